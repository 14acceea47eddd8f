//! The stopping test where no duality gap exists: the size of a proximal gradient step.
//!
//! It is √(Σ Hⱼ(xⱼ − x⁺ⱼ)² / (2·scale)), where Hⱼ is a curvature of the loss times the variance of column j,
//! so it does not depend on the units or the origins of columns and labels. The curvature is always
//! measured, never the loss's declared bound, which could be made as loose as one likes.

use super::LinearObjective;
use crate::FiniteSum;

/// Below this curvature a column's squares have underflowed, and the size of its slope cannot be judged.
const LEAST_CURVATURE: f64 = 1e-290;

impl LinearObjective<'_> {
    /// The test at `x`, where the mean loss is `loss` and the rows have these `margins`.
    pub(super) fn stationarity(&self, x: &[f64], gradient: &[f64], loss: f64, margins: &[f64]) -> f64 {
        let at_null_curvature = self.estimated_stationarity(x, gradient);
        let curvature =
            self.weighted_mean(margins, |labels, margins, out| self.loss.traces(labels, margins, out));
        if curvature >= self.null_curvature() {
            return at_null_curvature;
        }
        // On separable classes the curvature fades with the gradient. But there the loss nears its infimum,
        // which is proof enough.
        let height =
            self.null_model.infimum.map_or(f64::INFINITY, |infimum| (loss - infimum) / self.null_model.scale);
        at_null_curvature.max(self.gradient_mapping(x, gradient, curvature).min(height))
    }

    /// The half of the test that needs no margins. It is never above the whole.
    pub(super) fn estimated_stationarity(&self, x: &[f64], gradient: &[f64]) -> f64 {
        self.gradient_mapping(x, gradient, self.null_curvature())
    }

    /// The curvature of a quadratic that has the null model's slopes and loss.
    fn null_curvature(&self) -> f64 {
        self.null_model.squared_slope / (2.0 * self.null_model.scale.max(f64::MIN_POSITIVE))
    }

    fn gradient_mapping(&self, x: &[f64], gradient: &[f64], curvature: f64) -> f64 {
        let (moments, width) = (self.workspace.moments(), self.width());
        let (mut gradient, mut curvatures) = (gradient.to_vec(), Vec::with_capacity(x.len()));
        let (of_weights, of_intercepts) = gradient.split_at_mut(self.regulariser.penalised());
        for (j, slopes) in of_weights.chunks_exact_mut(width).enumerate() {
            let (scale, mut spread) = (self.column_scale(j), moments.mean_square(j));
            // The intercept takes up a column's mean, so what counts is its slope about that mean.
            if let Some(constant) = self.intercept_scale.filter(|_| moments.variances[j] > 0.0) {
                let mean = scale * (moments.means[j] - self.column_centre(j)) / constant;
                slopes
                    .iter_mut()
                    .zip(&*of_intercepts)
                    .for_each(|(slope, intercept)| *slope -= mean * intercept);
                spread = moments.variances[j];
            }
            curvatures.resize((j + 1) * width, curvature * spread * scale * scale);
        }
        curvatures.resize(x.len(), curvature * self.column_scale(self.columns).powi(2));
        if gradient
            .iter()
            .zip(&curvatures)
            .any(|(&slope, &h)| slope != 0.0 && (h < LEAST_CURVATURE || h.is_nan()))
        {
            return f64::INFINITY;
        }
        let squares = self.regulariser.squared_gradient_mapping(x, &gradient, |j| curvatures[j]);
        if squares == 0.0 {
            0.0
        } else {
            (squares / (2.0 * self.null_model.scale.max(f64::MIN_POSITIVE))).sqrt()
        }
    }
}
