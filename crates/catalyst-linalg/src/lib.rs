//! Borrowed row and column views of sparse and dense matrices, with tuned kernels.
//!
//! [`SparseRows`] and [`DenseRows`] borrow `f32` or `f64` storage without a copy and check it once.
//! Both implement [`Rows`], which hands out each [`Row`] with its kernels. On top of them stand
//! Gram matrices ([`centred_gram`], [`row_gram`]), factorisations ([`Cholesky`], [`Tridiagonal`]) and a
//! copy by columns ([`Transposed`]), which run on the current rayon pool.
//!
//! ```
//! use catalyst_linalg::{Csr, Rows, SparseRows};
//!
//! let matrix = Csr::new((2, 3), vec![0, 2, 3], vec![0, 2, 1], vec![1.0, 2.0, 3.0]);
//! let rows = SparseRows::new(matrix.view())?;
//! assert_eq!(rows.row(0).dot(&[1.0, 10.0, 100.0]), 201.0);
//! # Ok::<(), catalyst_linalg::MatrixError>(())
//! ```
//!
//! # What the bits of a result depend on
//!
//! Sums are always in `f64`, in an order fixed by the data and its layout. No result depends on the number
//! of threads. Products with one vector, [`exp_in_place`] and [`ln_in_place`] do not depend on the processor
//! either. Products with several vectors, Gram matrices and factorisations use fused multiply-adds on x86-64
//! with AVX2 or AVX-512 and on AArch64, and round differently on other processors.
//!
//! # Features
//!
//! | Feature | Default | Adds |
//! |---|---|---|
//! | `faer` | on | `DenseRows::new`, the re-export of `faer`, and the decompositions that `catalyst-models` needs. It is slow to compile. |
//! | `ndarray` | off | `DenseRows::from_ndarray` and the re-export of `ndarray`. |

#[doc(hidden)]
pub mod budget;
mod cholesky;
mod columns;
mod conjugate_gradients;
#[cfg(feature = "faer")]
#[doc(hidden)]
pub mod decompose;
mod dense;
mod elementary;
mod error;
mod gram;
mod interleaved;
mod kernels;
mod memory;
mod parallel;
mod product;
mod row;
mod rows;
mod runs;
mod scalar;
mod simd;
mod sparse;
mod transposed;
mod tridiagonal;
mod vector;

pub use cholesky::{Cholesky, solve_positive_definite};
pub use columns::Columns;
pub use dense::DenseRows;
pub use elementary::{exp, exp_in_place, exp_m1, ln, ln_in_place};
pub use error::MatrixError;
#[cfg(feature = "faer")]
pub use faer;
pub use gram::{centred_gram, row_gram, weighted_gram};
pub use memory::{advise_huge_pages, prefetch};
#[cfg(feature = "ndarray")]
pub use ndarray;
pub use parallel::{map_rows, sum_rows};
pub use row::Row;
pub use rows::{RowSubset, Rows};
pub use scalar::Scalar;
pub use simd::vectorised;
pub use sparse::SparseRows;
pub use sprs;
pub use transposed::Transposed;
pub use tridiagonal::Tridiagonal;

/// An owned sparse matrix with 32-bit indices, the layout that the kernels are tuned for.
pub type Csr<T = f64> = sprs::CsMatI<T, u32, usize>;

/// What the sibling crates build their solvers from. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::cholesky::regularised::{LEAST_JITTER, PRECONDITIONER_JITTER, regularised_cholesky};
    pub use crate::conjugate_gradients::{ConjugateGradients, Iteration};
    pub use crate::vector::{dot, total};
}
