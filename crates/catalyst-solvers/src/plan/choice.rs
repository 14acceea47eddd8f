//! The choice that `auto` makes: the solver whose own estimate of its time is the least.

use catalyst_losses::{Composite, LinearObjective};

use super::{Acceleration, Plan};
use crate::{Cost, Solver, Workload, registry};

impl Plan {
    /// The plan of the quickest built-in solver that `acceleration` can run, with that solver's estimate.
    pub fn quickest(
        objective: &LinearObjective<'_>,
        acceleration: Acceleration,
        workload: &Workload,
    ) -> (Self, Cost) {
        let is_eligible = |solver: &&Solver| match acceleration {
            Acceleration::Auto => true,
            Acceleration::None => !solver.needs_strong_convexity || objective.regulariser().l2() > 0.0,
            Acceleration::Anderson => solver.has_deterministic_passes,
            Acceleration::Catalyst | Acceleration::Qning => solver.is_inner(),
        };
        let estimates = registry()
            .iter()
            .filter(is_eligible)
            .filter_map(|&solver| Some((solver, solver.cost(objective, workload)?)));
        // If none suits the loss, the plan says so when it is run.
        let quickest = estimates.min_by_key(|(solver, cost)| {
            (
                solver.check_suits(objective).is_err(),
                !solver.is_exact_and_instant(cost),
                cost.nanoseconds.to_bits(),
            )
        });
        let (solver, cost) = quickest.expect("fg takes every objective and every scheme");
        (Self::from(solver).acceleration(acceleration).workload(workload), cost)
    }

    /// Says what the plan will be used for, so that its solver can prepare for all of it at once.
    pub fn workload(mut self, workload: &Workload) -> Self {
        self.settings.l2_values = workload.l2_values;
        self
    }

    /// A start for each of several objectives that differ only in their labels, if the solver can find them
    /// together in less time than one by one.
    pub fn common_starts(&self, objectives: &[&LinearObjective<'_>]) -> Option<Vec<Vec<f64>>> {
        self.solver.common_starts?(objectives)
    }
}
