//! Least squares through the Gram matrix G, with no further pass over the rows.
//!
//! About the null model x₀, with d = x − x₀, the loss is f₀ + g₀·d + ½dᵀGd and its gradient g₀ + Gd. The
//! residuals at x, less their mean, are the duals; their conjugates' mean follows from the same numbers.
//! Several targets share G, and their losses add up.

use std::sync::{Mutex, PoisonError};

use catalyst_core::{Certificate, Subproblem};

use super::LinearObjective;
use crate::sum::dot;
use crate::{Composite, FiniteSum, Gram, Loss, ScalarPenalty};

/// A [`LinearObjective`] of the square loss, seen through its Gram matrix. A call costs O(p) for each weight
/// that is not zero.
#[derive(Clone, Copy)]
pub struct LeastSquares<'o> {
    objective: &'o LinearObjective<'o>,
    gram: &'o Gram,
    latest: &'o Mutex<Product>,
}

/// d and Gd.
#[derive(Default)]
pub(super) struct Product {
    offsets: Vec<f64>,
    image: Vec<f64>,
}

impl LinearObjective<'_> {
    /// The view through the Gram matrix, if the loss [is least squares](Loss::is_least_squares). From the
    /// first call on, certificates use it wherever its rounding error allows.
    pub fn least_squares(&self) -> Option<LeastSquares<'_>> {
        self.loss().or(self.loss_of_each_target()).is_some_and(Loss::is_least_squares).then(|| {
            let latest = self.gram_product.get_or_init(Mutex::default);
            LeastSquares { objective: self, gram: self.workspace.gram(), latest }
        })
    }
}

impl<'o> LeastSquares<'o> {
    /// The Hessian of the loss, for each target.
    pub fn gram(&self) -> &'o Gram {
        self.gram
    }

    /// The mean loss at `x`, and its gradient.
    pub fn loss_and_gradient(&self, x: &[f64]) -> (f64, Vec<f64>) {
        let (null_gradient, offsets) = (self.objective.null_gradient(), self.offsets(x));
        // A certificate asks at the point that its solver has just asked at.
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if latest.offsets != offsets {
            *latest = Product { image: self.times_gram(&offsets), offsets };
        }
        let (offsets, mut gradient) = (&latest.offsets, latest.image.clone());
        let loss =
            self.objective.null_model.loss + dot(null_gradient, offsets) + 0.5 * dot(&gradient, offsets);
        gradient.iter_mut().zip(null_gradient).for_each(|(slope, at_null)| *slope += at_null);
        (loss, gradient)
    }

    /// How far the loss from [`loss_and_gradient`](Self::loss_and_gradient) may be from the truth.
    pub fn rounding(&self, x: &[f64]) -> f64 {
        let (size, in_means) = self.sizes(x);
        self.gram.rounding * (size * size + in_means * self.null_size())
    }

    fn times_gram(&self, x: &[f64]) -> Vec<f64> {
        let width = self.objective.width();
        if width == 1 {
            return self.gram.multiply(x);
        }
        let mut product = vec![0.0; x.len()];
        for k in 0..width {
            let own = self.gram.multiply(&x[k..].iter().step_by(width).copied().collect::<Vec<_>>());
            product[k..].iter_mut().step_by(width).zip(own).for_each(|(entry, own)| *entry = own);
        }
        product
    }

    /// x − x₀.
    fn offsets(&self, x: &[f64]) -> Vec<f64> {
        let (objective, mut offsets) = (self.objective, x.to_vec());
        if let Some(scale) = objective.intercept_scale {
            let intercepts = offsets[objective.regulariser().penalised()..].iter_mut();
            intercepts.zip(&objective.null_model.intercepts).for_each(|(b, at_null)| *b -= at_null / scale);
        }
        offsets
    }

    /// The norm of the null model's residuals.
    fn null_size(&self) -> f64 {
        (2.0 * self.objective.null_model.loss).sqrt()
    }

    /// The sum of the norms of all that adds up to the residuals at `x`; and that of the centres' part, which
    /// g₀ subtracts only after multiplying.
    fn sizes(&self, x: &[f64]) -> (f64, f64) {
        let sum = |(size, in_means): (f64, f64), (j, offsets): (usize, &[f64])| {
            let offset: f64 = offsets.iter().map(|offset| offset.abs()).sum();
            (size + offset * self.gram.line(j)[j].sqrt(), in_means + offset * self.centre(j))
        };
        self.offsets(x).chunks_exact(self.objective.width()).enumerate().fold((self.null_size(), 0.0), sum)
    }

    fn centre(&self, j: usize) -> f64 {
        (self.objective.column_centre(j) * self.objective.column_scale(j)).abs()
    }

    /// `None` unless it meets the tolerance. The rows may yet, as for a nearly exact fit or a faint penalty.
    pub(super) fn certify(&self, x: &[f64], tolerance: f64) -> Option<Certificate> {
        let (objective, regulariser) = (self.objective, self.objective.regulariser());
        let (width, penalised) = (objective.width(), regulariser.penalised());
        // Only then is a group's conjugate sure to be greatest where each of its weights' is.
        if regulariser.has_groups() && !(0..penalised).all(|j| regulariser.coordinate(j).is_conic()) {
            return None;
        }
        let (loss, mut gradient) = self.loss_and_gradient(x);
        let (value, mut centred_loss) = (loss + regulariser.value(x), loss);
        let (gradient, of_intercepts) = gradient.split_at_mut(penalised);
        for (k, slope) in of_intercepts.iter().enumerate() {
            let line = self.gram.line(objective.columns);
            let step = slope / line[objective.columns];
            centred_loss -= 0.5 * slope * step;
            gradient
                .iter_mut()
                .skip(k)
                .step_by(width)
                .zip(line)
                .for_each(|(slope, entry)| *slope -= step * entry);
        }
        let along_x = dot(gradient, x);
        let size = self.sizes(x).0;
        for (j, slopes) in gradient.chunks_exact_mut(width).enumerate() {
            let error =
                self.gram.rounding * (self.gram.line(j)[j].sqrt() * size + self.centre(j) * self.null_size());
            for (k, slope) in slopes.iter_mut().enumerate() {
                *slope = costlier(&regulariser.coordinate(j * width + k), *slope - error, *slope + error);
            }
        }
        let offset = |t: f64| t * (2.0 - t) * centred_loss - t * along_x;
        // Once each for the value, the duals' conjugates and their product with x.
        let (rounding, profile) = (self.rounding(x), objective.profile());
        let bound =
            regulariser.lower_bound((gradient, 0.0), &Subproblem::ORIGINAL, 0.0, offset) - 2.0 * rounding;
        // Each weight and the intercept are rounded once more when they are returned.
        let of_model = profile.value_error(loss + rounding, f64::EPSILON * objective.margin_size(x));
        let certificate =
            Certificate::bounded(value, bound).with_rounding(profile.rounding(rounding + of_model));
        certificate.meets(tolerance).then_some(certificate)
    }
}

/// Of two slopes, the one at which the penalty's conjugate is the greater.
fn costlier(penalty: &ScalarPenalty, first: f64, second: f64) -> f64 {
    // A trace of curvature keeps the conjugate finite, and its order.
    const TRACE: f64 = 1e-100;
    let conjugate = |slope: f64| {
        let w = penalty.minimise(TRACE, -slope);
        -slope * w - penalty.value(w) - 0.5 * TRACE * w * w
    };
    if conjugate(first) > conjugate(second) { first } else { second }
}
