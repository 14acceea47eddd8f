//! Errors, sorted by exit status.

use std::process::ExitCode;

use catalyst_data::ErrorKind;

pub(crate) const STOPPED_SHORT: u8 = 3;

pub(crate) type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// Bad data, or input or output that failed.
    #[error("{0}")]
    Data(String),
    #[error("{0}")]
    Usage(String),
    /// Ctrl-C came before there was any model to save.
    #[error("{0}")]
    Interrupted(String),
}

impl Failure {
    pub(crate) fn exit_code(&self) -> ExitCode {
        ExitCode::from(match self {
            Self::Data(_) => 1,
            Self::Usage(_) => 2,
            Self::Interrupted(_) => STOPPED_SHORT,
        })
    }
}

impl From<catalyst_models::Error> for Failure {
    fn from(error: catalyst_models::Error) -> Self {
        match error {
            catalyst_models::Error::Cancelled => Self::Interrupted(error.to_string()),
            _ if error.is_usage() => Self::Usage(error.to_string()),
            _ => Self::Data(error.to_string()),
        }
    }
}

impl From<catalyst_models::MatrixError> for Failure {
    fn from(error: catalyst_models::MatrixError) -> Self {
        Self::Data(error.to_string())
    }
}

impl From<catalyst_data::Error> for Failure {
    fn from(error: catalyst_data::Error) -> Self {
        match error.kind() {
            ErrorKind::Options => Self::Usage(error.to_string()),
            _ => Self::Data(error.to_string()),
        }
    }
}
