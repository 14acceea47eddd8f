//! A partial Cholesky factorisation: a few pivot columns are eliminated exactly, and the diagonal stands in
//! for their Schur complement. With no pivots that is Jacobi's preconditioner.
//!
//! In a table, the intercept, the numbers and the common categories overlap with every other column, while
//! the rare categories hardly overlap at all. With A the pivots' block and B their products with the rest,
//!
//! M = \[A Bᵀ; B BA⁻¹Bᵀ + D\], where D gives M the Hessian's diagonal.

use catalyst_linalg::internal::{PRECONDITIONER_JITTER, dot, regularised_cholesky};
use catalyst_linalg::{Cholesky, DenseRows, Rows, sum_rows};
use catalyst_losses::LinearObjective;

use crate::accuracy::VANISHED_PIVOT;

/// Pivots are chosen from about so many rows.
const SURVEYED_ROWS: usize = 1024;
/// The rows of B that are solved for together.
const BATCH: usize = 256;

pub(super) struct Partial {
    pivots: Vec<usize>,
    /// Of A.
    factor: Cholesky,
    /// BA⁻¹, with a row for every column.
    multipliers: Vec<f64>,
    /// D⁻¹, which is 0 at the pivots.
    inverse_diagonal: Vec<f64>,
}

impl Partial {
    /// Of Σ weightᵢ·aᵢaᵢᵀ/n + diag(`l2`), with `count` pivots.
    pub(super) fn new(objective: &LinearObjective<'_>, weights: &[f64], l2: &[f64], count: usize) -> Self {
        let pivots = heaviest_columns(objective, weights, l2, count);
        let (count, Sums { mut diagonal, mut products, .. }) =
            (pivots.len(), Sums::new(objective, weights, 1, &pivots));
        diagonal.iter_mut().zip(l2).for_each(|(entry, l2)| *entry += l2);
        let mut block: Vec<f64> =
            pivots.iter().flat_map(|j| &products[j * count..][..count]).copied().collect();
        pivots.iter().enumerate().for_each(|(s, &j)| block[s * (count + 1)] = diagonal[j]);
        let Some((factor, _)) = regularised_cholesky(PRECONDITIONER_JITTER, || block.clone()) else {
            return Self::new(objective, weights, l2, 0);
        };
        for (lines, diagonal) in products.chunks_mut(BATCH * count.max(1)).zip(diagonal.chunks_mut(BATCH)) {
            let before = lines.to_vec();
            factor.solve(lines);
            for ((b, multipliers), entry) in before.chunks(count).zip(lines.chunks(count)).zip(diagonal) {
                *entry = (*entry - dot(b, multipliers)).max(VANISHED_PIVOT * *entry);
            }
        }
        // A column with no curvature in these rows may have some in others.
        let greatest = diagonal.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        diagonal
            .iter_mut()
            .for_each(|entry| *entry = if entry.is_normal() { *entry } else { greatest }.recip());
        pivots.iter().for_each(|&j| diagonal[j] = 0.0);
        Self { pivots, factor, multipliers: products, inverse_diagonal: diagonal }
    }

    pub(super) fn order(&self) -> usize {
        self.inverse_diagonal.len()
    }

    /// Overwrites `rhs` with M⁻¹·`rhs`.
    pub(super) fn solve(&self, rhs: &mut [f64]) {
        if self.pivots.is_empty() {
            return rhs.iter_mut().zip(&self.inverse_diagonal).for_each(|(r, inverse)| *r *= inverse);
        }
        let multipliers = DenseRows::from_row_major(&self.multipliers, rhs.len(), self.pivots.len())
            .expect("there is a row for every column");
        let mut at_pivots: Vec<f64> = self.pivots.iter().map(|&j| rhs[j]).collect();
        let mut negated = vec![0.0; rhs.len()];
        multipliers.multiply(0..rhs.len(), &at_pivots, &mut negated);
        for ((r, negated), inverse) in rhs.iter_mut().zip(&mut negated).zip(&self.inverse_diagonal) {
            *r = (*r - *negated) * inverse;
            *negated = -*r;
        }
        self.factor.solve(&mut at_pivots);
        multipliers.add_transposed(0..rhs.len(), &negated, &mut at_pivots);
        self.pivots.iter().zip(at_pivots).for_each(|(&j, z)| rhs[j] = z);
    }
}

