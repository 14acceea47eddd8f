//! Minimises a quadratic model plus a separable penalty.
//!
//! Coordinate descent finds which coordinates rest at zero or at a bound. The penalty is smooth in the
//! others, the *face*, so one linear solve moves them all, however correlated they are. That solve is made
//! when it is cheaper than the sweeps that are still needed, going by their rate so far.

pub(crate) mod coupled;
pub(crate) mod dense;
pub(crate) mod face;
pub(crate) mod groups;
pub(crate) mod momentum;
pub(crate) mod targets;

use catalyst_losses::{Composite, LinearObjective, ScalarPenalty};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use face::Face;
use groups::GroupDescent;

const MOST_SWEEPS: usize = 200;
/// A forecast of the sweeps to come is trusted up to this many times those made so far.
const HORIZON: f64 = 4.0;
/// Sweeps past this many are evidence that a factor would pay in later minimisations too.
const ORDINARY_SWEEPS: usize = 30;
/// A rough minimisation ends when a sweep's movement, Σ curvature·step², is this share of the first one's.
const ROUGH: f64 = 0.05;
/// Any minimisation ends here, where rounding error moves the coordinates.
const EXACT: f64 = 1e-26;

/// A convex quadratic of some coordinates, counted from 0, and a point that moves on it. Costs are
/// [nanoseconds](crate::cost).
pub(crate) trait Quadratic {
    /// The coordinates' places in x, which rise.
    fn indices(&self) -> &[usize];
    fn curvature(&self, k: usize) -> f64;
    /// The derivative in coordinate `k` at the present point.
    fn slope(&mut self, k: usize) -> f64;
    fn shift(&mut self, k: usize, change: f64);
    /// How the slopes of `others` would change if `coordinates` moved by `direction`.
    fn product(&mut self, coordinates: &[usize], direction: &[f64], others: &[usize]) -> Vec<f64>;
    /// The Hessian's entries between `k` and each of `others`.
    fn entries(&mut self, k: usize, others: &[usize]) -> Vec<f64> {
        self.product(&[k], &[1.0], others)
    }
    /// The Hessian of some coordinates, as a full matrix.
    fn block(&mut self, coordinates: &[usize]) -> Vec<f64> {
        coordinates.iter().flat_map(|&k| self.entries(k, coordinates)).collect()
    }
    /// The cost of a slope and a shift.
    fn step_cost(&self, k: usize) -> f64;
    /// The mean cost of an entry among these coordinates: alone, and within a block.
    fn entry_costs(&self, coordinates: &[usize]) -> (f64, f64);
}

/// When a minimisation may end short of the exact minimiser.
pub(crate) enum Accuracy<'a> {
    Rough,
    /// When this error of the coordinates and their slopes has fallen to 1.
    Within(&'a dyn Fn(&[f64], &[f64]) -> f64),
}

pub(crate) struct Descent<Q> {
    pub(crate) model: Q,
    rules: Vec<ScalarPenalty>,
    pub(crate) x: Vec<f64>,
    /// The way from the start to x, with the digits that x has lost.
    pub(crate) direction: Vec<f64>,
    /// Each coordinate and its slope, as the last sweep found them.
    seen: (Vec<f64>, Vec<f64>),
    /// Whether a sweep has moved a coordinate to another piece of its penalty since the last solve.
    face_changed: bool,
    rng: ChaCha8Rng,
}

/// Whether a coordinate sits on the penalty's kink or on a bound.
pub(crate) fn is_resting(rule: &ScalarPenalty, x: f64) -> bool {
    (x == 0.0 && rule.l1 > 0.0) || x == rule.lower || x == rule.upper
}

/// A model at its minimiser.
pub(crate) struct Minimised<Q> {
    pub(crate) model: Q,
    pub(crate) x: Vec<f64>,
    /// The way from the start to x, with the digits that x has lost.
    pub(crate) direction: Vec<f64>,
}

