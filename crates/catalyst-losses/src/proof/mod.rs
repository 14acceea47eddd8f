//! Certificates from sums over rows, on one machine or over shards.
//!
//! The [`plane`] bound comes from sums in double precision, and charges the worst that rounding can have done to
//! them. That is far below the tolerance on ordinary data. Where it is not, or where some weights have no penalty,
//! the [`precise`] bound [probes](probe) the rows with compensated products, and lets the loss's curvature stand in
//! for the penalty. The same sums give [steps](step) that double precision cannot take, and each weight's
//! [distance](distances) from the minimiser.

mod basis;
mod design;
mod distances;
mod face;
mod factor;
mod newton;
pub(crate) mod plane;
mod precise;
pub(crate) mod probe;
mod set;
mod step;
mod term;

use std::sync::OnceLock;

use catalyst_core::Certificate;
use catalyst_core::internal::{Floor, Rounding, SHARE_OF_SCALE};

pub(crate) use basis::Basis;
pub use distances::Distances;
pub use precise::Proof;
pub use step::{MOST_PRECISE_STEPS, Step};

use crate::Regulariser;

/// The most weights whose Hessian a proof factorises. That takes about a tenth of a second.
pub const MOST_FREE_WEIGHTS: usize = 2048;

/// What a certificate must know of a loss on some labels.
#[derive(Debug, Clone, Copy)]
pub struct Profile {
    /// The number of rows.
    pub rows: usize,
    /// The number of outputs.
    pub width: usize,
    /// Whether the outputs are the classes of the multinomial loss. Otherwise each has a loss of its own.
    pub is_softmax: bool,
    /// See [`Loss::is_smooth`](crate::Loss::is_smooth).
    pub is_smooth: bool,
    /// See [`Loss::is_classification`](crate::Loss::is_classification).
    pub is_classification: bool,
    /// See [`Loss::smoothness`](crate::Loss::smoothness).
    pub smoothness: f64,
    /// See [`Loss::concordance`](crate::Loss::concordance).
    pub concordance: f64,
    /// The smoothness or, if that is infinite, the mean curvature at the model with no weights.
    pub curvature: f64,
    /// That model's mean loss.
    pub null_loss: f64,
    /// The mean loss if each row had its own best prediction, if that is finite.
    pub infimum: Option<f64>,
    /// See [`Objective::scale`](catalyst_core::Objective::scale).
    pub scale: f64,
    /// Whether it is a smoothed loss whose gap only steers a method. The usual error of a margin then serves, and not the worst.
    pub is_a_subproblem: bool,
}

impl Profile {
    /// The size of F that no constant in the loss or the penalty can change: its height above their infima
    /// or, if the loss has none, its depth below the null model.
    pub(crate) fn magnitude(&self, regulariser: &Regulariser, value: f64) -> f64 {
        let value = value - regulariser.infimum();
        self.infimum.map_or((self.null_loss - value).abs(), |infimum| value - infimum)
    }

    /// `noise` is the loss that the rounding of the margins would give a perfect fit.
    fn floor(&self, noise: f64) -> Floor {
        /// Weights that cancel can make the noise as great as they like, and a fit is not exact for that.
        const GREATEST_SHARE_OF_SCALE: f64 = 1e-12;
        match self.is_classification {
            true => Floor::OfClassifier(SHARE_OF_SCALE * self.scale),
            false => Floor::Exact(noise.min(GREATEST_SHARE_OF_SCALE * self.scale)),
        }
    }

    /// That of a value with this `error`, which is not known to be exact.
    pub(crate) fn rounding(&self, error: f64) -> Rounding {
        Rounding { value: error, gap: error, floor: self.floor(0.0), is_limiting: false }
    }

    fn certificate(
        &self,
        regulariser: &Regulariser,
        value: f64,
        bound: f64,
        rounding: Rounding,
    ) -> Certificate {
        Certificate::bounded(value, bound)
            .with_magnitude(self.magnitude(regulariser, value))
            .with_rounding(rounding)
    }
}

/// A linear model's objective, apart from its rows. Vectors hold `[column * width + output]`, then the intercepts.
pub struct Subject<'s> {
    /// The loss.
    pub profile: Profile,
    /// The penalty on x, where each weight is its x times its column's scale.
    pub regulariser: &'s Regulariser,
    /// Those scales.
    pub scales: Vec<f64>,
    /// Near each column's mean, or 0. They are all 0 without an intercept.
    pub centres: Vec<f64>,
    /// Whether the intercepts are free. If not, they are 0.
    pub has_intercept: bool,
    /// The number of values that the rows store.
    pub entries: usize,
    /// Where the Hessian is the same at every point and for every target, a place to keep what is learnt of it.
    pub kept: Option<&'s Kept>,
}

/// See [`Subject::kept`].
#[derive(Default)]
pub struct Kept(OnceLock<std::sync::Arc<Basis>>);

/// A model as it is returned, in the units of the matrix.
#[derive(Debug, Clone, PartialEq)]
pub struct Point {
    /// The weights as the penalty sees them.
    pub x: Vec<f64>,
    /// One for each output, even if none is fitted.
    pub intercepts: Vec<f64>,
}

/// Puts a probe to all the rows. `None` if they cannot be reached.
pub type Ask<'a> = dyn FnMut(&probe::Probe) -> Option<probe::Sums> + 'a;

impl Subject<'_> {
    fn penalised(&self) -> usize {
        self.regulariser.penalised()
    }

    /// Of the weight or intercept at `place`.
    fn scale(&self, place: usize) -> f64 {
        self.scales.get(place / self.profile.width).copied().unwrap_or(1.0)
    }

    fn centre(&self, place: usize) -> f64 {
        self.centres.get(place / self.profile.width).copied().unwrap_or(0.0)
    }

    /// The place of the intercept of the same output.
    fn intercept_of(&self, place: usize) -> usize {
        self.penalised() + place % self.profile.width
    }

    /// The weights and intercepts of `point`.
    fn model(&self, point: &Point) -> Vec<f64> {
        let weights = point.x.iter().enumerate().map(|(place, x)| self.scale(place) * x);
        weights.chain(point.intercepts.iter().copied()).collect()
    }
}
