//! What a fit needs when weights go unpenalised: a choice among equal minimisers.

use catalyst_core::{Outcome, Status};
use catalyst_losses::LinearObjective;

use crate::factorisation::NormalEquations;
use crate::prepared::Prepared;

/// Beyond this order, the choice is not worth a factorisation of its own.
const LARGEST_ORDER: usize = 2048;

impl Prepared<'_> {
    /// Of the points that give every row the scores that `x` does, the one of least norm: the limit of a fading l2.
    /// `None` if that is `x`.
    pub(super) fn least_norm(&self, objective: &LinearObjective<'_>, x: &[f64]) -> Option<Vec<f64>> {
        let (matrix, weights) = (self.problem.matrix, self.problem.weights.as_deref());
        if self.has_full_rank.get().is_some() || matrix.nrows().min(matrix.ncols()) > LARGEST_ORDER {
            return None;
        }
        let centred = self.estimator.centred(matrix, weights).ok()?;
        let equations = NormalEquations::new(&centred, 0.0);
        if equations.rank() == matrix.ncols() {
            self.has_full_rank.get_or_init(|| ());
            return None;
        }
        let (mut coef, mut intercept, mut has_moved) = (objective.weights(x), objective.intercepts(x), false);
        for (coef, intercept) in coef.iter_mut().zip(&mut intercept) {
            if let Some(least) = equations.least_norm(coef) {
                *intercept += centred.at_means(coef) - centred.at_means(&least);
                (*coef, has_moved) = (least, true);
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
