//! Losses that are linear in pieces. Each is the greatest u(z − y) − ε|u| over an interval of slopes u.

use super::{Loss, NormalForm, Parameter};
use crate::ObjectiveError;
use crate::double::Double;
use crate::error::check_not_negative;
use crate::prox::scalar::{clamp, soft_threshold};

pub(super) const EPSILON: Parameter = Parameter {
    option: "epsilon",
    title: "epsilon",
    help: "Residual within which the epsilon-insensitive loss is zero",
    default: Some(0.0),
};
pub(super) const QUANTILE: Parameter = Parameter {
    option: "quantile",
    title: "the quantile",
    help: "Quantile that the quantile loss predicts",
    default: Some(0.5),
};

/// The hinge, ε-insensitive and quantile losses. They have kinks, and so no smoothness.
#[derive(Debug, Clone, Copy)]
pub struct Kinked {
    /// The least and the greatest slope. Under the hinge they follow the label.
    slopes: (f64, f64),
    is_hinge: bool,
    epsilon: f64,
}

impl Kinked {
    /// max(0, 1 − yz), for labels ±1.
    pub const HINGE: Self = Self { slopes: (0.0, 0.0), is_hinge: true, epsilon: 0.0 };

    /// max(0, |y − z| − ε).
    pub fn epsilon_insensitive(epsilon: f64) -> Result<Self, ObjectiveError> {
        check_not_negative(EPSILON.title, epsilon).map(|()| Self {
            slopes: (-1.0, 1.0),
            is_hinge: false,
            epsilon,
        })
    }

    /// max(τr, (τ − 1)r) with r = y − z, which is least at the quantile τ.
    pub fn quantile(quantile: f64) -> Result<Self, ObjectiveError> {
        if !(quantile > 0.0 && quantile < 1.0) {
            return Err(ObjectiveError::Parameter {
                name: QUANTILE.title,
                expected: "above 0 and below 1",
                value: quantile,
            });
        }
        Ok(Self { slopes: (-quantile, 1.0 - quantile), is_hinge: false, epsilon: 0.0 })
    }

    #[inline(always)]
    fn slopes(&self, y: f64) -> (f64, f64) {
        let (least, greatest) = self.slopes;
        let of_hinge = if y > 0.0 { (-y, 0.0) } else { (0.0, -y) };
        if self.is_hinge { of_hinge } else { (least, greatest) }
    }
}

impl Loss for Kinked {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        let ((least, greatest), excess) = (self.slopes(y), soft_threshold(z - y, self.epsilon));
        excess * if excess < 0.0 { least } else { greatest }
    }

    /// At a kink it is 0, which is a subgradient at each.
    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        self.dual_step(y, z, 0.0, 0.0)
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        let (least, greatest) = self.slopes(y);
        if (least..=greatest).contains(&u) { u * y + self.epsilon * u.abs() } else { f64::INFINITY }
    }

    fn normal_form(&self, y: f64, z: Double) -> NormalForm {
        if self.is_hinge { NormalForm::new(y, z) } else { NormalForm::of_residual(y, z) }
    }

    fn smoothness(&self) -> f64 {
        f64::INFINITY
    }

    fn is_smooth(&self) -> bool {
        false
    }

    fn is_classification(&self) -> bool {
        self.is_hinge
    }

    /// Any slope but those of the pieces belongs to a kink.
    #[inline(always)]
    fn curvature_between(&self, y: f64, u: f64, v: f64) -> f64 {
        let (least, greatest) = self.slopes(y);
        let is_on_a_piece = (u == v) & ((u <= least) | (u >= greatest) | ((u == 0.0) & (self.epsilon > 0.0)));
        if is_on_a_piece { 0.0 } else { f64::INFINITY }
    }

    #[inline(always)]
    fn dual_step(&self, y: f64, z: f64, dual: f64, q: f64) -> f64 {
        let ((least, greatest), excess) = (self.slopes(y), soft_threshold(q * dual + z - y, self.epsilon));
        let slope = clamp(excess / q, least, greatest);
        if excess == 0.0 { 0.0 } else { slope }
    }

    fn has_exact_dual_step(&self) -> bool {
        true
    }

    fn curvature(&self, _y: f64, _z: f64) -> f64 {
        0.0
    }
}
