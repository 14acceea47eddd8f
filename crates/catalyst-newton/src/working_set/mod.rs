//! Proximal Newton on working sets, for a linear model whose penalty (ℓ1, elastic net, groups, bounds)
//! leaves most weights at rest.
//!
//! A step picks the weights that are in use or nearest to it, minimises the loss's quadratic model over
//! them, and searches along that direction. The objective's screened gradient then checks the other weights,
//! reading only the columns that its bounds leave in doubt.
//!
//! Q. Bertrand, Q. Klopfenstein, P.-A. Bannier, G. Gidel, M. Massias, *Beyond L1: Faster and Better
//! Sparse Models with skglm*, 2022.

mod classes;
mod columns;
mod one_output;
mod outputs;
mod selection;
mod softmax;
pub(crate) mod subproblem;

use catalyst_core::Method;
use catalyst_losses::{Composite, FiniteSum, LinearObjective};

use crate::error::{Unsupported, check, require};
use classes::ByClasses;
use one_output::OneOutput;
use outputs::AcrossOutputs;

/// The proximal Newton method on working sets, which reads only the columns whose weights may move.
///
/// It takes any penalty that is separable by weights or by groups: ℓ1, ℓ2, bounds and the group lasso.
pub fn working_set<'a>(
    objective: &'a LinearObjective<'a>,
    start: &[f64],
) -> Result<Box<dyn Method + 'a>, Unsupported> {
    check(objective, start)?;
    let reason = "changes a few weights at a time, so it cannot keep to a ball, the simplex or an operator that couples them";
    require(objective.regulariser().is_separable_by_groups(), reason)?;
    Ok(match objective.width() {
        1 => Box::new(OneOutput::method(objective, start)),
        _ if objective.regulariser().has_groups() => Box::new(AcrossOutputs::method(objective, start)),
        _ => Box::new(ByClasses::method(objective, start)),
    })
}
