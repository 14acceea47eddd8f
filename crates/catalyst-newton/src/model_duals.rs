//! Dual variables from the quadratic model, which certify a fit one step sooner than the loss's own derivatives.
//!
//! With u and h a sample's first and second derivative, the model's derivative at its minimiser is
//! u + h·(change in the margin). These meet the penalty's optimality condition however old h is, so they leave only
//! the Fenchel-Young residual, which is of second order in the model's error. The true derivatives leave a gap of
//! first order under ℓ1.

use crate::accuracy::SHARE_OF_TOLERANCE;
use crate::iterate::Iterate;
use crate::means::{mean, mean_of};
use crate::step::{ModelDuals, Proposal, Step};

/// A step that promises more tolerances than this cannot have ended the fit.
const TOLERANCES_IN_A_LAST_STEP: f64 = 1e4;
/// A margin that moves by less tells nothing of its curvature.
const ROUNDING_OF_MARGINS: f64 = 1e-9;

/// The derivatives that a model predicts at the end of a full step.
pub(crate) struct Prediction<'p> {
    duals: Vec<f64>,
    curvatures: &'p [f64],
    shift: &'p [f64],
}

impl<'p> Prediction<'p> {
    /// Made before the iterate moves. `None` unless the step may be the last of the fit.
    pub(crate) fn new(
        iterate: &Iterate<'_>,
        curvatures: &'p [f64],
        proposal: &'p Proposal,
        step: Step,
    ) -> Option<Self> {
        let may_be_last = iterate.penalty_factor() == 1.0
            && step.length == 1.0
            && step.promised_share < TOLERANCES_IN_A_LAST_STEP * iterate.tolerance;
        (may_be_last && iterate.objective.loss().is_some() && !iterate.is_quadratic()).then(|| {
            let changes = curvatures.iter().zip(&proposal.shift);
            let duals = iterate.slopes.iter().zip(changes).map(|(u, (h, shift))| u + h * shift).collect();
            Self { duals, curvatures, shift: &proposal.shift }
        })
    }

    /// The duals, if they would certify the iterate where it has moved to.
    pub(crate) fn into_duals(self, iterate: &Iterate<'_>) -> Option<ModelDuals> {
        // With no penalty there is no gap, and a certificate takes no duals.
        let (objective, loss) =
            (iterate.objective, iterate.objective.loss().filter(|_| iterate.penalty > 0.0)?);
        let residual = self.second_order_residual(iterate).unwrap_or_else(|| {
            let mut terms = vec![0.0; self.duals.len()];
            loss.conjugates(objective.labels(), &self.duals, 1.0, &mut terms);
            terms.iter_mut().zip(&self.duals).zip(&iterate.margins).for_each(|((term, u), z)| *term -= u * z);
            iterate.loss + mean(objective, &terms)
        });
        let residual = (residual / iterate.value()).abs();
        (residual <= (1.0 - SHARE_OF_TOLERANCE) * iterate.tolerance)
            .then_some(ModelDuals { duals: self.duals, residual })
    }

    /// The mean of (dual − u)²/2h, which needs no conjugate. It will do if each h predicted the change in its u to
    /// within a half, so that the curvature is known and the dual lies near a true derivative.
    fn second_order_residual(&self, iterate: &Iterate<'_>) -> Option<f64> {
        let errors = || self.duals.iter().zip(&iterate.slopes).map(|(dual, u)| dual - u);
        let is_near =
            errors().zip(self.curvatures.iter().zip(self.shift)).fold(true, |all, (error, (h, shift))| {
                all & (error.abs() <= 0.5 * h * (shift.abs() + ROUNDING_OF_MARGINS))
            });
        let term = |error: f64, h: f64| 0.5 * error * error / (h + f64::MIN_POSITIVE);
        is_near.then(|| mean_of(iterate.objective, &errors().collect::<Vec<f64>>(), self.curvatures, term))
    }
}
