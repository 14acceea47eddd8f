//! A matrix that is fitted again and again, along a path.

use std::ops::Range;
use std::sync::OnceLock;

use catalyst_linalg::{Row, Rows, weighted_gram};

/// Remembers its first Gram matrix. For the square loss that is Newton's Hessian at every penalty.
pub(crate) struct Reused<'a> {
    matrix: &'a dyn Rows,
    weights_and_gram: OnceLock<(Vec<f64>, Vec<f64>)>,
}

impl<'a> Reused<'a> {
    pub(crate) fn new(matrix: &'a dyn Rows) -> Self {
        Self { matrix, weights_and_gram: OnceLock::new() }
    }
}

impl Rows for Reused<'_> {
    fn nrows(&self) -> usize {
        self.matrix.nrows()
    }

    fn ncols(&self) -> usize {
        self.matrix.ncols()
    }

    fn nnz(&self) -> usize {
        self.matrix.nnz()
    }

    fn row(&self, i: usize) -> Row<'_> {
        self.matrix.row(i)
    }

    fn multiply(&self, rows: Range<usize>, x: &[f64], out: &mut [f64]) {
        self.matrix.multiply(rows, x, out);
    }

    fn squared_norms(&self, rows: Range<usize>, weights: Option<&[f64]>, out: &mut [f64]) {
        self.matrix.squared_norms(rows, weights, out);
    }

    fn add_transposed(&self, rows: Range<usize>, factors: &[f64], out: &mut [f64]) {
        self.matrix.add_transposed(rows, factors, out);
    }

    fn known_gram(&self, weights: &[f64]) -> Option<Vec<f64>> {
        // Not `get_or_init`: waiting for another thread's product inside the pool could deadlock.
        if self.weights_and_gram.get().is_none() {
            self.weights_and_gram.set((weights.to_vec(), weighted_gram(self.matrix, weights))).ok();
        }
        self.weights_and_gram.get().filter(|(known, _)| known == weights).map(|(_, gram)| gram.clone())
    }
}
