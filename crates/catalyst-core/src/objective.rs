use crate::Subproblem;
use crate::rounding::{Floor, Rounding, SHARE_FOR_THE_VALUE};

/// A bound may exceed the value by this share of it through rounding error that its objective did not allow for.
pub(crate) const UNDECLARED_ROUNDING: f64 = 1e-9;

/// A convex function F, as the outer schemes and the driver see it.
pub trait Objective: Sync {
    /// The length of x.
    fn dimension(&self) -> usize;

    /// A μ ≥ 0 for which F is μ-strongly convex.
    fn strong_convexity(&self) -> f64;

    /// The value of G at a feasible `x`, and a proof of how far that is from G\*.
    ///
    /// `duals` are a solver's own dual variables. They may tighten the bound; the bound must be true
    /// whatever they hold.
    fn certify(&self, x: &[f64], subproblem: &Subproblem<'_>, duals: Option<&[f64]>) -> Certificate;

    /// [`certify`](Self::certify) for F itself, for a caller that needs a relative gap of `tolerance` and
    /// no better. The bound is as true, but may be looser by a small share of that where it saves work.
    fn certify_within(&self, x: &[f64], duals: Option<&[f64]>, _tolerance: f64) -> Certificate {
        self.certify(x, &Subproblem::ORIGINAL, duals)
    }

    /// [`certify_within`](Self::certify_within) at any cost, for a method that [is refining](crate::Method::is_refining).
    #[doc(hidden)]
    fn certify_precisely(&self, x: &[f64], duals: Option<&[f64]>, tolerance: f64) -> Certificate {
        self.certify_within(x, duals, tolerance)
    }

    /// Moves `x` to the nearest point where F is finite.
    fn project(&self, _x: &mut [f64]) {}

    /// The strong convexity in all but a few directions, such as an intercept's. Heuristics use it;
    /// proofs never do.
    fn typical_convexity(&self) -> f64 {
        self.strong_convexity()
    }

    /// The natural size of F, such as its value for a model that has learnt nothing. The
    /// [`Driver`](crate::Driver) derives its floor for F\* = 0 from it.
    fn scale(&self) -> f64 {
        1.0
    }
}

/// The value at a point, with the evidence of how good the point is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Certificate {
    value: f64,
    lower_bound: Option<f64>,
    stationarity: Option<f64>,
    magnitude: f64,
    rounding: Rounding,
}

impl Certificate {
    /// A value and a proven lower bound on the minimum, which may be −∞.
    pub fn bounded(value: f64, lower_bound: f64) -> Self {
        // A NaN proves nothing.
        Self {
            value,
            lower_bound: Some(lower_bound.max(f64::NEG_INFINITY)),
            stationarity: None,
            magnitude: f64::INFINITY,
            rounding: Rounding::default(),
        }
    }

    /// For an objective that admits no finite bound: a value and the relative size of the gradient
    /// mapping, which is 0 at a minimum and about 1 far from it.
    pub fn stationary(value: f64, stationarity: f64) -> Self {
        Self { lower_bound: None, stationarity: Some(stationarity), ..Self::bounded(value, 0.0) }
    }

    /// Gives the size of F here in a way that no constant added to F can change, such as its height above
    /// an infimum. The gap is judged against this where it is less than |F|.
    #[must_use]
    pub fn with_magnitude(self, magnitude: f64) -> Self {
        Self { magnitude, ..self }
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_rounding(self, rounding: Rounding) -> Self {
        Self { rounding, ..self }
    }

    /// Takes another proven `bound`, if it has a gap and that one is better.
    #[doc(hidden)]
    #[must_use]
    pub fn with_lower_bound(self, bound: Option<f64>) -> Self {
        Self { lower_bound: self.lower_bound.map(|own| own.max(bound.unwrap_or(own))), ..self }
    }

    /// Whether F is no more than its own rounding error.
    #[doc(hidden)]
    pub fn is_exact(&self) -> bool {
        matches!(self.rounding.floor, Floor::Exact(height) if self.gap().is_some_and(|gap| gap.max(self.size()) <= height))
    }

    #[doc(hidden)]
    pub fn rounding(&self) -> Rounding {
        self.rounding
    }

    /// What the gap is relative to.
    #[doc(hidden)]
    pub fn size(&self) -> f64 {
        self.value.abs().min(self.magnitude)
    }

    /// The same, or a classifier's floor if that is greater.
    #[doc(hidden)]
    pub fn floored_size(&self) -> f64 {
        if let Floor::OfClassifier(least) = self.rounding.floor {
            self.size().max(least)
        } else {
            self.size()
        }
    }

    /// Whether it proves, by itself, a relative gap of `tolerance` and a value that is as accurate as it must be.
    #[doc(hidden)]
    pub fn meets(&self, tolerance: f64) -> bool {
        let least = self.rounding.value / SHARE_FOR_THE_VALUE;
        self.gap().is_some_and(|gap| gap.max(least) <= tolerance * self.floored_size())
    }

    /// The objective's value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// A number that is not above the minimum.
    pub fn lower_bound(&self) -> Option<f64> {
        self.lower_bound
    }

    /// An upper bound on the value minus the minimum. There is none if the lower bound is above the value by more
    /// than rounding error, since one of the two is then wrong.
    pub fn gap(&self) -> Option<f64> {
        match self.value + self.rounding.value - self.lower_bound? {
            gap if gap < -UNDECLARED_ROUNDING * self.value.abs() => None,
            ..0.0 => Some(0.0),
            gap => Some(gap),
        }
    }

    /// The relative size of the gradient mapping, when there is no gap.
    pub fn stationarity(&self) -> Option<f64> {
        self.stationarity
    }
}
