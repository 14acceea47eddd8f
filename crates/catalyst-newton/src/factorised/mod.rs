//! The proximal Newton method, for a linear model with few columns and any proximal penalty, or with
//! few rows and an ℓ2 penalty.
//!
//! A step minimises the quadratic model of the loss plus the penalty,
//!
//! d = argmin g·d + ½dᵀHd + ψ(x + d),
//!
//! and searches along d. Neither the columns' scales nor their correlations slow it. A step counts as two
//! passes, though a new Hessian takes far more arithmetic than a gradient.
//!
//! J. Lee, Y. Sun, M. Saunders, *Proximal Newton-Type Methods for Minimizing Composite Functions*, 2014.

mod by_columns;
mod by_gram;
mod by_rows;
mod ridge_path;
mod together;

use catalyst_core::{Method, Objective};
use catalyst_losses::{Composite, FiniteSum, LinearObjective};

use crate::error::{Unsupported, check, require};
use by_columns::ByColumns;
use by_gram::ByGram;
use by_rows::ByRows;
pub use together::solve_together;

/// A Hessian of this order takes 512 MiB.
pub const LARGEST_ORDER: usize = 8192;
const PASSES_PER_STEP: f64 = 2.0;
/// A tridiagonal reduction costs as much as this many Cholesky factorisations, and serves every l2.
pub const L2_VALUES_FOR_A_REDUCTION: usize = 24;

/// The proximal Newton method with a factorised Hessian.
///
/// `l2_values` is the number of values of l2 that will be fitted in turn, each resuming the state of the last. It
/// is 1 for a single fit. Least squares prepares for many with a reduction that serves them all.
///
/// It takes any penalty on up to 8192 weights. With one output and an ℓ2 penalty alone, it also takes any number
/// of weights on up to 8192 rows.
pub fn newton<'a>(
    objective: &'a LinearObjective<'a>,
    start: &[f64],
    l2_values: usize,
) -> Result<Box<dyn Method + 'a>, Unsupported> {
    check(objective, start)?;
    let reason = "stores the whole Hessian, so it takes at most 8192 weights, or with l2 alone 8192 rows";
    require(order(objective) <= LARGEST_ORDER, reason)?;
    let many_l2 = l2_values >= L2_VALUES_FOR_A_REDUCTION;
    if is_by_rows(objective) {
        return Ok(Box::new(ByRows::new(objective, start, many_l2)));
    }
    Ok(match objective.least_squares() {
        Some(view) => Box::new(ByGram::new(objective, view, start, many_l2)),
        None => Box::new(ByColumns::new(objective, start)),
    })
}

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
