//! Cheap guesses at the relative error, which decide when a certificate is worth its pass.

use std::slice::from_mut;

use super::LinearObjective;
use super::certificate::INSIDE;
use crate::FiniteSum;
use crate::sum::dot;

/// Residuals are heavy-tailed, so a sample usually understates their mean, and a certificate that fails
/// costs more than a step too many.
const CAUTION: f64 = 1.5;

impl LinearObjective<'_> {
    /// Guesses with no pass what the driver compares with its tolerance, from the mean `loss` at `x`
    /// and its `gradient`.
    pub fn estimated_error(&self, x: &[f64], loss: f64, gradient: &[f64]) -> f64 {
        self.relative_error(x, loss, gradient, 0.0)
    }

    /// f(x) = g·x − mean ℓ\*(u) + the mean Fenchel-Young residual. The two means come from a sample.
    pub(super) fn estimate_from_duals(&self, x: &[f64], duals: &[f64], gradient: &[f64]) -> f64 {
        let (n, width) = (self.terms(), self.width());
        let stride = (n / 256).clamp(4, 40);
        let (mut conjugates, mut residual, mut z) = (0.0, 0.0, vec![0.0; width]);
        for i in (0..n).step_by(stride) {
            let (y, u) = (&self.labels[i..=i], &duals[i * width..][..width]);
            self.margin(i, x, &mut z, (i + 2 * stride).min(n - 1));
            let (mut value, mut conjugate) = (0.0, 0.0);
            self.link.values(y, &z, from_mut(&mut value));
            self.link.conjugates(y, u, INSIDE, from_mut(&mut conjugate));
            residual += self.sample_weight(i) * (value + conjugate - dot(u, &z));
            // Taken about the null model's prediction, which removes most of the sample's variance.
            conjugates += self.sample_weight(i) * (conjugate - dot(u, &self.null_intercepts));
        }
        let sampled = n.div_ceil(stride) as f64;
        let intercept_slopes = &gradient[self.regulariser.penalised()..];
        let shift =
            self.intercept_scale.map_or(0.0, |scale| dot(intercept_slopes, &self.null_intercepts) / scale);
        let loss = dot(gradient, x) - shift + (residual - conjugates) / sampled;
        // An overflow must stay visible, and `max` would hide its NaN.
        self.relative_error(x, loss.clamp(0.0, f64::INFINITY), gradient, CAUTION * (residual / sampled).abs())
    }

    fn relative_error(&self, x: &[f64], loss: f64, gradient: &[f64], residual: f64) -> f64 {
        let scale = self.scale.max(f64::MIN_POSITIVE);
        let Some(gap) = self.regulariser.estimated_gap(x, gradient, loss) else {
            return (self.stationarity(x, gradient).powi(2) + residual / scale).sqrt();
        };
        let value = (loss + self.regulariser.value(x)).abs();
        let floor = 1e-9 * scale;
        // A loss that is never negative has the bound 0, which is the tight one near an exact fit.
        if value < floor { (gap + residual).min(value) / floor } else { (gap + residual) / value }
    }
}
