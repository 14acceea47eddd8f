//! The residuals of leave-one-out for ridge regression, without refitting.
//!
//! By columns, that of row i is rᵢ/(1 − hᵢ), where the leverage hᵢ is bᵢᵀ(BᵀB + α)⁻¹bᵢ plus the intercept's
//! sᵢ/Σs. By rows it is cᵢ/dᵢ, where c = (BBᵀ + α)⁻¹t and d is that inverse's diagonal, less the intercept's part.
//! One reduction of the Gram matrix to QTQᵀ serves every α, since with z = Qᵀb and T + α = LDLᵀ, the form
//! bᵀ(QTQᵀ + α)⁻¹b is Σₖ (L⁻¹z)ₖ²/Dₖ, in O(order).
//!
//! Both formulas can lose every digit. [`outliers`] and [`graded`] then take over.

mod graded;
mod outliers;

use catalyst_linalg::{Row, Tridiagonal, map_rows, vectorised};
use catalyst_losses::ObjectiveError;

use super::centred::{Centred, dot};
use crate::error::Result;

/// The rows whose forms are summed side by side.
const TILE: usize = 48;
/// The reduction's rounding error is relative to the largest column. If a column's square and α together are below
/// this share of that one's, each α gets a reduction of its own, with the columns rescaled.
const WIDEST_RANGE: f64 = 1e-9;
/// A difference below this share of its terms has lost half its digits.
const CANCELLED: f64 = 1e-8;

/// By shift, then by target, then by row.
pub(super) fn residuals(centred: &Centred<'_>, values: &[&[f64]], shifts: &[f64]) -> Result<Vec<f64>> {
    if !centred.gram().iter().all(|entry| entry.is_finite()) {
        return Err(ObjectiveError::Overflow { what: "values" }.into());
    }
    if shifts.is_empty() {
        return Ok(Vec::new());
    }
    if centred.is_wide() {
        return Ok(by_rows(centred, values, shifts));
    }
    let mut fits = by_columns(centred, values, shifts);
    outliers::refit(centred, values, shifts, &mut fits);
    let mut residuals = Vec::with_capacity(shifts.len() * values.len() * centred.roots().len());
    for Fitted { residuals: lists, complements } in fits {
        residuals
            .extend(lists.iter().flat_map(|list| list.iter().zip(&complements).map(|(r, rest)| r / rest)));
    }
    Ok(residuals)
}

/// The fit of all the rows at one shift.
struct Fitted {
    /// r, for each target.
    residuals: Vec<Vec<f64>>,
    /// 1 − h.
    complements: Vec<f64>,
}

fn by_columns(centred: &Centred<'_>, values: &[&[f64]], shifts: &[f64]) -> Vec<Fitted> {
    let (gram, order) = (centred.gram(), centred.order());
    let squares: Vec<f64> = gram.iter().step_by(order + 1).copied().collect();
    let floor = WIDEST_RANGE * squares.iter().copied().fold(0.0, f64::max);
    if shifts.iter().all(|shift| squares.iter().all(|&square| square == 0.0 || square + shift >= floor)) {
        return fits(centred, values, &Reduction::new(gram.to_vec(), &vec![1.0; order], shifts));
    }
    let rescaled = |&shift: &f64| {
        let scales: Vec<f64> = squares.iter().map(|square| (square + shift).sqrt().recip()).collect();
        let entry = |(at, entry): (usize, &f64)| {
            let (j, k) = (at / order, at % order);
            if j == k { 1.0 } else { entry * (scales[j] * scales[k]) }
        };
        fits(centred, values, &Reduction::new(gram.iter().enumerate().map(entry).collect(), &scales, &[0.0]))
    };
    shifts.iter().flat_map(rescaled).collect()
}

