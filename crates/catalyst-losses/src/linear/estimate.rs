//! Cheap guesses at the relative error, which decide when a certificate is worth its pass.

use std::borrow::Cow;
use std::slice::from_mut;

use catalyst_core::internal::SHARE_OF_SCALE;

use super::LinearObjective;
use crate::proof::plane::INSIDE;
use crate::sum::dot;
use crate::{Composite, FiniteSum, Loss, Regulariser};

/// Residuals are heavy-tailed, so a sample usually understates their mean, and a certificate that fails
/// costs more than a step too many.
const CAUTION: f64 = 2.0;
/// Below either share, of the loss's curvature or of its greatest slope, a penalty would magnify the rounding error of
/// a slope past the tolerance.
const FAINT_L2: f64 = 1e-14;
const FAINT_L1: f64 = 1e-5;
const ROUNDING: f64 = 4.0 * f64::EPSILON;

impl LinearObjective<'_> {
    /// Guesses with no pass what the driver compares with its tolerance, from the mean `loss` at `x`
    /// and its `gradient`.
    pub fn estimated_error(&self, x: &[f64], loss: f64, gradient: &[f64]) -> f64 {
        self.relative_error(x, loss, gradient, 0.0)
    }

    /// The same for one output, if only these `columns` could move. `weights` and `gradient` have an entry
    /// for each.
    pub fn estimated_error_on(&self, columns: &[usize], weights: &[f64], loss: f64, gradient: &[f64]) -> f64 {
        let regulariser = self.regulariser.restricted(columns);
        self.relative_gap(&regulariser, |k| columns[k], weights, loss, gradient, 0.0).unwrap_or_else(|| {
            let mut x = self.origin();
            let mut whole = vec![0.0; x.len()];
            columns.iter().enumerate().for_each(|(k, &j)| (x[j], whole[j]) = (weights[k], gradient[k]));
            self.estimated_stationarity(&x, &whole)
        })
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
            self.loss.values(y, &z, from_mut(&mut value));
            self.loss.conjugates(y, u, INSIDE, from_mut(&mut conjugate));
            residual += self.sample_weight(i) * (value + conjugate - dot(u, &z));
            // Taken about the null model's prediction, which removes most of the sample's variance.
            let of_offset = self.offsets.map_or(0.0, |offsets| u[0] * offsets[i]);
            conjugates +=
                self.sample_weight(i) * (conjugate - of_offset - dot(u, &self.null_model.intercepts));
        }
        let sampled = n.div_ceil(stride) as f64;
        let intercept_slopes = &gradient[self.regulariser.penalised()..];
        let shift = self
            .intercept_scale
            .map_or(0.0, |scale| dot(intercept_slopes, &self.null_model.intercepts) / scale);
        let loss = dot(gradient, x) - shift + (residual - conjugates) / sampled;
        // An overflow must stay visible, and `max` would hide its NaN.
        self.relative_error(
            x,
            loss.clamp(self.null_model.infimum.unwrap_or(f64::NEG_INFINITY), f64::INFINITY),
            gradient,
            CAUTION * (residual / sampled).abs(),
        )
    }

    fn relative_error(&self, x: &[f64], loss: f64, gradient: &[f64], residual: f64) -> f64 {
        self.relative_gap(&self.regulariser, |j| j, x, loss, gradient, residual).unwrap_or_else(|| {
            let scale = self.null_model.scale.max(f64::MIN_POSITIVE);
            (self.estimated_stationarity(x, gradient).powi(2) + residual / scale).sqrt()
        })
    }

    /// `None` if there is no bound. Coordinate k of `regulariser` is the weight `index(k)`.
    fn relative_gap(
        &self,
        regulariser: &Regulariser,
        index: impl Fn(usize) -> usize,
        x: &[f64],
        loss: f64,
        gradient: &[f64],
        residual: f64,
    ) -> Option<f64> {
        let height = self.null_model.infimum.map_or(loss.abs(), |infimum| (loss - infimum).max(0.0));
        let mut gradient = Cow::Borrowed(gradient);
        if self.is_penalty_faint() {
            // No slopes are larger than this, for a smooth loss so near its infimum.
            let size = (2.0 * self.null_model.curvature * height).sqrt();
            self.ignore_rounding(regulariser, index, x, size, gradient.to_mut());
        }
        let gap = regulariser.estimated_gap(x, &gradient, height)? + residual;
        let value = loss + regulariser.value(x);
        let size = value.abs().min(self.profile().magnitude(&self.regulariser, value));
        let floor = self.negligible_value();
        // The infimum is a bound too, and the tight one near an exact fit.
        Some(if size < floor { gap.min(size) / floor } else { gap / size })
    }

    /// An F so near its infimum that an estimate of the gap is better taken relative to this.
    #[doc(hidden)]
    pub fn negligible_value(&self) -> f64 {
        /// A fit is then exact to rounding when its estimate meets the default tolerance.
        const TOLERANCES: f64 = 1e6;
        let null = &self.null_model;
        let margin = (2.0 * null.scale / null.curvature + dot(&null.intercepts, &null.intercepts)).sqrt();
        let noise = match self.loss.is_smooth() {
            true => 0.5 * null.curvature * (ROUNDING * margin).powi(2),
            false => ROUNDING * margin,
        };
        let is_classification =
            self.loss().or(self.loss_of_each_target()).is_none_or(Loss::is_classification);
        let of_regression = if is_classification { f64::INFINITY } else { TOLERANCES * noise };
        (SHARE_OF_SCALE * null.scale).min(of_regression).max(f64::MIN_POSITIVE)
    }

    fn is_penalty_faint(&self) -> bool {
        let steepest = (2.0 * self.typical_smoothness() * self.null_model.scale).sqrt();
        self.regulariser.is_separable()
            && self.regulariser.l2() < FAINT_L2 * self.typical_smoothness()
            && self.regulariser.least_l1() < FAINT_L1 * steepest
    }

    /// Moves each of the `gradient`'s entries towards its optimal value at `x` by at most its rounding error, for
    /// slopes of root mean square `size`. The certificate will bound such a weight by the loss's curvature.
    fn ignore_rounding(
        &self,
        regulariser: &Regulariser,
        index: impl Fn(usize) -> usize,
        x: &[f64],
        size: f64,
        gradient: &mut [f64],
    ) {
        let moments = self.workspace.moments();
        let (of_weights, of_intercepts) = gradient.split_at_mut(regulariser.penalised());
        for (k, slope) in of_weights.iter_mut().enumerate() {
            let (penalty, column) = (regulariser.coordinate(k), index(k) / self.width());
            let error = ROUNDING * size * self.column_scale(column) * moments.mean_square(column).sqrt();
            let optimal = if x[k] == 0.0 { 0.0 } else { -penalty.l2 * x[k] - penalty.l1 * x[k].signum() };
            if error.is_finite() && slope.is_finite() {
                *slope = optimal.clamp(*slope - error, *slope + error);
            }
        }
        let error = ROUNDING * size * self.column_scale(self.columns);
        of_intercepts.iter_mut().filter(|slope| slope.abs() <= error).for_each(|slope| *slope = 0.0);
    }
}
