//! The choice that `auto` makes, from the problem's size, sparsity, conditioning and penalty.

use catalyst_core::Objective;
use catalyst_losses::{Composite, FiniteSum, LinearObjective, Loss};
use catalyst_solvers::Acceleration;

/// Work of about a millisecond, below which Newton's method is taken for its exactness: its iterates do
/// not depend on a seed, nor on whether rows are weighted or repeated.
const NEGLIGIBLE_WORK: f64 = 2e6;

/// A solver's name in the registry, and why it was chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Choice {
    pub(crate) solver: &'static str,
    pub(crate) reason: &'static str,
}

pub(crate) fn choose(objective: &LinearObjective<'_>, acceleration: Acceleration) -> Choice {
    let regulariser = objective.regulariser();
    let by_columns = regulariser.is_separable() && objective.width() == 1;
    let dense = 8 * objective.matrix().nnz() >= objective.terms() * objective.matrix().ncols();
    let complete_allowed = matches!(acceleration, Acceleration::Auto | Acceleration::None);
    let (solver, reason) = match acceleration {
        Acceleration::Anderson if by_columns => ("bcd", "Anderson extrapolation needs deterministic passes"),
        Acceleration::Anderson => ("fg", "Anderson extrapolation needs deterministic passes"),
        _ if complete_allowed && newton_is_cheaper(objective) => {
            ("newton", "few columns or few rows make Newton steps cheap")
        }
        _ if complete_allowed && by_columns && !regulariser.is_smooth() => {
            ("working-set", "the penalty leaves many weights at zero or at a bound")
        }
        _ if !regulariser.is_separable() && !dense => (
            if complete_allowed { "fista" } else { "fg" },
            "the constraint couples all the weights of sparse rows",
        ),
        Acceleration::None if regulariser.l2() == 0.0 => ("saga", "there is no l2 and no acceleration"),
        _ if objective.loss().is_some_and(is_piecewise_quadratic) => {
            ("sdca", "many columns favour exact steps on single rows")
        }
        _ => ("miso", "many columns favour cheap steps on single rows"),
    };
    Choice { solver, reason }
}

/// Such a loss has its full curvature even where its slope is small, and a dual step in closed form.
fn is_piecewise_quadratic(loss: &dyn Loss) -> bool {
    loss.curvature_between(1.0, -1e-12, -1e-12) == loss.smoothness()
}

/// Compares estimated times, in units of one multiply-add of a sparse row (about a nanosecond).
fn newton_is_cheaper(objective: &LinearObjective<'_>) -> bool {
    const HOPELESS_PASSES: f64 = 3000.0;
    let regulariser = objective.regulariser();
    let (n, nnz) = (objective.terms() as f64, objective.matrix().nnz() as f64);
    let (dimension, outputs) = (objective.dimension() as f64, objective.width() as f64);
    let by_rows = n < dimension - 1.0 && outputs == 1.0 && regulariser.is_smooth() && regulariser.l2() > 0.0;

    let pass = (2.0 * nnz + 60.0 * n) * outputs;
    let passes = match outputs == 1.0 && regulariser.is_separable() && !regulariser.is_smooth() {
        true => 60.0,
        false => (5.0 + 3.0 * (objective.smoothness() / (n * regulariser.l2())).sqrt()).min(HOPELESS_PASSES),
    };
    let is_square = |loss: &dyn Loss| {
        is_piecewise_quadratic(loss)
            && loss.curvature_between(1.0, -1e300, -1e300) > 0.0
            && !loss.is_classification()
    };
    let steps = if objective.loss().is_some_and(is_square) { 1.5 } else { 7.0 };
    let (order, products) = match by_rows {
        true => (n, n * nnz / 4.0),
        false => {
            let gram = (nnz * nnz / n / 2.0).min(n * (dimension / outputs).powi(2) / 32.0);
            (dimension, steps * gram * outputs * (outputs + 1.0) / 2.0)
        }
    };
    // Its few square matrices stay small beside the data, unless nothing else would converge.
    let badly_conditioned = passes >= HOPELESS_PASSES && regulariser.l2() > 0.0;
    let fits =
        order * order <= (nnz / 16.0).max(if badly_conditioned { 16e6 } else { 1e6 }) && order <= 4096.0;
    fits && products + steps * (order.powi(3) / 50.0 + pass) < NEGLIGIBLE_WORK.max(passes * pass)
}
