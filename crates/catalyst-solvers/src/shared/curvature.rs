//! Sampling and κ that follow the measured curvature.
//!
//! A well-classified sample has almost no curvature, and its dual hardly moves. Visiting the others
//! more often makes the mean curvature, not the greatest, set the rate. The two go together: κ from the
//! mean with uniform sampling diverges on weakly regularised text.

use catalyst_losses::FiniteSum;

use super::sampling::Sampler;

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

pub(crate) struct Curvatures {
    terms: Vec<f64>,
    mean: f64,
    decay: f64,
}

impl Curvatures {
    pub(crate) fn new(sum: &dyn FiniteSum) -> Self {
        Self {
            terms: (0..sum.terms()).map(|i| sum.term_smoothness(i)).collect(),
            mean: sum.smoothness(),
            decay: knob("DECAY", 0.5),
        }
    }

    /// A rise counts at once, and a fall by halves.
    #[inline]
    pub(crate) fn observe(&mut self, i: usize, curvature: f64, coming: usize) {
        catalyst_linalg::prefetch(&self.terms[coming]);
        self.terms[i] = curvature.max(self.decay * self.terms[i]);
    }

    pub(crate) fn end_pass(&mut self, sum: &dyn FiniteSum) {
        self.mean = (self.terms.iter().sum::<f64>() / self.terms.len() as f64).max(1e-12 * sum.smoothness());
    }

    pub(crate) fn order<'s>(&self, sampler: &'s mut Sampler) -> &'s [u32] {
        let (floor, most) = (knob("FLOOR", 0.25), knob("MOST", 30.0));
        let per_curvature = (1.0 - floor) / self.mean;
        sampler.repeated(self.terms.iter().map(|curvature| (floor + per_curvature * curvature).min(most)))
    }

    pub(crate) fn best_kappa(&self, mu: f64) -> f64 {
        knob("KF", 2.0) * self.mean / self.terms.len() as f64 - mu
    }
}
