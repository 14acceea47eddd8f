//! The crate's one error type.

use std::io;
use std::path::PathBuf;

use catalyst_core::SettingsError;
use catalyst_linalg::MatrixError;
use catalyst_linalg::budget::Bytes;
use catalyst_losses::ObjectiveError;
use catalyst_solvers::SolverError;

use crate::{Label, LossKind, MAX_CLASSES};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a model cannot be fitted, used, read or written. Rows and folds count from 0 in the fields, and
/// from 1 in the messages.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum Error {
    /// The data, the penalty or the loss is invalid.
    #[error(transparent)]
    Objective(#[from] ObjectiveError),
    /// The solver is unknown, or does not suit the problem.
    #[error(transparent)]
    Solver(#[from] SolverError),
    /// The matrix is invalid.
    #[error(transparent)]
    Matrix(#[from] MatrixError),
    /// An option is invalid, or does not go with another.
    #[error("{0}")]
    Options(String),
    /// A classification has one class.
    #[error("every label is {}, but a classifier needs two classes; for a regression, choose the square loss", .0.quoted())]
    SingleClass(Label),
    /// The class weights leave no weight to this class, nor to any other.
    #[error("class {} has a total weight of zero; give it some weight, or remove its rows", .0.quoted())]
    WeightlessClass(Label),
    /// There are more than [`MAX_CLASSES`] classes.
    #[error(
        "there are more than {MAX_CLASSES} classes; if the labels are quantities, choose the square loss"
    )]
    TooManyClasses,
    /// A regression was given words.
    #[error(
        "the {0} loss needs numbers as labels, but these are words; for classes, choose the logistic or the multinomial loss"
    )]
    TextLabels(LossKind),
    /// The memory that the work would need cannot be had.
    #[error("{what} would need {} of memory, which is not available", Bytes(*bytes))]
    Memory { what: String, bytes: f64 },
    /// A model does not go with this data.
    #[error("{0}")]
    Mismatch(String),
    /// A row holds a NaN or an infinity, or its prediction overflows.
    #[error("the prediction for row {} is not finite", row + 1)]
    NonFinitePrediction { row: usize },
    /// The rows cannot be split into folds.
    #[error("{0}")]
    Folds(String),
    /// One fold of a cross-validation failed.
    #[error("fold {}: {error}", fold + 1)]
    InFold { fold: usize, error: Box<Error> },
    /// A cross-validation was cancelled before any penalty had a score in every fold.
    #[error("cancelled before any penalty was scored")]
    Cancelled,
    /// A model file comes from a later release.
    #[error("{}", catalyst_predict::Error::NewerFormat(*.0))]
    NewerFormat(u64),
    /// A model file is cut short, was edited, or is something else.
    #[error("this is not a model file, or it is damaged: {0}")]
    Damaged(String),
    /// A model cannot be expressed in another format.
    #[error("{0}")]
    Export(String),
    /// A shard failed, or could not be reached.
    #[error(transparent)]
    Shards(catalyst_shards::Error),
    /// A file cannot be read or written.
    #[error("{}: {error}", path.display())]
    Io { path: PathBuf, error: io::Error },
    /// A total cannot be divided by its volume or its trials.
    #[error("row {} has no finite rate: its target is {total:?}, out of {size:?}", row + 1)]
    NoRate { row: usize, total: f64, size: f64 },
}

impl Error {
    /// Whether the options are at fault, and not the data or the machine.
    pub fn is_usage(&self) -> bool {
        match self {
            Self::InFold { error, .. } => error.is_usage(),
            Self::Options(_)
            | Self::Objective(
                ObjectiveError::Parameter { .. }
                | ObjectiveError::MissingParameter { .. }
                | ObjectiveError::Unsupported(_),
            )
            | Self::Solver(
                SolverError::Unknown(_)
                | SolverError::Unsupported { .. }
                | SolverError::Settings(SettingsError::Tolerance(_) | SettingsError::MaxPasses(_)),
            ) => true,
            _ => false,
        }
    }
}

impl From<SettingsError> for Error {
    fn from(error: SettingsError) -> Self {
        Self::Solver(error.into())
    }
}

impl From<catalyst_predict::Error> for Error {
    fn from(error: catalyst_predict::Error) -> Self {
        match error {
            catalyst_predict::Error::NewerFormat(version) => Self::NewerFormat(version),
            catalyst_predict::Error::Damaged(fault) => Self::Damaged(fault),
            catalyst_predict::Error::Io { path, error } => Self::Io { path, error },
            catalyst_predict::Error::NonFinitePrediction { row } => Self::NonFinitePrediction { row },
            error => Self::Mismatch(error.to_string()),
        }
    }
}

impl From<catalyst_shards::Error> for Error {
    fn from(error: catalyst_shards::Error) -> Self {
        match error {
            catalyst_shards::Error::Objective(error) => error.into(),
            catalyst_shards::Error::Matrix(error) => error.into(),
            catalyst_shards::Error::Settings(error) => error.into(),
            error => Self::Shards(error),
        }
    }
}

pub(crate) fn check_not_negative(name: &'static str, value: f64) -> Result<()> {
    check_parameter((0.0..f64::INFINITY).contains(&value), name, "finite and not negative", value)
}

pub(crate) fn check_parameter(
    valid: bool,
    name: &'static str,
    expected: &'static str,
    value: f64,
) -> Result<()> {
    if valid { Ok(()) } else { Err(ObjectiveError::Parameter { name, expected, value }.into()) }
}
