//! Losses, proximal operators, and convex objectives with certified duality gaps.
//!
//! [`LinearObjective`] is
//!
//! F(w, b) = Σ sᵢ ℓ(yᵢ, aᵢ·w + b) / Σ sᵢ + (l2/2)‖w‖² + l1‖w‖₁ + indicator(w),
//!
//! with any [`Loss`] and any [`Penalty`]. Objectives on one matrix share a [`Workspace`]. For a function that is no linear model, implement
//! [`SmoothFunction`] or [`Terms`] and wrap it in a [`GeneralObjective`]. Solvers see all of them
//! through [`Composite`] and [`FiniteSum`].
//!
//! ```
//! use catalyst_core::{Objective, Subproblem};
//! use catalyst_linalg::DenseRows;
//! use catalyst_losses::{LinearObjective, Penalty, Square};
//!
//! // F(w) = ½(w − 2)² + ½w² has its minimum, 1, at w = 1.
//! let matrix = DenseRows::from_row_major(&[1.0], 1, 1)?;
//! let objective = LinearObjective::builder(&matrix, &[2.0], Square)
//!     .penalty(Penalty::new().l2(1.0))
//!     .intercept(false)
//!     .build()?;
//! let certificate = objective.certify(&[0.9], &Subproblem::ORIGINAL, None);
//! assert!(certificate.gap().unwrap() >= certificate.value() - 1.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod composite;
mod double;
mod error;
mod general;
mod groups;
mod linear;
mod loss;
mod margin_loss;
mod penalty;
mod proof;
mod prox;
mod regulariser;
mod sum;
mod workspace;

pub use composite::{Composite, FiniteSum};
pub use error::ObjectiveError;
pub use general::{GeneralObjective, SmoothFunction, Terms};
pub use groups::Groups;
pub use linear::{LeastSquares, LinearBuilder, LinearObjective, Sample, ScreenedGradient};
pub use loss::{
    Huber, Kinked, Logistic, Loss, LossKind, Square, SquaredEpsilonInsensitive, SquaredHinge, Tweedie,
};
pub use penalty::Penalty;
pub use prox::{Constraint, Group, GroupLasso, Prox, ScalarPenalty, WeightedL1};
pub use regulariser::Regulariser;
pub use workspace::{Gram, Workspace, WorkspaceBuilder};

/// What the sibling crates build their certificates from. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::double::Double;
    pub use crate::loss::{NormalForm, Parameter, Scores};
    pub use crate::margin_loss::{Hessian, MarginLoss, NullModel, Observations, SharedLoss, best_constant};
    pub use crate::proof::plane::{INSIDE, Plane, Sizes, is_in_doubt};
    pub use crate::proof::probe::{Part, Probe, Sums};
    pub use crate::proof::{
        Ask, Distances, Kept, MOST_FREE_WEIGHTS, MOST_PRECISE_STEPS, Point, Profile, Proof, Step, Subject,
    };
    pub use crate::sum::{compensated, dot, rounding_allowance};
    pub use crate::workspace::Centred;

    pub mod softmax {
        pub use crate::loss::softmax::curvature;
    }
}
