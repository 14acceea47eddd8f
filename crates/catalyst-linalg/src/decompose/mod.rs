//! The decompositions that faer computes. They serve Catalyst's own crates, and are no part of the stable interface.
//!
//! Matrices are held by rows. Every call into faer is sequential, so no result depends on the number of threads.

mod pseudoinverse;
mod spectrum;

pub use pseudoinverse::{CLEARLY_DEFINITE, Pseudoinverse, gram_root};
pub use spectrum::{eigenvalues, singular_values, triangularise};
