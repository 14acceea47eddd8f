use crate::error::check_shape;
use crate::{MatrixError, Row};

/// A matrix that is read one row at a time.
pub trait Rows: Sync {
    /// The number of rows.
    fn nrows(&self) -> usize;

    /// The number of columns.
    fn ncols(&self) -> usize;

    /// The number of stored values.
    fn nnz(&self) -> usize;

    /// Row `i`, whose dimension is [`ncols`](Self::ncols).
    ///
    /// # Panics
    /// If there is no such row.
    fn row(&self, i: usize) -> Row<'_>;
}

/// Some rows of another matrix, in any order and with no copy.
#[derive(Clone, Copy)]
pub struct RowSubset<'a> {
    matrix: &'a dyn Rows,
    selected: &'a [usize],
    nnz: usize,
}

impl<'a> RowSubset<'a> {
    /// The matrix whose row `i` is row `selected[i]` of `matrix`.
    pub fn new(matrix: &'a dyn Rows, selected: &'a [usize]) -> Result<Self, MatrixError> {
        check_shape(selected.len(), matrix.ncols())?;
        if let Some(&row) = selected.iter().find(|&&row| row >= matrix.nrows()) {
            return Err(MatrixError::NoSuchRow { row });
        }
        Ok(Self { matrix, selected, nnz: selected.iter().map(|&i| matrix.row(i).nnz()).sum() })
    }
}

impl Rows for RowSubset<'_> {
    fn nrows(&self) -> usize {
        self.selected.len()
    }

    fn ncols(&self) -> usize {
        self.matrix.ncols()
    }

    fn nnz(&self) -> usize {
        self.nnz
    }

    fn row(&self, i: usize) -> Row<'_> {
        self.matrix.row(self.selected[i])
    }
}
