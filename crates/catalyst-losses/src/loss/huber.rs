use super::{Loss, NormalForm, Parameter, Square};
use crate::ObjectiveError;
use crate::double::Double;

pub(super) const DELTA: Parameter = Parameter {
    option: "huber_delta",
    title: "Huber's delta",
    help: "Residual at which the Huber loss turns linear",
    default: Some(1.0),
};

/// With r = z − y: ½r² where |r| ≤ δ, and δ(|r| − δ/2) elsewhere.
#[derive(Debug, Clone, Copy)]
pub struct Huber {
    delta: f64,
}

impl Huber {
    /// The loss that turns linear at a residual of `delta`, in the units of the labels.
    pub fn new(delta: f64) -> Result<Self, ObjectiveError> {
        if delta > 0.0 && delta.is_finite() {
            Ok(Self { delta })
        } else {
            Err(ObjectiveError::Parameter {
                name: DELTA.title,
                expected: "finite and positive",
                value: delta,
            })
        }
    }
}

impl Loss for Huber {
    fn value(&self, y: f64, z: f64) -> f64 {
        let slope = self.derivative(y, z);
        slope * (z - y - 0.5 * slope)
    }

    fn derivative(&self, y: f64, z: f64) -> f64 {
        (z - y).clamp(-self.delta, self.delta)
    }

    fn conjugate(&self, y: f64, u: f64) -> f64 {
        if u.abs() <= self.delta { Square.conjugate(y, u) } else { f64::INFINITY }
    }

    fn normal_form(&self, y: f64, z: Double) -> NormalForm {
        NormalForm::of_residual(y, z)
    }

    fn smoothness(&self) -> f64 {
        1.0
    }

    fn curvature_between(&self, _y: f64, u: f64, v: f64) -> f64 {
        if u == v && u.abs() >= self.delta { 0.0 } else { 1.0 }
    }

    fn curvature(&self, y: f64, z: f64) -> f64 {
        f64::from((z - y).abs() < self.delta)
    }

    fn majorising_curvature(&self, y: f64, z: f64) -> f64 {
        (self.delta / (z - y).abs()).min(1.0)
    }

    fn has_exact_dual_step(&self) -> bool {
        true
    }

    fn dual_step(&self, y: f64, z: f64, dual: f64, q: f64) -> f64 {
        Square.dual_step(y, z, dual, q).clamp(-self.delta, self.delta)
    }
}
