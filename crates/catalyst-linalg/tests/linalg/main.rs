//! Each kernel against a naive twin, in both layouts and both precisions.

mod columns;
mod conjugate_gradients;
#[cfg(feature = "faer")]
mod decompose;
mod elementary;
mod factors;
mod gram;
mod kernels;
mod many;
#[cfg(feature = "ndarray")]
mod ndarray;
mod parallel;
mod structure;
mod support;
mod transposed;
