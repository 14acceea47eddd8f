//! A quadratic model of the loss, and a point that moves on it.

/// Stands in for the curvature of a column of zeros.
pub(crate) const LEAST_CURVATURE: f64 = 1e-280;
/// A rough minimisation ends when a sweep's movement, Σ curvature·step², is this share of the first one's.
pub(crate) const ROUGH: f64 = 0.05;
/// Any minimisation ends here, where rounding error moves the coordinates.
pub(crate) const EXACT: f64 = 1e-26;

/// A convex quadratic of some coordinates, counted from 0, and a point that moves on it. Costs are
/// [nanoseconds](crate::cost).
pub(crate) trait Quadratic {
    /// The coordinates' places in x, which rise.
    fn indices(&self) -> &[usize];
    fn curvature(&self, k: usize) -> f64;
    /// The derivative in coordinate `k` at the present point.
    fn gradient(&mut self, k: usize) -> f64;
    fn shift(&mut self, k: usize, change: f64);
    /// How the gradient in `others` would change if `coordinates` moved by `direction`.
    fn product(&mut self, coordinates: &[usize], direction: &[f64], others: &[usize]) -> Vec<f64>;
    /// The Hessian's entries between `k` and each of `others`.
    fn entries(&mut self, k: usize, others: &[usize]) -> Vec<f64> {
        self.product(&[k], &[1.0], others)
    }
    /// The Hessian of some coordinates, as a full matrix.
    fn block(&mut self, coordinates: &[usize]) -> Vec<f64> {
        coordinates.iter().flat_map(|&k| self.entries(k, coordinates)).collect()
    }
    /// The cost of a derivative and a shift.
    fn step_cost(&self, k: usize) -> f64;
    /// The mean cost of an entry among these coordinates: alone, and within a block.
    fn entry_costs(&self, coordinates: &[usize]) -> (f64, f64);
}

/// When a minimisation may end short of the exact minimiser.
pub(crate) enum Accuracy<'a> {
    Rough,
    /// When this error of the coordinates and the gradient has fallen to 1.
    Within(&'a dyn Fn(&[f64], &[f64]) -> f64),
}

/// A point on its way to the minimiser of a model.
pub(crate) struct Point<Q> {
    pub(crate) model: Q,
    pub(crate) x: Vec<f64>,
    /// The way from the start to x, with the digits that x has lost.
    pub(crate) direction: Vec<f64>,
}

impl<Q: Quadratic> Point<Q> {
    pub(crate) fn new(model: Q, start: Vec<f64>) -> Self {
        Self { model, direction: vec![0.0; start.len()], x: start }
    }

    /// Moves coordinate `k` to `next`, which is `change` away.
    #[inline]
    pub(super) fn set(&mut self, k: usize, next: f64, change: f64) {
        self.x[k] = next;
        self.direction[k] += change;
        self.model.shift(k, change);
    }
}
