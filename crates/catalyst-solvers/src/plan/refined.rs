//! Hands a run over to Newton steps from compensated sums, once rounding error holds its method back.

use catalyst_core::internal::Refinement;
use catalyst_core::{Driver, Method, State, Work};
use catalyst_losses::internal::MOST_PRECISE_STEPS;
use catalyst_losses::{Composite, LinearObjective};

/// Newton's method is in trouble after so many steps. Under a ball or the simplex its model is minimised only roughly,
/// and each step is dear.
const STEPS_OF_NEWTON: usize = 30;
const STEPS_OF_COUPLED_NEWTON: usize = 10;
/// Up to this many weights, precise steps are worth a try without a sign of rounding error.
const LARGEST_TRIAL: usize = 256;
/// A step that takes more passes has been shortened several times. A few such steps in a row end a trial.
const PASSES_OF_A_STEP: f64 = 6.0;
const MOST_SETBACKS: usize = 3;
/// The steps that the method gets after a trial has failed, to show that it can still lower F.
const GRACE: usize = 10;

pub(super) struct Refined<'a> {
    objective: &'a LinearObjective<'a>,
    method: Box<dyn Method + 'a>,
    tolerance: f64,
    /// The method's steps until precise ones are tried unasked.
    patience: Option<usize>,
    /// Its steps until they may be tried again, and its own F when they last took over.
    grace: usize,
    own_value: f64,
    precise: Option<Precise>,
}

struct Precise {
    x: Vec<f64>,
    value: f64,
    steps_left: usize,
    /// Whether the method gets the run back if these steps fail.
    is_a_trial: bool,
    /// The latest steps that were cut short and gained little.
    setbacks: usize,
}

impl<'a> Refined<'a> {
    /// `is_newton` says that `method` solves with the whole Hessian.
    pub(super) fn around(
        objective: &'a dyn Composite,
        method: Box<dyn Method + 'a>,
        is_newton: bool,
    ) -> Box<dyn Method + 'a> {
        let Some(objective) = objective.as_linear().filter(|linear| linear.can_refine()) else {
            return method;
        };
        let regulariser = objective.regulariser();
        let steps =
            if regulariser.is_separable_by_groups() { STEPS_OF_NEWTON } else { STEPS_OF_COUPLED_NEWTON };
        let patience = (is_newton && regulariser.penalised() <= LARGEST_TRIAL).then_some(steps);
        Box::new(Self {
            objective,
            method,
            tolerance: 0.0,
            patience,
            grace: 0,
            own_value: f64::INFINITY,
            precise: None,
        })
    }

    fn begin(&mut self, x: Vec<f64>, is_a_trial: bool) {
        let value = self.objective.value(&x);
        (self.precise, self.patience) =
            (Some(Precise { x, value, steps_left: MOST_PRECISE_STEPS, is_a_trial, setbacks: 0 }), None);
    }
}

impl Method for Refined<'_> {
    fn step(&mut self) -> Work {
        if self.patience == Some(0) {
            self.begin(self.method.solution().to_vec(), true);
        }
        let Some(Precise { x, value, steps_left, is_a_trial, setbacks }) = &mut self.precise else {
            (self.patience, self.grace) =
                (self.patience.map(|steps| steps - 1), self.grace.saturating_sub(1));
            return self.method.step();
        };
        let before = *value;
        let (passes, has_gained) = self.objective.refine(x, value, self.tolerance);
        let is_a_setback = *is_a_trial && passes > PASSES_OF_A_STEP && *value > 0.99 * before;
        *setbacks = if is_a_setback { *setbacks + 1 } else { 0 };
        *steps_left = if has_gained && *setbacks < MOST_SETBACKS { steps_left.saturating_sub(1) } else { 0 };
        Work::new(passes)
    }

    fn refine(&mut self, best: &[f64]) -> Refinement {
        match self.precise {
            None if self.grace > 0 => return Refinement::Unavailable,
            None => {
                // Precise steps cannot do all that a method can, such as bring in a group. So they have the last word
                // only once the method has stopped gaining.
                let value = self.objective.value(self.method.solution());
                let before = std::mem::replace(&mut self.own_value, value);
                self.begin(best.to_vec(), before - value > self.tolerance * value.abs());
            }
            Some(Precise { steps_left: 0, is_a_trial: false, .. }) => return Refinement::Spent,
            Some(Precise { steps_left: 0, .. }) => (self.precise, self.grace) = (None, GRACE),
            Some(_) => {}
        }
        Refinement::Running
    }

    fn is_refining(&self) -> bool {
        self.precise.is_some()
    }

    fn solution(&self) -> &[f64] {
        self.precise.as_ref().map_or_else(|| self.method.solution(), |precise| &precise.x)
    }

    fn duals(&self) -> Option<&[f64]> {
        self.method.duals().filter(|_| self.precise.is_none())
    }

    fn estimated_gap(&self) -> Option<f64> {
        self.method.estimated_gap().filter(|_| self.precise.is_none())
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
