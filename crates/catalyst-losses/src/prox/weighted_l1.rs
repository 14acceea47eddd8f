use super::scalar::{self, soft_threshold};
use super::{Prox, ScalarPenalty};
use crate::ObjectiveError;
use crate::error::{check_length, check_not_negative};

/// Σ λⱼ|wⱼ|.
#[derive(Debug, Clone)]
pub struct WeightedL1 {
    strengths: Vec<f64>,
}

impl WeightedL1 {
    /// One λⱼ ≥ 0 for each weight.
    pub fn new(strengths: Vec<f64>) -> Self {
        Self { strengths }
    }

    fn penalty(&self, j: usize) -> ScalarPenalty {
        ScalarPenalty { l1: self.strengths[j], ..ScalarPenalty::FREE }
    }
}

impl Prox for WeightedL1 {
    fn value(&self, w: &[f64]) -> f64 {
        crate::sum::paired(w, &self.strengths, |w, strength| strength * w.abs())
    }

    fn prox(&self, step: f64, w: &mut [f64]) {
        w.iter_mut().zip(&self.strengths).for_each(|(w, strength)| *w = soft_threshold(*w, step * strength));
    }

    fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        scalar::scaled_conjugate(v, |j| self.penalty(j))
    }

    fn coordinate(&self, j: usize) -> Option<ScalarPenalty> {
        Some(self.penalty(j))
    }

    fn check(&self, dimension: usize) -> Result<(), ObjectiveError> {
        check_length("l1 strengths", dimension, self.strengths.len())?;
        self.strengths.iter().try_for_each(|&strength| check_not_negative("an l1 strength", strength))
    }
}
