//! First-order and Newton methods for regularised convex problems, plain or under Catalyst.
//!
//! A [`Plan`] names a solver from the [`registry`], or wraps your own, and runs it on any
//! [`Composite`](catalyst_losses::Composite) objective.
//!
//! ```
//! use catalyst_core::{Driver, Status};
//! use catalyst_linalg::DenseRows;
//! use catalyst_losses::{LinearObjective, Penalty, Square};
//! use catalyst_solvers::Plan;
//!
//! // A lasso on orthogonal columns shrinks each label by n·l1.
//! let matrix = DenseRows::from_row_major(&[1.0, 0.0, 0.0, 1.0], 2, 2)?;
//! let objective = LinearObjective::builder(&matrix, &[3.0, 0.5], Square)
//!     .penalty(Penalty::new().l1(0.5))
//!     .intercept(false)
//!     .build()?;
//! let outcome = Plan::new("miso")?.solve(&objective, &Driver::new().tolerance(1e-10))?;
//! assert_eq!(outcome.status, Status::Converged);
//! let weights = &objective.weights(&outcome.solution)[0];
//! assert!((weights[0] - 2.0).abs() < 1e-4 && weights[1] == 0.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod conformance;
mod cost;
mod error;
mod full_gradient;
pub mod incremental;
#[doc(hidden)]
pub mod internal;
mod methods;
mod plan;
mod registry;
mod requirements;
mod settings;
mod solver;

pub use cost::{Cost, Workload};
pub use error::SolverError;
pub use plan::{Acceleration, Plan};
pub use registry::registry;
pub use settings::{Preset, SolverSettings};
pub use solver::{BuildComplete, BuildInner, Built, Solver};

/// Runs the programs in the guide.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/adding-a-solver.md")]
struct Guide;
