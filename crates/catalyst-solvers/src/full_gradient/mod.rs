//! What the methods that step along the whole gradient are made of.

pub(crate) mod cost;
pub(crate) mod prox;
pub(crate) mod smoothness;
