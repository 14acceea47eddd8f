//! The duality gap of a linear model.
//!
//! For any slopes u, ℓ(y, z) ≥ uz − ℓ\*(y, u), so f(x) ≥ g·x − mean ℓ\*(y, u), where g is the mean
//! gradient of u. The regulariser turns that into a bound on the minimum. Both g and F(x) are always
//! recomputed from the data, so nothing that a solver does can make the bound false.

use catalyst_core::{Certificate, Objective, Subproblem};

use super::LinearObjective;
use super::link::Link;
use crate::FiniteSum;
use crate::loss::softmax;
use crate::sum::rounding_allowance;

/// Keeps a slope that rounding carried just past the edge inside the conjugate's domain.
pub(super) const INSIDE: f64 = 1.0 - 4.0 * f64::EPSILON;

impl Objective for LinearObjective<'_> {
    fn dimension(&self) -> usize {
        (self.columns + usize::from(self.intercept_scale.is_some())) * self.width()
    }

    fn strong_convexity(&self) -> f64 {
        if self.intercept_scale.is_some() { 0.0 } else { self.regulariser.l2() }
    }

    fn certify(&self, x: &[f64], subproblem: &Subproblem<'_>, duals: Option<&[f64]>) -> Certificate {
        let rest = self.regulariser.value(x) + subproblem.added_value(x);
        if !self.regulariser.admits_bound(subproblem) {
            let (loss, mut gradient) = self.loss_and_gradient(x, None);
            gradient.iter_mut().enumerate().for_each(|(j, g)| *g -= subproblem.pull(j));
            return Certificate::stationary(loss + rest, self.stationarity(x, &gradient));
        }
        let mut table = vec![0.0; self.terms() * self.width()];
        let (loss, duals, gradient) = if let Some(duals) = duals.filter(|duals| duals.len() == table.len()) {
            table.copy_from_slice(duals);
            let duals = self.feasible_duals(table, subproblem);
            let (loss, gradient) = self.loss_and_gradient(x, Some(&duals));
            (loss, duals, gradient)
        } else {
            self.margins(x, &mut table);
            let loss = self.mean_loss(&table);
            self.margins_to_slopes(&mut table);
            let (duals, mut gradient) = (self.feasible_duals(table, subproblem), vec![0.0; x.len()]);
            self.mean_gradient(&duals, &mut gradient);
            (loss, duals, gradient)
        };
        let bound = self.bound(&duals, &gradient, subproblem);
        Certificate::bounded(loss + rest, bound - rounding_allowance(loss.abs() + rest.abs()))
    }

    fn project(&self, x: &mut [f64]) {
        self.regulariser.project(x);
    }

    fn typical_convexity(&self) -> f64 {
        self.regulariser.l2()
    }

    fn scale(&self) -> f64 {
        self.scale
    }
}

impl LinearObjective<'_> {
    pub(super) fn feasible_duals(&self, mut duals: Vec<f64>, subproblem: &Subproblem<'_>) -> Vec<f64> {
        if let Link::Softmax(classes) = self.link {
            duals
                .chunks_exact_mut(classes)
                .zip(self.labels)
                .for_each(|(u, &y)| softmax::close(y as usize, u));
        }
        if self.intercept_scale.is_some() && subproblem.kappa() == 0.0 {
            self.balance(&mut duals);
        }
        duals
    }

    /// The lower bound from feasible `duals` and their mean `gradient`.
    pub(super) fn bound(&self, duals: &[f64], gradient: &[f64], subproblem: &Subproblem<'_>) -> f64 {
        // The terms of the mean can cancel, as they do for labels far from zero. Each is rounded up.
        let offset = |t: f64| {
            -self.weighted_mean(duals, |labels, duals, terms| {
                self.link.conjugates(labels, duals, t * INSIDE, terms);
                terms.iter_mut().for_each(|term| *term += rounding_allowance(term.abs()));
            })
        };
        self.regulariser.lower_bound(gradient, subproblem, offset)
    }

    /// The gradient mapping with a step for each column, relative to the largest gradient that a loss
    /// of the null model's size can have. It does not depend on the units of columns or labels.
    pub(super) fn stationarity(&self, x: &[f64], gradient: &[f64]) -> f64 {
        let sizes = self.column_sizes.get_or_init(|| {
            let mut sizes = vec![0.0; self.columns];
            for i in 0..self.terms() {
                let share = self.sample_weight(i) / self.terms() as f64;
                self.matrix.row(i).for_each(|j, a| sizes[j] += share * a * a);
            }
            sizes.push(1.0);
            sizes.iter().enumerate().map(|(j, size)| size * self.column_scale(j).powi(2)).collect()
        });
        let curvature = |j: usize| self.link.smoothness() * sizes[j / self.width()];
        // Where a column's squares underflow, the size of its slope cannot be judged.
        if (0..x.len()).any(|j| gradient[j] != 0.0 && curvature(j) < 1e-290) {
            return f64::INFINITY;
        }
        let squares = self.regulariser.squared_gradient_mapping(x, gradient, curvature);
        if squares == 0.0 { 0.0 } else { (squares / (2.0 * self.scale.max(f64::MIN_POSITIVE))).sqrt() }
    }
}
