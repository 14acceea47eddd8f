//! Sums over slices.

use crate::Row;

/// The dot product, over the length of `a`.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    Row::dense(a).dot(b)
}

/// A sum that does not wait on each addition.
pub fn total(values: &[f64]) -> f64 {
    values.chunks(256).map(|run| dot(run, &[1.0; 256])).sum()
}
