//! Newton's direction from a factorised Hessian, for few columns and any proximal penalty, or for few rows and an ℓ2
//! penalty. Neither the columns' scales nor their correlations slow it.

mod by_columns;
mod by_gram;
mod by_rows;
mod ridge_path;
pub(crate) mod size;
pub(crate) mod together;

use catalyst_core::Method;
use catalyst_losses::LinearObjective;

use crate::error::{Unsupported, check, require};
use crate::quadratic::face::Face;
use by_columns::ByColumns;
use by_gram::ByGram;
use by_rows::ByRows;
use size::{L2_VALUES_FOR_A_REDUCTION, LARGEST_ORDER, is_by_rows, order};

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
        return Ok(Box::new(ByRows::method(objective, start, many_l2)));
    }
    Ok(match objective.least_squares() {
        Some(view) => Box::new(ByGram::new(objective, view, start, many_l2)),
        None => Box::new(ByColumns::method(objective, start, Face::new(LARGEST_ORDER))),
    })
}
