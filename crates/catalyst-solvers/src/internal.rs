//! What `catalyst-models` asks of the solvers' declared capabilities. It may change in any release.

use catalyst_losses::{LinearObjective, Loss};

use crate::{Plan, Solver, Workload, registry};

/// Whether a step of the solver solves the objective's normal equations, over the weights that are in use.
pub fn solves_normal_equations(solver: &Solver, objective: &LinearObjective<'_>) -> bool {
    solver.factorises_hessian && objective.loss().is_some_and(Loss::is_least_squares)
}

/// A plan of exact Newton steps, if the objective is so small that they take no time.
pub fn instant_newton(objective: &LinearObjective<'_>) -> Option<Plan> {
    let is_instant = |solver: &&Solver| {
        solver.factorises_hessian
            && solver
                .cost(objective, &Workload::default())
                .is_some_and(|cost| solver.is_exact_and_instant(&cost))
    };
    registry().iter().find(is_instant).map(|&solver| solver.into())
}
