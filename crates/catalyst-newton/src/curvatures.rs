//! The samples' curvatures h in a model with one output. They are kept, along with all that was built from
//! them, for as long as they stay near the true ones, from step to step and along a path.
//!
//! At the model's minimiser its own slopes, u + h·(change in the margin), meet the penalty's optimality
//! condition however old h is. As duals they leave only the Fenchel-Young residual, which is of second order
//! in the model's error. The true slopes leave a gap of first order under ℓ1, and so need a step more.

use catalyst_losses::{Composite, LinearObjective};

use super::iterate::{NewtonIterate, Proposal};
use crate::means::{mean, mean_of};

/// A step on curvatures with this mean squared relative error leaves about this share of F − F\*.
const GREATEST_DRIFT: f64 = 3e-3;
/// One sample can hold a direction back unseen by that mean. Each step then promises over this share of the last.
const SLOW: f64 = 0.25;
/// Under ℓ1, a Hessian leaves out the rows below this share of the mean curvature, which on nearly separable
/// classes are most of them. Without ℓ1 such rows may be all that holds a weight back.
const NEGLIGIBLE: f64 = 1e-5;
/// A step that promises more tolerances than this cannot have ended the fit.
const TOLERANCES_IN_A_LAST_STEP: f64 = 1e4;
/// The model's slopes are offered as duals if their residual takes at most this share of the tolerance.
const SHARE_OF_TOLERANCE: f64 = 0.6;
/// A margin that moves by less tells nothing of its curvature.
const ROUNDING_OF_MARGINS: f64 = 1e-9;

#[derive(Clone, Default)]
pub(crate) struct Curvatures {
    values: Vec<f64>,
    /// Steps on these curvatures that fresh ones might have spared.
    extra_steps: f64,
    /// What the step before the last promised, if it was on these curvatures.
    earlier_promise: Option<f64>,
}

/// The slopes of a model at its minimiser.
pub(crate) struct ModelDuals {
    pub(crate) duals: Vec<f64>,
    /// Their mean Fenchel-Young residual, as a share of F.
    pub(crate) residual: f64,
}

impl Curvatures {
    /// Takes the iterate's curvatures, and returns true, if the old ones have drifted or have wasted as
    /// many steps as it costs to `rebuild` on new ones.
    pub(crate) fn refresh(&mut self, iterate: &mut NewtonIterate<'_>, rebuild: f64) -> bool {
        let has_values = self.values.len() == iterate.margins.len();
        if has_values && iterate.is_quadratic() {
            return false;
        }
        let (fresh, last) = (iterate.curvatures(0, 0), iterate.last_step);
        self.extra_steps += f64::from(last.promised_share.is_finite());
        let promise = Some(last.promised_share).filter(|share| share.is_finite());
        let earlier = std::mem::replace(&mut self.earlier_promise, promise);
        let is_slow = promise.zip(earlier).is_some_and(|(promise, earlier)| promise > SLOW * earlier);
        let is_usable = has_values && !is_slow && last.length == 1.0 && self.extra_steps < rebuild;
        if (is_usable && drift(iterate.objective, &self.values, &fresh) <= GREATEST_DRIFT)
            || fresh == self.values
        {
            return false;
        }
        *self = Self { values: fresh, ..Self::default() };
        true
    }

    /// The curvature h of each sample.
    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    /// Each curvature times its sample's weight, or zero if it is negligible.
    pub(crate) fn weighted(&self, objective: &LinearObjective<'_>) -> Vec<f64> {
        let has_l1 = objective.regulariser().has_l1();
        let least = if has_l1 { NEGLIGIBLE * mean(objective, &self.values) } else { 0.0 };
        let weighted = |(i, &h): (usize, &f64)| if h < least { 0.0 } else { h * objective.sample_weight(i) };
        self.values.iter().enumerate().map(weighted).collect()
    }

    /// Advances `iterate` to the minimiser of a model with these curvatures. Returns the model's slopes if
    /// they would certify it.
    pub(crate) fn advance(&self, iterate: &mut NewtonIterate<'_>, proposal: &Proposal) -> Option<ModelDuals> {
        let objective = iterate.objective;
        let Some(loss) =
            objective.loss().filter(|_| !iterate.is_quadratic() && iterate.penalty_factor() == 1.0)
        else {
            iterate.advance(proposal);
            return None;
        };
        let changes = self.values.iter().zip(&proposal.shift);
        let duals: Vec<f64> =
            iterate.slopes.iter().zip(changes).map(|(u, (h, shift))| u + h * shift).collect();
        iterate.advance(proposal);
        let may_be_last = iterate.last_step.length == 1.0
            && iterate.last_step.promised_share < TOLERANCES_IN_A_LAST_STEP * iterate.tolerance;
        // With no penalty there is no gap, and a certificate takes no duals.
        if !may_be_last || iterate.penalty <= 0.0 {
            return None;
        }
        let residual = match self.second_order_residual(iterate, &duals, &proposal.shift) {
            Some(residual) => residual,
            None => {
                let mut terms = vec![0.0; duals.len()];
                loss.conjugates(objective.labels(), &duals, 1.0, &mut terms);
                terms.iter_mut().zip(&duals).zip(&iterate.margins).for_each(|((term, u), z)| *term -= u * z);
                iterate.loss + mean(objective, &terms)
            }
        };
        let residual = (residual / iterate.value()).abs();
        (residual <= SHARE_OF_TOLERANCE * iterate.tolerance).then_some(ModelDuals { duals, residual })
    }

    /// The mean of (dual − slope)²/2h, which needs no conjugate. It will do if each h gave its slope's change to
    /// within a half, so that the curvature is known and the dual lies near a true slope.
    fn second_order_residual(
        &self,
        iterate: &NewtonIterate<'_>,
        duals: &[f64],
        shift: &[f64],
    ) -> Option<f64> {
        let errors = duals.iter().zip(&iterate.slopes).zip(self.values.iter().zip(shift));
        let is_near = errors.fold(true, |all, ((dual, u), (h, shift))| {
            all & ((dual - u).abs() <= 0.5 * h * (shift.abs() + ROUNDING_OF_MARGINS))
        });
        let errors = || duals.iter().zip(&iterate.slopes).map(|(dual, u)| dual - u).collect::<Vec<f64>>();
        let term = |error: f64, h: f64| 0.5 * error * error / (h + f64::MIN_POSITIVE);
        is_near.then(|| mean_of(iterate.objective, &errors(), &self.values, term))
    }
}

/// The squared relative difference of two sets of curvatures, averaged with their mean as the weight.
fn drift(objective: &LinearObjective<'_>, old: &[f64], new: &[f64]) -> f64 {
    let square = |old: f64, new: f64| (new - old).powi(2) / (old + new + f64::MIN_POSITIVE);
    mean_of(objective, old, new, square)
        / mean_of(objective, old, new, |old, new| 0.25 * (old + new) + f64::MIN_POSITIVE)
}
