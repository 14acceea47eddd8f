//! Half the deviance of so many successes and failures, which the binomial and negative binomial losses both are.
//!
//! With a successes and b failures, and the probability P = 1/(1 + e^(shift − z)), it is
//!
//! a·ln(p/P) + b·ln(q/(1 − P)) = a·φ(ln(P/p)) + b·φ(ln((1 − P)/q)),
//!
//! where p = a/(a + b), q = 1 − p and φ(t) = eᵗ − 1 − t. The second form has no terms that cancel.

use super::{Logistic, Loss, NormalForm, Tweedie};
use crate::double::Double;

#[derive(Clone, Copy)]
pub(super) struct Outcomes {
    pub(super) successes: f64,
    pub(super) failures: f64,
    pub(super) shift: f64,
}

/// eᵗ − 1 − t, to its last digits.
fn excess(t: f64) -> f64 {
    Tweedie::POISSON.value(1.0, t)
}

/// ln(p + q·eᵗ), where p + q = 1.
fn log_mix(p: f64, q: f64, t: f64) -> f64 {
    match q * t.exp_m1() {
        f64::INFINITY => t + (q + p * (-t).exp()).ln(),
        ..-0.5 => (p + q * t.exp()).ln(),
        rise => rise.ln_1p(),
    }
}

impl Outcomes {
    fn trials(self) -> f64 {
        self.successes + self.failures
    }

    fn has_both(self) -> bool {
        self.successes > 0.0 && self.failures > 0.0
    }

    /// ln(P/p) and ln((1 − P)/q), at `distance` from the least point.
    fn log_ratios(self, distance: f64) -> (f64, f64) {
        let (p, q) = (self.successes / self.trials(), self.failures / self.trials());
        (-log_mix(p, q, -distance), -log_mix(q, p, distance))
    }

    /// `least` gives the z at which the loss is 0. It is called only if there are both successes and failures.
    pub(super) fn value(self, z: f64, least: impl FnOnce() -> f64) -> f64 {
        if !self.has_both() {
            return self.trials() * Logistic.value(self.sign(), z - self.shift);
        }
        let (of_success, of_failure) = self.log_ratios(z - least());
        self.successes * excess(of_success) + self.failures * excess(of_failure)
    }

    pub(super) fn derivative(self, z: f64, least: impl FnOnce() -> f64) -> f64 {
        if !self.has_both() {
            return self.rough_derivative(z);
        }
        self.successes * self.log_ratios(z - least()).0.exp_m1()
    }

    /// It takes one exponential, and loses digits near the least point.
    pub(super) fn rough_derivative(self, z: f64) -> f64 {
        let odds = (-(z - self.shift).abs()).exp();
        let (of_failures, of_successes) = if z > self.shift { (1.0, odds) } else { (odds, 1.0) };
        (self.failures * of_failures - self.successes * of_successes) / (1.0 + odds)
    }

    /// At the slope u, the fitted successes are a + u.
    pub(super) fn conjugate(self, u: f64, least: impl FnOnce() -> f64) -> f64 {
        if !(-self.successes..=self.failures).contains(&u) {
            return f64::INFINITY;
        }
        if !self.has_both() {
            return u * self.shift + self.trials() * Logistic.conjugate(self.sign(), u / self.trials());
        }
        let divergence = |count: f64, change: f64| match change / count {
            _ if count + change == 0.0 => count,
            ..-0.5 => (count + change) * ((count + change) / count).ln() - change,
            ratio => (count + change) * excess(-ratio.ln_1p()),
        };
        u * least() + divergence(self.successes, u) + divergence(self.failures, -u)
    }

    pub(super) fn curvature(self, z: f64) -> f64 {
        self.trials() * Logistic.curvature(1.0, z - self.shift)
    }

    /// The curvature is greatest where the fitted successes and failures are nearest to equal.
    pub(super) fn curvature_between(self, u: f64, v: f64) -> f64 {
        let slope = (0.5 * (self.failures - self.successes)).max(u.min(v)).min(u.max(v));
        ((self.successes + slope) * (self.failures - slope) / self.trials()).max(0.0)
    }

    /// The label of the logistic loss, if there is only one kind of outcome.
    fn sign(self) -> f64 {
        if self.successes > 0.0 { 1.0 } else { -1.0 }
    }
}

/// The loss is worked out from z less a `rounded` logarithm. This moves z so as to make up for that rounding.
pub(super) fn normal_form(y: f64, z: Double, (rounded, exact): (f64, Double)) -> NormalForm {
    let form = NormalForm::new(y, z - (exact - rounded.into()));
    let of_distance = 4.0 * f64::EPSILON * (form.margin - rounded).abs();
    NormalForm { error: form.error + of_distance + 2.0 * Double::ERROR_OF_LN, ..form }
}
