//! Cyclic coordinate descent on the quadratic model of the loss, over a working set.
//!
//! The intercept is kept at its best value throughout. That centres every column, without making any
//! of them dense: its effect on the margins is one shared number.

use catalyst_core::{InnerSolver, Subproblem};
use catalyst_linalg::{Columns, Row};
use catalyst_losses::{Composite, ScalarPenalty};

use crate::shared::line_search::NewtonIterate;

struct Coordinate<'m> {
    index: usize,
    column: Row<'m>,
    scale: f64,
    rule: ScalarPenalty,
    start: f64,
    /// The loss's gradient at the start.
    gradient: f64,
    /// Σ hᵢaᵢⱼ, or 0 with no intercept.
    weighted_sum: f64,
    /// Σ hᵢ(aᵢⱼ − mean)².
    curvature: f64,
}

pub(super) struct ModelDescent<'m> {
    coordinates: Vec<Coordinate<'m>>,
    /// The samples' curvatures h, and their common value if they have one.
    weights: Vec<f64>,
    common_weight: Option<f64>,
    /// 1 / Σ hᵢ, or 0 with no intercept.
    inverse_total: f64,
    intercept_scale: f64,
    intercept_gradient: f64,
    x: Vec<f64>,
    /// hᵢ times the change in margin i, leaving out the intercept's.
    residuals: Vec<f64>,
    intercept_change: f64,
    /// The model's value, from 0 at the start.
    value: f64,
    last_movement: f64,
    touched: usize,
}

impl<'m> ModelDescent<'m> {
    pub(super) fn new(
        iterate: &NewtonIterate<'_>,
        columns: &'m Columns<'_>,
        set: &[usize],
        gradient: &[f64],
        weights: Vec<f64>,
    ) -> Self {
        let (objective, ncols) = (iterate.objective, iterate.objective.matrix().ncols());
        let intercept_scale = objective.column_scale(ncols);
        let total: f64 = weights.iter().sum();
        let inverse_total = if intercept_scale > 0.0 && total.is_normal() { total.recip() } else { 0.0 };
        let common_weight = Some(weights[0]).filter(|first| weights.iter().all(|weight| weight == first));
        let coordinate = |&index: &usize| {
            let (column, scale) = (columns.column(index), objective.column_scale(index));
            let weighted_sum = if inverse_total > 0.0 { scale * column.dot(&weights) } else { 0.0 };
            let squares = common_weight
                .map_or_else(|| column.weighted_squared_norm(&weights), |h| h * columns.squared_norm(index));
            let squares = scale * scale * squares;
            let curvature =
                (squares - weighted_sum * weighted_sum * inverse_total).max(1e-14 * squares).max(1e-280);
            let (rule, start) = (objective.regulariser().coordinate(index), iterate.x[index]);
            Coordinate {
                index,
                column,
                scale,
                rule,
                start,
                gradient: gradient[index],
                weighted_sum,
                curvature,
            }
        };
        let coordinates: Vec<_> = set.iter().map(coordinate).collect();
        Self {
            touched: coordinates.iter().map(|coordinate| coordinate.column.nnz()).sum(),
            x: vec![0.0; set.len()],
            coordinates,
            residuals: vec![0.0; weights.len()],
            weights,
            common_weight,
            inverse_total,
            intercept_scale,
            intercept_gradient: gradient.get(ncols).map_or(0.0, |slope| slope / intercept_scale),
            intercept_change: 0.0,
            value: 0.0,
            last_movement: 0.0,
        }
    }

    /// Σ curvature·step² over the last pass.
    pub(super) fn last_movement(&self) -> f64 {
        self.last_movement
    }

