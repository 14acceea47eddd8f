use std::error::Error;

use crate::rounding::Refinement;
use crate::{Driver, InnerSolver, Objective, State, Subproblem};

/// A value reads each row once, where a gradient reads it twice.
const VALUE_PASSES: f64 = 0.5;

/// A complete algorithm for F, which the [`Driver`](crate::Driver) runs one step at a time.
pub trait Method {
    /// Advances by a short step, typically one pass.
    fn step(&mut self) -> Work;

    /// [`step`](Self::step), for a method that can fail, as one whose data is on other machines can.
    /// [`Driver::try_run`] calls this instead.
    fn try_step(&mut self) -> Result<Work, Box<dyn Error + Send + Sync>> {
        Ok(self.step())
    }

    /// The current iterate, which is feasible.
    fn solution(&self) -> &[f64];

    /// Dual variables for [`Objective::certify`](crate::Objective::certify).
    fn duals(&self) -> Option<&[f64]> {
        None
    }

    /// A cheap guess at what the driver compares with its tolerance. It only times certificates.
    fn estimated_gap(&self) -> Option<f64> {
        None
    }

    /// Gives the run's relative tolerance, which may be 0, before the first step and again after a fallback.
    /// A method can size the accuracy of its inner work by it. The driver alone decides when to stop.
    fn set_tolerance(&mut self, _tolerance: f64) {}

    /// Gives it, before each step, a driver that stops when the run must: on cancellation, or when the passes or the
    /// time that are left run out. It is for a method whose step is a run of its own.
    fn set_budget(&mut self, _remaining: Driver) {}

    /// Called when the certified gap has stopped improving. A method that has safer settings starts
    /// again with them from `best`, and returns true.
    fn fall_back(&mut self, _best: &[f64]) -> bool {
        false
    }

    /// Called when rounding error may be what keeps the gap open. A method that has more precise steps takes
    /// them from `best`.
    #[doc(hidden)]
    fn refine(&mut self, _best: &[f64]) -> Refinement {
        Refinement::Unavailable
    }

    /// Whether it is taking such steps, each of which is then certified.
    #[doc(hidden)]
    fn is_refining(&self) -> bool {
        false
    }

    /// Gives up what would help on the same data under another penalty. No step may follow.
    fn suspend(&mut self) -> Option<State> {
        None
    }

    /// Takes over, before its first step, the state of a method whose objective differed from this one's
    /// in the penalty alone. A state of another kind is ignored.
    fn resume(&mut self, _state: State) {}
}

/// The cost of one step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Work {
    pub(crate) passes: f64,
    pub(crate) certificates: usize,
}

impl Work {
    /// Work towards the solution, where 1 is the cost of a full gradient.
    pub fn new(passes: f64) -> Self {
        Self { passes, certificates: 0 }
    }

    /// The work towards the solution.
    pub fn passes(&self) -> f64 {
        self.passes
    }

    /// F(x) by the cheapest means at hand, whose cost is added to this work.
    pub(crate) fn value_at(
        &mut self,
        objective: &dyn Objective,
        solver: &impl InnerSolver,
        x: &[f64],
    ) -> f64 {
        let value = solver.value_at(x);
        self.passes += if value.is_some() { VALUE_PASSES } else { 1.0 };
        value.unwrap_or_else(|| objective.certify(x, &Subproblem::ORIGINAL, solver.duals()).value())
    }
}
