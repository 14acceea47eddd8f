//! How accurately, and at what cost, the model over a working set is minimised.

use catalyst_losses::{FiniteSum, LinearObjective};

use super::selection::Selection;
use crate::accuracy::SHARE_OF_TOLERANCE;
use crate::cost::PRODUCT_PASSES;
use crate::iterate::Iterate;
use crate::quadratic;
use crate::quadratic::face::Face;
use crate::quadratic::model::{Accuracy, Point, Quadratic};

/// Above this relative gap the set is still changing, and its model is minimised only roughly.
pub(super) const NEAR: f64 = 0.2;
/// The factor of a face may hold this many numbers, or a quarter as many as the matrix if that is more.
const SMALL_FACTOR: usize = 1 << 21;

/// The most weights in use that are solved for by a Cholesky factor.
pub fn largest_face(objective: &LinearObjective<'_>) -> usize {
    SMALL_FACTOR.max(objective.matrix().nnz() / 4).isqrt()
}

/// The passes that it takes to read so many `entries` of columns, each for one output.
pub(super) fn in_passes(objective: &LinearObjective<'_>, entries: usize) -> f64 {
    PRODUCT_PASSES * entries as f64 / (objective.width() * objective.matrix().nnz().max(1)) as f64
}

/// Minimises a `model` over the selected weights, as accurately as the iterate's estimated gap calls for. Returns
/// the iterate's x with that minimiser in place, too.
pub(super) fn minimise_on<Q: Quadratic>(
    Selection { set, is_complete }: &Selection,
    model: Q,
    iterate: &Iterate<'_>,
    face: &mut Face,
) -> (Point<Q>, Vec<f64>) {
    let (objective, factor) = (iterate.objective, iterate.penalty_factor());
    // F − F* is about the square of the gap, and Newton's error the square of that.
    let goal = iterate.estimated_gap.powi(3).max(SHARE_OF_TOLERANCE * iterate.tolerance);
    let error = |weights: &[f64], gradient: &[f64]| {
        objective.estimated_error_on(set, &weights[..set.len()], iterate.loss, &gradient[..set.len()]) / goal
    };
    let is_near = *is_complete && iterate.estimated_gap < NEAR && factor == 1.0;
    let accuracy = if is_near { Accuracy::Within(&error) } else { Accuracy::Rough };
    let minimised = quadratic::minimise(model, (objective, factor, &iterate.x), face, &accuracy);
    let mut target = iterate.x.clone();
    minimised.model.indices().iter().zip(&minimised.x).for_each(|(&j, &x)| target[j] = x);
    (minimised, target)
}
