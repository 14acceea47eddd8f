//! A user's own function or finite sum, with no linear model in it.

use catalyst_core::Driver;
use catalyst_losses::{Constraint, GeneralObjective, Penalty, ScalarPenalty, SmoothFunction, Terms};
use catalyst_solvers::{Acceleration, SolverError};

use crate::support::{PRESETS, assert_close, naive_prox, plan, solve};

const DIMENSION: usize = 5;
const COUNT: usize = 12;

/// fᵢ(x) = Σⱼ (stiffnessᵢⱼ/2)(xⱼ − anchorᵢⱼ)², whose mean has a closed-form proximal point.
struct Springs;

fn stiffness(i: usize, j: usize) -> f64 {
    (1 + (i + j) % 3) as f64 / (1 << j) as f64
}

fn anchor(i: usize, j: usize) -> f64 {
    ((i * 7 + j) as f64).sin() + j as f64 - 2.0
}

impl Terms for Springs {
    fn dimension(&self) -> usize {
        DIMENSION
    }
    fn count(&self) -> usize {
        COUNT
    }
    fn evaluate(&self, i: usize, x: &[f64], gradient: &mut [f64]) -> f64 {
        (0..DIMENSION).for_each(|j| gradient[j] = stiffness(i, j) * (x[j] - anchor(i, j)));
        (0..DIMENSION).map(|j| 0.5 * gradient[j] * (x[j] - anchor(i, j))).sum()
    }
    fn smoothness(&self, i: usize) -> f64 {
        (0..DIMENSION).map(|j| stiffness(i, j)).fold(0.0, f64::max)
    }
    fn infimum(&self) -> f64 {
        0.0
    }
}

/// Their mean as one function, with no known infimum.
struct Mean;

impl SmoothFunction for Mean {
    fn dimension(&self) -> usize {
        DIMENSION
    }
    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let (mut value, mut part) = (0.0, [0.0; DIMENSION]);
        gradient.fill(0.0);
        for i in 0..COUNT {
            value += Springs.evaluate(i, x, &mut part) / COUNT as f64;
            (0..DIMENSION).for_each(|j| gradient[j] += part[j] / COUNT as f64);
        }
        value
    }
    fn smoothness(&self) -> f64 {
        2.0
    }
}

fn cases() -> impl Iterator<Item = (Penalty, Vec<f64>)> {
    let free = f64::INFINITY;
    [(0.0, 0.01, free), (0.1, 0.0, free), (0.1, 0.01, 1.0), (0.0, 0.0, free)].into_iter().map(
        |(l1, l2, bound)| {
            let minimiser = |j: usize| {
                let total: f64 = (0..COUNT).map(|i| stiffness(i, j)).sum();
                let centre = (0..COUNT).map(|i| stiffness(i, j) * anchor(i, j)).sum::<f64>() / total;
                naive_prox(&ScalarPenalty::new(l1, l2, -bound, bound), COUNT as f64 / total, centre)
            };
            let penalty = Penalty::new().l1(l1).l2(l2).constraint(Constraint::Box(-bound, bound));
            (penalty, (0..DIMENSION).map(minimiser).collect())
        },
    )
}

#[test]
fn full_gradient_methods_minimise_a_smooth_function() {
    for (penalty, minimiser) in cases() {
        let objective = GeneralObjective::smooth(&Mean, penalty).unwrap();
        let schemes = [Acceleration::None, Acceleration::Catalyst, Acceleration::Anderson];
        for plan in schemes.map(|scheme| plan("fg").acceleration(scheme)).into_iter().chain([plan("fista")]) {
            for preset in PRESETS {
                let solution = solve(plan.preset(preset), &objective, 1e-8).solution;
                assert_close(&solution, &minimiser, 1e-3, &format!("{plan:?}"));
            }
        }
    }
}

#[test]
fn incremental_methods_minimise_a_finite_sum() {
    for (case, (penalty, minimiser)) in cases().enumerate() {
        let objective = GeneralObjective::finite_sum(&Springs, penalty).unwrap();
        let smooth = [0, 3].contains(&case).then_some("sag");
        for name in ["fg", "saga", "svrg", "miso", "finito"].into_iter().chain(smooth) {
            for preset in PRESETS {
                assert_close(
                    &solve(plan(name).preset(preset), &objective, 1e-6).solution,
                    &minimiser,
                    3e-3,
                    name,
                );
            }
        }
    }
}

#[test]
fn methods_refuse_what_lacks_their_structure() {
    let smooth = GeneralObjective::smooth(&Mean, Penalty::new().l2(1.0)).unwrap();
    let sum = GeneralObjective::finite_sum(&Springs, Penalty::new().l2(1.0)).unwrap();
    let refusals = [
        (&smooth, ["sag", "saga", "svrg", "miso"], "needs a finite sum"),
        (&sum, ["bcd", "sdca", "newton", "working-set"], "needs a linear model"),
    ];
    for (objective, names, reason) in refusals {
        for name in names {
            let error = plan(name).solve(objective, &Driver::new()).unwrap_err();
            assert!(matches!(error, SolverError::Unsupported { solver, .. } if solver == name));
            assert!(error.to_string().contains(reason), "{error}");
        }
    }
}
