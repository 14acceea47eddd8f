//! What methods need of an objective, checked before any work is done.

use catalyst_losses::{Composite, FiniteSum, LinearObjective, Loss};
use catalyst_newton::Unsupported;

use crate::SolverError;

pub(crate) fn require(holds: bool, solver: &'static str, reason: &'static str) -> Result<(), SolverError> {
    holds.then_some(()).ok_or(SolverError::Unsupported { solver, reason })
}

/// Puts the solver's name to a refusal by a Newton method.
pub(crate) fn refusal(solver: &'static str) -> impl FnOnce(Unsupported) -> SolverError {
    move |Unsupported { reason, .. }| SolverError::Unsupported { solver, reason }
}

pub(crate) fn finite_sum<'a>(
    objective: &'a dyn Composite,
    solver: &'static str,
) -> Result<&'a dyn FiniteSum, SolverError> {
    let reason = "needs a finite sum; use fg or fista for a general smooth function";
    objective.as_finite_sum().ok_or(SolverError::Unsupported { solver, reason })
}

pub(crate) fn linear<'a>(
    objective: &'a dyn Composite,
    solver: &'static str,
) -> Result<&'a LinearObjective<'a>, SolverError> {
    objective.as_linear().ok_or(SolverError::Unsupported { solver, reason: "needs a linear model" })
}

pub(crate) fn single_output<'a>(
    objective: &'a dyn Composite,
    solver: &'static str,
) -> Result<(&'a LinearObjective<'a>, &'a dyn Loss), SolverError> {
    let linear = linear(objective, solver)?;
    let reason = "needs a model with one output; use another solver, or one-vs-rest";
    Ok((linear, linear.loss().ok_or(SolverError::Unsupported { solver, reason })?))
}

pub(crate) fn separable(objective: &dyn Composite, solver: &'static str) -> Result<(), SolverError> {
    let reason =
        "changes a few weights at a time, so it cannot keep to a ball, the simplex or a group penalty";
    require(objective.regulariser().is_separable(), solver, reason)
}

/// L = max Lᵢ, kept positive for a matrix of zeros.
pub(crate) fn greatest_smoothness(sum: &dyn FiniteSum) -> f64 {
    (0..sum.terms()).map(|i| sum.term_smoothness(i)).fold(sum.smoothness(), f64::max)
}
