//! Sums whose rounding error does not grow with their length, since a gap is a small difference of two.

use std::ops::Range;

/// A sum with each addition's rounding error carried beside it (Knuth's two-sum).
#[inline]
pub fn compensated(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, lost) = terms.fold((0.0, 0.0), |(sum, lost): (f64, f64), term| {
        let next = sum + term;
        let added = next - sum;
        (next, lost + ((sum - (next - added)) + (term - added)))
    });
    if sum.is_finite() { sum + lost } else { sum }
}

/// Σ `term(a[j], b[j])` as far as the shorter goes, for cheap terms: short vectorised runs, added with
/// compensation.
#[inline]
pub(crate) fn paired(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    const LANES: usize = 8;
    const RUN: usize = 128;
    let length = a.len().min(b.len());
    let (a, b) = (&a[..length], &b[..length]);
    compensated(a.chunks(RUN).zip(b.chunks(RUN)).map(|(a, b)| {
        let ((a_blocks, a_tail), (b_blocks, b_tail)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
        let mut sums = [0.0; LANES];
        for (a, b) in a_blocks.iter().zip(b_blocks) {
            (0..LANES).for_each(|k| sums[k] += term(a[k], b[k]));
        }
        sums.iter().sum::<f64>() + a_tail.iter().zip(b_tail).map(|(&a, &b)| term(a, b)).sum::<f64>()
    }))
}

pub(crate) fn total(values: &[f64]) -> f64 {
    paired(values, values, |value, _| value)
}

/// The inner product, with the same care for rounding.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    paired(a, b, |a, b| a * b)
}

/// What to take off a lower bound for the rounding of terms of this total magnitude.
pub fn rounding_allowance(magnitude: f64) -> f64 {
    16.0 * f64::EPSILON * magnitude
}

/// The most rows whose terms are worked out together.
pub(crate) const LONGEST_TILE: usize = 256;

pub(crate) fn split(rows: Range<usize>, length: usize) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(length).map(move |start| start..rows.end.min(start + length))
}

/// The weighted sum of the terms that `fill` writes for a tile. A sample of weight zero is left out,
/// even where its term is infinite.
pub(crate) fn tile_sum(rows: Range<usize>, weights: Option<&[f64]>, fill: impl FnOnce(&mut [f64])) -> f64 {
    let terms = &mut [0.0; LONGEST_TILE][..rows.len()];
    fill(terms);
    match weights {
        None => total(terms),
        Some(weights) => {
            paired(terms, &weights[rows], |term, weight| if weight > 0.0 { weight * term } else { 0.0 })
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_longer_partner_loses_no_term() {
        for length in 0..300 {
            assert_eq!(super::dot(&vec![1.0; length], &vec![2.0; length + 1]), 2.0 * length as f64);
        }
    }
}
