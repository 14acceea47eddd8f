//! The Cholesky factor of a whole block.

use catalyst_linalg::Cholesky;
use catalyst_linalg::internal::{PRECONDITIONER_JITTER, regularised_cholesky};
use catalyst_losses::LinearObjective;

/// A sample can miss a direction, so each column's variance is raised by this share.
const SAMPLING_MARGIN: f64 = 1e-3;

/// Of Σ weightᵢ·aᵢaᵢᵀ/n + diag(`l2`).
pub(super) fn factorise(
    objective: &LinearObjective<'_>,
    weights: &[f64],
    l2: &[f64],
    is_sampled: bool,
) -> Option<Cholesky> {
    let (mut block, order) = (objective.weighted_gram(weights), l2.len());
    let last = order.saturating_sub(1) * order;
    let of_intercept =
        objective.column_scale(objective.matrix().ncols()) > 0.0 && block[last + order - 1] > 0.0;
    for j in 0..order {
        let in_mean = if of_intercept { block[last + j].powi(2) / block[last + order - 1] } else { 0.0 };
        let entry = &mut block[j * (order + 1)];
        *entry += l2[j] + if is_sampled { SAMPLING_MARGIN * (*entry - in_mean).max(0.0) } else { 0.0 };
    }
    regularised_cholesky(PRECONDITIONER_JITTER, || block.clone()).map(|(factor, _)| factor)
}
