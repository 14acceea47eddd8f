//! Leave-one-out from the Gram matrix of the columns.
//!
//! The residual of row i is rᵢ/(1 − hᵢ). Here rᵢ is its residual in the fit of all the rows, and its leverage hᵢ is
//! bᵢᵀ(BᵀB + l2)⁻¹bᵢ, plus its share of the weight if there is an intercept.

use catalyst_linalg::map_rows;
use catalyst_losses::internal::Centred;

use super::reduction::{Reduction, TILE};

/// The reduction's rounding error is relative to the largest column. If a column's square and l2 together are below
/// this share of that one's, each l2 gets a reduction of its own, with the columns rescaled.
const WIDEST_RANGE: f64 = 1e-9;

/// The fit of all the rows at one l2.
pub(super) struct Fitted {
    /// r, for each target.
    pub(super) residuals: Vec<Vec<f64>>,
    /// 1 − h.
    pub(super) complements: Vec<f64>,
}

pub(super) fn fits(centred: &Centred<'_>, values: &[&[f64]], l2s: &[f64]) -> Vec<Fitted> {
    let (gram, order) = (centred.gram(), centred.order());
    let squares: Vec<f64> = gram.iter().step_by(order + 1).copied().collect();
    let floor = WIDEST_RANGE * squares.iter().copied().fold(0.0, f64::max);
    if l2s.iter().all(|l2| squares.iter().all(|&square| square == 0.0 || square + l2 >= floor)) {
        return by_reduction(centred, values, &Reduction::new(gram, &vec![1.0; order], l2s));
    }
    let rescaled = |&l2: &f64| {
        let scales: Vec<f64> = squares.iter().map(|square| (square + l2).sqrt().recip()).collect();
        let entry = |(at, entry): (usize, &f64)| {
            let (j, k) = (at / order, at % order);
            if j == k { 1.0 } else { entry * (scales[j] * scales[k]) }
        };
        let reduction = Reduction::new(gram.iter().enumerate().map(entry).collect(), &scales, &[0.0]);
        by_reduction(centred, values, &reduction)
    };
    l2s.iter().flat_map(rescaled).collect()
}

fn by_reduction(centred: &Centred<'_>, values: &[&[f64]], reduction: &Reduction) -> Vec<Fitted> {
    let (matrix, order, count) = (centred.matrix(), centred.order(), reduction.shifts().len());
    let (at_means, mut forms) = (reduction.rotate(centred.means()), vec![0.0; matrix.nrows() * count]);
    map_rows(matrix, &mut forms, &|rows, forms| {
        let mut rotated = vec![0.0; TILE * order];
        for (first, forms) in rows.clone().step_by(TILE).zip(forms.chunks_mut(TILE * count)) {
            matrix.multiply_many(first..rows.end.min(first + TILE), &reduction.basis, order, &mut rotated);
            reduction.forms(&rotated, &at_means, forms);
        }
    });
    let coefs = reduction.solve(&centred.transposed_times(&centred.targets(values)));
    let (mut scores, of_intercept) = (centred.scores(&coefs).into_iter(), f64::from(centred.has_intercept()));
    let residuals = |(values, mut scores): (&&[f64], Vec<f64>)| {
        let mean = centred.mean_of(values);
        scores.iter_mut().zip(*values).for_each(|(score, value)| *score = value - mean - *score);
        scores
    };
    let fit = |k: usize| {
        let complement = |(i, share): (usize, &f64)| 1.0 - share * (forms[i * count + k] + of_intercept);
        Fitted {
            residuals: values.iter().zip(&mut scores).map(residuals).collect(),
            complements: centred.shares().iter().enumerate().map(complement).collect(),
        }
    };
    (0..count).map(fit).collect()
}