fn fits(centred: &Centred<'_>, values: &[&[f64]], reduction: &Reduction) -> Vec<Fitted> {
    let (matrix, order, count) = (centred.matrix(), centred.order(), reduction.factors.len());
    let at_means = centred.centres().map_or_else(|| vec![0.0; order], |means| reduction.rotate(means));
    let mut forms = vec![0.0; matrix.nrows() * count];
    map_rows(matrix, &mut forms, &|rows, forms| {
        let mut rotated = vec![0.0; TILE * order];
        for (first, forms) in rows.clone().step_by(TILE).zip(forms.chunks_mut(TILE * count)) {
            matrix.multiply_many(first..rows.end.min(first + TILE), &reduction.basis, order, &mut rotated);
            reduction.forms(&rotated, &at_means, forms);
        }
    });
    let mut scores =
        centred.scores(&reduction.solve(&centred.transposed_times(&centred.sides(values)))).into_iter();
    let (of_intercept, roots) = (intercept_form(centred), centred.roots());
    let residuals = |(values, mut scores): (&&[f64], Vec<f64>)| {
        let mean = centred.mean_of(values);
        scores.iter_mut().zip(*values).for_each(|(score, value)| *score = value - mean - *score);
        scores
    };
    let fit = |shift: usize| {
        let complement = |i: usize| 1.0 - roots[i] * roots[i] * (forms[i * count + shift] + of_intercept);
        Fitted {
            residuals: values.iter().zip(&mut scores).map(residuals).collect(),
            complements: (0..roots.len()).map(complement).collect(),
        }
    };
    (0..count).map(fit).collect()
}

/// What the intercept adds to the form of any two rows.
fn intercept_form(centred: &Centred<'_>) -> f64 {
    centred.centres().map_or(0.0, |_| centred.total_weight().recip())
}

fn by_rows(centred: &Centred<'_>, values: &[&[f64]], shifts: &[f64]) -> Vec<f64> {
    let (order, count, roots) = (centred.order(), shifts.len(), centred.roots());
    let (gram, tau) = centred.deflated_gram();
    let largest = gram.iter().step_by(order + 1).copied().fold(0.0, f64::max);
    let reduction = Reduction::new(gram, &vec![1.0; order], shifts);
    let (mut forms, zeros) = (vec![0.0; order * count], vec![0.0; order]);
    for (rotated, forms) in reduction.basis.chunks(TILE * order).zip(forms.chunks_mut(TILE * count)) {
        reduction.forms(rotated, &zeros, forms);
    }
    let duals = reduction.solve(&centred.sides(values));
    // A row of no weight is left out already.
    let scores = roots.contains(&0.0).then(|| centred.scores(&centred.transposed_times(&duals)));
    let mut residuals = Vec::with_capacity(duals.len() * order);
    for (shift, factors) in reduction.factors.iter().enumerate() {
        let (form, of_intercept) = (|i: usize| forms[i * count + shift], intercept_form(centred));
        let diagonal = |i: usize| form(i) - roots[i] * roots[i] * of_intercept / (tau + factors.shift);
        // The product bounds the condition number from below.
        let is_sound = |i: usize| CANCELLED * largest * form(i) < 1.0 && diagonal(i) > CANCELLED * form(i);
        if !(0..order).all(|i| roots[i] == 0.0 || is_sound(i))
            && let Some(found) = graded::residuals(centred, values, shifts[shift])
        {
            residuals.extend(found);
            continue;
        }
        for (at, values) in (shift * values.len()..).zip(values) {
            let mean = centred.mean_of(values);
            residuals.extend((0..order).map(|i| match &scores {
                Some(scores) if roots[i] == 0.0 => values[i] - mean - scores[at][i],
                _ => duals[at][i] / (roots[i] * diagonal(i)),
            }));
        }
    }
    residuals
}

struct Reduction {
    /// Q by rows, each times its scale.
    basis: Vec<f64>,
    factors: Vec<Factors>,
}

/// T + shift = LDLᵀ.
struct Factors {
    shift: f64,
    /// Entry k is L's to the left of its diagonal in row k.
    multipliers: Vec<f64>,
    inverse_pivots: Vec<f64>,
}

