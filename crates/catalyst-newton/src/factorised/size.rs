//! The size of the linear system.

use catalyst_core::Objective;
use catalyst_losses::{Composite, FiniteSum, LinearObjective};

/// A Hessian of this order takes 512 MiB.
pub const LARGEST_ORDER: usize = 8192;
/// What a step counts as, though a new Hessian takes far more arithmetic than two gradients.
pub(super) const PASSES_PER_STEP: f64 = 2.0;
/// A tridiagonal reduction costs as much as this many Cholesky factorisations, and serves every l2.
pub const L2_VALUES_FOR_A_REDUCTION: usize = 24;

/// Whether the linear system has the order of the rows, rather than of the columns.
pub fn is_by_rows(objective: &LinearObjective<'_>) -> bool {
    let regulariser = objective.regulariser();
    let is_wide = objective.terms() < regulariser.penalised();
    is_wide && objective.width() == 1 && regulariser.is_smooth() && regulariser.l2() > 0.0
}

/// The order of the linear system.
pub fn order(objective: &LinearObjective<'_>) -> usize {
    match objective.loss_of_each_target() {
        Some(_) => objective.dimension() / objective.width(),
        None if is_by_rows(objective) => objective.terms(),
        None => objective.dimension(),
    }
}
