use super::{Loss, NormalForm};
use crate::ObjectiveError;
use crate::double::Double;
use crate::error::check_not_negative;
use crate::prox::scalar::soft_threshold;

/// max(0, |y − z| − ε)².
#[derive(Debug, Clone, Copy)]
pub struct SquaredEpsilonInsensitive {
    epsilon: f64,
}

impl SquaredEpsilonInsensitive {
    /// The loss that is zero for a residual within `epsilon`.
    pub fn new(epsilon: f64) -> Result<Self, ObjectiveError> {
        check_not_negative("epsilon", epsilon).map(|()| Self { epsilon })
    }
}

impl Loss for SquaredEpsilonInsensitive {
    fn value(&self, y: f64, z: f64) -> f64 {
        soft_threshold(z - y, self.epsilon).powi(2)
    }

    fn derivative(&self, y: f64, z: f64) -> f64 {
        2.0 * soft_threshold(z - y, self.epsilon)
    }

    fn conjugate(&self, y: f64, u: f64) -> f64 {
        u * (y + 0.25 * u) + self.epsilon * u.abs()
    }

    fn normal_form(&self, y: f64, z: Double) -> NormalForm {
        NormalForm::of_residual(y, z)
    }

    fn smoothness(&self) -> f64 {
        2.0
    }

    fn curvature_between(&self, _y: f64, u: f64, v: f64) -> f64 {
        if u == 0.0 && v == 0.0 && self.epsilon > 0.0 { 0.0 } else { 2.0 }
    }

    fn curvature(&self, y: f64, z: f64) -> f64 {
        if (z - y).abs() < self.epsilon { 0.0 } else { 2.0 }
    }

    fn has_exact_dual_step(&self) -> bool {
        true
    }

    fn dual_step(&self, y: f64, z: f64, dual: f64, q: f64) -> f64 {
        self.derivative(y, z + q * dual) / (1.0 + 2.0 * q)
    }
}
