//! The Catalyst outer scheme, its parameter theory, and a driver for first-order methods.
//!
//! From H. Lin, J. Mairal and Z. Harchaoui, *A Universal Catalyst for First-Order Optimization*, 2015.
//! This crate knows no matrix, file or particular solver:
//!
//! - an [`Objective`] evaluates F and proves lower bounds on F\*;
//! - an [`InnerSolver`] does one pass on a [`Subproblem`];
//! - an outer scheme ([`Plain`], [`Catalyst`], [`Qning`], [`Anderson`]) turns an inner solver into a [`Method`];
//! - the [`Driver`] runs a method until its gap is certified or a budget ends.
//!
//! `examples/core_alone.rs` accelerates a hand-written solver with this crate alone.
//!
//! ```
//! use catalyst_core::theory;
//!
//! // With a constant α = √q, the extrapolation is Nesterov's.
//! let q = theory::q(1.0, 99.0);
//! let alpha = theory::first_alpha_sqrt(q);
//! assert!((theory::beta(alpha, theory::next_alpha(alpha, q)) - 9.0 / 11.0).abs() < 1e-15);
//! ```

mod accuracy;
mod anderson;
mod catalyst;
mod driver;
mod method;
mod objective;
mod outcome;
mod plain;
mod qning;
mod record;
mod rounding;
mod safeguard;
mod schedule;
mod solver;
mod state;
mod subproblem;
pub mod theory;

pub use anderson::Anderson;
pub use catalyst::{Catalyst, CatalystSettings, FirstAlpha, InnerRule};
pub use driver::{CancelToken, Driver, SettingsError};
pub use method::{Method, Work};
pub use objective::{Certificate, Objective};
pub use outcome::{Outcome, Progress, Status, TracePoint};
pub use plain::Plain;
pub use qning::{Qning, QningSettings};
pub use safeguard::Safeguarded;
pub use solver::{InnerSolver, WarmStart};
pub use state::State;
pub use subproblem::Subproblem;

/// What the sibling crates build their certificates from. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::rounding::{Floor, Refinement, Rounding, SHARE_FOR_THE_VALUE, SHARE_OF_SCALE};
}
