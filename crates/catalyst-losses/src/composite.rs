//! The views of an objective that solvers are written against.

use catalyst_core::Objective;

use crate::{LinearObjective, Regulariser};

/// Only this crate implements the views, so that they can grow.
pub(crate) mod sealed {
    pub trait Sealed {}
}

/// F = f + ψ, with f smooth and ψ a [`Regulariser`] that holds the whole penalty, ℓ2 included.
pub trait Composite: Objective + sealed::Sealed {
    /// Writes ∇f(x) to `gradient`, and returns f(x).
    fn gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64;

    /// F(x).
    fn value(&self, x: &[f64]) -> f64;

    /// A positive upper bound on the Lipschitz constant of ∇f.
    fn smoothness(&self) -> f64;

    /// ψ.
    fn regulariser(&self) -> &Regulariser;

    /// A feasible point to start from when nothing better is known.
    fn origin(&self) -> Vec<f64>;

    /// f as a mean of terms, if it is one.
    fn as_finite_sum(&self) -> Option<&dyn FiniteSum>;

    /// The linear model, if this is one.
    fn as_linear(&self) -> Option<&LinearObjective<'_>>;
}

/// f = (1/n) Σ fᵢ, where each gradient ∇fᵢ(x) is a fixed linear image of a short *slope*.
///
/// For a linear model the slope is the loss's derivative: one scalar per output, and each method here
/// costs O(nnz of the row). For a user's [`Terms`](crate::Terms) it is the gradient itself. A table of
/// slopes, term after term, is what [`Objective::certify`] takes as duals.
pub trait FiniteSum: Composite {
    /// n.
    fn terms(&self) -> usize;

    /// The length of a slope.
    fn width(&self) -> usize;

    /// Writes the slope of term `i` at `x`, while the data of term `coming` is loaded into the cache.
    fn slope(&self, i: usize, x: &[f64], slope: &mut [f64], coming: usize);

    /// Adds `scale` times the gradient that `slope` stands for in term `i` to `out`.
    fn add_gradient(&self, i: usize, scale: f64, slope: &[f64], out: &mut [f64]);

    /// Writes the slopes of all the terms at `x`.
    fn slopes(&self, x: &[f64], slopes: &mut [f64]);

    /// Writes the mean of the gradients that a table of slopes stands for.
    fn mean_gradient(&self, slopes: &[f64], out: &mut [f64]);

    /// Lists the coordinates that term `i` depends on.
    fn support(&self, i: usize, coordinates: &mut Vec<usize>);

    /// The Lipschitz constant of ∇fᵢ.
    fn term_smoothness(&self, i: usize) -> f64;

    /// A bound on the curvature of term `i` between two slopes, at most its smoothness.
    fn smoothness_between(&self, i: usize, from: &[f64], to: &[f64]) -> f64;

    /// Guesses the relative gap at `x` from `duals`, their [mean gradient](Self::mean_gradient) and a
    /// small sample of the terms.
    fn estimated_gap(&self, x: &[f64], duals: &[f64], mean_gradient: &[f64]) -> Option<f64>;

    /// The lower bound on the minimum of the subproblem that `duals` prove, or −∞.
    fn dual_bound(&self, duals: &[f64], subproblem: &catalyst_core::Subproblem<'_>) -> f64;
}