    /// The whole point that the descent has reached from `start`, the change in its margins, and the
    /// loss's derivative in that direction.
    pub(super) fn proposal(&self, start: &[f64]) -> (Vec<f64>, Vec<f64>, f64) {
        let mut target = start.to_vec();
        self.coordinates.iter().zip(&self.x).for_each(|(coordinate, &x)| target[coordinate.index] = x);
        if self.intercept_scale > 0.0 {
            target[start.len() - 1] += self.intercept_change / self.intercept_scale;
        }
        let mut shift = vec![self.intercept_change; self.weights.len()];
        self.add_margin_changes(&mut shift);
        (target, shift, self.slope())
    }

    fn changes(&self) -> impl Iterator<Item = (&Coordinate<'m>, f64)> {
        let changes =
            self.coordinates.iter().zip(&self.x).map(|(coordinate, x)| (coordinate, x - coordinate.start));
        changes.filter(|&(_, change)| change != 0.0)
    }

    fn add_margin_changes(&self, out: &mut [f64]) {
        self.changes()
            .for_each(|(coordinate, change)| coordinate.column.add_to(coordinate.scale * change, out));
    }

    fn slope(&self) -> f64 {
        let of_weights: f64 = self.changes().map(|(coordinate, change)| coordinate.gradient * change).sum();
        of_weights + self.intercept_gradient * self.intercept_change
    }
}

/// The penalty at `to` minus that at `from`, without the cancellation.
fn penalty_change(rule: &ScalarPenalty, from: f64, to: f64) -> f64 {
    rule.l1 * (to.abs() - from.abs()) + 0.5 * rule.l2 * (to - from) * (to + from)
}

/// Only ever run on the model itself, so subproblems are ignored. Work is in matrix entries read.
impl InnerSolver for ModelDescent<'_> {
    fn best_kappa(&self, _mu: f64) -> f64 {
        0.0
    }

    fn recentre(&mut self, _: &Subproblem<'_>, start: &[f64]) {
        self.x =
            self.coordinates.iter().zip(start).map(|(coordinate, &x)| coordinate.rule.clamp(x)).collect();
        let pushed: f64 = self.changes().map(|(coordinate, change)| coordinate.weighted_sum * change).sum();
        self.intercept_change = -(self.intercept_gradient + pushed) * self.inverse_total;
        let mut residuals = std::mem::take(&mut self.residuals);
        residuals.fill(0.0);
        self.add_margin_changes(&mut residuals);
        let mut squares = 0.0;
        for (residual, weight) in residuals.iter_mut().zip(&self.weights) {
            squares += weight * (*residual + self.intercept_change).powi(2);
            *residual *= weight;
        }
        self.residuals = residuals;
        let penalties =
            self.coordinates.iter().zip(&self.x).map(|(c, &x)| penalty_change(&c.rule, c.start, x));
        self.value = self.slope() + 0.5 * squares + penalties.sum::<f64>();
        self.touched += self.changes().map(|(coordinate, _)| coordinate.column.nnz()).sum::<usize>();
    }

    fn pass(&mut self, _: &Subproblem<'_>) -> f64 {
        self.last_movement = 0.0;
        for (coordinate, x) in self.coordinates.iter().zip(&mut self.x) {
            let Coordinate { column, scale, rule, curvature, weighted_sum, .. } = coordinate;
            let gradient = coordinate.gradient
                + scale * column.dot(&self.residuals)
                + weighted_sum * self.intercept_change;
            let next = rule.minimise(*curvature, curvature * *x - gradient);
            self.touched += column.nnz();
            if next != *x {
                let change = next - *x;
                match self.common_weight {
                    Some(weight) => column.add_to(scale * change * weight, &mut self.residuals),
                    None => column.weighted_add_to(scale * change, &self.weights, &mut self.residuals),
                }
                self.intercept_change -= change * weighted_sum * self.inverse_total;
                self.value += change * (gradient + 0.5 * curvature * change) + penalty_change(rule, *x, next);
                self.last_movement += curvature * change * change;
                self.touched += column.nnz();
                *x = next;
            }
        }
        std::mem::take(&mut self.touched) as f64
    }

    fn solution(&self) -> &[f64] {
        &self.x
    }

    fn value(&self) -> Option<f64> {
        Some(self.value)
    }
}
