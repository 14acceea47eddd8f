//! First and second derivatives of functions with kinks, smoothed so that their values change by about `width`.
//!
//! Where it has a closed form, the smoothing is the logarithmic barrier of the epigraph, on which Newton's method
//! does not depend on the scale of the data.

use super::double::Double;

/// √(x² + k²) − x, without cancellation.
fn rise(x: f64, k: f64) -> f64 {
    let length = (x * x + k * k).sqrt();
    if x > 0.0 { k * k / (length + x) } else { length - x }
}

/// Of |r|, as the least t − width·ln(t² − r²).
pub(super) fn absolute(r: f64, width: f64) -> (Double, f64) {
    let length = (r * r + width * width).sqrt();
    let t = width + length;
    let slope = Double::ONE - (width + rise(r.abs(), width)) / t;
    (if r.abs() < width { (r / t).into() } else { slope * r.signum() }, width / (t * length))
}

/// Of max(0, r).
pub(super) fn positive_part(r: f64, width: f64) -> (Double, f64) {
    let (slope, curvature) = absolute(r, 2.0 * width);
    ((slope + 1.0) * 0.5, 0.5 * curvature)
}

/// Of max(0, r)², as the least t² − width·ln(t − r).
pub(super) fn squared_positive_part(r: f64, width: f64) -> (Double, f64) {
    let slope = rise(-r, (2.0 * width).sqrt());
    (slope.into(), slope / (r * r + 2.0 * width).sqrt())
}

/// Of Huber's function, whose derivative is (|r + δ| − |r − δ|)/2, with each |x| replaced by √(x² + k²).
pub(super) fn huber(r: f64, delta: f64, width: f64) -> (Double, f64) {
    let k = width.sqrt() + width / delta;
    let (far, near) = (r.abs() + delta, r.abs() - delta);
    let excess = 0.5 * (rise(far, k) + rise(near, k));
    let (size, shortfall) = (r.abs() / (r.abs() + excess), excess / (r.abs() + excess));
    let slope = if size < 0.5 { size.into() } else { Double::ONE - shortfall };
    let lengths = (far * far + k * k).sqrt() * (near * near + k * k).sqrt();
    (slope * delta.copysign(r), delta * (1.0 + size) * excess / lengths)
}
