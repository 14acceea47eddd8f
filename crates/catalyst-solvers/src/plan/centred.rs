//! Runs a method on an objective's centred twin, and reports in the objective's own coordinates.

use catalyst_core::internal::Refinement;
use catalyst_core::{Driver, Method, State, Work};
use catalyst_losses::LinearObjective;

use crate::solver::Built;

pub(super) struct OnCentredColumns<'a> {
    objective: &'a LinearObjective<'a>,
    twin: &'a LinearObjective<'a>,
    method: Box<dyn Method + 'a>,
    solution: Vec<f64>,
}

impl<'a> OnCentredColumns<'a> {
    /// `build` makes the method for the twin, from the start in the twin's coordinates.
    pub(super) fn build(
        (objective, twin): (&'a LinearObjective<'a>, &'a LinearObjective<'a>),
        start: &[f64],
        build: impl FnOnce(&[f64]) -> Built<dyn Method + 'a>,
    ) -> Built<dyn Method + 'a> {
        let method = build(&convert(objective, twin, start))?;
        Ok(Box::new(Self { objective, twin, method, solution: start.to_vec() }))
    }
}

/// The point of `to` that stands for the same model as `x` does in `from`. The two scales of a column differ
/// by a power of two, so a weight on a bound stays on it.
fn convert(from: &LinearObjective<'_>, to: &LinearObjective<'_>, x: &[f64]) -> Vec<f64> {
    to.point(&from.weights(x), &from.intercepts(x)).expect("the twins have one shape")
}

impl Method for OnCentredColumns<'_> {
    fn step(&mut self) -> Work {
        let work = self.method.step();
        self.solution = convert(self.twin, self.objective, self.method.solution());
        work
    }

    fn solution(&self) -> &[f64] {
        &self.solution
    }

    fn fall_back(&mut self, best: &[f64]) -> bool {
        self.method.fall_back(&convert(self.objective, self.twin, best))
    }

    fn refine(&mut self, best: &[f64]) -> Refinement {
        self.method.refine(&convert(self.objective, self.twin, best))
    }

    fn is_refining(&self) -> bool {
        self.method.is_refining()
    }
    fn duals(&self) -> Option<&[f64]> {
        self.method.duals()
    }
    fn estimated_gap(&self) -> Option<f64> {
        self.method.estimated_gap()
    }
    fn set_tolerance(&mut self, tolerance: f64) {
        self.method.set_tolerance(tolerance);
    }
    fn set_budget(&mut self, remaining: Driver) {
        self.method.set_budget(remaining);
    }
    fn suspend(&mut self) -> Option<State> {
        self.method.suspend()
    }
    fn resume(&mut self, state: State) {
        self.method.resume(state);
    }
}
