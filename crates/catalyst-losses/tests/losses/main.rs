//! Losses, operators and certificates against their definitions.

mod certificate;
mod errors;
mod general;
mod instance;
mod loss;
mod objective;
mod prox;
mod support;
