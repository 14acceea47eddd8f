//! Each operator against a twin that bisects on a multiplier, and against its optimality condition.

use catalyst_losses::{Composite, Constraint, GeneralObjective, GroupLasso, Penalty, Prox, WeightedL1};
use rand::RngExt;

use crate::general::Distance;
use crate::support::{assert_close, dot, l1_norm, rng, vector};

const LENGTH: usize = 7;
const STRENGTHS: [f64; LENGTH] = [0.1, 2.0, 0.5, 0.5, 1.0, 0.01, 3.0];
const GROUPS: [usize; LENGTH] = [90, 4, 90, 17, 4, 90, 0];
const SETS: [Constraint; 7] = [
    Constraint::NonNegative,
    Constraint::Box(-0.5, 2.0),
    Constraint::Box(0.2, 0.4),
    Constraint::L1Ball(1.5),
    Constraint::L1Ball(0.0),
    Constraint::L2Ball(1.5),
    Constraint::Simplex,
];

/// `at(t)` for the least t in a range at which it is `enough`.
fn bisect(mut low: f64, at: impl Fn(f64) -> Vec<f64>, enough: impl Fn(&[f64]) -> bool) -> Vec<f64> {
    let mut high = 1e4;
    for _ in 0..80 {
        let middle = low.midpoint(high);
        *(if enough(&at(middle)) { &mut high } else { &mut low }) = middle;
    }
    at(high)
}

fn shrink(w: f64, threshold: f64) -> f64 {
    w.signum() * (w.abs() - threshold).max(0.0)
}

fn naive_projection(set: Constraint, w: &[f64]) -> Vec<f64> {
    let map = |of: &dyn Fn(f64) -> f64| w.iter().map(|&w| of(w)).collect::<Vec<f64>>();
    match set {
        Constraint::NonNegative => map(&|w| w.max(0.0)),
        Constraint::Box(lower, upper) => map(&|w| w.clamp(lower, upper)),
        Constraint::L1Ball(radius) => bisect(0.0, |t| map(&|w| shrink(w, t)), |x| l1_norm(x) <= radius),
        Constraint::L2Ball(radius) => {
            bisect(0.0, |t| map(&|w| w / (1.0 + t)), |x| dot(x, x).sqrt() <= radius)
        }
        _ => bisect(-1e4, |t| map(&|w| (w - t).max(0.0)), |x| l1_norm(x) <= 1.0),
    }
}

fn applied(operator: &dyn Prox, step: f64, w: &[f64]) -> Vec<f64> {
    let mut x = w.to_vec();
    operator.prox(step, &mut x);
    x
}

/// Small and large points, with ties and zeros in every third.
fn points() -> impl Iterator<Item = Vec<f64>> {
    (0..150).map(|seed| {
        let w = vector(&mut rng(seed), LENGTH, [0.1, 1.0, 3.0, 100.0][seed as usize % 4]);
        if seed % 3 == 0 { w.iter().map(|w| w.round()).collect() } else { w }
    })
}

#[test]
fn operators_match_their_twins() {
    for w in points() {
        let check = |operator: &dyn Prox, expected: Vec<f64>| {
            applied(operator, 0.8, &w)
                .iter()
                .zip(expected)
                .for_each(|(&x, twin)| assert_close(x, twin, 1e-11));
        };
        SETS.iter().for_each(|set| check(set, naive_projection(*set, &w)));
        check(
            &WeightedL1::new(STRENGTHS.to_vec()),
            (0..LENGTH).map(|j| shrink(w[j], 0.8 * STRENGTHS[j])).collect(),
        );
        let norm =
            |j: usize| (0..LENGTH).filter(|&k| GROUPS[k] == GROUPS[j]).fold(0.0, |norm, k| w[k].hypot(norm));
        check(
            &GroupLasso::new(1.5, &GROUPS),
            (0..LENGTH).map(|j| w[j] * (1.0 - 1.2 / norm(j)).max(0.0)).collect(),
        );
    }
}

/// x is the proximal point of w exactly when v = (w − x)/step is a subgradient there: ψ(x) + ψ*(v) = v·x.
#[test]
fn operators_meet_their_optimality_conditions() {
    let (weighted, grouped) = (WeightedL1::new(STRENGTHS.to_vec()), GroupLasso::new(1.5, &GROUPS));
    for operator in SETS.iter().map(|set| set as &dyn Prox).chain([&weighted as &dyn Prox, &grouped]) {
        let rivals: Vec<Vec<f64>> = points().map(|w| applied(operator, 0.0, &w)).collect();
        for w in points() {
            let x = applied(operator, 0.8, &w);
            let v: Vec<f64> = w.iter().zip(&x).map(|(w, x)| (w - x) / 0.8).collect();
            let conjugate = dot(&v, &x) - operator.value(&x);
            assert!(rivals.iter().all(|rival| dot(&v, rival) - operator.value(rival) <= conjugate + 1e-9));
            if let Some((scale, value)) = operator.scaled_conjugate(&v) {
                assert_close(scale, 1.0, 1e-10);
                assert_close(value, conjugate, 1e-10);
            }
            if let Some((scale, value)) = operator.scaled_conjugate(&w) {
                assert!(
                    rivals.iter().all(|rival| scale * dot(&w, rival) - operator.value(rival) <= value + 1e-9)
                );
            }
        }
    }
}

#[test]
fn l1_and_l2_combine_exactly_with_each_set() {
    let (function, mut rng) = (Distance(vec![0.0; LENGTH]), rng(0));
    for set in SETS {
        let penalty = Penalty::new().l1(0.3).l2(0.5).constraint(set);
        let objective = GeneralObjective::smooth(&function, penalty).unwrap();
        for pull in points().take(40) {
            let cost = |x: &[f64]| 0.3 * l1_norm(x) + 1.25 * dot(x, x) - dot(&pull, x);
            let mut x = pull.clone();
            objective.regulariser().minimise(2.0, &mut x);
            assert_close(objective.regulariser().value(&x), 0.3 * l1_norm(&x) + 0.25 * dot(&x, &x), 1e-14);
            for _ in 0..30 {
                let mut rival = x.clone();
                rival[rng.random_range(0..LENGTH)] += rng.random_range(-1e-3..1e-3);
                assert!(cost(&x) <= cost(&applied(&set, 0.0, &rival)) + 1e-10, "{set:?}");
            }
        }
    }
}

#[test]
fn projections_of_extreme_points_are_feasible_and_others_are_not() {
    for set in SETS {
        for size in [1e-200, 1e17, 1e300] {
            assert_eq!(
                set.value(&applied(&set, 1.0, &vector(&mut rng(1), 1000, size))),
                0.0,
                "{set:?} {size}"
            );
        }
        assert_eq!(set.value(&[-3.0, 1.0]), f64::INFINITY);
    }
}
