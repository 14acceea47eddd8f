//! Parts that several methods are made of.

pub(crate) mod continuation;
pub(crate) mod curvature;
pub(crate) mod dual;
pub(crate) mod gradient_step;
pub(crate) mod lazy;
pub(crate) mod line_search;
pub(crate) mod momentum;
pub(crate) mod quadratic;
pub(crate) mod requirements;
pub(crate) mod sampling;
pub(crate) mod table;

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    catalyst_linalg::Row::dense(a).dot(b)
}

/// A sum that does not wait on each addition.
pub(crate) fn total(values: &[f64]) -> f64 {
    values.chunks(256).map(|run| dot(run, &[1.0; 256])).sum()
}

/// A mean gradient that is kept up by increments is rebuilt this often, to shed rounding error.
const PASSES_BETWEEN_REBUILDS: usize = 64;
