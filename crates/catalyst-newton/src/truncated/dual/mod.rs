//! Conjugate gradients on the dual of least squares, for any separable penalty with l2 > 0.
//!
//! With more columns than rows and a weak l2, the model nearly fits every row and the primal problem is badly
//! conditioned. The dual is conditioned as the rows' kernel matrix is, however small l2 is. With R² the rows'
//! shares of the weight, the duals u = q/R, and g their mean gradient,
//!
//! x(q) = argmin g·x + ψ(x), and ∇D(q) = R(Ax(q) − y) − q.
//!
//! An intercept asks for R·q = 0. D is quadratic under l2 alone. Otherwise it is so in pieces, and the
//! directions are Polak and Ribière's.

mod blocks;
mod neighbours;

use catalyst_core::{Method, Objective, Work};
use catalyst_linalg::Row;
use catalyst_linalg::internal::dot;
use catalyst_losses::{Composite, FiniteSum, LinearObjective, Loss};

use crate::penalty::is_resting;
use blocks::Blocks;
pub use neighbours::LARGEST_GROUP;

/// A line search ends when the slope has fallen to this share, which on one piece takes a single step.
const FLAT: f64 = 1e-6;
const MOST_TRIALS: usize = 60;

struct Dual<'a> {
    objective: &'a LinearObjective<'a>,
    preconditioner: Blocks,
    /// R, and M⁻¹R if there is an intercept.
    roots: Vec<f64>,
    of_intercept: Option<Vec<f64>>,
    /// u and g.
    duals: Vec<f64>,
    gradient: Vec<f64>,
    /// x(q) with its best intercept, or the start until the first step.
    x: Vec<f64>,
    /// ∇D.
    ascent: Vec<f64>,
    last: Option<Search>,
    estimate: Option<f64>,
}

/// A direction s, with the gradient r that it came from and r·M⁻¹r.
struct Search {
    direction: Vec<f64>,
    ascent: Vec<f64>,
    size: f64,
}

/// Whether conjugate gradients run on the dual.
pub fn suits_dual(objective: &LinearObjective<'_>) -> bool {
    let regulariser = objective.regulariser();
    let is_wide = objective.terms() < regulariser.penalised();
    is_wide
        && objective.loss().is_some_and(Loss::is_least_squares)
        && regulariser.is_separable()
        && regulariser.l2() > 0.0
}

pub(super) fn build<'a>(objective: &'a LinearObjective<'a>, start: &[f64]) -> impl Method + 'a {
    let n = objective.terms();
    let roots: Vec<f64> = (0..n).map(|i| (objective.sample_weight(i) / n as f64).sqrt()).collect();
    let preconditioner = Blocks::new(objective, &roots);
    let has_intercept = objective.dimension() > objective.regulariser().penalised();
    Dual {
        objective,
        of_intercept: has_intercept.then(|| preconditioner.solve(&roots)),
        preconditioner,
        roots,
        duals: vec![0.0; n],
        gradient: vec![0.0; start.len()],
        x: start.to_vec(),
        ascent: Vec::new(),
        last: None,
        estimate: None,
    }
}

