//! The multinomial logistic loss, log Σ exp(zₖ) − z_y. Its gradient, the slope, is p − e_y for the
//! predicted probabilities p. The label's own entry is always derived from the others, which keeps
//! its precision when p_y is near 1.

use crate::{Logistic, Loss};

/// A bound on the eigenvalues of the Hessian diag(p) − ppᵀ.
pub(crate) const SMOOTHNESS: f64 = 0.5;

fn others(label: usize, values: &[f64]) -> impl Iterator<Item = f64> {
    values[..label].iter().chain(&values[label + 1..]).copied()
}

pub(crate) fn value(label: usize, z: &[f64]) -> f64 {
    let top = others(label, z).fold(f64::NEG_INFINITY, f64::max);
    let rivals = top + others(label, z).map(|z| (z - top).exp()).sum::<f64>().ln();
    Logistic.value(1.0, z[label] - rivals)
}

/// Turns predictions into the slope.
pub(crate) fn slope(label: usize, z: &mut [f64]) {
    let top = z.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    z.iter_mut().for_each(|z| *z = (*z - top).exp());
    let scale = z.iter().sum::<f64>().recip();
    z.iter_mut().for_each(|z| *z *= scale);
    close(label, z);
}

/// Makes `slope` sum to zero, as every point where the conjugate is finite does.
pub(crate) fn close(label: usize, slope: &mut [f64]) {
    slope[label] = -others(label, slope).sum::<f64>();
}

/// The conjugate at `scale` times a closed slope: the negative entropy of its probabilities.
pub(crate) fn conjugate(label: usize, slope: &[f64], scale: f64) -> f64 {
    let wrong = -scale * slope[label];
    if !(0.0..=1.0).contains(&wrong) || others(label, slope).any(|p| p < 0.0) {
        return f64::INFINITY;
    }
    let own = if wrong < 1.0 { (1.0 - wrong) * (-wrong).ln_1p() } else { 0.0 };
    own + others(label, slope).map(|p| scale * p).filter(|&p| p > 0.0).map(|p| p * p.ln()).sum::<f64>()
}

/// Entry (k, l) of the Hessian.
pub(crate) fn curvature(label: usize, slope: &[f64], k: usize, l: usize) -> f64 {
    let probability = |k: usize| (slope[k] + f64::from(k == label)).max(0.0);
    if k == l {
        Logistic.curvature_between(1.0, slope[k], slope[k])
    } else {
        -probability(k) * probability(l)
    }
}

/// The inverse of a bound on the conjugate's curvature, Σ dₖ²/pₖ, along the segment from `u` to `v`.
pub(crate) fn curvature_between(label: usize, u: &[f64], v: &[f64]) -> f64 {
    let (mut length, mut curved) = (0.0, 0.0);
    for (k, (u, v)) in u.iter().zip(v).enumerate() {
        let moved = (u - v) * (u - v);
        if moved > 0.0 {
            length += moved;
            curved += moved / (u.max(*v) + f64::from(k == label)).max(f64::MIN_POSITIVE);
        }
    }
    if curved > 0.0 { (length / curved).min(SMOOTHNESS) } else { 0.0 }
}
