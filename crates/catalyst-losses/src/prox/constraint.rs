use serde::{Deserialize, Serialize};

use super::{Prox, ScalarPenalty, l1_ball, l2_ball, scalar, simplex};
use crate::ObjectiveError;
use crate::error::check_not_negative;

/// How far rounding may carry a projected point outside a ball or the simplex.
const SLACK: f64 = 1e-10;

/// A convex set that the weights must lie in. As a [`Prox`], it is the set's indicator.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Constraint {
    /// w ≥ 0.
    NonNegative,
    /// Every weight lies between the first number and the second. Either may be infinite.
    Box(f64, f64),
    /// ‖w‖₁ is at most this radius.
    L1Ball(f64),
    /// ‖w‖₂ is at most this radius.
    L2Ball(f64),
    /// w ≥ 0 and Σw = 1.
    Simplex,
}

impl Constraint {
    fn interval(&self) -> Option<ScalarPenalty> {
        match *self {
            Self::NonNegative => Some(ScalarPenalty { lower: 0.0, ..ScalarPenalty::FREE }),
            Self::Box(lower, upper) => Some(ScalarPenalty { lower, upper, ..ScalarPenalty::FREE }),
            _ => None,
        }
    }
}

impl Prox for Constraint {
    fn value(&self, w: &[f64]) -> f64 {
        let inside = match *self {
            Self::NonNegative => w.iter().all(|&w| w >= 0.0),
            Self::Box(lower, upper) => w.iter().all(|w| (lower..=upper).contains(w)),
            Self::L1Ball(radius) => l1_ball::norm(w) <= radius * (1.0 + SLACK),
            Self::L2Ball(radius) => l2_ball::norm(w) <= radius * (1.0 + SLACK),
            Self::Simplex => w.iter().all(|&w| w >= 0.0) && (l1_ball::norm(w) - 1.0).abs() <= SLACK,
        };
        if inside { 0.0 } else { f64::INFINITY }
    }

    fn prox(&self, _step: f64, w: &mut [f64]) {
        match (*self, self.interval()) {
            (_, Some(interval)) => w.iter_mut().for_each(|w| *w = interval.clamp(*w)),
            (Self::L1Ball(radius), _) => l1_ball::project(radius, w),
            (Self::L2Ball(radius), _) => l2_ball::project(radius, w),
            _ => simplex::project(1.0, w),
        }
    }

    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        let support = match (*self, self.interval()) {
            (_, Some(interval)) => return scalar::scaled_conjugate(v, |_| interval),
            (Self::L1Ball(radius), _) => radius * v.iter().fold(0.0, |top, v| v.abs().max(top)),
            (Self::L2Ball(radius), _) => radius * l2_ball::norm(v),
            _ => v.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        };
        Some((1.0, support))
    }

    fn coordinate(&self, _j: usize) -> Option<ScalarPenalty> {
        self.interval()
    }

    fn check(&self, dimension: usize) -> Result<(), ObjectiveError> {
        match *self {
            Self::L1Ball(radius) | Self::L2Ball(radius) => check_not_negative("the radius", radius),
            Self::Simplex if dimension == 0 => Err(ObjectiveError::Unsupported("a simplex needs a column")),
            _ => self.interval().as_ref().map_or(Ok(()), ScalarPenalty::check),
        }
    }
}
