//! Objectives that are no linear model.

mod terms;

use catalyst_core::{Certificate, Objective, Subproblem};

use terms::TermSum;
pub use terms::Terms;

use crate::composite::sealed::Sealed;
use crate::sum::{dot, rounding_allowance};
use crate::{Composite, FiniteSum, LinearObjective, ObjectiveError, Penalty, Regulariser};

/// A user's convex function with a Lipschitz gradient.
pub trait SmoothFunction: Sync {
    /// The length of x.
    fn dimension(&self) -> usize;

    /// Overwrites `gradient` with ∇f(x), and returns f(x).
    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> f64;

    /// An upper bound on the Lipschitz constant of ∇f.
    fn smoothness(&self) -> f64;

    /// A number that f is never below. With it, a norm such as ℓ1 has a certified gap when l2 = 0.
    fn infimum(&self) -> f64 {
        f64::NEG_INFINITY
    }
}

/// A user's [`SmoothFunction`] or [`Terms`], plus a [`Penalty`] on all of x.
///
/// The certificate comes from the tangent of f at x. Strong convexity counts only if it is in the
/// penalty's l2, so move any that f has there.
pub struct GeneralObjective<'a> {
    function: Function<'a>,
    regulariser: Regulariser,
    smoothness: f64,
    scale: f64,
    value_at_origin: f64,
    mapping_at_origin: f64,
}

enum Function<'a> {
    Smooth(&'a dyn SmoothFunction),
    Sum(TermSum<'a>),
}

impl Function<'_> {
    fn whole(&self) -> &dyn SmoothFunction {
        match self {
            Self::Smooth(function) => *function,
            Self::Sum(sum) => sum,
        }
    }
}

impl<'a> GeneralObjective<'a> {
    /// f + penalty, for the full-gradient methods.
    pub fn smooth(function: &'a dyn SmoothFunction, penalty: Penalty) -> Result<Self, ObjectiveError> {
        Self::new(Function::Smooth(function), penalty)
    }

    /// (1/n) Σ fᵢ + penalty, for the incremental methods too. Those store a gradient per term.
    pub fn finite_sum(terms: &'a dyn Terms, penalty: Penalty) -> Result<Self, ObjectiveError> {
        Self::new(Function::Sum(TermSum::new(terms)?), penalty)
    }

    fn new(function: Function<'a>, penalty: Penalty) -> Result<Self, ObjectiveError> {
        let (dimension, smoothness) = (function.whole().dimension(), function.whole().smoothness());
        if !(smoothness > 0.0 && smoothness.is_finite()) {
            let (name, expected) = ("the smoothness", "finite and positive");
            return Err(ObjectiveError::Parameter { name, expected, value: smoothness });
        }
        let regulariser = Regulariser::new(penalty, dimension)?;
        let mut objective = Self {
            function,
            regulariser,
            smoothness,
            scale: 1.0,
            value_at_origin: 0.0,
            mapping_at_origin: 0.0,
        };
        let (origin, mut gradient) = (objective.origin(), vec![0.0; dimension]);
        let value = objective.gradient(&origin, &mut gradient) + objective.regulariser.value(&origin);
        let or_one = |size: f64| if size.is_normal() { size.abs() } else { 1.0 };
        objective.value_at_origin = value;
        objective.scale = or_one(value.abs().min(objective.height(value).unwrap_or(f64::INFINITY)));
        objective.mapping_at_origin = or_one(objective.gradient_mapping(&origin, &gradient));
        Ok(objective)
    }

    /// F's height above its declared infimum, which no constant added to both can change.
    fn height(&self, value: f64) -> Option<f64> {
        Some(value - self.function.whole().infimum() - self.regulariser.infimum())
            .filter(|height| height.is_finite())
    }

