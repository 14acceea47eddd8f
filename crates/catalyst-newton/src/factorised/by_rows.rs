//! Newton's direction for few samples, one output and an ℓ2 penalty, from a system of the order of the rows.
//!
//! Let B hold the scaled rows, S the samples' shares of the weight, λD the penalty's diagonal and
//! K = BD⁻¹Bᵀ. The weights are kept in the form w = c·w₀ − D⁻¹BᵀSα, where w₀ is the start. A full step
//! takes c to 0, and changes α by the δ that makes λα the model's slopes:
//!
//! (λ + HKS)δ = u − λα + H(β − c·Bw₀), with ΣSδ = 0 if the intercept moves by β.
//!
//! With R² = HS and δ = √(H/S)·q, the matrix λ + RKR is symmetric. Nothing is divided by λ, so l2 may be as
//! faint as it likes, and later steps refine earlier ones.

use std::sync::Arc;

use catalyst_core::{Method, State, Work};
use catalyst_linalg::internal::dot;
use catalyst_linalg::{Cholesky, Tridiagonal, row_gram};
use catalyst_losses::{Composite, FiniteSum, LinearObjective};

use super::PASSES_PER_STEP;
use super::ridge_path::is_multiple;
use crate::curvatures::Curvatures;
use crate::iterate::{NewtonIterate, Proposal};

/// Stands in for a curvature of zero. The equation of such a sample then just says λ(α + δ) = u.
const LEAST_CURVATURE: f64 = 1e-100;
/// Equal rows make K singular, so the diagonal is raised by the first of these shares that suffices.
const JITTERS: [f64; 4] = [1e-15, 1e-13, 1e-10, 1e-6];

pub(super) struct ByRows<'a> {
    iterate: NewtonIterate<'a>,
    /// α, c, w₀ and Bw₀.
    coefficients: Vec<f64>,
    share_of_start: f64,
    start: Vec<f64>,
    start_margins: Vec<f64>,
    estimate: f64,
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
    /// Overwrites each of `sides` with its product by (λ + RKR)⁻¹. False if that cannot be factorised.
    fn solve(
        &mut self,
        kernel: &Kernel,
        lambda: f64,
        roots: &[f64],
        reduce: bool,
        sides: &mut [f64],
    ) -> bool {
        if reduce {
            let reduced =
                self.reduced.get_or_insert_with(|| Arc::new(Tridiagonal::new(kernel.scaled(roots))));
            if reduced.solve_shifted(lambda, sides) {
                return true;
            }
        }
        let factorise = |jitter: f64| {
            let mut matrix = kernel.scaled(roots);
            matrix.iter_mut().step_by(roots.len() + 1).for_each(|entry| *entry += lambda + jitter * *entry);
            Cholesky::new(matrix).map(|factor| (lambda, Arc::new(factor)))
        };
        let kept = self.factor.take().filter(|&(of_factor, _)| of_factor == lambda);
        self.factor = kept.or_else(|| JITTERS.into_iter().find_map(factorise));
        self.factor.as_ref().inspect(|(_, factor)| factor.solve(sides)).is_some()
    }
}

impl<'a> ByRows<'a> {
    pub(super) fn new(objective: &'a LinearObjective<'a>, start: &[f64], many_l2: bool) -> Self {
        let iterate = NewtonIterate::new(objective, start);
        let (mut weights, mut start_margins) = (start.to_vec(), vec![0.0; objective.terms()]);
        weights[objective.regulariser().penalised()..].fill(0.0);
        objective.margin_changes(&weights, &mut start_margins);
        let (coefficients, system) = (vec![0.0; objective.terms()], System::default());
        let mut method = Self {
            iterate,
            coefficients,
            share_of_start: 1.0,
            start: weights,
            start_margins,
            estimate: 0.0,
            many_l2,
            system,
        };
        method.update_estimate();
        method
    }

