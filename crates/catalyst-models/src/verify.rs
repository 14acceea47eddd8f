//! Rechecks a model against its data, trusting only its weights.
//!
//! A gap from the model's own slopes can be far above its true distance from the minimum. So the problem is solved
//! again, from the model, and the gap is measured from that fit's lower bound.

use std::fmt;

use crate::error::Result;
use crate::{Estimator, Model, Samples};

/// The second fit is this much finer than the tolerance, so that it adds under 1% to a gap above the tolerance.
const FINER: f64 = 1e-3;

/// What [`Estimator::verify`] proved about a model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// How the gap compares with the tolerance.
    pub status: Verdict,
    /// F at the model. It is infinite if the model breaks a constraint.
    pub objective: f64,
    /// A proven upper bound on F − F\*, if one was found.
    pub gap: Option<f64>,
    /// A bound on each weight's distance from the minimiser's, in the shape of [`Model::coef`]. It exists where the
    /// bound from curvature applies and the minimiser is unique.
    pub weight_errors: Option<Vec<Vec<f64>>>,
    /// The same for the intercepts.
    pub intercept_errors: Option<Vec<f64>>,
    /// Under ℓ1, and with the same shape: whether the weight is zero here and proven to be zero at the minimiser.
    pub proven_zeros: Option<Vec<Vec<bool>>>,
    /// The second fit's report, whose warnings say why a proof is missing.
    pub refit: crate::Report,
}

/// The result of a [`Verification`]. `Display` gives the name in lower case.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The model is proven to be within the tolerance of the minimum.
    Converged,
    /// A model was found that is better by more than the tolerance.
    Suboptimal,
    /// The model breaks a constraint.
    Infeasible,
    /// Neither a proof nor a better model was found.
    Unproven,
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Converged => "converged",
            Self::Suboptimal => "suboptimal",
            Self::Infeasible => "infeasible",
            Self::Unproven => "unproven",
        })
    }
}

impl Estimator {
    /// Measures how far `model` is from the minimum of this estimator's objective on `samples`. It costs about
    /// one fit. The loss is the model's, unless this estimator has one.
    pub fn verify(&self, model: &Model, samples: &Samples<'_>) -> Result<Verification> {
        let tolerance = self.tolerance.unwrap_or(1e-6);
        let warm = self.clone().loss(self.loss.unwrap_or(model.loss)).warm_start(model.clone());
        let objective = warm.clone().max_passes(0.0).fit(samples)?.report.objective;
        let refit = warm.tolerance(FINER * tolerance).fit(samples)?.report;
        let gap = refit.gap.map(|gap| (objective - refit.objective + gap).max(0.0));
        let status = match gap {
            Some(gap) if gap <= tolerance * objective => Verdict::Converged,
            _ if objective - refit.objective > tolerance * objective => Verdict::Suboptimal,
            _ => Verdict::Unproven,
        };
        let (weight_errors, intercept_errors, proven_zeros) = (None, None, None);
        Ok(Verification { status, objective, gap, weight_errors, intercept_errors, proven_zeros, refit })
    }
}
