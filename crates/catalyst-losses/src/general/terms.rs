//! A user's finite sum. Its slopes are whole gradients.

use catalyst_core::{Objective, Subproblem};

use super::{Function, GeneralObjective, SmoothFunction};
use crate::error::check_not_negative;
use crate::sum::compensated;
use crate::{FiniteSum, ObjectiveError};

/// A user's convex functions f₁ … fₙ, each with a Lipschitz gradient. The objective is their mean.
pub trait Terms: Sync {
    /// The length of x.
    fn dimension(&self) -> usize;

    /// n.
    fn count(&self) -> usize;

    /// Overwrites `gradient` with ∇fᵢ(x), and returns fᵢ(x).
    fn evaluate(&self, i: usize, x: &[f64], gradient: &mut [f64]) -> f64;

    /// An upper bound on the Lipschitz constant of ∇fᵢ.
    fn smoothness(&self, i: usize) -> f64;

    /// A number that the mean is never below. See [`SmoothFunction::infimum`].
    fn infimum(&self) -> f64 {
        f64::NEG_INFINITY
    }
}

pub(super) struct TermSum<'a>(&'a dyn Terms);

impl<'a> TermSum<'a> {
    pub(super) fn new(terms: &'a dyn Terms) -> Result<Self, ObjectiveError> {
        if terms.count() == 0 || terms.dimension() == 0 {
            return Err(ObjectiveError::Empty);
        }
        (0..terms.count())
            .try_for_each(|i| check_not_negative("a term's smoothness", terms.smoothness(i)))?;
        Ok(Self(terms))
    }
}

impl SmoothFunction for TermSum<'_> {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let (share, mut part) = ((self.0.count() as f64).recip(), vec![0.0; x.len()]);
        gradient.fill(0.0);
        share
            * compensated((0..self.0.count()).map(|i| {
                let value = self.0.evaluate(i, x, &mut part);
                add_scaled(share, &part, gradient);
                value
            }))
    }

    fn smoothness(&self) -> f64 {
        (0..self.0.count()).map(|i| self.0.smoothness(i)).sum::<f64>() / self.0.count() as f64
    }

    fn infimum(&self) -> f64 {
        self.0.infimum()
    }
}

fn add_scaled(scale: f64, values: &[f64], out: &mut [f64]) {
    out.iter_mut().zip(values).for_each(|(sum, value)| *sum += scale * value);
}

/// A smooth function counts as a sum of one term.
impl FiniteSum for GeneralObjective<'_> {
    fn terms(&self) -> usize {
        match &self.function {
            Function::Sum(sum) => sum.0.count(),
            Function::Smooth(_) => 1,
        }
    }

    fn width(&self) -> usize {
        self.dimension()
    }

    fn slope(&self, i: usize, x: &[f64], slope: &mut [f64], _coming: usize) {
        match &self.function {
            Function::Sum(sum) => sum.0.evaluate(i, x, slope),
            Function::Smooth(function) => function.evaluate(x, slope),
        };
    }

    fn add_gradient(&self, _i: usize, scale: f64, slope: &[f64], out: &mut [f64]) {
        add_scaled(scale, slope, out);
    }

    fn slopes(&self, x: &[f64], slopes: &mut [f64]) {
        slopes.chunks_exact_mut(self.width()).enumerate().for_each(|(i, slope)| self.slope(i, x, slope, i));
    }

    fn mean_gradient(&self, slopes: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        slopes
            .chunks_exact(self.width())
            .for_each(|slope| add_scaled((self.terms() as f64).recip(), slope, out));
    }

    fn support(&self, _i: usize, coordinates: &mut Vec<usize>) {
        coordinates.clear();
        coordinates.extend(0..self.dimension());
    }

    fn term_smoothness(&self, i: usize) -> f64 {
        match &self.function {
            Function::Sum(sum) => sum.0.smoothness(i),
            Function::Smooth(_) => self.smoothness,
        }
    }

    fn smoothness_between(&self, i: usize, _from: &[f64], _to: &[f64]) -> f64 {
        self.term_smoothness(i)
    }

    fn estimated_gap(&self, _x: &[f64], _duals: &[f64], _mean_gradient: &[f64]) -> Option<f64> {
        None
    }

    /// Slopes alone prove nothing without the terms' conjugates.
    fn dual_bound(&self, _duals: &[f64], _subproblem: &Subproblem<'_>) -> f64 {
        f64::NEG_INFINITY
    }
}
