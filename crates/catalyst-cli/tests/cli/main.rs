//! End-to-end tests of the binary.

mod choosing;
mod counts;
mod failures;
mod files;
mod fit;
mod groups;
mod outputs;
mod predict;
mod process;
mod rates;
mod ratios;
mod real_data;
mod released;
mod support;
mod tuning;
#[cfg(unix)]
mod tutorial;
mod verify;
mod volume;
