//! The samples' curvatures h in a model with one output. They are kept, along with all that was built from
//! them, for as long as they stay near the true ones, from step to step and along a path.

use catalyst_losses::{Composite, LinearObjective};

use crate::iterate::Iterate;
use crate::means::{mean, mean_of};

/// A step on curvatures with this mean squared relative error leaves about this share of F − F\*.
const GREATEST_DRIFT: f64 = 3e-3;
/// One sample can hold a direction back unseen by that mean. Each step then promises over this share of the last.
const SLOW: f64 = 0.25;
/// Under ℓ1, a Hessian leaves out the rows below this share of the mean curvature, which on nearly separable
/// classes are most of them. Without ℓ1 such rows may be all that holds a weight back.
const NEGLIGIBLE: f64 = 1e-5;

#[derive(Clone, Default)]
pub(crate) struct Curvatures {
    values: Vec<f64>,
    /// Steps on these curvatures that fresh ones might have spared.
    extra_steps: f64,
    /// What the step before the last promised, if it was on these curvatures.
    earlier_promise: Option<f64>,
}

impl Curvatures {
    /// Takes the iterate's curvatures, and returns true, if the old ones have drifted or have wasted as
    /// many steps as it costs to `rebuild` on new ones.
    pub(crate) fn refresh(&mut self, iterate: &mut Iterate<'_>, rebuild: f64) -> bool {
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
}

/// The squared relative difference of two sets of curvatures, averaged with their mean as the weight.
fn drift(objective: &LinearObjective<'_>, old: &[f64], new: &[f64]) -> f64 {
    let square = |old: f64, new: f64| (new - old).powi(2) / (old + new + f64::MIN_POSITIVE);
    mean_of(objective, old, new, square)
        / mean_of(objective, old, new, |old, new| 0.25 * (old + new) + f64::MIN_POSITIVE)
}
