use faer::MatRef;

use crate::error::check_shape;
use crate::{MatrixError, Row, Rows, Scalar};

/// A borrowed dense matrix whose rows are contiguous.
#[derive(Debug, Clone, Copy)]
pub struct DenseRows<'a, T: Scalar = f64> {
    matrix: MatRef<'a, T, usize, usize, isize, faer::ContiguousFwd>,
}

impl<'a, T: Scalar> DenseRows<'a, T> {
    /// Views a `faer` matrix. An owned `Mat` is stored by columns, so keep one sample per column
    /// and pass its `transpose()`.
    pub fn new(matrix: MatRef<'a, T>) -> Result<Self, MatrixError> {
        check_shape(matrix.nrows(), matrix.ncols())?;
        Ok(Self { matrix: matrix.try_as_row_major().ok_or(MatrixError::NotRowMajor)? })
    }

    /// Views `values` as `nrows` rows of `ncols`, one after the other.
    pub fn from_row_major(values: &'a [T], nrows: usize, ncols: usize) -> Result<Self, MatrixError> {
        let expected = nrows.saturating_mul(ncols);
        if values.len() != expected {
            return Err(MatrixError::WrongLength { expected, found: values.len() });
        }
        Self::new(MatRef::from_row_major_slice(values, nrows, ncols))
    }
}

impl<T: Scalar> Rows for DenseRows<'_, T> {
    fn nrows(&self) -> usize {
        self.matrix.nrows()
    }

    fn ncols(&self) -> usize {
        self.matrix.ncols()
    }

    fn nnz(&self) -> usize {
        self.nrows() * self.ncols()
    }

    #[inline]
    fn row(&self, i: usize) -> Row<'_> {
        Row::dense(self.matrix.row(i).as_slice())
    }
}
