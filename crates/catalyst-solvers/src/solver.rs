//! A named way to build a solver.

use std::fmt;
use std::panic::RefUnwindSafe;

use catalyst_core::{InnerSolver, Method};
use catalyst_losses::{Composite, LinearObjective};

use crate::{Cost, SolverError, SolverSettings, Workload};

/// A solver that is ready to run, or a refusal such as [`SolverError::Unsupported`].
pub type Built<T> = Result<Box<T>, SolverError>;
/// Builds an inner solver for an objective, or refuses with [`SolverError::Unsupported`].
pub type BuildInner = for<'a> fn(&'a dyn Composite, &SolverSettings) -> Built<dyn InnerSolver + 'a>;
/// Builds a complete method for an objective and a feasible start, or refuses likewise.
pub type BuildComplete = for<'a> fn(&'a dyn Composite, &SolverSettings, &[f64]) -> Built<dyn Method + 'a>;

type Estimate = fn(&LinearObjective<'_>, &Workload) -> Option<Cost>;
type CommonStarts = fn(&[&LinearObjective<'_>]) -> Option<Vec<Vec<f64>>>;
type InnerClosure =
    dyn for<'a> Fn(&'a dyn Composite, &SolverSettings) -> Built<dyn InnerSolver + 'a> + Sync + RefUnwindSafe;
type CompleteClosure = dyn for<'a> Fn(&'a dyn Composite, &SolverSettings, &[f64]) -> Built<dyn Method + 'a>
    + Sync
    + RefUnwindSafe;

/// A named way to build a solver.
#[derive(Debug, Clone, Copy)]
pub struct Solver {
    name: &'static str,
    summary: &'static str,
    build: Build,
    pub(crate) needs_strong_convexity: bool,
    pub(crate) has_deterministic_passes: bool,
    pub(crate) factorises_hessian: bool,
    pub(crate) prefers_qning: bool,
    accepts_centred_columns: bool,
    searches_steps: bool,
    takes_kinks: bool,
    estimate: Option<Estimate>,
    pub(crate) common_starts: Option<CommonStarts>,
}

/// A `const fn` cannot turn a function pointer into a `'static` closure, so there are both.
#[derive(Clone, Copy)]
enum Build {
    Inner(BuildInner),
    Complete(BuildComplete),
    InnerClosure(&'static InnerClosure),
    CompleteClosure(&'static CompleteClosure),
}

impl fmt::Debug for Build {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Inner(_) | Self::InnerClosure(_) => "Inner(..)",
            Self::Complete(_) | Self::CompleteClosure(_) => "Complete(..)",
        })
    }
}

impl Solver {
    const fn new(name: &'static str, summary: &'static str, build: Build) -> Self {
        Self {
            name,
            summary,
            build,
            needs_strong_convexity: false,
            has_deterministic_passes: false,
            factorises_hessian: false,
            prefers_qning: false,
            accepts_centred_columns: false,
            searches_steps: false,
            takes_kinks: false,
            estimate: None,
            common_starts: None,
        }
    }

    /// A solver that the outer schemes can wrap. Your own is made with this too.
    pub const fn inner(name: &'static str, summary: &'static str, build: BuildInner) -> Self {
        Self::new(name, summary, Build::Inner(build))
    }

    /// A method that is complete in itself, as FISTA and Newton's are. No outer scheme wraps it.
    pub const fn complete(name: &'static str, summary: &'static str, build: BuildComplete) -> Self {
        Self::new(name, summary, Build::Complete(build))
    }

