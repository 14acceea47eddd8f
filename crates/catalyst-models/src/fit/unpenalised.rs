//! What a fit needs when weights go unpenalised: a choice among equal minimisers.

use catalyst_core::{Outcome, Status};
use catalyst_losses::LinearObjective;

use crate::least_squares::{Centred, NormalEquations};
use crate::prepared::Prepared;

impl Prepared<'_> {
    /// Of the points that give every row the scores that `x` does, the one of least norm: the limit of a fading l2.
    /// `None` if that is `x`.
    pub(super) fn least_norm(&self, objective: &LinearObjective<'_>, x: &[f64]) -> Option<Vec<f64>> {
        self.has_full_rank.get().is_none().then_some(())?;
        let (estimator, problem) = (self.estimator, self.problem);
        let centred = Centred::new(problem.matrix, problem.weights.as_deref(), estimator.has_intercept());
        let centred = if estimator.standardize { centred.standardized() } else { centred };
        let equations = NormalEquations::without_penalty(&centred)?;
        if equations.has_full_rank() {
            self.has_full_rank.get_or_init(|| ());
        }
        let (mut coef, mut intercept, mut has_moved) = (objective.weights(x), objective.intercepts(x), false);
        for (coef, intercept) in coef.iter_mut().zip(&mut intercept) {
            if let Some(shortest) = equations.shortest(coef) {
                *intercept += centred.at_means(coef) - centred.at_means(&shortest);
                (*coef, has_moved) = (shortest, true);
            }
        }
        objective.point(&coef, &intercept).ok().filter(|x| has_moved && x.iter().all(|x| x.is_finite()))
    }
}

/// Makes the intercepts of the multinomial loss sum to zero, so that every solver gives the same answer. A common
/// shift changes nothing, but its rounding can, so it is left out where the gap has no room for that.
pub(super) fn remove_common_shift(intercepts: &mut [f64], outcome: &mut Outcome, tolerance: f64) {
    /// A share of F that nobody would see.
    const SLIGHT: f64 = 1e-13;
    let mean = intercepts.iter().sum::<f64>() / intercepts.len() as f64;
    // A row's slopes add up to at most twice its loss.
    let share = 2.0 * f64::EPSILON * intercepts.iter().fold(0.0, |most: f64, b| most.max((b - mean).abs()));
    let gap = outcome.gap.map(|gap| gap + share * outcome.objective);
    let is_proven = outcome.status == Status::Converged && !outcome.at_floor;
    let has_room = !is_proven || gap.is_none_or(|gap| gap <= tolerance * outcome.objective);
    if has_room && share <= SLIGHT.max(0.01 * tolerance) {
        intercepts.iter_mut().for_each(|intercept| *intercept -= mean);
        outcome.gap = gap;
    }
}
