//! The truncated Newton method, for a linear model of any size with an ℓ2 penalty or none.
//!
//! A step solves H·d = −∇F roughly, by preconditioned conjugate gradients, and searches along d. An iteration
//! is one pass, since H is only ever multiplied by a vector. For least squares H never changes, so the
//! conjugate gradients carry on from step to step. With more columns than rows they run [on the dual](dual).
//!
//! S. Nash, *A Survey of Truncated-Newton Methods*, 2000.

mod direction;
mod dual;
mod hessian;
mod preconditioner;

use catalyst_core::Method;
use catalyst_losses::{Composite, LinearObjective};

use crate::error::{Unsupported, check, require};
use direction::Truncated;
pub use dual::{LARGEST_GROUP, suits_dual};
pub use preconditioner::{Rung, ladder};

/// The truncated Newton method, which never forms the Hessian. Its preconditioner samples rows from `seed`.
///
/// It takes an ℓ2 penalty or none. Least squares with more columns than rows and l2 > 0 may have any separable
/// penalty besides.
pub fn truncated_newton<'a>(
    objective: &'a LinearObjective<'a>,
    start: &[f64],
    seed: u64,
) -> Result<Box<dyn Method + 'a>, Unsupported> {
    check(objective, start)?;
    if suits_dual(objective) {
        return Ok(Box::new(dual::build(objective, start)));
    }
    require(
        objective.regulariser().is_smooth(),
        "takes no penalty but l2 and no constraint, except in least squares with l2 and more columns than rows",
    )?;
    Ok(Box::new(Truncated::method(objective, start, seed)))
}