impl Dual<'_> {
    /// R(Ax − y), once the intercept of x has been set to its best.
    fn residuals(&mut self) -> Vec<f64> {
        let (objective, mut residuals) = (self.objective, vec![0.0; self.roots.len()]);
        objective.margins(&self.x, &mut residuals);
        for ((z, y), root) in residuals.iter_mut().zip(objective.labels()).zip(&self.roots) {
            *z = root * (*z - y);
        }
        if let Some(intercept) = self.x.get_mut(objective.regulariser().penalised()) {
            let mean = dot(&self.roots, &residuals);
            *intercept -= mean / objective.column_scale(objective.matrix().ncols());
            Row::dense(&self.roots).add_to(-mean, &mut residuals);
        }
        residuals
    }

    /// Sets x(q), ∇D and the gap, which is ‖∇D‖²/2.
    fn follow_duals(&mut self) {
        let regulariser = self.objective.regulariser();
        let weights = &mut self.x[..regulariser.penalised()];
        weights.iter_mut().zip(&self.gradient).for_each(|(x, g)| *x = -g);
        regulariser.minimise(0.0, weights);
        self.ascent = self.residuals();
        let value = 0.5 * dot(&self.ascent, &self.ascent) + regulariser.value(&self.x);
        self.ascent.iter_mut().zip(&self.roots).zip(&self.duals).for_each(|((r, root), u)| *r -= root * u);
        let size = value.max(self.objective.negligible_value());
        self.estimate = Some(0.5 * dot(&self.ascent, &self.ascent) / size);
    }

    /// Moves q to the maximiser of D along `direction`.
    fn ascend(&mut self, direction: &[f64]) {
        let in_duals: Vec<f64> = direction
            .iter()
            .zip(&self.roots)
            .map(|(s, &root)| if root > 0.0 { s / root } else { 0.0 })
            .collect();
        let mut change = vec![0.0; self.gradient.len()];
        self.objective.mean_gradient(&in_duals, &mut change);
        let length = self.best_length(dot(&self.ascent, direction), dot(direction, direction), &change);
        Row::dense(&in_duals).add_to(length, &mut self.duals);
        Row::dense(&change).add_to(length, &mut self.gradient);
        self.follow_duals();
    }

    /// The root of D's slope, which is `first_slope` at 0, by Newton's method within a bracket. A unit step adds
    /// `change` to g.
    fn best_length(&self, first_slope: f64, squared_norm: f64, change: &[f64]) -> f64 {
        let regulariser = self.objective.regulariser();
        let slope_and_curvature = |length: f64| {
            let (mut slope, mut curvature) = (first_slope - length * squared_norm, squared_norm);
            for (j, change) in change[..regulariser.penalised()].iter().enumerate() {
                let penalty = regulariser.coordinate(j);
                let x = penalty.minimise(0.0, -(self.gradient[j] + length * change));
                slope += change * (x - self.x[j]);
                curvature += if is_resting(&penalty, x) { 0.0 } else { change * change / penalty.l2 };
            }
            (slope, curvature)
        };
        let (mut low, mut high, mut length) = (0.0, first_slope / squared_norm, 0.0);
        if !(high > 0.0 && high.is_finite()) {
            return 0.0;
        }
        for _ in 0..MOST_TRIALS {
            let (slope, curvature) = slope_and_curvature(length);
            if slope.abs() <= FLAT * first_slope {
                break;
            }
            *(if slope > 0.0 { &mut low } else { &mut high }) = length;
            let next = length + slope / curvature;
            length = if low < next && next <= high { next } else { low.midpoint(high) };
            if regulariser.is_smooth() {
                break;
            }
        }
        length
    }
}

impl Method for Dual<'_> {
    fn step(&mut self) -> Work {
        if self.estimate.is_none() {
            // The residuals at a good start point to the optimal duals.
            let at_start = self.residuals();
            self.follow_duals();
            self.ascend(&at_start);
            return Work::new(2.0);
        }
        // z ← M⁻¹(r − bR), with the b that makes R·z = 0
        let (mut ascent, mut direction) = (self.ascent.clone(), self.preconditioner.solve(&self.ascent));
        if let Some(of_intercept) = &self.of_intercept {
            let multiplier = dot(&self.roots, &direction) / dot(&self.roots, of_intercept);
            Row::dense(of_intercept).add_to(-multiplier, &mut direction);
            Row::dense(&self.roots).add_to(-multiplier, &mut ascent);
        }
        // s ← z + βs, with β = max(0, z·(r − last r) / last z·r)
        let size = dot(&ascent, &direction);
        if let Some(last) = &self.last {
            let beta = (size - dot(&last.ascent, &direction)) / last.size;
            Row::dense(&last.direction)
                .add_to(if beta.is_finite() { beta.max(0.0) } else { 0.0 }, &mut direction);
        }
        self.ascend(&direction);
        self.last = Some(Search { direction, ascent, size });
        Work::new(1.0)
    }

    fn solution(&self) -> &[f64] {
        &self.x
    }

    fn duals(&self) -> Option<&[f64]> {
        self.estimate.map(|_| &self.duals[..])
    }

    fn estimated_gap(&self) -> Option<f64> {
        self.estimate
    }
}
