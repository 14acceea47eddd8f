//! Estimates of the time that the kernels take, by which a method picks its inner algorithm.
//!
//! The constants are nanoseconds on one core with AVX2, as `cargo xtask bench --sweep` finds them. Only their
//! ratios matter. They are constants, not measurements, so that no result depends on the machine's load.

use catalyst_linalg::Row;
use catalyst_losses::{FiniteSum, LinearObjective};

/// A multiply-add through an index.
pub const SPARSE_ENTRY: f64 = 0.8;
/// A multiply-add along contiguous values.
pub const DENSE_ENTRY: f64 = 0.25;
/// A multiply-add within a product of matrices, or a factorisation.
pub const BLOCKED_PRODUCT: f64 = 0.05;
/// The fixed cost of a kernel's call.
pub const CALL: f64 = 8.0;
/// The fixed cost of a coordinate's step.
pub const COORDINATE: f64 = 25.0;
/// A loss's value and slope for one sample and output.
pub const LOSS: f64 = 8.0;

/// The passes that one product with the matrix or its transpose counts as. A full gradient takes two.
pub const PRODUCT_PASSES: f64 = 0.5;
/// Dense matrices that the caller has not asked for keep to this many numbers, which take 128 MiB.
pub const MOST_DENSE_NUMBERS: f64 = 4096.0 * 4096.0;

/// The sizes that costs depend on.
#[derive(Clone, Copy)]
pub struct Shape {
    /// The samples.
    pub rows: f64,
    /// The columns of the matrix.
    pub columns: f64,
    /// Its stored values.
    pub entries: f64,
    /// The classes or targets that are fitted together.
    pub outputs: f64,
}

impl Shape {
    /// Those of this objective.
    pub fn of(objective: &LinearObjective<'_>) -> Self {
        let matrix = objective.matrix();
        Self {
            rows: matrix.nrows() as f64,
            columns: matrix.ncols() as f64,
            entries: matrix.nnz() as f64,
            outputs: objective.width() as f64,
        }
    }

    /// Whether every entry is stored.
    pub fn is_dense(&self) -> bool {
        self.entries == self.rows * self.columns
    }

    /// The cost of one stored value for all outputs, whose weights are contiguous.
    pub fn entry(&self) -> f64 {
        match self.is_dense() {
            true => DENSE_ENTRY + (self.outputs - 1.0) * 2.0 * BLOCKED_PRODUCT,
            false => SPARSE_ENTRY + (self.outputs - 1.0) * DENSE_ENTRY,
        }
    }

    /// A full gradient.
    pub fn pass(&self) -> f64 {
        2.0 * (self.entries * self.entry() + self.rows * CALL) + self.rows * self.outputs * LOSS
    }

    /// A Newton step, leaving out its Hessian.
    pub fn newton_step(&self) -> f64 {
        1.5 * self.pass() + triangular_solves(self.columns * self.outputs)
    }

    /// A Gram matrix of the columns.
    pub fn gram(&self) -> f64 {
        /// Past this order the sums no longer fit the second-level cache, and each takes twice as long.
        const CACHED_ORDER: f64 = 300.0;
        let entry = if self.columns > CACHED_ORDER { 2.0 * SPARSE_ENTRY } else { SPARSE_ENTRY };
        let by_entries = 0.5 * self.entries * self.entries / self.rows * entry + self.entries * CALL / 4.0;
        by_entries.min(self.rows * self.columns * (0.5 * self.columns * BLOCKED_PRODUCT + 2.0 * SPARSE_ENTRY))
    }

    /// A Gram matrix of the rows.
    pub fn row_gram(&self) -> f64 {
        0.5 * self.rows * (self.entries * SPARSE_ENTRY).min(self.rows * self.columns * BLOCKED_PRODUCT)
    }
}

/// The product of a row, or of a column, with a vector.
#[inline]
pub fn of_row(row: &Row<'_>) -> f64 {
    row.nnz() as f64 * if row.indices().is_some() { SPARSE_ENTRY } else { DENSE_ENTRY }
}

/// A Cholesky factorisation.
pub fn factorisation(order: f64) -> f64 {
    order * order * (order / 6.0 * BLOCKED_PRODUCT + 2.0 * SPARSE_ENTRY)
}

/// A solve with a Cholesky factor, and about as much a row's addition or removal.
pub fn triangular_solves(order: f64) -> f64 {
    order * (order * DENSE_ENTRY + 2.0 * CALL)
}
