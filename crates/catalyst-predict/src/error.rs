use std::io;
use std::path::PathBuf;

use crate::FORMAT_VERSION;

/// Why a model cannot be read or used. Rows count from 0 in the fields, and from 1 in the messages.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum Error {
    /// The file comes from a later release.
    #[error(
        "the model file has format version {0}, but this release reads up to {FORMAT_VERSION}; upgrade it"
    )]
    NewerFormat(u64),
    /// The file is cut short, was edited, or is something else.
    #[error("this is not a model file, or it is damaged: {0}")]
    Damaged(String),
    /// The file cannot be read.
    #[error("{}: {error}", path.display())]
    Io { path: PathBuf, error: io::Error },
    /// The rows or the offsets do not go with the model.
    #[error("{0}")]
    Mismatch(String),
    /// A row holds a NaN or an infinity, or its prediction overflows.
    #[error("the prediction for row {} is not finite", row + 1)]
    NonFinitePrediction { row: usize },
}
