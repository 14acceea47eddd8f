//! End-to-end tests of the binary.

mod failures;
mod fit;
mod predict;
mod process;
mod real_data;
mod support;
mod tuning;
