//! The built-in solvers. The command line, Python and the benchmarks all list them from here.

use catalyst_core::{InnerSolver, Method};
use catalyst_losses::Composite;

use crate::methods::{bcd, fg, fista, miso, newton, sag, saga, sdca, svrg, working_set};
use crate::{SolverError, SolverSettings};

static REGISTRY: &[Solver] = &[
    Solver::inner("fg", "proximal full gradient", fg::build),
    Solver::complete("fista", "accelerated proximal gradient", fista::build),
    Solver::inner("bcd", "randomised block coordinate descent", bcd::build),
    Solver::inner("sag", "stochastic average gradient", sag::build),
    Solver::inner("saga", "SAGA", saga::build),
    Solver::inner("svrg", "proximal stochastic variance-reduced gradient", svrg::build),
    Solver::inner("sdca", "proximal stochastic dual coordinate ascent", sdca::build)
        .needing_strong_convexity(),
    Solver::inner("miso", "MISO-Prox", miso::build).needing_strong_convexity(),
    Solver::inner("finito", "the original Finito/MISO, with δ = 1", miso::build_finito)
        .needing_strong_convexity(),
    Solver::complete("newton", "proximal Newton, for few columns", newton::build),
    Solver::complete(
        "working-set",
        "coordinate descent on working sets, for sparse models",
        working_set::build,
    ),
];

/// Every built-in solver.
pub fn registry() -> &'static [Solver] {
    REGISTRY
}

pub(crate) fn names() -> String {
    REGISTRY.iter().map(Solver::name).collect::<Vec<_>>().join(", ")
}

/// Builds an inner solver for an objective, or refuses with [`SolverError::Unsupported`].
pub type BuildInner = for<'a> fn(&'a dyn Composite, &SolverSettings) -> Built<dyn InnerSolver + 'a>;
type BuildComplete = for<'a> fn(&'a dyn Composite, &SolverSettings, &[f64]) -> Built<dyn Method + 'a>;
pub(crate) type Built<T> = Result<Box<T>, SolverError>;

/// A named way to build a solver.
#[derive(Debug, Clone, Copy)]
pub struct Solver {
    name: &'static str,
    summary: &'static str,
    pub(crate) build: Build,
    pub(crate) needs_strong_convexity: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Build {
    Inner(BuildInner),
    Complete(BuildComplete),
}

impl Solver {
    /// A solver that the outer schemes can wrap. Your own is made with this too.
    pub const fn inner(name: &'static str, summary: &'static str, build: BuildInner) -> Self {
        Self { name, summary, build: Build::Inner(build), needs_strong_convexity: false }
    }

    const fn complete(name: &'static str, summary: &'static str, build: BuildComplete) -> Self {
        Self { name, summary, build: Build::Complete(build), needs_strong_convexity: false }
    }

    /// Marks a solver that is undefined when l2 + κ = 0, so that a plan refuses to run it plain there.
    #[must_use]
    pub const fn needing_strong_convexity(self) -> Self {
        Self { needs_strong_convexity: true, ..self }
    }

    /// The name, as in `--solver`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// A few words on the method.
    pub fn summary(&self) -> &'static str {
        self.summary
    }

    /// Whether an outer scheme can wrap it. The others are complete methods in themselves.
    pub fn is_inner(&self) -> bool {
        matches!(self.build, Build::Inner(_))
    }

    pub(crate) fn refusal(&self, reason: &'static str) -> SolverError {
        SolverError::Unsupported { solver: self.name, reason }
    }
}
