//! The iterate of a proximal Newton method. The methods differ only in how they minimise its model.

use catalyst_losses::{Composite, FiniteSum, LinearObjective, Loss, ScalarPenalty};

use super::continuation::Continuation;
use super::damping::Damping;
use super::line_search::{self, Trial};
use super::quadratic::times;
use crate::means::clear_weightless;

pub(crate) struct NewtonIterate<'a> {
    pub(crate) objective: &'a LinearObjective<'a>,
    pub(crate) x: Vec<f64>,
    pub(crate) margins: Vec<f64>,
    pub(crate) slopes: Vec<f64>,
    pub(crate) loss: f64,
    pub(crate) penalty: f64,
    /// The driver's, which sets the accuracy of inner work.
    pub(crate) tolerance: f64,
    pub(crate) last_step: Step,
    pub(crate) continuation: Continuation,
    damping: Damping,
}

/// The minimiser of a model.
pub(crate) struct Proposal {
    /// A feasible point.
    pub(crate) target: Vec<f64>,
    /// The change in the margins. Worked out from the direction itself, it keeps digits that the target
    /// has lost beside x, and so lets the gradient fall further.
    pub(crate) shift: Vec<f64>,
}

/// How a line search went.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// The share of the way to the target.
    pub(crate) length: f64,
    /// The gain that the full step's slope promised, as a share of the objective.
    pub(crate) promised_share: f64,
}

impl<'a> NewtonIterate<'a> {
    pub(crate) fn new(objective: &'a LinearObjective<'a>, start: &[f64]) -> Self {
        let mut margins = vec![0.0; objective.terms() * objective.width()];
        objective.margins(start, &mut margins);
        Self::with_margins(objective, start, margins)
    }

    pub(crate) fn with_margins(objective: &'a LinearObjective<'a>, start: &[f64], margins: Vec<f64>) -> Self {
        let mut slopes = margins.clone();
        objective.margins_to_slopes(&mut slopes);
        clear_weightless(objective, &mut slopes);
        Self {
            objective,
            x: start.to_vec(),
            loss: objective.mean_loss(&margins),
            penalty: objective.regulariser().value(start),
            margins,
            slopes,
            tolerance: 0.0,
            last_step: Step { length: 1.0, promised_share: f64::INFINITY },
            continuation: Continuation::default(),
            damping: Damping::default(),
        }
    }

    /// Steps minimise the loss plus this many times the penalty.
    pub(crate) fn penalty_factor(&self) -> f64 {
        self.continuation.factor()
    }

    /// What steps minimise.
    pub(crate) fn value(&self) -> f64 {
        self.loss + self.penalty_factor() * self.penalty
    }

    /// The penalty that steps see on coordinate `j`.
    pub(crate) fn rule(&self, j: usize) -> ScalarPenalty {
        times(self.penalty_factor(), self.objective.regulariser().coordinate(j))
    }

    /// Whether the model is the loss itself.
    pub(crate) fn is_quadratic(&self) -> bool {
        self.objective.loss().or(self.objective.loss_of_each_target()).is_some_and(Loss::is_least_squares)
    }

    /// For each sample, the size of entry (k, l) of its unweighted loss's damped Hessian.
    pub(crate) fn curvatures(&mut self, k: usize, l: usize) -> Vec<f64> {
        let mut curvatures = match self.objective.loss() {
            Some(loss) => {
                let mut curvatures = vec![0.0; self.margins.len()];
                loss.curvatures(self.objective.labels(), &self.margins, &mut curvatures);
                curvatures
            }
            None => self.objective.curvatures(&self.slopes, k, l),
        };
        clear_weightless(self.objective, &mut curvatures);
        if (k, l) == (0, 0) {
            self.damping.observe(&curvatures, self.objective.loss_smoothness());
        }
        let damping = if k == l { self.damping.amount() } else { 0.0 };
        curvatures.iter_mut().for_each(|curvature| *curvature = curvature.abs() + damping);
        if damping > 0.0 {
            clear_weightless(self.objective, &mut curvatures);
        }
        curvatures
    }

    /// Moves towards a model's minimiser, and sets the damping and the penalty of the next model.
    pub(crate) fn advance(&mut self, proposal: &Proposal) {
        let (trial, step) = line_search::search(self, proposal);
        if let Some(Trial { x, margins, loss, penalty }) = trial {
            (self.x, self.margins, self.loss, self.penalty) = (x, margins, loss, penalty);
            if self.is_quadratic() {
                // A residual that is tiny beside its label keeps its digits this way.
                self.slopes.iter_mut().zip(&proposal.shift).for_each(|(u, shift)| *u += step.length * shift);
            } else {
                self.slopes.copy_from_slice(&self.margins);
                self.objective.margins_to_slopes(&mut self.slopes);
                clear_weightless(self.objective, &mut self.slopes);
            }
        }
        let blocked = step.length < 1.0 && !self.is_quadratic() && self.has_too_few_curved_samples();
        self.damping.adapt(step.length, blocked && !self.continuation.answers_blocked_steps());
        if self.continuation.follow(step, blocked, self.penalty, self.objective) {
            self.damping = Damping::default();
        }
        self.last_step = step;
    }

    /// Whether the samples whose loss is curved are too few to pin down the weights in use.
    fn has_too_few_curved_samples(&self) -> bool {
        let in_use = self.x.iter().filter(|&&x| x != 0.0).count();
        self.damping.curved_share() * self.objective.terms() as f64 <= in_use as f64
    }
}
