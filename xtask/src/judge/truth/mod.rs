//! F and its minimum in extended precision. Nothing here uses the product's code.

mod barrier;
mod double;
mod hessian;
mod loss;
mod minimise;
mod objective;
mod penalty;
mod smoothing;

pub(super) use double::Double;
pub(super) use loss::Loss;
pub(super) use minimise::{Minimum, minimise};
pub(super) use objective::{Data, Objective};
pub(super) use penalty::{Penalty, Set};
