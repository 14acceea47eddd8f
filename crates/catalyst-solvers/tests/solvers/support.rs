//! Small problems, and arithmetic on them that shares nothing with the library.

use catalyst_core::{Driver, Outcome, Status};
use catalyst_data::synthetic::Synthetic;
use catalyst_linalg::{Csr, SparseRows};
use catalyst_losses::{Composite, Loss, ScalarPenalty};
use catalyst_solvers::{Plan, Preset, registry};

pub(crate) const PRESETS: [Preset; 2] = [Preset::Paper, Preset::Tuned];

pub(crate) fn plan(name: &str) -> Plan {
    Plan::new(name).unwrap()
}

pub(crate) fn inner_solvers() -> impl Iterator<Item = &'static str> {
    registry().iter().filter(|solver| solver.is_inner()).map(|solver| solver.name())
}

/// Solves to `tolerance`, with no help from the safeguard.
#[track_caller]
pub(crate) fn solve(plan: Plan, objective: &dyn Composite, tolerance: f64) -> Outcome {
    let outcome = plan.solve(objective, &Driver::new().tolerance(tolerance).max_passes(5e4)).unwrap();
    assert_eq!((outcome.status, outcome.fell_back), (Status::Converged, false), "{plan:?}");
    outcome
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[track_caller]
pub(crate) fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, context: &str) {
    assert_eq!(found.len(), expected.len(), "{context}");
    let size = expected.iter().fold(1.0, |top, x| x.abs().max(top));
    for (j, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance * size,
            "{context}: entry {j} is {found}, not {expected}"
        );
    }
}

pub(crate) struct Data {
    matrix: Csr,
    pub(crate) dense: Vec<Vec<f64>>,
    pub(crate) labels: Vec<f64>,
}

impl Data {
    pub(crate) fn new(recipe: Synthetic) -> Self {
        let (matrix, labels) = recipe.csr().unwrap();
        let mut dense = vec![vec![0.0; matrix.cols()]; matrix.rows()];
        matrix.iter().for_each(|(&value, (i, j))| dense[i as usize][j as usize] = value);
        Self { matrix, dense, labels }
    }

    pub(crate) fn rows(&self) -> SparseRows<'_> {
        SparseRows::new(self.matrix.view()).unwrap()
    }

    /// The weighted mean loss's gradient in the weights and then the intercept.
    pub(crate) fn gradient(&self, loss: &dyn Loss, sample_weights: &[f64], w: &[f64], b: f64) -> Vec<f64> {
        let (mut gradient, total) = (vec![0.0; w.len() + 1], sample_weights.iter().sum::<f64>());
        for ((row, &y), weight) in self.dense.iter().zip(&self.labels).zip(sample_weights) {
            let slope = weight / total * loss.derivative(y, dot(row, w) + b);
            gradient.iter_mut().zip(row.iter().chain([&1.0])).for_each(|(g, a)| *g += slope * a);
        }
        gradient
    }
}

/// The minimiser of `rule` plus ½(x − `from`)²/`step`.
pub(crate) fn naive_prox(rule: &ScalarPenalty, step: f64, from: f64) -> f64 {
    let shrunk = from.signum() * (from.abs() - step * rule.l1).max(0.0);
    (shrunk / (1.0 + step * rule.l2)).clamp(rule.lower, rule.upper)
}
