//! Armijo's backtracking on the cached margins, which reads no row.

use catalyst_linalg::internal::dot;
use catalyst_losses::{Composite, FiniteSum};

use crate::accuracy::ROUNDING;
use crate::iterate::Iterate;
use crate::means::mean_product;
use crate::step::{Proposal, Step, Trial};

/// A step must gain this share of what its slope promises.
const SUFFICIENT_DECREASE: f64 = 0.01;
/// A search that has come down to this length has failed.
const SHORTEST: f64 = 1e-30;
/// A quadratic gains half of what its slope promises. A gain of more than this share means that the
/// curvature is fading, as on the logistic tail, and that a longer step would gain more.
const FADING_CURVATURE: f64 = 0.55;
/// A gain of less than this share means that the step has overshot.
const RISING_CURVATURE: f64 = 0.4;
const WELL_ABOVE_ROUNDING: f64 = 1e3;
const LONGER_STEPS: [f64; 3] = [1.5, 2.5, 4.5];

/// The point to move to, unless the search failed.
pub(super) fn line_search(iterate: &Iterate<'_>, proposal: &Proposal) -> (Option<Trial>, Step) {
    let (before, factor) = (iterate.value(), iterate.penalty_factor());
    let value = |trial: &Trial| trial.loss + factor * trial.penalty;
    let mut trial = trial_at(iterate, proposal, 1.0, Vec::new());
    let slope = mean_product(iterate.objective, &iterate.slopes, &proposal.shift);
    let promised = (slope + factor * (trial.penalty - iterate.penalty)).min(0.0);
    let step = |length: f64| Step { length, promised_share: -promised / before.abs() };
    // Gains below this are lost in rounding, but still shrink the gradient, and with it the gap. In least squares the
    // residuals are rounded too.
    let noise =
        ROUNDING * (before.abs() + if iterate.is_quadratic() { residual_rounding(iterate) } else { 0.0 });
    // False for a NaN.
    let is_at_most = |trial: &Trial, limit: f64| value(trial) <= limit;

    let mut length = 1.0;
    while !is_at_most(&trial, before + SUFFICIENT_DECREASE * length * promised + noise) {
        let overshot_far = !is_at_most(&trial, before - 4.0 * length * promised);
        length *= if overshot_far { 0.1 } else { 0.5 };
        if length < SHORTEST {
            return (None, step(0.0));
        }
        trial = trial_at(iterate, proposal, length, trial.margins);
    }
    let may_lengthen = length == 1.0 && iterate.objective.regulariser().is_smooth();
    if may_lengthen && value(&trial) < before + FADING_CURVATURE * promised - noise {
        for longer in LONGER_STEPS {
            let rival = trial_at(iterate, proposal, longer, Vec::new());
            if !is_at_most(&rival, value(&trial)) {
                break;
            }
            (trial, length) = (rival, longer);
        }
    }
    let share = (value(&trial) - before) / (length * promised);
    let is_measurable = -promised > WELL_ABOVE_ROUNDING * noise;
    if iterate.objective.regulariser().is_smooth()
        && length <= 1.0
        && is_measurable
        && share < RISING_CURVATURE
    {
        // The minimiser of the parabola through what is known.
        let shorter = length * 0.5 / (1.0 - share);
        let rival = trial_at(iterate, proposal, shorter, Vec::new());
        if is_at_most(&rival, value(&trial)) {
            (trial, length) = (rival, shorter);
        }
    }
    (Some(trial), step(length))
}

/// The mean of |residual|·|margin|, about.
fn residual_rounding(iterate: &Iterate<'_>) -> f64 {
    (2.0 * iterate.loss * dot(&iterate.margins, &iterate.margins) / iterate.objective.terms() as f64).sqrt()
}

fn trial_at(iterate: &Iterate<'_>, proposal: &Proposal, length: f64, mut margins: Vec<f64>) -> Trial {
    let mut x = proposal.target.clone();
    if length != 1.0 {
        x.iter_mut().zip(&iterate.x).for_each(|(x, from)| *x = from + length * (*x - from));
    }
    margins.clear();
    margins.extend(iterate.margins.iter().zip(&proposal.shift).map(|(z, shift)| z + length * shift));
    let objective = iterate.objective;
    Trial { loss: objective.mean_loss(&margins), penalty: objective.regulariser().value(&x), x, margins }
}
