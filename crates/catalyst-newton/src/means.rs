//! Means over the samples, under their weights.

use catalyst_linalg::Row;
use catalyst_linalg::internal::{dot, total};
use catalyst_losses::{FiniteSum, LinearObjective};

/// The weighted mean of a value for each sample.
pub fn mean(objective: &LinearObjective<'_>, values: &[f64]) -> f64 {
    objective.sample_weights().map_or_else(|| total(values), |weights| dot(weights, values))
        / values.len() as f64
}

/// The weighted mean of `term` of each sample's entries in two tables, which is never stored whole.
#[inline]
pub(crate) fn mean_of(
    objective: &LinearObjective<'_>,
    a: &[f64],
    b: &[f64],
    term: impl Fn(f64, f64) -> f64,
) -> f64 {
    const RUN: usize = 256;
    let (mut terms, mut sum) = ([0.0; RUN], 0.0);
    for (run, (a, b)) in a.chunks(RUN).zip(b.chunks(RUN)).enumerate() {
        terms.iter_mut().zip(a.iter().zip(b)).for_each(|(out, (&a, &b))| *out = term(a, b));
        sum += dot(
            &terms[..a.len()],
            objective.sample_weights().map_or(&[1.0; RUN], |weights| &weights[run * RUN..]),
        );
    }
    sum / a.len() as f64
}

/// The weighted mean over the samples of the dot product of their rows in two tables.
pub(crate) fn mean_product(objective: &LinearObjective<'_>, a: &[f64], b: &[f64]) -> f64 {
    let sum = match (objective.sample_weights(), objective.width()) {
        (None, _) => dot(a, b),
        (Some(weights), 1) => Row::dense(a).weighted_dot(weights, b),
        (Some(weights), width) => {
            let rows = a.chunks_exact(width).zip(b.chunks_exact(width));
            rows.zip(weights).map(|((a, b), weight)| weight * dot(a, b)).sum()
        }
    };
    sum / objective.terms() as f64
}
