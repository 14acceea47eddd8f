//! Borrows NumPy's and SciPy's storage.

use catalyst_models::{DenseRows, MatrixError, Rows, Scalar, SparseRows};
use numpy::{Element, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

#[derive(FromPyObject)]
pub(crate) enum Matrix<'py> {
    Double(Arrays<'py, f64>),
    Single(Arrays<'py, f32>),
}

#[derive(FromPyObject)]
pub(crate) enum Arrays<'py, T: Element> {
    Dense(PyReadonlyArray2<'py, T>),
    /// The number of columns, and CSR's pointers, indices and values.
    Sparse(usize, PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, T>),
}

/// Storage that can be read without the GIL, and whose structure is not yet checked.
pub(crate) trait Unchecked: Sync {
    fn rows(&self) -> Result<Box<dyn Rows + '_>, MatrixError>;

    /// That of a pass, as the library counts it: a row costs as much as 16 stored values.
    fn work(&self) -> usize;
}

enum Slices<'a, T> {
    Dense { values: &'a [T], nrows: usize, ncols: usize },
    Sparse { ncols: usize, pointers: &'a [usize], indices: &'a [u32], values: &'a [T] },
}

impl Matrix<'_> {
    pub(crate) fn borrow(&self) -> PyResult<Box<dyn Unchecked + '_>> {
        Ok(match self {
            Self::Double(arrays) => Box::new(arrays.slices()?),
            Self::Single(arrays) => Box::new(arrays.slices()?),
        })
    }
}

impl<T: Element> Arrays<'_, T> {
    fn slices(&self) -> PyResult<Slices<'_, T>> {
        Ok(match self {
            Self::Dense(array) if !array.is_c_contiguous() => {
                return Err(PyValueError::new_err("X must be in C order"));
            }
            Self::Dense(array) => {
                Slices::Dense { values: array.as_slice()?, nrows: array.shape()[0], ncols: array.shape()[1] }
            }
            Self::Sparse(ncols, pointers, indices, values) => Slices::Sparse {
                ncols: *ncols,
                pointers: pointers.as_slice()?,
                indices: indices.as_slice()?,
                values: values.as_slice()?,
            },
        })
    }
}

impl<T: Scalar> Unchecked for Slices<'_, T> {
    fn work(&self) -> usize {
        match *self {
            Self::Dense { values, nrows, .. } => values.len() + 16 * nrows,
            Self::Sparse { pointers, values, .. } => values.len() + 16 * pointers.len(),
        }
    }

    fn rows(&self) -> Result<Box<dyn Rows + '_>, MatrixError> {
        Ok(match *self {
            Self::Dense { values, nrows, ncols } => {
                Box::new(DenseRows::from_row_major(values, nrows, ncols)?)
            }
            Self::Sparse { ncols, pointers, indices, values } => {
                Box::new(SparseRows::from_parts(ncols, pointers, indices, values)?)
            }
        })
    }
}