/// Minimises the `model` about the point `x` of the objective, plus `factor` times a penalty that is separable by
/// weights or by groups.
pub(crate) fn minimise<Q: Quadratic>(
    model: Q,
    (objective, factor, x): (&LinearObjective<'_>, f64, &[f64]),
    face: &mut Face,
    accuracy: &Accuracy<'_>,
) -> Minimised<Q> {
    let start = model.indices().iter().map(|&j| x[j]).collect();
    if objective.regulariser().has_groups() {
        let groups = groups::among(objective, model.indices(), factor);
        return GroupDescent::new(model, groups, start).minimise(&mut face.of_groups, accuracy);
    }
    let rules =
        model.indices().iter().map(|&j| times(factor, objective.regulariser().coordinate(j))).collect();
    let mut descent = Descent::new(model, rules, start);
    descent.minimise(face, accuracy);
    Minimised { model: descent.model, x: descent.x, direction: descent.direction }
}

/// The rule with both its strengths multiplied by `factor`.
pub(crate) fn times(factor: f64, rule: ScalarPenalty) -> ScalarPenalty {
    ScalarPenalty::new(factor * rule.l1, factor * rule.l2, rule.lower, rule.upper)
}

impl<Q: Quadratic> Descent<Q> {
    pub(crate) fn new(model: Q, rules: Vec<ScalarPenalty>, start: Vec<f64>) -> Self {
        let zeros = vec![0.0; start.len()];
        Self {
            model,
            rules,
            seen: (start.clone(), zeros.clone()),
            x: start,
            direction: zeros,
            face_changed: true,
            rng: ChaCha8Rng::seed_from_u64(0),
        }
    }

    pub(crate) fn minimise(&mut self, face: &mut Face, accuracy: &Accuracy<'_>) {
        if self.rules.iter().all(ScalarPenalty::is_smooth) && face.solve(self, f64::INFINITY) {
            return;
        }
        let sweep_cost: f64 = (0..self.x.len()).map(|k| self.model.step_cost(k)).sum();
        let (mut first, mut errors) = (None, Vec::new());
        for sweeps in 1..=MOST_SWEEPS {
            let movement = self.sweep(sweep_cost);
            let first = *first.get_or_insert(movement);
            if !self.face_changed || movement <= EXACT * first || movement.is_nan() {
                break;
            }
            let error = match accuracy {
                Accuracy::Rough => movement / (ROUGH * first),
                Accuracy::Within(error) => error(&self.seen.0, &self.seen.1),
            };
            if error <= 1.0 {
                break;
            }
            errors.push(error);
            if sweeps > ORDINARY_SWEEPS {
                face.add_regret(sweep_cost);
            }
            let at_stake = sweeps_to_come(&errors).min(HORIZON * sweeps as f64) * sweep_cost;
            self.face_changed = !face.solve(self, at_stake);
        }
    }

    /// Visits every coordinate, and then for at most as long again those that move most for their cost.
    /// The slow directions tend to lie among a few rare, nearly equal columns, which are cheap to visit.
    /// Anderson extrapolation gains nothing over this. The order is random, since a fixed one takes several
    /// times the sweeps on columns that share a direction, as uncentred ones do.
    fn sweep(&mut self, mut budget: f64) -> f64 {
        self.seen.0.copy_from_slice(&self.x);
        let mut order: Vec<usize> = (0..self.x.len()).collect();
        order.shuffle(&mut self.rng);
        let mut movements = vec![0.0; order.len()];
        for &k in &order {
            self.seen.1[k] = self.model.slope(k);
            movements[k] = self.step(k, self.seen.1[k]);
        }
        let movement: f64 = movements.iter().sum();
        let per_cost = movement / budget;
        let mut busy = order;
        busy.retain(|&k| movements[k] > per_cost * self.model.step_cost(k));
        while busy.len() > 1 && budget > 0.0 && self.face_changed {
            busy.retain(|&k| {
                let (slope, cost) = (self.model.slope(k), self.model.step_cost(k));
                budget -= cost;
                self.step(k, slope) > 0.5 * per_cost * cost
            });
        }
        movement
    }

    /// Minimises over one coordinate, and returns curvature·step².
    #[inline]
    fn step(&mut self, k: usize, slope: f64) -> f64 {
        let (rule, x, curvature) = (&self.rules[k], self.x[k], self.model.curvature(k));
        let (next, change) = rule.step(x, slope, curvature);
        if change == 0.0 {
            return 0.0;
        }
        self.face_changed |=
            is_resting(rule, x) || is_resting(rule, next) || (rule.l1 > 0.0 && x * next < 0.0);
        self.set(k, next, change);
        curvature * change * change
    }

    #[inline]
    fn set(&mut self, k: usize, next: f64, change: f64) {
        self.x[k] = next;
        self.direction[k] += change;
        self.model.shift(k, change);
    }
}

/// How many more sweeps would bring the last of `errors` to 1, at the rate of the latter half of them.
fn sweeps_to_come(errors: &[f64]) -> f64 {
    let (earlier, last) = ((errors.len() - 1) / 2, errors.len() - 1);
    let decay = (errors[earlier] / errors[last]).ln() / (last - earlier) as f64;
    if decay > 0.0 { errors[last].ln() / decay } else { f64::INFINITY }
}