    /// [`inner`](Self::inner) with a closure, which can hold the solver's parameters.
    ///
    /// A `Solver` is `Copy`, so what the closure captures is never freed. Make one for each choice of
    /// parameters and copy it, rather than one for each fit.
    pub fn inner_with<F>(name: &'static str, summary: &'static str, build: F) -> Self
    where
        F: for<'a> Fn(&'a dyn Composite, &SolverSettings) -> Built<dyn InnerSolver + 'a>,
        F: Sync + RefUnwindSafe + 'static,
    {
        Self::new(name, summary, Build::InnerClosure(Box::leak(Box::new(build))))
    }

    /// [`complete`](Self::complete) with a closure, which is kept as in [`inner_with`](Self::inner_with).
    pub fn complete_with<F>(name: &'static str, summary: &'static str, build: F) -> Self
    where
        F: for<'a> Fn(&'a dyn Composite, &SolverSettings, &[f64]) -> Built<dyn Method + 'a>,
        F: Sync + RefUnwindSafe + 'static,
    {
        Self::new(name, summary, Build::CompleteClosure(Box::leak(Box::new(build))))
    }

    /// Marks a solver that may be given an objective whose columns are centred implicitly, which takes
    /// far fewer passes when their means are large.
    ///
    /// That is any solver that reaches the data only through `Composite`, `FiniteSum`, `Sample` and
    /// `LinearObjective::margins`. One that reads the matrix itself must subtract each column's centre.
    #[must_use]
    pub const fn accepting_centred_columns(self) -> Self {
        Self { accepts_centred_columns: true, ..self }
    }

    /// Marks a solver that is undefined when l2 + κ = 0, so that a plan refuses to run it plain there.
    #[must_use]
    pub const fn needing_strong_convexity(self) -> Self {
        Self { needs_strong_convexity: true, ..self }
    }

    /// Marks a solver that searches along its steps, and so takes a loss whose curvature has no bound. A plan
    /// refuses such a loss to any other.
    #[must_use]
    pub const fn searching_steps(self) -> Self {
        Self { searches_steps: true, ..self }
    }

    /// Marks a solver that stays quick when a kink is rounded off ever more sharply.
    pub(crate) const fn taking_kinks(self) -> Self {
        Self { takes_kinks: true, ..self }
    }

    pub(crate) fn check_suits(&self, objective: &dyn Composite) -> Result<(), SolverError> {
        match objective.as_linear().and_then(LinearObjective::loss) {
            Some(loss) if !loss.is_smooth() => self.takes_kinks.then_some(()).ok_or_else(|| {
                self.refusal("needs a smooth loss; use sdca, newton, truncated-newton or working-set")
            }),
            Some(loss) if loss.smoothness().is_infinite() && !self.searches_steps => Err(self.refusal(
                "takes its steps from a bound on the loss's curvature, and this loss has none; use newton, \
                 truncated-newton or working-set",
            )),
            _ => Ok(()),
        }
    }

    /// Marks a solver that Anderson extrapolation can follow.
    pub(crate) const fn with_deterministic_passes(self) -> Self {
        Self { has_deterministic_passes: true, ..self }
    }

    /// Marks a solver that solves with the whole Hessian. It should need few steps, and one minimises a quadratic.
    pub(crate) const fn factorising_hessian(self) -> Self {
        Self { factorises_hessian: true, ..self }
    }

    /// Marks an inner solver that is faster under QNing than under Catalyst.
    ///
    /// Its pass starts at the centre and follows unbiased gradients, so it estimates the envelope's gradient well. A
    /// pass of the others still reflects earlier subproblems, which disturbs L-BFGS more than Catalyst's momentum.
    pub(crate) const fn preferring_qning(self) -> Self {
        Self { prefers_qning: true, ..self }
    }

    /// Enters the solver for `auto`'s choice.
    pub(crate) const fn costing(self, estimate: Estimate) -> Self {
        Self { estimate: Some(estimate), ..self }
    }

    pub(crate) const fn with_common_starts(self, common_starts: CommonStarts) -> Self {
        Self { common_starts: Some(common_starts), ..self }
    }

    /// Its own estimate of the time and memory that it needs. `None` if it has none, or does not suit
    /// the objective.
    pub fn cost(&self, objective: &LinearObjective<'_>, workload: &Workload) -> Option<Cost> {
        self.estimate?(objective, workload)
    }

    /// Whether it takes exact Newton steps, at a `cost` that nobody would notice. Those are then preferred to a quicker
    /// method, because their iterates depend neither on a seed nor on whether rows are weighted or repeated.
    pub(crate) fn is_exact_and_instant(&self, cost: &Cost) -> bool {
        const MILLISECOND: f64 = 1e6;
        self.factorises_hessian && cost.nanoseconds < MILLISECOND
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
        matches!(self.build, Build::Inner(_) | Build::InnerClosure(_))
    }

    /// Whether it is marked as [`accepting_centred_columns`](Self::accepting_centred_columns).
    pub fn accepts_centred_columns(&self) -> bool {
        self.accepts_centred_columns
    }

    pub(crate) fn build_inner<'a>(
        &self,
        objective: &'a dyn Composite,
        settings: &SolverSettings,
    ) -> Built<dyn InnerSolver + 'a> {
        match self.build {
            Build::Inner(build) => build(objective, settings),
            Build::InnerClosure(build) => build(objective, settings),
            _ => Err(self.refusal("is accelerated already, so no outer scheme can wrap it")),
        }
    }

    pub(crate) fn build_complete<'a>(
        &self,
        objective: &'a dyn Composite,
        settings: &SolverSettings,
        start: &[f64],
    ) -> Built<dyn Method + 'a> {
        match self.build {
            Build::Complete(build) => build(objective, settings, start),
            Build::CompleteClosure(build) => build(objective, settings, start),
            _ => Err(self.refusal("needs an outer scheme")),
        }
    }

    pub(crate) fn refusal(&self, reason: &'static str) -> SolverError {
        SolverError::Unsupported { solver: self.name, reason }
    }
}
