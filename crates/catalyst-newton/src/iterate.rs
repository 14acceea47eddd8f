//! The iterate of the proximal Newton method, with the derivatives that a model is built from.

use catalyst_losses::{Composite, FiniteSum, LinearObjective, Loss, ScalarPenalty};

use crate::continuation::Continuation;
use crate::damping::Damping;
use crate::penalty::times;
use crate::step::{ModelDuals, Step, Trial};

pub(crate) struct Iterate<'a> {
    pub(crate) objective: &'a LinearObjective<'a>,
    pub(crate) x: Vec<f64>,
    pub(crate) margins: Vec<f64>,
    /// The loss's derivative at each margin.
    pub(crate) slopes: Vec<f64>,
    /// Of the mean loss. A direction that does not need all of it may leave it empty.
    pub(crate) gradient: Vec<f64>,
    pub(crate) loss: f64,
    pub(crate) penalty: f64,
    pub(crate) model_duals: Option<ModelDuals>,
    /// Relative to F.
    pub(crate) estimated_gap: f64,
    /// The work that has not been reported yet.
    pub(crate) passes: f64,
    /// The driver's, which sets the accuracy of inner work.
    pub(crate) tolerance: f64,
    pub(crate) last_step: Step,
    pub(crate) continuation: Continuation,
    damping: Damping,
}

impl<'a> Iterate<'a> {
    pub(crate) fn new(objective: &'a LinearObjective<'a>, start: &[f64]) -> Self {
        let mut margins = vec![0.0; objective.terms() * objective.width()];
        objective.margins(start, &mut margins);
        let mut iterate = Self::with_margins(objective, start, margins);
        iterate.update_gradient();
        iterate
    }

    /// An iterate whose gradient is not known yet.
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
            gradient: Vec::new(),
            model_duals: None,
            estimated_gap: f64::INFINITY,
            passes: 0.0,
            tolerance: 0.0,
            last_step: Step { length: 1.0, promised_share: f64::INFINITY },
            continuation: Continuation::default(),
            damping: Damping::default(),
        }
    }

    /// Computes the whole gradient, and estimates the gap from it.
    pub(crate) fn update_gradient(&mut self) {
        self.gradient.resize(self.x.len(), 0.0);
        self.objective.mean_gradient(&self.slopes, &mut self.gradient);
        self.estimated_gap = self.objective.estimated_error(&self.x, self.loss, &self.gradient);
    }

    /// The best dual variables at hand.
    pub(crate) fn duals(&self) -> &[f64] {
        self.model_duals.as_ref().map_or(&self.slopes, |model| &model.duals)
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
    pub(crate) fn penalty_on(&self, j: usize) -> ScalarPenalty {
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

    /// Moves to the `point` that a line search found, if any. A full step changes the margins by `shift`.
    pub(crate) fn move_to(&mut self, point: Option<Trial>, step: Step, shift: &[f64]) {
        self.last_step = step;
        if let Some(Trial { x, margins, loss, penalty }) = point {
            (self.x, self.margins, self.loss, self.penalty) = (x, margins, loss, penalty);
            if self.is_quadratic() {
                // A residual that is tiny beside its label keeps its digits this way.
                self.slopes.iter_mut().zip(shift).for_each(|(u, shift)| *u += step.length * shift);
            } else {
                self.slopes.copy_from_slice(&self.margins);
                self.objective.margins_to_slopes(&mut self.slopes);
                clear_weightless(self.objective, &mut self.slopes);
            }
        }
    }

    /// Sets the damping and the penalty of the next model, by how the last step went.
    pub(crate) fn adapt_damping_and_continuation(&mut self) {
        let step = self.last_step;
        let blocked = step.length < 1.0 && !self.is_quadratic() && self.has_too_few_curved_samples();
        self.damping.adapt(step.length, blocked && !self.continuation.answers_blocked_steps());
        if self.continuation.follow(step, blocked, self.penalty, self.objective) {
            self.damping = Damping::default();
        }
    }

    /// Whether the samples whose loss is curved are too few to pin down the weights in use.
    fn has_too_few_curved_samples(&self) -> bool {
        let in_use = self.x.iter().filter(|&&x| x != 0.0).count();
        self.damping.curved_share() * self.objective.terms() as f64 <= in_use as f64
    }
}

/// Zeroes the rows of a table of slopes or curvatures whose samples have no weight, if the loss is steep. Nothing holds
/// their margins back, so they may overflow, and zero times infinity would spoil every sum.
fn clear_weightless(objective: &LinearObjective<'_>, table: &mut [f64]) {
    let Some(weights) = objective.sample_weights().filter(|_| objective.loss_smoothness().is_infinite())
    else {
        return;
    };
    let rows = table.chunks_exact_mut(table.len() / weights.len()).zip(weights);
    rows.filter(|&(_, &weight)| weight == 0.0).for_each(|(row, _)| row.fill(0.0));
}
