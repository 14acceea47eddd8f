//! The mean loss of predicting one constant, beside any offsets.

use super::{MarginLoss, Observations};
use crate::loss::root::rising_root;
use crate::sum::{LONGEST_TILE, compensated, dot, split, tile_sum};

/// The score that minimises a `loss` with one output. It is infinite or absent if the loss falls for ever.
pub fn best_constant(
    loss: &dyn MarginLoss,
    Observations { labels, weights, offsets }: Observations<'_>,
) -> Option<f64> {
    Constants { loss, labels, weights, offsets, count: labels.len() }.best()
}

#[derive(Clone, Copy)]
pub(super) struct Constants<'c> {
    pub(super) loss: &'c dyn MarginLoss,
    pub(super) labels: &'c [f64],
    pub(super) weights: Option<&'c [f64]>,
    pub(super) offsets: Option<&'c [f64]>,
    pub(super) count: usize,
}

impl Constants<'_> {
    /// The mean of the terms that `fill(labels, their margins, terms)` writes.
    fn mean(&self, prediction: &[f64], fill: impl Fn(&[f64], &[f64], &mut [f64])) -> f64 {
        let mut margins = prediction.repeat(LONGEST_TILE.min(self.labels.len()));
        let sum = |rows: std::ops::Range<usize>| {
            if let Some(offsets) = self.offsets {
                margins
                    .iter_mut()
                    .zip(&offsets[rows.clone()])
                    .for_each(|(z, offset)| *z = prediction[0] + offset);
            }
            let margins = &margins[..rows.len() * prediction.len()];
            tile_sum(rows.clone(), self.weights, |out| fill(&self.labels[rows], margins, out))
        };
        compensated(split(0..self.labels.len(), LONGEST_TILE).map(sum)) / self.count as f64
    }

    pub(super) fn loss(&self, prediction: &[f64]) -> f64 {
        self.mean(prediction, |labels, margins, out| self.loss.values(labels, margins, out))
    }

    pub(super) fn slope(&self, prediction: f64) -> f64 {
        self.mean(&[prediction], |labels, margins, out| {
            out.copy_from_slice(margins);
            self.loss.slopes(labels, out);
        })
    }

    pub(super) fn squared_slope(&self, prediction: &[f64]) -> f64 {
        self.mean(prediction, |labels, margins, out| {
            let mut slopes = margins.to_vec();
            self.loss.slopes(labels, &mut slopes);
            match prediction.len() {
                1 => out.iter_mut().zip(slopes).for_each(|(out, u)| *out = u * u),
                width => out.iter_mut().zip(slopes.chunks_exact(width)).for_each(|(out, u)| *out = dot(u, u)),
            }
        })
    }

    pub(super) fn curvature(&self, prediction: f64) -> f64 {
        self.mean(&[prediction], |labels, margins, out| self.loss.traces(labels, margins, out))
    }

    pub(super) fn infimum(&self) -> Option<f64> {
        let zeros = vec![0.0; self.loss.outputs()];
        let conjugate = Self { offsets: None, ..*self }
            .mean(&zeros, |labels, slopes, out| self.loss.conjugates(labels, slopes, 1.0, out));
        conjugate.is_finite().then_some(0.0 - conjugate)
    }

    /// The best constant, for a loss with one output.
    pub(super) fn best(&self) -> Option<f64> {
        let loss = self.loss.of_entry()?;
        let slope = |z: f64| {
            // A root is where the slopes cancel down to their own rounding error.
            let (mean, size) = (self.slope(z), self.squared_slope(&[z]).sqrt());
            if mean.abs() <= 8.0 * f64::EPSILON * size && size.is_finite() { 0.0 } else { mean }
        };
        let search = || rising_root(slope, |at_zero| at_zero / self.curvature(0.0));
        loss.best_constant(self.labels, self.weights, self.offsets).or_else(search)
    }
}
