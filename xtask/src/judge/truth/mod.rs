//! F and its minimum in extended precision. Nothing here uses the product's code.

mod barrier;
mod double;
mod hessian;
mod loss;
mod minimise;
mod objective;
mod penalty;
mod smoothing;
#[cfg(test)]
mod tests;

pub(super) use double::Double;
pub(super) use loss::Loss;
pub(super) use minimise::{Minimum, minimise, minimise_cold};
pub(super) use objective::{Data, Objective};
pub(super) use penalty::{Penalty, Set};