    /// The norm of the gradient mapping, in the gradient's units.
    fn gradient_mapping(&self, x: &[f64], gradient: &[f64]) -> f64 {
        // Under a loose bound on the curvature, the step would be lost beside x, and any point would pass.
        const SHORTEST_STEP: f64 = 1e-3;
        let slope = dot(gradient, gradient).sqrt().max(self.mapping_at_origin);
        let most_curvature = slope / (SHORTEST_STEP * dot(x, x).sqrt());
        let curvature = self.smoothness.min(most_curvature).max(f64::MIN_POSITIVE);
        curvature.sqrt() * self.regulariser.squared_gradient_mapping(x, gradient, |_| curvature).sqrt()
    }

    /// Whether the tangent alone, or with the infimum, gives a bound that tends to the minimum.
    fn admits_bound(&self, subproblem: &Subproblem<'_>) -> bool {
        let tangent_suffices = || {
            let steep = vec![1e100; self.dimension()];
            let opposite: Vec<f64> = steep.iter().map(|g| -g).collect();
            let unscaled = |scale: f64| if scale == 1.0 { 0.0 } else { f64::NEG_INFINITY };
            [steep, opposite]
                .iter()
                .all(|g| self.regulariser.lower_bound((g, 0.0), subproblem, 0.0, unscaled).is_finite())
        };
        self.regulariser.l2() + subproblem.kappa() > 0.0
            || (self.regulariser.admits_bound(subproblem)
                && (self.function.whole().infimum().is_finite() || tangent_suffices()))
    }
}

impl Objective for GeneralObjective<'_> {
    fn dimension(&self) -> usize {
        self.regulariser.penalised()
    }

    fn strong_convexity(&self) -> f64 {
        self.regulariser.l2()
    }

    fn certify(&self, x: &[f64], subproblem: &Subproblem<'_>, _duals: Option<&[f64]>) -> Certificate {
        let mut gradient = vec![0.0; x.len()];
        let smooth = self.gradient(x, &mut gradient);
        let value = smooth + self.regulariser.value(x) + subproblem.added_value(x);
        if !self.admits_bound(subproblem) {
            gradient.iter_mut().enumerate().for_each(|(j, g)| *g += subproblem.gradient_at_zero(j));
            return Certificate::stationary(
                value,
                self.gradient_mapping(x, &gradient) / self.mapping_at_origin,
            );
        }
        // Any mix of the tangent and the infimum is below f.
        let (linear, infimum) = (dot(&gradient, x), self.function.whole().infimum());
        let tangent = smooth - linear - rounding_allowance(smooth.abs() + linear.abs());
        let offset = |t: f64| if t == 1.0 { tangent } else { t * tangent + (1.0 - t) * infimum };
        Certificate::bounded(
            value,
            self.regulariser.lower_bound((&gradient, 0.0), subproblem, infimum, offset),
        )
        .with_magnitude(self.height(value).unwrap_or((self.value_at_origin - value).abs()))
    }

    fn project(&self, x: &mut [f64]) {
        self.regulariser.project(x);
    }

    fn scale(&self) -> f64 {
        self.scale
    }
}

impl Sealed for GeneralObjective<'_> {}

impl Composite for GeneralObjective<'_> {
    fn gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.function.whole().evaluate(x, gradient)
    }

    fn value(&self, x: &[f64]) -> f64 {
        self.gradient(x, &mut vec![0.0; x.len()]) + self.regulariser.value(x)
    }

    fn smoothness(&self) -> f64 {
        self.smoothness
    }

    fn regulariser(&self) -> &Regulariser {
        &self.regulariser
    }

    fn origin(&self) -> Vec<f64> {
        let mut origin = vec![0.0; self.dimension()];
        self.project(&mut origin);
        origin
    }

    fn as_finite_sum(&self) -> Option<&dyn FiniteSum> {
        matches!(self.function, Function::Sum(_)).then_some(self)
    }

    fn as_linear(&self) -> Option<&LinearObjective<'_>> {
        None
    }
}
