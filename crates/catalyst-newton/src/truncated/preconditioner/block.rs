//! The Cholesky factor of a whole block.

use catalyst_linalg::Cholesky;
use catalyst_losses::LinearObjective;

/// Equal columns make a block singular, so its diagonal is raised by the first of these shares that suffices.
const JITTERS: [f64; 3] = [1e-13, 1e-9, 1e-4];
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
    factorise_with_jitter(&block)
}

/// A coordinate with no curvature at all is given a unit one.
pub(super) fn factorise_with_jitter(matrix: &[f64]) -> Option<Cholesky> {
    JITTERS.into_iter().find_map(|jitter| {
        let mut raised = matrix.to_vec();
        for entry in raised.iter_mut().step_by(matrix.len().isqrt() + 1) {
            *entry = if entry.is_normal() { *entry * (1.0 + jitter) } else { 1.0 };
        }
        Cholesky::new(raised)
    })
}
