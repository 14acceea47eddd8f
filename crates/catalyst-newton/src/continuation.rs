//! A short path through stronger penalties, each of whose minimisers is a good start for the next.
//!
//! A weak ℓ1 penalty needs it, since from zero nearly every weight wants to move. So do classes that are
//! nearly separable: there a Newton step runs into samples whose loss was flat, and settles only a few.

use catalyst_core::Objective;
use catalyst_losses::{LinearObjective, Loss};

use crate::step::Step;

/// A single blocked step is common, and passes by itself.
const BLOCKED_STEPS_TO_BEGIN: usize = 2;
/// After blocked steps the path begins where the penalty is this share of the null model's loss.
const FIRST_SHARE: f64 = 0.1;
const STAGE_RATIO: f64 = 10.0;
/// A stage ends when a step promises less than this share of its objective.
const SETTLED: f64 = 0.03;

pub(crate) struct Continuation {
    factor: f64,
    blocked_steps: usize,
    begun: bool,
}

impl Default for Continuation {
    fn default() -> Self {
        Self { factor: 1.0, blocked_steps: 0, begun: false }
    }
}

impl Continuation {
    /// What the penalty is multiplied by at this stage.
    pub(super) fn factor(&self) -> f64 {
        self.factor
    }

    /// Whether blocked steps have their remedy already, so that they need no damping.
    pub(super) fn answers_blocked_steps(&self) -> bool {
        self.begun
    }

    /// Begins one stage below the penalty that would keep every resting weight at zero, which is `ratio`
    /// times the real one, unless the path would have a single stage.
    pub(crate) fn begin_below(&mut self, ratio: f64) {
        if ratio > STAGE_RATIO * STAGE_RATIO && ratio.is_finite() {
            (self.factor, self.begun) = (ratio / STAGE_RATIO, true);
        }
    }

    /// Sets the factor for the step after `last`, which led to this `penalty`. Returns whether the path
    /// begins here.
    pub(super) fn follow(
        &mut self,
        last: Step,
        blocked: bool,
        penalty: f64,
        objective: &LinearObjective<'_>,
    ) -> bool {
        if self.begun {
            if last.promised_share < SETTLED {
                self.factor = (self.factor / STAGE_RATIO).max(1.0);
            }
            return false;
        }
        self.blocked_steps += usize::from(blocked);
        let factor = FIRST_SHARE * objective.scale() / penalty;
        self.begun = objective.loss().or(objective.loss_of_each_target()).is_none_or(Loss::is_classification)
            && self.blocked_steps >= BLOCKED_STEPS_TO_BEGIN
            && factor > STAGE_RATIO
            && factor.is_finite();
        if self.begun {
            self.factor = factor;
        }
        self.begun
    }
}
