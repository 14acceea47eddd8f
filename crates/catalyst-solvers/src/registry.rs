//! The built-in solvers. The command line, Python and the benchmarks all list them from here.

use crate::methods::{bcd, fg, fista, miso, newton, sag, saga, sdca, svrg, truncated_newton, working_set};
use crate::{BuildComplete, BuildInner, Solver};

static REGISTRY: &[Solver] = &[
    inner("fg", "proximal full gradient", fg::build)
        .costing(fg::cost)
        .preferring_qning()
        .with_deterministic_passes(),
    complete("fista", "accelerated proximal gradient", fista::build).costing(fista::cost),
    inner("bcd", "randomised block coordinate descent", bcd::build)
        .costing(bcd::cost)
        .preferring_qning()
        .with_deterministic_passes(),
    inner("sag", "stochastic average gradient", sag::build),
    inner("saga", "SAGA", saga::build).costing(saga::cost).preferring_qning(),
    inner("svrg", "proximal stochastic variance-reduced gradient", svrg::build).preferring_qning(),
    inner("sdca", "proximal stochastic dual coordinate ascent", sdca::build)
        .costing(sdca::cost)
        .taking_kinks()
        .needing_strong_convexity(),
    inner("miso", "MISO-Prox", miso::build).costing(miso::cost).needing_strong_convexity(),
    inner("finito", "the original Finito/MISO, with δ = 1", miso::build_finito).needing_strong_convexity(),
    complete("newton", "proximal Newton, for few columns", newton::build)
        .costing(newton::cost)
        .factorising_hessian()
        .searching_steps()
        .taking_kinks()
        .with_common_starts(catalyst_newton::internal::solve_together),
    complete("truncated-newton", "Newton by conjugate gradients, for l2 alone", truncated_newton::build)
        .costing(truncated_newton::cost)
        .searching_steps()
        .taking_kinks(),
    complete("working-set", "coordinate descent on working sets, for sparse models", working_set::build)
        .costing(working_set::cost)
        .searching_steps()
        .taking_kinks(),
];

const fn inner(name: &'static str, summary: &'static str, build: BuildInner) -> Solver {
    Solver::inner(name, summary, build).accepting_centred_columns()
}

const fn complete(name: &'static str, summary: &'static str, build: BuildComplete) -> Solver {
    Solver::complete(name, summary, build).accepting_centred_columns()
}

/// Every built-in solver.
pub fn registry() -> &'static [Solver] {
    REGISTRY
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_error_for_an_unknown_name_lists_every_solver() {
        let names: Vec<_> = super::registry().iter().map(|solver| solver.name()).collect();
        assert_eq!(names.join(", "), crate::error::SOLVER_NAMES);
    }
}
