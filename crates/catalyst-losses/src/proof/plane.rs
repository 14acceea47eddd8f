//! The duality gap from sums in double precision.
//!
//! For any slopes u, ℓ(y, z) ≥ uz − ℓ\*(y, u). So the mean loss lies above the plane g·x − mean ℓ\*(y, u), where g is
//! the mean gradient of u, and the regulariser turns that into a bound on the minimum. A sum of n terms errs by at
//! most nε/2 times the sum of their magnitudes, and the norms of the rows, the weights and the slopes bound those.

use catalyst_core::internal::Rounding;
use catalyst_core::{Certificate, Subproblem};

use super::Profile;
use crate::Regulariser;
use crate::sum::{dot, rounding_allowance};

/// Keeps a slope that rounding carried just past the edge inside the conjugate's domain.
pub const INSIDE: f64 = 1.0 - 4.0 * f64::EPSILON;
/// The operations on a term besides the additions of its sum: scales, shares, centres and the like.
const OTHER_OPERATIONS: f64 = 16.0;
/// Below this tolerance, precise sums would not close a gap either.
const FINEST_TOLERANCE: f64 = 1e-14;

/// Root mean squares over the rows, in the regulariser's coordinates.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sizes {
    /// The most additions that any sum over the rows has made in a row.
    pub additions: usize,
    /// Of a row's norm, as it was multiplied, and so before any centring.
    pub row: f64,
    /// Of the sum of the magnitudes of all that adds up to a margin.
    pub margin: f64,
    /// Of the slopes u.
    pub slope: f64,
}

/// The sums at one point, for slopes whose mean is 0 if there is an intercept and no proximal term.
pub struct Plane<'p> {
    /// The point, and the mean loss there.
    pub x: &'p [f64],
    /// See `x`.
    pub loss: f64,
    /// g. It is 0 in the intercepts where the slopes' mean is.
    pub gradient: &'p [f64],
    /// A number that is not above −mean ℓ\*(y, t·u), for each t from 0 to 1.
    pub offset: &'p dyn Fn(f64) -> f64,
    /// What bounds the rounding of all these.
    pub sizes: Sizes,
}

fn error_of_sum(terms: usize) -> f64 {
    0.5 * f64::EPSILON * (terms as f64 + OTHER_OPERATIONS)
}

impl Profile {
    /// How far the margins at `x` may be from those of the model that is returned for it.
    pub(crate) fn margin_error(&self, x: &[f64], margin: f64) -> f64 {
        let terms = x.iter().filter(|&&x| x != 0.0).count().min(x.len().div_ceil(self.width));
        let terms = if self.is_a_subproblem { 0 } else { terms };
        // An exponential errs as if its argument were off by ε.
        let of_link = if self.is_smooth && self.smoothness.is_infinite() { 1.0 } else { 0.0 };
        error_of_sum(terms) * (margin + of_link)
    }

    /// How far that can move a mean `loss`.
    pub(crate) fn value_error(&self, loss: f64, margin_error: f64) -> f64 {
        let height = self.infimum.map_or(loss.abs() + self.scale, |infimum| (loss - infimum).max(0.0));
        let (slope, curvature) = match self.smoothness {
            _ if !self.is_smooth => ((2.0 * self.curvature * self.null_loss).sqrt().max(1.0), 0.0),
            // One row may have all the curvature, and all the error.
            f64::INFINITY => {
                let (rows, curvature) = (self.rows as f64, self.curvature * self.rows as f64);
                ((2.0 * curvature * height).sqrt() + rows.sqrt() * height, curvature)
            }
            bound => ((2.0 * bound * height).sqrt(), bound),
        };
        rounding_allowance(loss.abs()) + margin_error * (slope + 0.5 * curvature * margin_error)
    }

    /// The lower bound that `plane` proves, whatever rounding has done.
    pub(crate) fn bound(
        &self,
        regulariser: &Regulariser,
        subproblem: &Subproblem<'_>,
        plane: &Plane<'_>,
    ) -> f64 {
        let (error, imbalance) = (plane.slope_error(), self.imbalance(plane));
        let offset = |t: f64| (plane.offset)(t) - t * imbalance;
        regulariser.lower_bound((plane.gradient, error), subproblem, self.infimum.unwrap_or(0.0), offset)
    }

    /// What it can cost to shrink the slopes until their mean is exactly 0. Compensated sums balance a scalar loss's.
    fn imbalance(&self, Plane { loss, sizes, .. }: &Plane<'_>) -> f64 {
        const OF_COMPENSATED_SUM: usize = 48;
        let terms = OF_COMPENSATED_SUM + if self.is_softmax { 2 * sizes.additions } else { 0 };
        error_of_sum(terms) * (sizes.slope * sizes.margin + loss.abs())
    }

    /// The certificate of `plane`'s point.
    pub fn certify(
        &self,
        regulariser: &Regulariser,
        subproblem: &Subproblem<'_>,
        plane: &Plane<'_>,
    ) -> Certificate {
        let (penalty, weights) = (regulariser.value(plane.x), &plane.x[..regulariser.penalised()]);
        let rest = penalty + subproblem.added_value(plane.x);
        let (value, margin_error) = (plane.loss + rest, self.margin_error(plane.x, plane.sizes.margin));
        let of_value = self.value_error(plane.loss, margin_error) + rounding_allowance(rest.abs());
        // A method cannot bring its gradient below the noise of its margins.
        let noise = plane.slope_error() + self.curvature * margin_error * plane.sizes.row;
        let sizes = (dot(weights, weights).sqrt(), penalty, self.magnitude(regulariser, value).abs());
        let gap = of_value + self.imbalance(plane) + regulariser.sensitivity(noise, subproblem, sizes);
        let rounding = Rounding { gap, ..self.rounding(of_value) };
        self.certificate(regulariser, value, self.bound(regulariser, subproblem, plane), rounding)
    }
}

impl Plane<'_> {
    /// A bound on the norm of the error in the gradient.
    fn slope_error(&self) -> f64 {
        2.0 * error_of_sum(self.sizes.additions) * self.sizes.slope * self.sizes.row
    }
}

/// Whether a plane's `certificate` may have missed `tolerance` through rounding error alone.
pub fn is_in_doubt(certificate: &Certificate, tolerance: f64) -> bool {
    let (rounding, size) = (certificate.rounding(), certificate.floored_size());
    let may_close = tolerance >= FINEST_TOLERANCE || size <= rounding.value;
    let is_near = certificate.gap().is_some_and(|gap| gap <= tolerance * size + 3.0 * rounding.gap);
    certificate.value().is_finite() && !certificate.meets(tolerance) && may_close && is_near
}