impl Reduction {
    fn new(matrix: Vec<f64>, scales: &[f64], shifts: &[f64]) -> Self {
        let reduced = Tridiagonal::new(matrix);
        let mut basis = reduced.basis();
        for (row, scale) in basis.chunks_exact_mut(scales.len()).zip(scales) {
            row.iter_mut().for_each(|entry| *entry *= scale);
        }
        Self {
            basis,
            factors: shifts.iter().map(|&shift| Factors::new(reduced.diagonals(), shift)).collect(),
        }
    }

    /// Writes the form at each shift, for each of up to a tile of `rotated` vectors less `centre`.
    fn forms(&self, rotated: &[f64], centre: &[f64], out: &mut [f64]) {
        let (count, mut tile) = (self.factors.len(), vec![[0.0; TILE]; centre.len()]);
        for (i, z) in rotated.chunks_exact(centre.len()).enumerate() {
            tile.iter_mut().zip(z).zip(centre).for_each(|((line, z), centre)| line[i] = z - centre);
        }
        for (shift, Factors { multipliers, inverse_pivots, .. }) in self.factors.iter().enumerate() {
            let (mut solved, mut sums) = ([0.0; TILE], [0.0; TILE]);
            vectorised(
                #[inline(always)]
                || {
                    for ((z, multiplier), inverse_pivot) in tile.iter().zip(multipliers).zip(inverse_pivots) {
                        for i in 0..TILE {
                            solved[i] = z[i] - multiplier * solved[i];
                            sums[i] += solved[i] * solved[i] * inverse_pivot;
                        }
                    }
                },
            );
            out[shift..].iter_mut().step_by(count).zip(sums).for_each(|(form, sum)| *form = sum);
        }
    }

    /// Qᵀ·`vector`.
    fn rotate(&self, vector: &[f64]) -> Vec<f64> {
        let mut z = vec![0.0; vector.len()];
        let rows = self.basis.chunks_exact(vector.len());
        rows.zip(vector).for_each(|(row, &value)| Row::dense(row).add_to(value, &mut z));
        z
    }

    /// Q(T + shift)⁻¹Qᵀ·side, by shift and then by side.
    fn solve(&self, sides: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let order = sides[0].len();
        let rotated: Vec<Vec<f64>> = sides.iter().map(|side| self.rotate(side)).collect();
        let back = |x: Vec<f64>| self.basis.chunks_exact(order).map(|row| dot(row, &x)).collect();
        self.factors.iter().flat_map(|factors| rotated.iter().map(|z| back(factors.solve(z)))).collect()
    }
}

impl Factors {
    /// A shift that rounding error outweighs is raised until the matrix is definite.
    fn new((diagonal, off): (&[f64], &[f64]), shift: f64) -> Self {
        let (mut multipliers, mut inverse_pivots) = (vec![0.0; diagonal.len()], vec![0.0; diagonal.len()]);
        let noise =
            diagonal.iter().fold(f64::MIN_POSITIVE, |noise: f64, entry| noise.max(f64::EPSILON * entry));
        for k in 0..diagonal.len() {
            let beside = if k == 0 { 0.0 } else { off[k - 1] };
            multipliers[k] = beside * inverse_pivots[k.saturating_sub(1)];
            let pivot = diagonal[k] + shift - beside * multipliers[k];
            if pivot < noise {
                return Self::new((diagonal, off), 4.0 * shift.max(noise));
            }
            inverse_pivots[k] = pivot.recip();
        }
        Self { shift, multipliers, inverse_pivots }
    }

    fn solve(&self, side: &[f64]) -> Vec<f64> {
        let mut x = side.to_vec();
        (1..x.len()).for_each(|k| x[k] -= self.multipliers[k] * x[k - 1]);
        x.iter_mut().zip(&self.inverse_pivots).for_each(|(x, inverse_pivot)| *x *= inverse_pivot);
        (1..x.len()).rev().for_each(|k| x[k - 1] -= self.multipliers[k] * x[k]);
        x
    }
}
