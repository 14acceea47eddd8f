//! Seeded problems. Families take turns, and every other choice is drawn without regard to the family, except that
//! a family of hard targets needs a regression.

mod data;
mod kinds;
mod random;

use clap::ValueEnum;

use super::truth::{Data, Loss, Penalty, Set};
pub(super) use kinds::{Family, LossName, Mode, PenaltyName, Storage, name};
use random::Random;

#[derive(Debug, Clone)]
pub(super) struct Problem {
    pub(super) number: u64,
    pub(super) family: Family,
    /// The size of the family's difficulty.
    pub(super) parameter: f64,
    pub(super) loss_name: LossName,
    pub(super) loss: Loss,
    pub(super) penalty_name: PenaltyName,
    pub(super) penalty: Penalty,
    pub(super) mode: Mode,
    pub(super) storage: Storage,
    pub(super) intercept: bool,
    pub(super) standardize: bool,
    pub(super) polish: bool,
    pub(super) tolerance: f64,
    /// Whether a path takes the product's own grid, where there is one for its penalty.
    pub(super) default_grid: bool,
    /// The row at which each shard begins, and then the number of rows.
    pub(super) cuts: Vec<usize>,
    pub(super) data: Data,
}

impl Problem {
    pub(super) fn new(seed: u64, number: u64) -> Self {
        let (random, families) = (&mut Random::new(seed, number), Family::value_variants());
        let (turn, family) = (number / families.len() as u64, families[number as usize % families.len()]);
        // Steps of the golden ratio cover the range evenly, however many are taken.
        let position = (Random::new(seed, u64::MAX).uniform() + turn as f64 * 0.618_033_988_749_895).fract();
        let mode = random.pick(&[Mode::Fit, Mode::Fit, Mode::Fit, Mode::Warm, Mode::Path, Mode::Shards]);
        let is_local = mode != Mode::Shards;
        let loss_name = pick_if(random, |loss: LossName| {
            (is_local || loss.suits_shards())
                && ((loss.classes() == 0 && loss != LossName::Binomial) || !family.needs_regression())
        });
        let mut problem = Self {
            number,
            family,
            parameter: family.parameter(position),
            loss_name,
            loss: loss(loss_name, random),
            penalty_name: pick_if(random, |penalty: PenaltyName| is_local || penalty.suits_shards()),
            penalty: Penalty::default(),
            mode,
            storage: match (random.chance(0.3), random.chance(0.15)) {
                (false, false) => Storage::Dense,
                (true, false) => Storage::Sparse,
                (false, true) => Storage::DenseF32,
                (true, true) => Storage::SparseF32,
            },
            intercept: random.chance(0.75),
            standardize: random.chance(0.3),
            polish: random.chance(0.25),
            tolerance: if random.chance(0.9) { 1e-6 } else { random.pick(&[1e-3, 1e-9]) },
            default_grid: random.chance(0.5),
            cuts: Vec::new(),
            data: Data::default(),
        };
        problem.data = data::draw(&problem, random);
        let rows = problem.data.rows.len();
        problem.penalty = penalty(problem.penalty_name, problem.data.rows[0].len(), random);
        problem.cuts = vec![0, random.among(0..=rows), random.among(0..=rows), rows];
        problem.cuts.sort_unstable();
        problem
    }
}

fn pick_if<T: ValueEnum + Copy>(random: &mut Random, suits: impl Fn(T) -> bool) -> T {
    random.pick(&T::value_variants().iter().copied().filter(|&kind| suits(kind)).collect::<Vec<T>>())
}

fn loss(name: LossName, random: &mut Random) -> Loss {
    match name {
        LossName::Logistic | LossName::OneVsRest => Loss::Logistic,
        LossName::Multinomial => Loss::Multinomial(name.classes()),
        LossName::SquaredHinge => Loss::SquaredHinge,
        LossName::Hinge => Loss::Hinge,
        LossName::Square => Loss::Square,
        LossName::Huber => Loss::Huber(random.pick(&[0.1, 1.0, 1.35])),
        LossName::Poisson => Loss::Tweedie(1.0),
        LossName::Binomial => Loss::Binomial,
        LossName::NegativeBinomial => Loss::NegativeBinomial(random.log_uniform(0.05, 1e4)),
        LossName::Gamma => Loss::Tweedie(2.0),
        LossName::Tweedie => Loss::Tweedie(random.pick(&[1.1, 1.5, 1.5, 1.9])),
        LossName::EpsilonInsensitive => Loss::EpsilonInsensitive(random.pick(&[0.0, 0.1, 0.5])),
        LossName::Quantile => Loss::Quantile(random.pick(&[0.1, 0.5, 0.5, 0.95])),
    }
}

fn penalty(name: PenaltyName, columns: usize, random: &mut Random) -> Penalty {
    const INFINITY: f64 = f64::INFINITY;
    let (l1, l2, size) =
        (random.log_uniform(1e-4, 0.3), random.log_uniform(1e-4, 1.0), random.log_uniform(0.1, 10.0));
    let (some_l1, some_l2) = (random.pick(&[0.0, l1]), random.pick(&[0.0, l2]));
    let none = Penalty { factors: vec![1.0; columns], ..Penalty::default() };
    let within = |set: Set| Penalty { l2: some_l2, set, ..none.clone() };
    match name {
        PenaltyName::None => none,
        PenaltyName::L2 => Penalty { l2, ..none },
        PenaltyName::FaintL2 => Penalty { l2: random.log_uniform(1e-14, 1e-5), ..none },
        PenaltyName::L1 => Penalty { l1, ..none },
        PenaltyName::ElasticNet => Penalty { l1, l2, ..none },
        PenaltyName::Factors => {
            let mut factors: Vec<f64> = (0..columns).map(|_| random.pick(&[0.0, 0.5, 1.0, 3.0])).collect();
            factors[random.among(0..=columns - 1)] = 0.0;
            Penalty { l1: some_l1, l2: if some_l1 > 0.0 { some_l2 } else { l2 }, factors, ..none }
        }
        PenaltyName::NonNegative => {
            Penalty { l1: some_l1, ..within(Set::Bounds(vec![(0.0, INFINITY); columns])) }
        }
        PenaltyName::Box => within(Set::Bounds(vec![(-0.5 * size, size); columns])),
        PenaltyName::Bounds => {
            let choices =
                [(-INFINITY, INFINITY), (0.0, INFINITY), (-INFINITY, 0.1), (-size, size), (0.05, 2.0)];
            Penalty {
                l1: some_l1,
                ..within(Set::Bounds((0..columns).map(|_| random.pick(&choices)).collect()))
            }
        }
        PenaltyName::L1Ball => within(Set::L1Ball(size)),
        PenaltyName::L2Ball => within(Set::L2Ball(size)),
        PenaltyName::Simplex => within(Set::Simplex),
        PenaltyName::Groups => {
            // Sometimes the last column is in no group.
            let grouped: Vec<usize> =
                (0..columns - usize::from(columns > 1 && random.chance(0.25))).collect();
            let groups = grouped.chunks(random.among(1..=3)).map(<[usize]>::to_vec).collect();
            Penalty { l1: 0.3 * some_l1, l2: some_l2, group_l1: l1, groups, ..none }
        }
    }
}
