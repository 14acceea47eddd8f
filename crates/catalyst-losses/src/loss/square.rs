use super::{Loss, NormalForm};
use crate::double::Double;

/// ½(z − y)².
#[derive(Debug, Clone, Copy, Default)]
pub struct Square;

impl Loss for Square {
    fn value(&self, y: f64, z: f64) -> f64 {
        0.5 * (z - y) * (z - y)
    }

    fn derivative(&self, y: f64, z: f64) -> f64 {
        z - y
    }

    fn conjugate(&self, y: f64, u: f64) -> f64 {
        u * (y + 0.5 * u)
    }

    fn concordance(&self) -> f64 {
        0.0
    }

    fn normal_form(&self, y: f64, z: Double) -> NormalForm {
        NormalForm::of_residual(y, z)
    }

    fn smoothness(&self) -> f64 {
        1.0
    }

    fn curvature(&self, _y: f64, _z: f64) -> f64 {
        1.0
    }

    fn is_least_squares(&self) -> bool {
        true
    }

    fn has_exact_dual_step(&self) -> bool {
        true
    }

    fn dual_step(&self, y: f64, z: f64, dual: f64, q: f64) -> f64 {
        dual + (z - y - dual) / (1.0 + q)
    }
}
