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
            ("newton", "few columns make the Hessian cheap")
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

/// Compares estimated times, in units of one multiply-add of a sparse row.
fn newton_is_cheaper(objective: &LinearObjective<'_>) -> bool {
    let (n, nnz) = (objective.terms() as f64, objective.matrix().nnz() as f64);
    let (order, outputs) = (objective.dimension() as f64, objective.width() as f64);
    let columns = order / outputs;
    if order > 4096.0 || order * order > (nnz / 8.0).max(1e6) {
        return false;
    }
    let pass = (2.0 * nnz + 60.0 * n) * outputs;
    let gram = (nnz * nnz / n / 2.0).min(n * columns * columns / 32.0) * outputs * (outputs + 1.0) / 2.0;
    let newton = 7.0 * (gram + order.powi(3) / 50.0 + pass);
    let l2 = objective.regulariser().l2();
    let passes = match objective.regulariser().is_smooth() {
        true => (5.0 + 3.0 * (objective.smoothness() / (n * l2)).sqrt()).min(3000.0),
        false => 60.0,
    };
    newton < NEGLIGIBLE_WORK.max(passes * pass)
}
