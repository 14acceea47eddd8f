//! Leave-one-out from the Gram matrix of the rows.
//!
//! The residual of row i is cᵢ/dᵢ over the root of its share of the weight. Here c = (BBᵀ + l2)⁻¹t, and d is that
//! inverse's diagonal, less the intercept's part.

use catalyst_losses::internal::Centred;

use super::graded;
use super::reduction::{CANCELLED, Reduction, TILE};

/// By l2, then by target, then by row.
pub(super) fn residuals(centred: &Centred<'_>, values: &[&[f64]], l2s: &[f64]) -> Vec<f64> {
    let (order, count, shares) = (centred.order(), l2s.len(), centred.shares());
    let (gram, tau) = centred.deflated_gram();
    let largest = gram.iter().step_by(order + 1).copied().fold(0.0, f64::max);
    let reduction = Reduction::new(gram, &vec![1.0; order], l2s);
    let (mut forms, zeros) = (vec![0.0; order * count], vec![0.0; order]);
    for (rotated, forms) in reduction.basis.chunks(TILE * order).zip(forms.chunks_mut(TILE * count)) {
        reduction.forms(rotated, &zeros, forms);
    }
    let duals = reduction.solve(&centred.targets(values));
    // A row of no weight is left out already.
    let scores = shares.contains(&0.0).then(|| centred.scores(&centred.transposed_times(&duals)));
    let mut residuals = Vec::with_capacity(duals.len() * order);
    for (k, shift) in reduction.shifts().enumerate() {
        let (form, of_intercept) = (|i: usize| forms[i * count + k], f64::from(centred.has_intercept()));
        let diagonal = |i: usize| form(i) - shares[i] * of_intercept / (tau + shift);
        // The product bounds the condition number from below.
        let is_sound = |i: usize| CANCELLED * largest * form(i) < 1.0 && diagonal(i) > CANCELLED * form(i);
        if !(0..order).all(|i| shares[i] == 0.0 || is_sound(i))
            && let Some(found) = graded::residuals(centred, values, l2s[k])
        {
            residuals.extend(found);
            continue;
        }
        for (at, values) in (k * values.len()..).zip(values) {
            let mean = centred.mean_of(values);
            residuals.extend((0..order).map(|i| match &scores {
                Some(scores) if shares[i] == 0.0 => values[i] - mean - scores[at][i],
                _ => duals[at][i] / (shares[i].sqrt() * diagonal(i)),
            }));
        }
    }
    residuals
}
