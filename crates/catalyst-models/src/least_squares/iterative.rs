//! Conjugate gradients on the normal equations, for a sparse matrix. From zero and with no preconditioner, the iterates
//! stay in the span of the rows, so they tend to the solution of least norm.

use std::slice::from_ref;

use catalyst_core::CancelToken;
use catalyst_linalg::Row;
use catalyst_linalg::internal::{ConjugateGradients, dot};
use catalyst_losses::internal::Centred;

/// A sparse matrix whose shorter side is longer than this is never factorised for a fit.
const LARGEST_ORDER: usize = 4096;
const MOST_ITERATIONS: usize = 10_000;

/// The v that minimises ‖Bv − t‖² + l2·‖v‖², for each t of `targets`. `None` if a factorisation would be quicker.
///
/// `tolerance` is on the same measure of the gradient as for a fit with no gap: each entry over its column's norm, and
/// the whole over the norm of t.
pub(super) fn solve(
    centred: &Centred<'_>,
    targets: &[Vec<f64>],
    l2: f64,
    tolerance: f64,
    cancel: &CancelToken,
) -> Option<Vec<Vec<f64>>> {
    let (matrix, can_factorise) = (centred.matrix(), centred.order() <= LARGEST_ORDER);
    if matrix.nnz() == matrix.nrows() * matrix.ncols() || centred.has_gram() {
        return None;
    }
    let budget = if can_factorise { break_even(centred) / targets.len() } else { MOST_ITERATIONS };
    let inverse = |square: f64| if square > 0.0 { square.recip() } else { 0.0 };
    let inverse_squares: Vec<f64> =
        centred.mean_squares(centred.has_intercept()).into_iter().map(inverse).collect();
    let multiply = |v: &[f64]| {
        let mut product = centred.transposed_times(&centred.times(&[v.to_vec()])).remove(0);
        Row::dense(v).add_to(l2, &mut product);
        product
    };
    // A little under the tolerance, since the certificate computes the residual afresh. Below rounding error, the
    // iterates would wander off into the null space.
    let share = (0.9 * tolerance).max(centred.rounding());
    let attempt = |target: &Vec<f64>| {
        let mut solve = ConjugateGradients::new(centred.transposed_times(from_ref(target)).remove(0), 1);
        let goal = share * share * dot(target, target);
        for _ in 0..budget {
            if cancel.is_cancelled()
                || Row::dense(&solve.residual).weighted_squared_norm(&inverse_squares) <= goal
            {
                return Some(solve.solution);
            }
            if solve.iterate(<[f64]>::to_vec, multiply).is_none() {
                break;
            }
        }
        (!can_factorise).then_some(solve.solution)
    };
    targets.iter().map(attempt).collect()
}

/// The iterations that take as long as the Gram matrix and its factorisations would.
fn break_even(centred: &Centred<'_>) -> usize {
    /// About so many multiply-adds of a factorisation take as long as one of a sparse product.
    const DENSE_ADVANTAGE: f64 = 8.0;
    let (matrix, order) = (centred.matrix(), centred.order() as f64);
    let (stored, lengths) = (matrix.nnz() as f64, (matrix.nrows() + matrix.ncols()) as f64);
    let gram = 0.5 * stored * stored / (lengths - order).max(1.0);
    ((gram + order.powi(3) / 3.0) / DENSE_ADVANTAGE / (2.0 * stored + 8.0 * lengths)) as usize
}