/// The columns that are nonzero in the most rows, unless the rule outweighs them. Their units do not count.
fn heaviest_columns(
    objective: &LinearObjective<'_>,
    weights: &[f64],
    l2: &[f64],
    count: usize,
) -> Vec<usize> {
    if count == 0 {
        return Vec::new();
    }
    let Sums { diagonal, coverage, .. } =
        Sums::new(objective, weights, (weights.len() / SURVEYED_ROWS) | 1, &[]);
    let weight = |j: usize| coverage[j] * diagonal[j] / (diagonal[j] + l2[j]);
    // Ties go to the later column, and so to the intercept.
    let mut columns: Vec<usize> = (0..l2.len()).rev().filter(|&j| diagonal[j] > 0.0).collect();
    columns.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    columns.truncate(count);
    columns
}

/// Weighted means over the rows as solvers see them, for each column and then the intercept's.
struct Sums {
    diagonal: Vec<f64>,
    /// The weight of the rows in which the column is not zero.
    coverage: Vec<f64>,
    /// The products with each pivot.
    products: Vec<f64>,
}

impl Sums {
    /// From every `stride`-th row.
    fn new(objective: &LinearObjective<'_>, weights: &[f64], stride: usize, pivots: &[usize]) -> Self {
        let (matrix, count) = (objective.matrix(), pivots.len());
        let (ones, share) = (matrix.ncols(), stride as f64 / weights.len() as f64);
        // The column of ones is 0 less a centre of −1.
        let centres: Vec<f64> = (0..ones).map(|j| objective.column_centre(j)).chain([-1.0]).collect();
        let mut places = vec![count; ones + 1];
        pivots.iter().enumerate().for_each(|(place, &j)| places[j] = place);
        let absent: Vec<f64> = pivots.iter().map(|&j| -centres[j]).chain([0.0]).collect();
        let mut sums = vec![0.0; (ones + 1) * (count + 2)];
        sum_rows(matrix, &mut sums, &|rows, sums| {
            let (products, moments) = sums.split_at_mut((ones + 1) * count);
            let (moments, mut at_pivots) = (moments.as_chunks_mut::<2>().0, absent.clone());
            for i in
                (rows.start.next_multiple_of(stride)..rows.end).step_by(stride).filter(|&i| weights[i] > 0.0)
            {
                let (row, weight) = (matrix.row(i), share * weights[i]);
                at_pivots.copy_from_slice(&absent);
                row.for_each(|j, a| {
                    let (centred, weight) = (a - centres[j], if a == 0.0 { 0.0 } else { weight });
                    moments[j] = [moments[j][0] + weight * centred * centred, moments[j][1] + weight];
                    at_pivots[places[j]] = centred;
                });
                moments[ones][1] += weight;
                if count > 0 {
                    row.multi_add_to(weight, &at_pivots[..count], None, products);
                    products[ones * count..]
                        .iter_mut()
                        .zip(&at_pivots)
                        .for_each(|(sum, a)| *sum += weight * a);
                }
            }
        });

        let moments = sums.split_off((ones + 1) * count);
        let (totals, whole) = (sums.split_off(ones * count), moments[2 * ones + 1]);
        sums.resize((ones + 1) * count, 0.0);
        let (order, scale) =
            (ones + usize::from(objective.column_scale(ones) > 0.0), |j| objective.column_scale(j));
        sums.truncate(order * count);
        let pivot_scales: Vec<f64> = pivots.iter().map(|&j| scale(j)).collect();
        for (j, line) in sums.chunks_mut(count.max(1)).enumerate() {
            for ((sum, total), of_pivot) in line.iter_mut().zip(&totals).zip(&pivot_scales) {
                *sum = (*sum - centres[j] * total) * scale(j) * of_pivot;
            }
        }
        let square = |j: usize| {
            let zeros = if j == ones { whole } else { (whole - moments[2 * j + 1]).max(0.0) };
            (moments[2 * j] + zeros * centres[j] * centres[j]) * scale(j) * scale(j)
        };
        let coverage = (0..order).map(|j| moments[2 * j + 1]).collect();
        Self { diagonal: (0..order).map(square).collect(), coverage, products: sums }
    }
}
