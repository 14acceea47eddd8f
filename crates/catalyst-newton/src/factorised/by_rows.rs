//! Newton's direction for few samples, one output and an ℓ2 penalty, from a system of the order of the rows.
//!
//! Let B hold the scaled rows, S the samples' shares of the weight, λD the penalty's diagonal and
//! K = BD⁻¹Bᵀ. The weights are kept in the form w = c·w₀ − D⁻¹BᵀSα, where w₀ is the start. A full step
//! takes c to 0, and changes α by the δ that makes λα the model's slopes:
//!
//! (λ + HKS)δ = u − λα + H(β − c·Bw₀), with ΣSδ = 0 if the intercept moves by β.
//!
//! With R² = HS and δ = √(H/S)·q, the matrix λ + RKR is symmetric. Nothing is divided by λ, so l2 may be as
//! weak as it likes, and later steps refine earlier ones.

use std::sync::Arc;

use catalyst_core::State;
use catalyst_linalg::internal::{LEAST_JITTER, dot, regularised_cholesky};
use catalyst_linalg::{Cholesky, Tridiagonal, row_gram};
use catalyst_losses::{Composite, FiniteSum, LinearObjective};

use super::ridge_path::is_multiple;
use super::size::PASSES_PER_STEP;
use crate::curvatures::Curvatures;
use crate::iterate::Iterate;
use crate::proximal_newton::{Direction, ProximalNewton};
use crate::step::Proposal;

/// Stands in for a curvature of zero. The equation of such a sample then just says λ(α + δ) = u.
const LEAST_CURVATURE: f64 = 1e-100;

pub(super) struct ByRows {
    /// α, c, w₀ and Bw₀.
    coefficients: Vec<f64>,
    share_of_start: f64,
    start: Vec<f64>,
    start_margins: Vec<f64>,
    /// The last δ.
    delta: Vec<f64>,
    many_l2: bool,
    system: System,
}

/// What outlives a change of penalty.
#[derive(Clone, Default)]
struct System {
    kernel: Option<Arc<Kernel>>,
    curvatures: Curvatures,
    /// Of λ + RKR, with its λ.
    factor: Option<(f64, Arc<Cholesky>)>,
    /// Of RKR.
    reduced: Option<Arc<Tridiagonal>>,
}

struct Kernel {
    /// D, which begins with 1.
    diagonal: Vec<f64>,
    entries: Vec<f64>,
}

impl Kernel {
    fn new(objective: &LinearObjective<'_>, l2s: &[f64]) -> Self {
        let diagonal: Vec<f64> = l2s.iter().map(|l2| l2 / l2s[0]).collect();
        let factors: Vec<f64> =
            diagonal.iter().enumerate().map(|(j, d)| objective.column_scale(j).powi(2) / d).collect();
        let centres: Vec<f64> = (0..l2s.len()).map(|j| objective.column_centre(j)).collect();
        let centres = centres.iter().any(|&centre| centre != 0.0).then_some(&centres[..]);
        let mut entries = row_gram(objective.matrix(), centres, &factors);
        if objective.column_scale(l2s.len()) > 0.0 {
            // Since ΣSδ = 0, a constant changes nothing, and it keeps centred rows from making K singular.
            let n = objective.terms();
            let constant = entries.iter().step_by(n + 1).sum::<f64>() / (n * n) as f64;
            entries.iter_mut().for_each(|entry| *entry += constant);
        }
        Self { diagonal, entries }
    }

    /// RKR.
    fn scaled(&self, roots: &[f64]) -> Vec<f64> {
        let mut scaled = Vec::with_capacity(self.entries.len());
        for (line, a) in self.entries.chunks_exact(roots.len()).zip(roots) {
            scaled.extend(line.iter().zip(roots).map(|(k, b)| a * k * b));
        }
        scaled
    }
}

impl System {
    /// Overwrites each right-hand side in `rhs` with its product by (λ + RKR)⁻¹. False if that cannot be factorised.
    fn solve(&mut self, kernel: &Kernel, lambda: f64, roots: &[f64], reduce: bool, rhs: &mut [f64]) -> bool {
        if reduce {
            let reduced =
                self.reduced.get_or_insert_with(|| Arc::new(Tridiagonal::new(kernel.scaled(roots))));
            if reduced.solve_shifted(lambda, rhs) {
                return true;
            }
        }
        let matrix = || {
            let mut matrix = kernel.scaled(roots);
            matrix.iter_mut().step_by(roots.len() + 1).for_each(|entry| *entry += lambda);
            matrix
        };
        // Equal rows make K singular.
        let factorise =
            || regularised_cholesky(LEAST_JITTER, matrix).map(|(factor, _)| (lambda, Arc::new(factor)));
        self.factor = self.factor.take().filter(|&(of_factor, _)| of_factor == lambda).or_else(factorise);
        self.factor.as_ref().inspect(|(_, factor)| factor.solve(rhs)).is_some()
    }
}

