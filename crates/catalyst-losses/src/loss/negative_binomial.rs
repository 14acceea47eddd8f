use super::outcomes::{self, Outcomes};
use super::{Loss, NormalForm, Parameter, Tweedie};
use crate::ObjectiveError;
use crate::double::Double;

pub(super) const THETA: Parameter = Parameter {
    option: "theta",
    title: "theta",
    help: "θ of the negative binomial loss, under which a mean μ has the variance μ + μ²/θ",
    default: None,
};

/// Half the negative binomial deviance of a count y, under the log link. It is that of y successes and θ failures.
pub(super) struct NegativeBinomial {
    theta: f64,
    log_theta: f64,
}

impl NegativeBinomial {
    pub(super) fn new(theta: f64) -> Result<Self, ObjectiveError> {
        if !(theta.is_normal() && theta > 0.0) {
            return Err(ObjectiveError::Parameter {
                name: THETA.title,
                expected: "finite and positive",
                value: theta,
            });
        }
        Ok(Self { theta, log_theta: theta.ln() })
    }

    fn outcomes(&self, y: f64) -> Outcomes {
        Outcomes { successes: y, failures: self.theta, shift: self.log_theta }
    }
}

impl Loss for NegativeBinomial {
    fn value(&self, y: f64, z: f64) -> f64 {
        self.outcomes(y).value(z, || y.ln())
    }

    fn derivative(&self, y: f64, z: f64) -> f64 {
        self.outcomes(y).derivative(z, || y.ln())
    }

    fn derivatives(&self, labels: &[f64], table: &mut [f64]) {
        table.iter_mut().zip(labels).for_each(|(z, &y)| *z = self.outcomes(y).rough_derivative(*z));
    }

    fn conjugate(&self, y: f64, u: f64) -> f64 {
        self.outcomes(y).conjugate(u, || y.ln())
    }

    fn curvature(&self, y: f64, z: f64) -> f64 {
        self.outcomes(y).curvature(z)
    }

    fn curvature_between(&self, y: f64, u: f64, v: f64) -> f64 {
        self.outcomes(y).curvature_between(u, v)
    }

    /// The bound, (y + θ)/4, grows with the label.
    fn smoothness(&self) -> f64 {
        f64::INFINITY
    }

    fn concordance(&self) -> f64 {
        1.0
    }

    fn unmet_requirement(&self, y: f64) -> Option<&'static str> {
        (y < 0.0).then_some("0 or more under the negative binomial loss")
    }

    /// The logarithm of the mean. With offsets that is right only where it is infinite.
    fn best_constant(&self, labels: &[f64], weights: Option<&[f64]>, offsets: Option<&[f64]>) -> Option<f64> {
        Tweedie::POISSON
            .best_constant(labels, weights, None)
            .filter(|best| offsets.is_none() || best.is_infinite())
    }

    fn log_sums(&self, labels: &[f64], weights: Option<&[f64]>, offsets: Option<&[f64]>) -> Option<[f64; 2]> {
        Tweedie::POISSON.log_sums(labels, weights, offsets)
    }

    fn normal_form(&self, y: f64, z: Double) -> NormalForm {
        let count = if y > 0.0 { y } else { self.theta };
        outcomes::normal_form(y, z, (count.ln(), Double::ln(count)))
    }
}
