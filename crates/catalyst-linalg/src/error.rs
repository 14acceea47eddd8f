/// Why a matrix cannot be viewed by rows.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MatrixError {
    /// The storage is by columns.
    #[error("the matrix is stored by columns; convert it to CSR or row-major order")]
    NotRowMajor,
    /// The number of values does not fit the shape or the number of indices.
    #[error("the matrix has {found} values where {expected} are expected")]
    WrongLength {
        /// The number implied by the shape or the indices.
        expected: usize,
        /// The number given.
        found: usize,
    },
    /// The row pointers are missing, decrease, or point past the values.
    #[error("the row pointers (indptr) must rise from 0 to the number of stored values")]
    BrokenRowPointers,
    /// A column index is not below the number of columns.
    #[error("row {row} has a column index outside the matrix")]
    IndexOutOfRange {
        /// The row, from 0.
        row: usize,
    },
    /// A row's indices do not rise strictly.
    #[error("row {row} has unsorted or duplicate column indices")]
    UnsortedIndices {
        /// The row, from 0.
        row: usize,
    },
    /// The shape does not fit 32-bit indices.
    #[error("the matrix has more than 4294967295 rows or columns")]
    TooLarge,
    /// A subset names a row that the matrix lacks.
    #[error("the matrix has no row {row}")]
    NoSuchRow {
        /// The row, from 0.
        row: usize,
    },
}

pub(crate) fn check_shape(rows: usize, columns: usize) -> Result<(), MatrixError> {
    u32::try_from(rows.max(columns)).map(drop).map_err(|_| MatrixError::TooLarge)
}
