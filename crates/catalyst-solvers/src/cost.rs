//! Estimates of time, by which `auto` picks a solver.

use catalyst_losses::{Composite, LinearObjective};
pub(crate) use catalyst_newton::internal::cost::*;
use catalyst_newton::internal::l1_ratio;

/// What a solver is wanted for, on one matrix.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Workload {
    /// The relative tolerance of each fit.
    pub tolerance: f64,
    /// The number of penalties that are fitted in turn, each from the solution before.
    pub penalties: usize,
    /// How many different values of l2 there are, over all the fits.
    pub l2_values: usize,
    /// The number of targets, or of classes that are each fitted against the rest.
    pub label_sets: usize,
}

impl Default for Workload {
    /// One fit to 10⁻⁶.
    fn default() -> Self {
        Self { tolerance: 1e-6, penalties: 1, l2_values: 1, label_sets: 1 }
    }
}

impl Workload {
    /// The number of fits, where one that starts from its neighbour's solution counts as `warm`.
    pub(crate) fn fits(&self, warm: f64) -> f64 {
        self.label_sets as f64 * (1.0 + warm * self.penalties.saturating_sub(1) as f64)
    }

    /// The work of a linearly convergent method, where 1 is the work to reach 10⁻⁶.
    pub(crate) fn depth(&self) -> f64 {
        self.tolerance.clamp(1e-16, 0.1).log10() / -6.0
    }
}

/// A solver's estimate for a [`Workload`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// The time, roughly.
    pub nanoseconds: f64,
    /// The numbers in the copies and matrices that all its fits on one matrix share.
    pub shared_numbers: f64,
    /// The numbers in the matrices that each fit holds. Vectors are left out.
    pub numbers_per_fit: f64,
    /// When the solver is the best choice.
    pub reason: &'static str,
}

impl Cost {
    pub(crate) fn new(nanoseconds: f64, reason: &'static str) -> Self {
        Self { nanoseconds, shared_numbers: 0.0, numbers_per_fit: 0.0, reason }
    }

    pub(crate) fn holding(self, shared_numbers: f64, numbers_per_fit: f64) -> Self {
        Self { shared_numbers, numbers_per_fit, ..self }
    }
}

/// How many times its usual passes a first-order method takes, because l1 is far below the least that makes
/// every weight zero. Along a path each start is near, and that is 1.
pub(crate) fn weak_l1_slowdown(objective: &LinearObjective<'_>, workload: &Workload) -> f64 {
    const ORDINARY_DECADES: f64 = 2.0;
    /// It takes a gradient, which is not spent where Newton's method is no rival.
    const MOST_WEIGHTS: usize = 4096;
    let regulariser = objective.regulariser();
    if workload.penalties > 1 || regulariser.penalised() > MOST_WEIGHTS || !regulariser.has_l1() {
        return 1.0;
    }
    (l1_ratio(objective, objective.null_gradient()).log10() - ORDINARY_DECADES).max(1.0).powi(2)
}
