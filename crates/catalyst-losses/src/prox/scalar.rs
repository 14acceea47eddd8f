//! Everything that acts on one coordinate at a time: ℓ1, ℓ2, their sum, non-negativity and boxes.

use crate::ObjectiveError;
use crate::error::check_not_negative;
use crate::sum::compensated;

/// l1·|w| + (l2/2)·w² on the interval from `lower` to `upper`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ScalarPenalty {
    /// The weight of |w|.
    pub l1: f64,
    /// The weight of w²/2.
    pub l2: f64,
    /// The least value allowed, or −∞.
    pub lower: f64,
    /// The greatest value allowed, or +∞.
    pub upper: f64,
}

impl ScalarPenalty {
    /// No penalty and no bounds.
    pub const FREE: Self = Self::new(0.0, 0.0, f64::NEG_INFINITY, f64::INFINITY);

    /// The penalty with these fields.
    pub const fn new(l1: f64, l2: f64, lower: f64, upper: f64) -> Self {
        Self { l1, l2, lower, upper }
    }

    /// The penalty at `w`, which is +∞ outside the bounds.
    #[inline]
    pub fn value(&self, w: f64) -> f64 {
        if w < self.lower || w > self.upper {
            f64::INFINITY
        } else {
            self.l1 * w.abs() + 0.5 * self.l2 * w * w
        }
    }

    /// The minimiser of the penalty plus (`curvature`/2)·w² − `linear`·w. Needs l2 + curvature > 0.
    #[inline]
    pub fn minimise(&self, curvature: f64, linear: f64) -> f64 {
        self.clamp(soft_threshold(linear, self.l1) * (self.l2 + curvature).recip())
    }

    /// A proximal gradient step from the feasible `w`, of length 1/`curvature`: where it ends, and how far it
    /// went. The distance keeps its digits even where it is lost beside `w`.
    #[inline]
    pub fn step(&self, w: f64, gradient: f64, curvature: f64) -> (f64, f64) {
        let slope = gradient + self.l2 * w;
        let side = if w == 0.0 { -slope } else { w }.signum();
        let change = -(slope + side * self.l1) / (curvature + self.l2);
        let end = if self.l1 > 0.0 && side * (w + change) <= 0.0 {
            self.minimise(curvature, curvature * w - gradient)
        } else if change < self.lower - w {
            self.lower
        } else if change > self.upper - w {
            self.upper
        } else {
            return (self.clamp(w + change), change);
        };
        (end, end - w)
    }

    /// The nearest value within the bounds.
    #[inline]
    pub fn clamp(&self, w: f64) -> f64 {
        clamp(w, self.lower, self.upper)
    }

    /// Whether only the ℓ2 term is present.
    #[inline]
    pub fn is_smooth(&self) -> bool {
        self.l1 == 0.0 && self.lower == f64::NEG_INFINITY && self.upper == f64::INFINITY
    }

    /// Whether each bound is zero or infinite.
    pub(crate) fn is_conic(&self) -> bool {
        [self.lower, self.upper].iter().all(|&bound| bound == 0.0 || bound.is_infinite())
    }

    /// The conjugate at `v`, which the caller has kept from rising towards an infinite bound.
    pub(crate) fn conjugate_but_for_rays(&self, v: f64) -> f64 {
        let gain = |w: f64| v * w - self.value(w);
        if self.l2 > 0.0 {
            return gain(self.minimise(0.0, v));
        }
        // A concave, piecewise linear function is greatest at an end or at its kink.
        let corners = [self.lower, self.clamp(0.0), self.upper].into_iter().filter(|w| w.is_finite());
        corners.map(gain).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The same penalty on x, where w = `scale`·x.
    pub(crate) fn rescaled(self, scale: f64) -> Self {
        Self::new(self.l1 * scale, self.l2 * scale * scale, self.lower / scale, self.upper / scale)
    }

    pub(crate) fn check(&self) -> Result<(), ObjectiveError> {
        check_not_negative("l1", self.l1)?;
        check_not_negative("l2", self.l2)?;
        let fault = |name, expected, value| Err(ObjectiveError::Parameter { name, expected, value });
        if self.upper.is_nan() || self.upper == f64::NEG_INFINITY {
            fault("the upper bound", "a number above -inf", self.upper)
        } else if !(f64::NEG_INFINITY..=self.upper.min(f64::MAX)).contains(&self.lower) {
            fault("the lower bound", "at most the upper bound and below inf", self.lower)
        } else {
            Ok(())
        }
    }
}

/// Comparisons keep a NaN, so that an overflow is noticed. `f64::clamp` also checks its bounds, which keeps a loop
/// from being vectorised.
#[inline(always)]
pub(crate) fn clamp(value: f64, lower: f64, upper: f64) -> f64 {
    let raised = if value < lower { lower } else { value };
    if raised > upper { upper } else { raised }
}

#[inline]
pub(crate) fn soft_threshold(value: f64, threshold: f64) -> f64 {
    value - clamp(value, -threshold, threshold)
}

/// [`Prox::scaled_conjugate`](super::Prox::scaled_conjugate) of Σ `penalty(j)`, without its ℓ2 terms.
pub(crate) fn scaled_conjugate(v: &[f64], penalty: impl Fn(usize) -> ScalarPenalty) -> Option<(f64, f64)> {
    let (mut scale, mut has_bounds) = (1.0_f64, false);
    for (j, &v) in v.iter().enumerate() {
        let ScalarPenalty { l1, lower, upper, .. } = penalty(j);
        if l1 == 0.0 && !(lower.is_finite() && upper.is_finite()) {
            return None;
        }
        has_bounds |= lower.is_finite() || upper.is_finite();
        if scale * v.abs() > l1 && (if v > 0.0 { upper } else { lower }).is_infinite() {
            scale = l1 / v.abs();
        }
    }
    let greatest =
        |(j, &v): (usize, &f64)| ScalarPenalty { l2: 0.0, ..penalty(j) }.conjugate_but_for_rays(scale * v);
    Some((scale, if has_bounds { compensated(v.iter().enumerate().map(greatest)) } else { 0.0 }))
}
