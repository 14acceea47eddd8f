//! Proximal Newton methods for regularised linear models.
//!
//! Each step minimises a quadratic model of the loss plus the penalty, and searches along the way to that
//! minimiser. The three methods differ in how they minimise the model.
//!
//! | method | minimises the model by | suits |
//! |---|---|---|
//! | [`newton`] | a Cholesky factor of the Hessian | few columns, or few rows under an ℓ2 penalty |
//! | [`truncated_newton`] | preconditioned conjugate gradients | many rows and columns under an ℓ2 penalty |
//! | [`working_set`] | coordinate descent on the weights in use | ℓ1, groups or bounds on many columns |
//!
//! Each returns a [`Method`](catalyst_core::Method), which a [`Driver`](catalyst_core::Driver) runs until its
//! duality gap is small enough. The start must satisfy any constraint, as the objective's `origin` does.
//!
//! ```
//! use catalyst_core::{Driver, Status};
//! use catalyst_linalg::DenseRows;
//! use catalyst_losses::{Composite, LinearObjective, Logistic, Penalty};
//!
//! // Three samples in four are positive where the column is 1, and one in four where it is 0.
//! let matrix = DenseRows::from_row_major(&[1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0], 8, 1)?;
//! let labels = [1.0, 1.0, 1.0, -1.0, 1.0, -1.0, -1.0, -1.0];
//! let objective = LinearObjective::builder(&matrix, &labels, Logistic).penalty(Penalty::new().l2(1e-8)).build()?;
//!
//! let mut method = catalyst_newton::newton(&objective, &objective.origin(), 1)?;
//! let outcome = Driver::new().tolerance(1e-10).run(&objective, method.as_mut())?;
//! assert_eq!(outcome.status, Status::Converged);
//! let odds_ratio = objective.weights(&outcome.solution)[0][0].exp();
//! assert!((odds_ratio - 9.0).abs() < 1e-3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `catalyst-solvers` has the same methods under the names `newton`, `truncated-newton` and `working-set`. There
//! they also take losses with kinks, and cope with columns that are nearly equal or far from centred.

mod accuracy;
mod continuation;
mod cost;
mod curvatures;
mod damping;
mod error;
mod factorised;
mod forecast;
mod iterate;
mod line_search;
mod means;
mod model_duals;
mod penalty;
mod proximal_newton;
mod quadratic;
mod step;
mod truncated;
mod working_set;

pub use error::Unsupported;
pub use factorised::newton;
pub use truncated::truncated_newton;
pub use working_set::working_set;

/// What the sibling crates build their steps and their estimates of time from. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::factorised::size::{L2_VALUES_FOR_A_REDUCTION, LARGEST_ORDER, is_by_rows, order};
    pub use crate::factorised::together::solve_together;
    pub use crate::means::mean;
    pub use crate::penalty::l1_ratio;
    pub use crate::quadratic::coupled::opposes_descent;
    pub use crate::quadratic::minimise_quadratic;
    pub use crate::truncated::{LARGEST_GROUP, Rung, ladder, suits_dual};
    pub use crate::working_set::subproblem::largest_face;

    pub mod cost {
        pub use crate::cost::*;
    }
}
