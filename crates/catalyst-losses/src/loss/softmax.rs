//! The multinomial logistic loss, log Σ exp(zₖ) − z_y. Its gradient, the slope, is p − e_y for the
//! predicted probabilities p. The label's own entry is always derived from the others, which keeps
//! its precision when p_y is near 1.

use catalyst_linalg::{exp_in_place, ln_in_place, vectorised};

use super::logistic::{BATCH, ln_1p_in_place};
use crate::{Logistic, Loss};

/// A bound on the eigenvalues of the Hessian diag(p) − ppᵀ.
pub(crate) const SMOOTHNESS: f64 = 0.5;
/// So many entries of a table stay in the nearest cache from one sweep to the next.
const ENTRIES_PER_BATCH: usize = 2048;

/// The number of samples whose exponentials or logarithms are taken together.
fn batch(classes: usize) -> usize {
    (ENTRIES_PER_BATCH / classes).clamp(1, BATCH)
}

/// Folds in four chains, which do not wait on each other.
#[inline(always)]
fn fold(values: &[f64], start: f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    let ((blocks, tail), mut chains) = (values.as_chunks::<4>(), [start; 4]);
    for block in blocks {
        chains = std::array::from_fn(|k| join(chains[k], block[k]));
    }
    tail.iter().fold(join(join(chains[0], chains[2]), join(chains[1], chains[3])), |all, &v| join(all, v))
}

#[inline(always)]
fn sum(values: &[f64]) -> f64 {
    fold(values, 0.0, |a, b| a + b)
}

/// Subtracts the greatest margin, and returns it.
#[inline(always)]
fn lower(z: &mut [f64]) -> f64 {
    let top = fold(z, f64::NEG_INFINITY, |a, b| if a > b { a } else { b });
    z.iter_mut().for_each(|z| *z -= top);
    top
}

/// With e = exp(z − max z), each value is max z − z_y + ln(1 + (e_y − 1) + the sum of the other e).
pub(crate) fn values(classes: usize, labels: &[f64], margins: &[f64], out: &mut [f64]) {
    let (length, mut powers, mut lags) = (batch(classes), Vec::new(), [0.0; BATCH]);
    let batches = labels.chunks(length).zip(margins.chunks(length * classes)).zip(out.chunks_mut(length));
    for ((labels, margins), out) in batches {
        margins.clone_into(&mut powers);
        for ((z, &y), lag) in powers.chunks_exact_mut(classes).zip(labels).zip(&mut lags) {
            *lag = -z[y as usize];
            *lag += lower(z);
        }
        exp_in_place(&mut powers);
        powers.chunks_exact_mut(classes).zip(labels).for_each(|(e, &y)| e[y as usize] -= 1.0);
        powers.chunks_exact(classes).zip(&mut *out).for_each(|(e, out)| *out = sum(e));
        ln_1p_in_place(out);
        out.iter_mut().zip(&lags).for_each(|(out, lag)| *out += lag);
    }
}

/// Turns margins into slopes.
pub(crate) fn slopes(classes: usize, labels: &[f64], table: &mut [f64]) {
    for (labels, table) in labels.chunks(batch(classes)).zip(table.chunks_mut(batch(classes) * classes)) {
        table.chunks_exact_mut(classes).for_each(|z| _ = lower(z));
        exp_in_place(table);
        let own = |(e, &y): (&mut [f64], &f64)| {
            let own = std::mem::take(&mut e[y as usize]);
            let others = sum(e);
            let scale = (own + others).recip();
            e.iter_mut().for_each(|e| *e *= scale);
            // A product that rounds to above 1 would leave the conjugate's domain.
            e[y as usize] = -(others * scale).clamp(0.0, 1.0);
        };
        vectorised(
            #[inline(always)]
            || table.chunks_exact_mut(classes).zip(labels).for_each(own),
        );
    }
}

/// Makes `slope` sum to zero, as every point where the conjugate is finite does.
pub(crate) fn close(label: usize, slope: &mut [f64]) {
    slope[label] = 0.0;
    slope[label] = -sum(slope);
}

/// The conjugate at `scale` times each closed slope: the negative entropy of its probabilities.
pub(crate) fn conjugates(classes: usize, labels: &[f64], slopes: &[f64], scale: f64, out: &mut [f64]) {
    let (length, mut terms) = (batch(classes), Vec::new());
    let batches = labels.chunks(length).zip(slopes.chunks(length * classes)).zip(out.chunks_mut(length));
    for ((labels, slopes), out) in batches {
        terms.clear();
        terms.extend(slopes.iter().map(|u| scale * u));
        ln_in_place(&mut terms);
        for (term, p) in terms.iter_mut().zip(slopes.iter().map(|u| scale * u)) {
            *term = if p == 0.0 { 0.0 } else { p * *term };
        }
        let samples = terms.chunks_exact_mut(classes).zip(slopes.chunks_exact(classes));
        for (((terms, slope), &y), out) in samples.zip(labels).zip(out) {
            let wrong = -scale * slope[y as usize];
            terms[y as usize] = if wrong < 1.0 { (1.0 - wrong) * (-wrong).ln_1p() } else { 0.0 };
            // The logarithm of a negative probability is NaN.
            let total = sum(terms);
            *out = if (0.0..=1.0).contains(&wrong) && !total.is_nan() { total } else { f64::INFINITY };
        }
    }
}

/// Entry (k, l) of the Hessian.
pub fn curvature(label: usize, slope: &[f64], k: usize, l: usize) -> f64 {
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
