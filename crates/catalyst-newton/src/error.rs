//! What the methods refuse, before any work is done.

use catalyst_core::Objective;
use catalyst_losses::{LinearObjective, Loss};

/// A method cannot take this objective or this start.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("this method {reason}")]
#[non_exhaustive]
pub struct Unsupported {
    /// Why, as the rest of a sentence that begins with the method's name.
    pub reason: &'static str,
}

pub(crate) fn require(holds: bool, reason: &'static str) -> Result<(), Unsupported> {
    holds.then_some(()).ok_or(Unsupported { reason })
}

/// What every method needs.
pub(crate) fn check(objective: &LinearObjective<'_>, start: &[f64]) -> Result<(), Unsupported> {
    require(objective.loss().is_none_or(Loss::is_smooth), "needs a smooth loss")?;
    let is_point = start.len() == objective.dimension() && start.iter().all(|x| x.is_finite());
    require(is_point, "needs a finite start of the objective's dimension")
}
