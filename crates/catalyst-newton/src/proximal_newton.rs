//! The proximal Newton method, for F(x) = f(x) + ψ(x), where f is the mean of a smooth loss of the margins Ax and ψ
//! is a convex penalty.
//!
//! With g and H the gradient and Hessian of f at x, a step is
//!
//! d = argmin g·d + ½dᵀHd + ψ(x + d), and then x ← x + t·d, with t from a line search.
//!
//! J. Lee, Y. Sun, M. Saunders, *Proximal Newton-Type Methods for Minimizing Composite Functions*, 2014.

use catalyst_core::{Method, State, Work};

use crate::iterate::Iterate;
use crate::line_search::line_search;
use crate::model_duals::Prediction;
use crate::step::Proposal;

pub(crate) struct ProximalNewton<'a, D> {
    pub(crate) iterate: Iterate<'a>,
    pub(crate) direction: D,
}

impl<D: Direction> Method for ProximalNewton<'_, D> {
    fn step(&mut self) -> Work {
        let Self { iterate, direction } = self;
        // d = argmin g·d + ½dᵀHd + ψ(x + d)
        if let Some(proposal) = direction.find(iterate) {
            // x ← x + t·d, with a t that meets Armijo's condition
            let (point, step) = line_search(iterate, &proposal);
            let prediction =
                direction.curvatures().and_then(|h| Prediction::new(iterate, h, &proposal, step));
            iterate.move_to(point, step, &proposal.shift);
            // Near the minimiser, the model gives better duals than the loss does.
            iterate.model_duals = prediction.and_then(|prediction| prediction.into_duals(iterate));
            // Far from it, a short step makes the next model more cautious.
            iterate.adapt_damping_and_continuation();
            // g ← ∇f(x)
            direction.update_gradient(iterate);
        }
        Work::new(std::mem::take(&mut iterate.passes))
    }

    fn solution(&self) -> &[f64] {
        &self.iterate.x
    }

    fn duals(&self) -> Option<&[f64]> {
        Some(self.iterate.duals())
    }

    fn estimated_gap(&self) -> Option<f64> {
        Some(self.iterate.estimated_gap)
    }

    fn set_tolerance(&mut self, tolerance: f64) {
        self.iterate.tolerance = tolerance;
    }

    fn suspend(&mut self) -> Option<State> {
        self.direction.suspend(&self.iterate)
    }

    fn resume(&mut self, state: State) {
        self.direction.resume(&self.iterate, state);
    }
}

/// A way to find the proximal Newton direction. It adds its work to the iterate's `passes`.
pub(crate) trait Direction {
    /// Minimises the model about the iterate, exactly or not. `None` if its Hessian cannot be factorised.
    fn find(&mut self, iterate: &mut Iterate<'_>) -> Option<Proposal>;

    /// Brings the gradient and the estimated gap up to date after a step.
    fn update_gradient(&mut self, iterate: &mut Iterate<'_>) {
        iterate.update_gradient();
    }

    /// The second derivative that the last model took for each sample, if that model may supply duals.
    fn curvatures(&self) -> Option<&[f64]> {
        None
    }

    /// As [`Method::suspend`].
    fn suspend(&mut self, _iterate: &Iterate<'_>) -> Option<State> {
        None
    }

    /// As [`Method::resume`].
    fn resume(&mut self, _iterate: &Iterate<'_>, _state: State) {}
}
