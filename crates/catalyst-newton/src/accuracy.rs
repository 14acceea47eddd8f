//! How a step shares out the tolerance, and where rounding error begins.

/// The last model is minimised to this share of the tolerance. Its duals may take the rest.
pub(crate) const SHARE_OF_TOLERANCE: f64 = 0.4;
/// The relative error of a number that took a few operations.
pub(crate) const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Of a constant column, centring leaves only rounding error, which is this share of its square.
pub(crate) const ROUNDING_OF_CENTRING: f64 = 1e-14;
/// What Gaussian elimination leaves of a diagonal entry is rounding error below this share of it.
pub(crate) const VANISHED_PIVOT: f64 = 1e-9;