    fn update_estimate(&mut self) {
        let (NewtonIterate { objective, x, slopes, loss, .. }, mut gradient) =
            (&self.iterate, vec![0.0; self.iterate.x.len()]);
        objective.mean_gradient(slopes, &mut gradient);
        self.estimate = objective.estimated_error(x, *loss, &gradient);
    }

    fn kernel(&mut self) -> Arc<Kernel> {
        let (objective, regulariser) = (self.iterate.objective, self.iterate.objective.regulariser());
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
    fn solve(&mut self, kernel: &Kernel) -> Option<(Vec<f64>, f64)> {
        if self.system.curvatures.refresh(&mut self.iterate, 0.0) {
            (self.system.factor, self.system.reduced) = (None, None);
        }
        let (iterate, objective, n) = (&self.iterate, self.iterate.objective, self.coefficients.len());
        let (lambda, has_intercept) = (iterate.rule(0).l2, iterate.x.len() > kernel.diagonal.len());
        let curvatures: Vec<f64> =
            self.system.curvatures.values().iter().map(|h| h.max(LEAST_CURVATURE)).collect();
        let roots: Vec<f64> =
            (0..n).map(|i| (curvatures[i] * objective.sample_weight(i) / n as f64).sqrt()).collect();
        let side = |i: usize| {
            let excess = iterate.slopes[i] - lambda * self.coefficients[i];
            roots[i] * (excess / curvatures[i] - self.share_of_start * self.start_margins[i])
        };
        let mut sides: Vec<f64> = (0..n).map(side).chain(roots.iter().copied()).collect();
        let reduce = self.many_l2 && iterate.is_quadratic() && self.share_of_start == 1.0;
        self.system.solve(kernel, lambda, &roots, reduce, &mut sides).then_some(())?;
        let (fixed, per_move) = sides.split_at(n);
        let beta = if has_intercept { -dot(&roots, fixed) / dot(&roots, per_move) } else { 0.0 };
        let change = |i: usize| {
            if roots[i] > 0.0 { curvatures[i] / roots[i] * (fixed[i] + beta * per_move[i]) } else { 0.0 }
        };
        Some(((0..n).map(change).collect(), beta))
    }
}

impl Method for ByRows<'_> {
    fn step(&mut self) -> Work {
        let (objective, kernel) = (self.iterate.objective, self.kernel());
        let Some((delta, beta)) = self.solve(&kernel) else { return Work::new(PASSES_PER_STEP) };
        let mut direction = vec![0.0; self.start.len()];
        objective.mean_gradient(&delta, &mut direction);
        let (weights, intercept) = direction.split_at_mut(kernel.diagonal.len());
        for ((d, diagonal), start) in weights.iter_mut().zip(&kernel.diagonal).zip(&self.start) {
            *d = -*d / diagonal - self.share_of_start * start;
        }
        intercept.fill(beta / objective.column_scale(kernel.diagonal.len()));
        let mut shift = vec![0.0; delta.len()];
        objective.margin_changes(&direction, &mut shift);
        let target = self.iterate.x.iter().zip(direction).map(|(x, d)| x + d).collect();
        self.iterate.advance(&Proposal { target, shift });

        let length = self.iterate.last_step.length;
        self.coefficients.iter_mut().zip(delta).for_each(|(alpha, delta)| *alpha += length * delta);
        self.share_of_start *= 1.0 - length;
        self.update_estimate();
        Work::new(PASSES_PER_STEP)
    }

    fn solution(&self) -> &[f64] {
        &self.iterate.x
    }

    fn duals(&self) -> Option<&[f64]> {
        Some(&self.iterate.slopes)
    }

    fn estimated_gap(&self) -> Option<f64> {
        Some(self.estimate)
    }

    fn suspend(&mut self) -> Option<State> {
        let system = std::mem::take(&mut self.system);
        Some(if self.iterate.is_quadratic() { State::for_any_labels(system) } else { State::new(system) })
    }

    fn resume(&mut self, state: State) {
        self.system = state.open().unwrap_or_default();
    }
}
