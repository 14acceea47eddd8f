//! Hands a run over to Newton steps from compensated sums, once rounding error holds its method back.

use catalyst_core::internal::Refinement;
use catalyst_core::{Driver, Method, State, Work};
use catalyst_losses::internal::MOST_PRECISE_STEPS;
use catalyst_losses::{Composite, LinearObjective};

pub(super) struct Refined<'a> {
    objective: &'a LinearObjective<'a>,
    method: Box<dyn Method + 'a>,
    tolerance: f64,
    precise: Option<Precise>,
}

struct Precise {
    x: Vec<f64>,
    value: f64,
    steps_left: usize,
}

impl<'a> Refined<'a> {
    pub(super) fn around(objective: &'a dyn Composite, method: Box<dyn Method + 'a>) -> Box<dyn Method + 'a> {
        match objective.as_linear().filter(|linear| linear.can_refine()) {
            Some(objective) => Box::new(Self { objective, method, tolerance: 0.0, precise: None }),
            None => method,
        }
    }
}

impl Method for Refined<'_> {
    fn step(&mut self) -> Work {
        let Some(Precise { x, value, steps_left }) = &mut self.precise else { return self.method.step() };
        let (passes, has_gained) = self.objective.refine(x, value, self.tolerance);
        *steps_left = if has_gained { steps_left.saturating_sub(1) } else { 0 };
        Work::new(passes)
    }

    fn refine(&mut self, best: &[f64]) -> Refinement {
        let begin = || Precise {
            x: best.to_vec(),
            value: self.objective.value(best),
            steps_left: MOST_PRECISE_STEPS,
        };
        if self.precise.get_or_insert_with(begin).steps_left > 0 {
            Refinement::Running
        } else {
            Refinement::Spent
        }
    }

    fn solution(&self) -> &[f64] {
        self.precise.as_ref().map_or_else(|| self.method.solution(), |precise| &precise.x)
    }

    fn duals(&self) -> Option<&[f64]> {
        self.method.duals().filter(|_| self.precise.is_none())
    }

    /// Any precise step may be the last.
    fn estimated_gap(&self) -> Option<f64> {
        if self.precise.is_some() { Some(0.0) } else { self.method.estimated_gap() }
    }

    fn set_tolerance(&mut self, tolerance: f64) {
        self.tolerance = tolerance;
        self.method.set_tolerance(tolerance);
    }

    fn fall_back(&mut self, best: &[f64]) -> bool {
        self.precise.is_none() && self.method.fall_back(best)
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
