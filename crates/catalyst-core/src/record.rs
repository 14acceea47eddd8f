//! The best that a run has achieved, and when it last improved.

use crate::objective::UNDECLARED_ROUNDING;
use crate::rounding::{Floor, SHARE_FOR_THE_VALUE, SHARE_OF_SCALE};
use crate::{Certificate, Status};

/// A change of this share of |F| is rounding error.
const RESOLUTION: f64 = 1e-13;
/// An error below this share of the last real gain's is a real gain, and not noise.
const REAL_GAIN: f64 = 0.95;
/// Momentum on a badly conditioned problem can take this many steps to show in the gap.
const SLOW_PATIENCE: usize = 150;
/// Random passes near the minimum can go this many steps without a new best.
const STALL_PATIENCE: usize = 100;
/// Where rounding error is known to matter, so many steps without a real gain are put down to it.
const ROUNDING_PATIENCE: usize = 10;

pub(crate) struct Record {
    pub(crate) solution: Vec<f64>,
    /// The solution's.
    certificate: Certificate,
    /// The best of any point.
    lower_bound: f64,
    scale: f64,
    tolerance: f64,
    /// Of the latest certificate: whether it lowered F, and whether it blamed rounding error.
    is_lowering: bool,
    is_limited: bool,
    last_gain: usize,
    last_real_gain: usize,
    error_at_real_gain: f64,
}

/// A number that F is not above.
fn upper_bound(certificate: &Certificate) -> f64 {
    certificate.value() + certificate.rounding().value
}

impl Record {
    pub(crate) fn new(start: &[f64], scale: f64, tolerance: f64) -> Self {
        Self {
            solution: start.to_vec(),
            certificate: Certificate::bounded(f64::INFINITY, f64::NEG_INFINITY),
            lower_bound: f64::NEG_INFINITY,
            scale,
            tolerance,
            is_lowering: false,
            is_limited: false,
            last_gain: 0,
            last_real_gain: 0,
            error_at_real_gain: f64::INFINITY,
        }
    }

    /// Takes in the certificate of `x`, whose value is finite.
    pub(crate) fn update(&mut self, x: &[f64], certificate: Certificate, step: usize) {
        let (new, old) = (upper_bound(&certificate), upper_bound(&self.certificate));
        // Near a minimum, rounding hides gains in the value that the gradient still shows.
        let flatter = certificate.stationarity().is_some_and(|size| {
            let no_worse = new <= old + RESOLUTION * old.abs();
            size <= self.tolerance
                || (no_worse && self.certificate.stationarity().is_none_or(|old| size < old))
        });
        if new < old || flatter || certificate.meets(self.tolerance) {
            self.solution.copy_from_slice(x);
            (self.certificate, self.last_gain) = (certificate, step);
        }
        if let Some(bound) = certificate.lower_bound().filter(|&bound| bound > self.lower_bound) {
            (self.lower_bound, self.last_gain) = (bound, step);
        }
        (self.is_lowering, self.is_limited) = (new < old && step > 0, certificate.rounding().is_limiting);
        let of_gradient = self.certificate.stationarity().map(|size| size * self.scale);
        let error = of_gradient.or(self.gap()).unwrap_or(f64::INFINITY);
        if error < REAL_GAIN * self.error_at_real_gain {
            (self.error_at_real_gain, self.last_real_gain) = (error, step);
        }
    }

    pub(crate) fn value(&self) -> f64 {
        self.certificate.value()
    }

    /// The solution's gap. A solution that is judged by its gradient has none.
    pub(crate) fn gap(&self) -> Option<f64> {
        self.gap_of(&self.certificate)
    }

    /// The gap at a point with this certificate, from the best bound.
    pub(crate) fn gap_of(&self, certificate: &Certificate) -> Option<f64> {
        let gap = upper_bound(certificate) - self.lower_bound;
        let is_true = gap.is_finite() && certificate.stationarity().is_none() && !self.is_inconsistent();
        is_true.then_some(gap.max(0.0))
    }

    /// Whether the best bound is above the best value by more than rounding can explain.
    fn is_inconsistent(&self) -> bool {
        let unknown = if self.certificate.rounding().floor == Floor::OfScale { self.scale } else { 0.0 };
        let share = self.tolerance.clamp(RESOLUTION, UNDECLARED_ROUNDING);
        self.lower_bound - upper_bound(&self.certificate) > share * self.value().abs() + RESOLUTION * unknown
    }

    /// The figure that is compared with the tolerance.
    pub(crate) fn relative_error(&self) -> Option<f64> {
        self.error_against(self.certificate.floored_size())
    }

    fn error_against(&self, size: f64) -> Option<f64> {
        let of_value = self.certificate.rounding().value / SHARE_FOR_THE_VALUE;
        let relative = |error: f64| if error == 0.0 { 0.0 } else { error / size.max(0.0) };
        self.gap().map(|gap| relative(gap.max(of_value))).or(self.certificate.stationarity())
    }

    /// Whether the gap is as small as it can be shown to be if F\* = 0.
    pub(crate) fn is_under_floor(&self) -> bool {
        self.gap().is_some_and(|gap| match self.certificate.rounding().floor {
            Floor::OfScale => {
                gap <= self.tolerance * SHARE_OF_SCALE * self.scale && self.certificate.size() <= 2.0 * gap
            }
            Floor::OfClassifier(_) => false,
            Floor::Exact(height) => gap.max(self.certificate.size()) <= height,
        })
    }

    /// Whether the tolerance is not met without a floor.
    pub(crate) fn rests_on_floor(&self) -> bool {
        self.error_against(self.certificate.size()).is_some_and(|error| error > self.tolerance)
    }

    /// The status, if the certificates end the run. `is_last` says that a budget ends it anyway.
    pub(crate) fn verdict(&self, is_last: bool) -> Option<Status> {
        if self.is_inconsistent() {
            return Some(Status::Inconsistent);
        }
        // A function that is worked out without cancellation could go on falling until it underflows.
        let is_lost = self.certificate.rounding().floor == Floor::OfScale
            && self.certificate.size() <= f64::EPSILON * f64::EPSILON * self.scale;
        let has_settled = !self.is_lowering || is_last || is_lost;
        let is_met = self.relative_error().is_some_and(|error| error <= self.tolerance);
        (is_met || (has_settled && self.is_under_floor())).then_some(Status::Converged)
    }

    /// Whether rounding error seems to be what holds the method back.
    pub(crate) fn needs_precision(&self, step: usize, seems_done: bool) -> bool {
        self.is_limited
            && !self.is_under_floor()
            && ((seems_done && step > 0) || step >= self.last_real_gain + ROUNDING_PATIENCE)
    }

    /// There has been no real gain in the latter two thirds of the run.
    pub(crate) fn is_slow(&self, step: usize) -> bool {
        step >= 3 * self.last_real_gain + SLOW_PATIENCE
    }

    /// Nothing at all has improved in the latter half of the run.
    pub(crate) fn is_stalled(&self, step: usize) -> bool {
        step >= 2 * self.last_gain + STALL_PATIENCE
    }

    pub(crate) fn renew_patience(&mut self, step: usize) {
        (self.last_gain, self.last_real_gain) = (step, step);
    }
}
