//! Load a model that Catalyst has fitted, and predict with it.
//!
//! This crate has no solver and starts no threads, so it suits a server or WebAssembly. The command, the Python package
//! and `catalyst-models` all predict through it.
//!
//! ```
//! use catalyst_predict::{Label, Model};
//!
//! // `Model::load` reads the same from a file.
//! let file = r#"{"format_version": 1, "loss": "logistic", "classes": ["no", "yes"],
//!                "intercept": [-1.0], "coef": [[2.0, -1.0]]}"#;
//! let model = Model::from_json(file.as_bytes())?;
//!
//! let predictions = model.predict([[1.0, 1.0], [2.0, 0.0]], None)?;
//! assert_eq!(predictions.probabilities(0), Some(vec![0.5, 0.5]));
//! assert_eq!(predictions.label(1), Some(&Label::from("yes")));
//! # Ok::<(), catalyst_predict::Error>(())
//! ```
//!
//! A row holds numbers, in the order that `catalyst export --to csv` lists the features. A categorical column is one
//! feature for each level: 1 for the row's own, and 0 for the others.

mod error;
mod file;
mod label;
mod link;
mod model;
mod predictions;
mod scoring;

pub use error::Error;
pub use label::Label;
pub use link::Link;
pub use model::Model;
pub use predictions::Predictions;

/// The latest version of the model file. A model is written in the lowest version that predicts it rightly.
pub const FORMAT_VERSION: u64 = 3;

/// What `catalyst-models` builds its models from. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::file::{Record, first_format_of, read_if_json};
    pub use crate::model::Parts;
}
