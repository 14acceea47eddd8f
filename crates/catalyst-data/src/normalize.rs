//! Scaling rows to unit length.

use crate::Csr;

/// Scales each row to unit Euclidean norm, in place. Rows of zeros stay as they are, and so do rows
/// that hold a non-finite value. No magnitude overflows or underflows.
///
/// ```
/// let mut matrix = catalyst_data::Csr::new((1, 2), vec![0, 2], vec![0, 1], vec![3.0, -4.0]);
/// catalyst_data::normalize_rows(&mut matrix);
/// assert_eq!(matrix.data(), [0.6, -0.8]);
/// ```
///
/// # Panics
/// If the matrix is stored by columns.
pub fn normalize_rows(matrix: &mut Csr) {
    assert!(matrix.is_csr(), "normalize_rows needs a matrix stored by rows");
    for row in 0..matrix.rows() {
        let range = matrix.indptr().outer_inds_sz(row);
        normalize(&mut matrix.data_mut()[range]);
    }
}

pub(crate) fn normalize(row: &mut [f64]) {
    // Above this, squares that underflowed are too small to change the sum.
    const SMALLEST_EXACT: f64 = f64::MIN_POSITIVE / (f64::EPSILON * f64::EPSILON);
    let sum_of_squares = |row: &[f64]| row.iter().map(|value| value * value).sum::<f64>();
    let divide = |row: &mut [f64], by: f64| row.iter_mut().for_each(|value| *value /= by);

    let mut squares = sum_of_squares(row);
    if !(SMALLEST_EXACT..f64::INFINITY).contains(&squares) {
        let largest = row.iter().fold(0.0, |largest, value| value.abs().max(largest));
        if largest == 0.0 || largest.is_infinite() || squares.is_nan() {
            return;
        }
        divide(row, largest);
        squares = sum_of_squares(row);
    }
    divide(row, squares.sqrt());
}
