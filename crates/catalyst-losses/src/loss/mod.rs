//! Losses of one label and one prediction.

mod huber;
mod logistic;
pub(crate) mod softmax;
mod square;
mod squared_hinge;

pub use huber::Huber;
pub use logistic::Logistic;
pub use square::Square;
pub use squared_hinge::SquaredHinge;

/// A loss ℓ(y, z) that is convex and smooth in the prediction z, and bounded below.
///
/// `examples/custom_loss.rs` in `catalyst-solvers` implements one.
pub trait Loss: Send + Sync {
    /// ℓ(y, z).
    fn value(&self, y: f64, z: f64) -> f64;

    /// ∂ℓ/∂z.
    fn derivative(&self, y: f64, z: f64) -> f64;

    /// ℓ\*(y, u) = sup over z of uz − ℓ(y, z), which may be +∞. Certificates are as true as this is.
    fn conjugate(&self, y: f64, u: f64) -> f64;

    /// An upper bound on ∂²ℓ/∂z².
    fn smoothness(&self) -> f64;

    /// Whether labels must be −1 or +1, with both present.
    fn is_classification(&self) -> bool {
        false
    }

    /// The greatest ∂²ℓ/∂z² where the derivative lies between `u` and `v`; with `u` = `v`, the
    /// curvature at that derivative. A tight value allows longer steps and better sampling.
    fn curvature_between(&self, _y: f64, _u: f64, _v: f64) -> f64 {
        self.smoothness()
    }

    /// The step of dual coordinate ascent: the u that solves u = ℓ′(y, z − q(u − `dual`)), for q ≥ 0.
    fn dual_step(&self, y: f64, z: f64, dual: f64, q: f64) -> f64 {
        let excess = |u: f64| u - self.derivative(y, z - q * (u - dual));
        let target = self.derivative(y, z);
        // The step can be as short as the first excess over 1 + qL, and must not be overshot.
        let tolerance = (0.1 / (1.0 + q * self.smoothness())).min(1e-3);
        rising_root(excess, (dual, dual - target), (target, excess(target)), tolerance)
    }
}

/// A root of a monotone `function` between two points with values of opposite sign, by the Illinois
/// rule. It stops once the value is within `tolerance` times the first one.
pub(crate) fn rising_root(
    function: impl Fn(f64) -> f64,
    (mut near, mut at_near): (f64, f64),
    (mut far, mut at_far): (f64, f64),
    tolerance: f64,
) -> f64 {
    let (small, side) = (tolerance * at_near.abs(), at_near.signum());
    if at_far * side >= -small {
        return far;
    }
    let mut moved_near = None;
    for _ in 0..60 {
        let share = at_near / (at_near - at_far);
        let middle = (1.0 - share) * near + share * far;
        let value = function(middle);
        if value.abs() <= small || middle == near || middle == far {
            return middle;
        }
        let is_near = value * side > 0.0;
        let damping = if moved_near.replace(is_near) == Some(is_near) { 0.5 } else { 1.0 };
        if is_near {
            (near, at_near, at_far) = (middle, value, damping * at_far);
        } else {
            (far, at_far, at_near) = (middle, value, damping * at_near);
        }
    }
    near
}
