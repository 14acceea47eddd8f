//! The factor of a matrix that may be singular, as collinear columns or equal rows make it.

use super::{Cholesky, order_of};

/// A few units in the last place, which cover the rounding of a pivot that should be zero.
pub const LEAST_JITTER: f64 = 1e-15;
/// The shares by which the diagonal is raised, in turn.
const JITTERS: [f64; 6] = [LEAST_JITTER, 1e-14, 1e-12, 1e-9, 1e-5, 1.0];
/// The least jitter for a preconditioner. With less, it would magnify the rounding error of a product along a
/// direction of no curvature, and conjugate gradients would follow that.
pub const PRECONDITIONER_JITTER: f64 = 1e-12;

/// Factorises M + jitter·diag(M) for a positive semidefinite M, and returns the jitter too. That is the smallest in
/// a fixed series that succeeds and is no less than `least_jitter`. A diagonal entry of zero is taken as 1.
///
/// A failed attempt destroys M, so `matrix` is called once for each. `None` if M is indefinite or not finite.
pub fn regularised_cholesky(
    least_jitter: f64,
    mut matrix: impl FnMut() -> Vec<f64>,
) -> Option<(Cholesky, f64)> {
    JITTERS.into_iter().filter(|&jitter| jitter >= least_jitter).find_map(|jitter| {
        let mut raised = matrix();
        let order = order_of(&raised);
        for entry in raised.iter_mut().step_by(order + 1) {
            *entry = if entry.abs() < f64::MIN_POSITIVE { 1.0 } else { *entry * (1.0 + jitter) };
        }
        Cholesky::new(raised).map(|factor| (factor, jitter))
    })
}
