//! What the methods that visit one term at a time are made of.
//!
//! A [`Sampler`] orders the terms of a pass, and a [`LazyIterate`] takes a proximal step for each of
//! them in O(nnz of the row). This is SAGA:
//!
//! ```
//! # use catalyst_core::Subproblem;
//! # use catalyst_linalg::DenseRows;
//! # use catalyst_losses::{FiniteSum, LinearObjective, Penalty, Square};
//! use catalyst_solvers::incremental::{LazyIterate, Sampler};
//!
//! # let matrix = DenseRows::from_row_major(&[1.0, 0.0, 0.0, 1.0], 2, 2)?;
//! # let lasso = LinearObjective::builder(&matrix, &[3.0, 0.5], Square).penalty(Penalty::new().l1(0.5));
//! # let objective = lasso.intercept(false).build()?;
//! let n = objective.terms();
//! let (mut iterate, mut sampler, mut table) = (LazyIterate::new(&objective), Sampler::new(0), vec![0.0; n]);
//! for _ in 0..200 {
//!     iterate.pass(&Subproblem::ORIGINAL, 1.0 / 3.0, sampler.independent(n), |step| {
//!         let mut slope = [0.0];
//!         step.slope(&mut slope);
//!         let change = [slope[0] - std::mem::replace(&mut table[step.term()], slope[0])];
//!         step.descend(1.0, &change);
//!         step.add_to_mean(1.0 / n as f64, &change);
//!     });
//! }
//! assert!((iterate.x()[0] - 2.0).abs() < 1e-9 && iterate.x()[1] == 0.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod cost;
pub(crate) mod curvature;
pub(crate) mod dual;
mod handover;
pub(crate) mod lazy;
mod repeated_prox;
pub(crate) mod sampling;
pub(crate) mod table;
pub(crate) mod visit;

pub use lazy::{LazyIterate, Step};
pub use sampling::Sampler;

/// A mean gradient that is kept up by increments is rebuilt this often, to shed rounding error.
const PASSES_BETWEEN_REBUILDS: usize = 64;
