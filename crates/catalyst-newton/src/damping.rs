//! Levenberg-Marquardt damping, added to each sample's curvature.
//!
//! A loss can be flat where it is about to bend (Huber, the squared hinge). While too few samples are
//! curved to pin the weights down, a shortened step raises the damping. Full steps let it fade.

use catalyst_linalg::internal::total;

/// A step shorter than this means that some weight met no curvature at all.
const TINY_STEP: f64 = 1e-6;
/// A step of length t met 1/t times the model's curvature. This share of the excess is added, since it
/// came from a few samples and goes to all.
const SHARE_OF_EXCESS: f64 = 0.1;
const FADING: f64 = 0.2;
/// Below this share of the curvature, damping only spoils the quadratic convergence.
const NEGLIGIBLE: f64 = 1e-4;

#[derive(Default)]
pub(super) struct Damping {
    amount: f64,
    mean_curvature: f64,
    greatest_curvature: f64,
}

impl Damping {
    pub(super) fn amount(&self) -> f64 {
        self.amount
    }

    /// About the share of the samples whose loss is fully curved.
    pub(super) fn curved_share(&self) -> f64 {
        self.mean_curvature / self.greatest_curvature
    }

    /// Takes note of the samples' curvatures, none of which can exceed `smoothness`.
    pub(super) fn observe(&mut self, curvatures: &[f64], smoothness: f64) {
        let smoothness = if smoothness.is_finite() {
            smoothness
        } else {
            curvatures.iter().fold(f64::MIN_POSITIVE, |most, &h| if h > most { h } else { most })
        };
        (self.mean_curvature, self.greatest_curvature) =
            (total(curvatures) / curvatures.len() as f64, smoothness);
        if self.mean_curvature + self.amount == 0.0 {
            self.amount = smoothness;
        }
    }

    /// Follows a step of this `length`, which samples that had been flat may have `blocked`.
    pub(super) fn adapt(&mut self, length: f64, blocked: bool) {
        let curvature = self.mean_curvature + self.amount;
        if length < TINY_STEP || blocked {
            let excess = curvature * (length.recip() - 1.0);
            self.amount = (self.amount + SHARE_OF_EXCESS * excess).min(self.greatest_curvature);
        } else if length >= 1.0 {
            self.amount = if self.amount < NEGLIGIBLE * curvature { 0.0 } else { FADING * self.amount };
        }
    }
}
