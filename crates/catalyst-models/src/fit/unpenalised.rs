//! What a fit needs when weights go unpenalised: a choice among equal minimisers.

use crate::least_squares::{Centred, NormalEquations};
use crate::prepared::Prepared;

impl Prepared<'_> {
    /// Of the models that give every row the same scores, moves to the one of least norm: the limit of a fading l2.
    pub(super) fn shorten(&self, coef: &mut [Vec<f64>], intercept: &mut [f64]) {
        let (estimator, problem) = (self.estimator, self.problem);
        let centred = Centred::new(problem.matrix, problem.weights.as_deref(), estimator.has_intercept());
        let centred = if estimator.standardize { centred.standardized() } else { centred };
        let Some(equations) = NormalEquations::without_penalty(&centred) else { return };
        for (coef, intercept) in coef.iter_mut().zip(intercept) {
            if let Some(shortest) = equations.shortest(coef) {
                *intercept += centred.at_means(coef) - centred.at_means(&shortest);
                *coef = shortest;
            }
        }
    }
}
