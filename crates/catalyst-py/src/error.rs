//! Turns errors into Python's exceptions.

use catalyst_models::{Error, MatrixError, ObjectiveError, SolverError};
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    catalyst_opt._native,
    UnsortedIndicesError,
    PyValueError,
    "A CSR matrix is sound, but has unsorted or duplicate entries."
);

pyo3::create_exception!(
    catalyst_opt._native,
    ReadingOptionsError,
    PyValueError,
    "The options for reading a file are at fault, and not the file."
);

pub(crate) fn exception(error: Error) -> PyErr {
    match error {
        Error::Matrix(MatrixError::UnsortedIndices { .. }) => {
            UnsortedIndicesError::new_err(error.to_string())
        }
        Error::Matrix(fault) if fault != MatrixError::TooLarge => {
            PyValueError::new_err(format!("X is malformed: {fault}"))
        }
        // The library's message counts from 1.
        Error::Objective(ObjectiveError::NonFiniteValue { row, column, value }) => {
            let what = if value.is_nan() { "NaN" } else { "infinity" };
            PyValueError::new_err(format!("Input X contains {what}, at X[{row}, {column}]."))
        }
        Error::Solver(SolverError::Unknown(_)) => {
            PyValueError::new_err(format!("{error}. The default, 'auto', suits every problem."))
        }
        // Given the number, Python picks the subclass, such as FileNotFoundError.
        Error::Io { path, error } => {
            PyOSError::new_err((error.raw_os_error(), error.to_string(), path.into_os_string()))
        }
        Error::Memory { .. } => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}