impl ByRows {
    pub(super) fn method<'a>(
        objective: &'a LinearObjective<'a>,
        start: &[f64],
        many_l2: bool,
    ) -> ProximalNewton<'a, Self> {
        let (mut weights, mut start_margins) = (start.to_vec(), vec![0.0; objective.terms()]);
        weights[objective.regulariser().penalised()..].fill(0.0);
        objective.margin_changes(&weights, &mut start_margins);
        let direction = Self {
            coefficients: vec![0.0; objective.terms()],
            share_of_start: 1.0,
            start: weights,
            start_margins,
            delta: Vec::new(),
            many_l2,
            system: System::default(),
        };
        ProximalNewton { iterate: Iterate::new(objective, start), direction }
    }

    fn kernel(&mut self, objective: &LinearObjective<'_>) -> Arc<Kernel> {
        let regulariser = objective.regulariser();
        let l2s: Vec<f64> = (0..regulariser.penalised()).map(|j| regulariser.coordinate(j).l2).collect();
        let serves = |kernel: &Kernel| {
            kernel.entries.len() == objective.terms().pow(2)
                && is_multiple(kernel.diagonal.iter().copied(), &l2s)
        };
        if !self.system.kernel.as_deref().is_some_and(serves) {
            self.system = System::default();
        }
        Arc::clone(self.system.kernel.get_or_insert_with(|| Arc::new(Kernel::new(objective, &l2s))))
    }

    /// δ and β.
    fn solve(&mut self, iterate: &mut Iterate<'_>, kernel: &Kernel) -> Option<(Vec<f64>, f64)> {
        if self.system.curvatures.refresh(iterate, 0.0) {
            (self.system.factor, self.system.reduced) = (None, None);
        }
        let (objective, n) = (iterate.objective, self.coefficients.len());
        let (lambda, has_intercept) = (iterate.penalty_on(0).l2, iterate.x.len() > kernel.diagonal.len());
        let curvatures: Vec<f64> =
            self.system.curvatures.values().iter().map(|h| h.max(LEAST_CURVATURE)).collect();
        let roots: Vec<f64> =
            (0..n).map(|i| (curvatures[i] * objective.sample_weight(i) / n as f64).sqrt()).collect();
        let entry = |i: usize| {
            let excess = iterate.slopes[i] - lambda * self.coefficients[i];
            roots[i] * (excess / curvatures[i] - self.share_of_start * self.start_margins[i])
        };
        let mut rhs: Vec<f64> = (0..n).map(entry).chain(roots.iter().copied()).collect();
        let reduce = self.many_l2 && iterate.is_quadratic() && self.share_of_start == 1.0;
        self.system.solve(kernel, lambda, &roots, reduce, &mut rhs).then_some(())?;
        let (fixed, per_move) = rhs.split_at(n);
        let beta = if has_intercept { -dot(&roots, fixed) / dot(&roots, per_move) } else { 0.0 };
        let change = |i: usize| {
            if roots[i] > 0.0 { curvatures[i] / roots[i] * (fixed[i] + beta * per_move[i]) } else { 0.0 }
        };
        Some(((0..n).map(change).collect(), beta))
    }
}

impl Direction for ByRows {
    fn find(&mut self, iterate: &mut Iterate<'_>) -> Option<Proposal> {
        iterate.passes += PASSES_PER_STEP;
        let (objective, kernel) = (iterate.objective, self.kernel(iterate.objective));
        let (delta, beta) = self.solve(iterate, &kernel)?;
        let mut direction = vec![0.0; self.start.len()];
        objective.mean_gradient(&delta, &mut direction);
        let (weights, intercept) = direction.split_at_mut(kernel.diagonal.len());
        for ((d, diagonal), start) in weights.iter_mut().zip(&kernel.diagonal).zip(&self.start) {
            *d = -*d / diagonal - self.share_of_start * start;
        }
        intercept.fill(beta / objective.column_scale(kernel.diagonal.len()));
        let mut shift = vec![0.0; delta.len()];
        objective.margin_changes(&direction, &mut shift);
        self.delta = delta;
        Some(Proposal { target: iterate.x.iter().zip(direction).map(|(x, d)| x + d).collect(), shift })
    }

    fn update_gradient(&mut self, iterate: &mut Iterate<'_>) {
        let length = iterate.last_step.length;
        self.coefficients.iter_mut().zip(&self.delta).for_each(|(alpha, delta)| *alpha += length * delta);
        self.share_of_start *= 1.0 - length;
        iterate.update_gradient();
    }

    fn suspend(&mut self, iterate: &Iterate<'_>) -> Option<State> {
        let system = std::mem::take(&mut self.system);
        Some(if iterate.is_quadratic() { State::for_any_labels(system) } else { State::new(system) })
    }

    fn resume(&mut self, _: &Iterate<'_>, state: State) {
        self.system = state.open().unwrap_or_default();
    }
}
