//! The inner loops over one row, or a few.

pub(crate) mod dense;
pub(crate) mod sparse;
