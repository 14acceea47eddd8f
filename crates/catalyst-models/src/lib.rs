//! Fit and predict with regularised linear models whose accuracy is certified.
//!
//! An [`Estimator`] holds the options. Given [`Samples`], it [fits](Estimator::fit) a [`Model`] that
//! minimises
//!
//! F(w, b) = Σ sᵢ ℓ(yᵢ, aᵢ·w + b) / Σ sᵢ + (l2/2)‖w‖² + l1‖w‖₁ + indicator(w),
//!
//! follows a regularisation [path](Estimator::path), or [cross-validates](Estimator::cross_validate).
//! Work runs on the current `rayon` pool, and no result depends on its size.
//!
//! From a file, which the `Reader` of `catalyst-data` reads as LIBSVM or CSV, to a model:
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! # std::fs::write("churn.csv", "churned,plan,calls\nyes,basic,7\nno,plus,1\nyes,basic,5\nno,basic,2\n")?;
//! use catalyst_models::{Estimator, Labels, Samples};
//!
//! let data = catalyst_data::Reader::new().target("churned").read_path("churn.csv")?;
//! let rows = data.rows()?;
//! let fit = Estimator::new().fit(&Samples::new(&rows, data.labels::<Labels>()?))?;
//! println!("{} at F = {}", fit.report.status, fit.report.objective);
//! # assert_eq!(fit.model.predict(&rows)?.label(0), Some(&"yes".into()));
//! # std::env::set_current_dir(std::env::temp_dir())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! From values in memory:
//!
//! ```
//! use catalyst_models::{DenseRows, Estimator, Label, Samples, Status};
//!
//! let matrix = DenseRows::from_row_major(&[0.0, 1.0, 3.0, 4.0], 4, 1)?;
//! let labels = ["low", "low", "high", "high"].map(String::from);
//! let fit = Estimator::new().l2(0.01).fit(&Samples::new(&matrix, &labels[..]))?;
//! assert_eq!(fit.report.status, Status::Converged);
//! assert!(fit.report.gap.unwrap() <= 1e-6 * fit.report.objective);
//!
//! let predictions = fit.model.predict(&DenseRows::from_row_major(&[3.5], 1, 1)?)?;
//! assert_eq!(predictions.label(0), Some(&Label::from("high")));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod atomic;
mod class_weights;
mod cv;
mod error;
mod estimator;
mod factorisation;
mod fisher_scoring;
mod fit;
mod grid;
mod label;
mod least_squares;
mod memory;
mod metric;
mod model;
mod obstacle;
mod path;
mod prepared;
mod problem;
mod rates;
mod report;
mod samples;
mod sharded;
mod targets;
mod verify;

pub use atomic::write_atomically;
pub use catalyst_core::{
    CancelToken, CatalystSettings, FirstAlpha, InnerRule, Outcome, Progress, SettingsError, Status,
    TracePoint,
};
pub use catalyst_linalg::{Csr, DenseRows, MatrixError, Row, RowSubset, Rows, Scalar, SparseRows};
pub use catalyst_losses::{
    Constraint, GroupLasso, Groups, Loss, LossKind, ObjectiveError, Prox, SquaredEpsilonInsensitive,
    WeightedL1,
};
pub use catalyst_predict::{FORMAT_VERSION, Label};
pub use catalyst_shards as shards;
pub use catalyst_solvers::{Acceleration, Preset, Solver, SolverError, registry};
pub use class_weights::ClassWeights;
pub use cv::{CrossValidation, Rule, Split, Validated, ValidatedPoint};
pub use error::Error;
pub use estimator::{Description, Estimator};
pub use grid::Grid;
pub use label::{Labels, MAX_CLASSES};
pub use least_squares::LeastSquares;
pub use metric::Metric;
pub use model::{Model, Predictions, Training};
pub use obstacle::Obstacle;
pub use report::{Event, Fit, Report, Warning};
pub use samples::Samples;
pub use targets::MultiTarget;
pub use verify::{Verdict, Verification};

/// What the workspace's other crates need. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::atomic::{follow_links, open_stream, writable_descriptor};
    pub use crate::fisher_scoring::FisherScoring;
    pub use crate::rates::rates;
}

/// Runs the program in the tutorial.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/tutorial-rust.md")]
struct Tutorial;
