//! Steps past the tolerance, on a problem so small that they take no time.
//!
//! A gap of tol·F leaves the weights an error of about √tol. Two Newton steps take that to rounding error. Under a
//! loss with kinks, the fit's own method goes on instead.

use catalyst_core::{Driver, Objective, Outcome, Status};
use catalyst_losses::{Composite, LinearObjective, Loss};
use catalyst_solvers::Plan;
use catalyst_solvers::internal::{instant_newton, solves_normal_equations};

use crate::error::Result;

const STEPS: usize = 2;
/// From farther off, so few steps would not arrive.
const LOOSEST: f64 = 1e-4;
/// The tolerance of a fit that goes on. Rounding error may keep a gap from falling further.
const FINEST: f64 = 1e-13;
/// The gap that an exact solve leaves, as a share of the null model's loss.
const ROUNDING: f64 = 1e-11;
/// The passes that it may add.
const PATIENCE: f64 = 100.0;

/// Whether the fit has solved the normal equations on its face, which leaves only rounding error.
pub(super) fn is_exact(objective: &LinearObjective<'_>, plan: &Plan, outcome: &Outcome) -> bool {
    let is_solve = solves_normal_equations(plan.solver(), objective);
    let is_at_rounding = outcome.gap.is_some_and(|gap| gap <= ROUNDING * objective.scale());
    is_solve && outcome.passes > 0.0 && (objective.regulariser().is_smooth() || is_at_rounding)
}

/// The run that takes `outcome` of `plan` further, if that is due. `go_on` resumes the plan from a point.
pub(super) fn polished(
    objective: &LinearObjective<'_>,
    plan: &Plan,
    outcome: &Outcome,
    tolerance: f64,
    go_on: impl FnOnce(Vec<f64>, Driver) -> Result<Outcome>,
) -> Result<Option<Outcome>> {
    let is_smooth = objective.loss().is_none_or(Loss::is_smooth);
    // A tolerance too fine to certify must not leave the weights fewer digits than a coarser one.
    let is_too_fine = outcome.status == Status::Stalled && is_smooth && tolerance < FINEST;
    let tolerance = if is_too_fine { FINEST } else { tolerance };
    let is_due = (outcome.status == Status::Converged || is_too_fine)
        && outcome.passes > 0.0
        && outcome.gap.is_some()
        && tolerance <= LOOSEST
        && !is_exact(objective, plan, outcome);
    let Some(newton) = is_due.then(|| instant_newton(objective)).flatten() else { return Ok(None) };
    if !is_smooth {
        let driver = Driver::new().tolerance(FINEST.min(tolerance)).max_passes(PATIENCE);
        return go_on(outcome.solution.clone(), driver).map(Some);
    }
    let mut method = newton.method(objective, &outcome.solution)?;
    // The driver would keep the point of least F, which rounding decides long before the weights have settled.
    let passes = (0..STEPS).map(|_| method.step().passes()).sum();
    let mut last = Driver::new().tolerance(tolerance).max_passes(0.0).run(objective, method.as_mut())?;
    last.passes = passes;
    last.trace.iter_mut().for_each(|point| point.passes = passes);
    Ok((last.status == Status::Converged).then_some(last))
}
