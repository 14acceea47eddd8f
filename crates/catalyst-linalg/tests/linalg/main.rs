//! Each kernel against a naive twin, in both layouts and both precisions.

mod columns;
mod factors;
mod kernels;
mod parallel;
mod structure;
mod support;
