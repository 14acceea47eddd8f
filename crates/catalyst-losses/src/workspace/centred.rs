//! A workspace with its intercept eliminated, which is how least squares is factorised.
//!
//! The matrix is B = S^½(A − 1mᵀ)D, and is never formed. S holds the rows' shares of the weight, m the columns'
//! weighted means if there is an intercept, and D the workspace's scales. Twice the objective is then
//! ‖Bv − t‖² + l2·‖v‖² for the centred targets t, and the weights are Dv.

use std::sync::{Arc, OnceLock};

use catalyst_linalg::{Row, Rows, map_rows, row_gram, sum_rows};

use super::{Workspace, WorkspaceBuilder, get_or_make};
use crate::ObjectiveError;

/// A column whose spread is below this share of its mean is constant, but for the rounding of its values.
const CONSTANT: f64 = 1e-13;

/// The matrix B, by its products and its Gram matrix.
pub struct Centred<'a> {
    workspace: Arc<Workspace<'a>>,
    shares: Vec<f64>,
    roots: Vec<f64>,
    means: OnceLock<Vec<f64>>,
    row_gram: OnceLock<Vec<f64>>,
}

impl<'a> Centred<'a> {
    /// Builds the workspace too.
    pub fn new(builder: WorkspaceBuilder<'a>) -> Result<Self, ObjectiveError> {
        let workspace = builder.centre_closely().build()?;
        let rows = workspace.matrix.nrows();
        let shares: Vec<f64> = (0..rows).map(|i| workspace.sample_weight(i) / rows as f64).collect();
        let roots = shares.iter().map(|share| share.sqrt()).collect();
        Ok(Self { workspace, shares, roots, means: OnceLock::new(), row_gram: OnceLock::new() })
    }

    /// The workspace, on which a solution can be certified.
    pub fn workspace(&self) -> &Arc<Workspace<'a>> {
        &self.workspace
    }

    /// A.
    pub fn matrix(&self) -> &'a dyn Rows {
        self.workspace.matrix
    }

    /// The diagonal of S, which sums to 1.
    pub fn shares(&self) -> &[f64] {
        &self.shares
    }

    /// Whether the columns and the targets are centred.
    pub fn has_intercept(&self) -> bool {
        self.workspace.intercept_scale.is_some()
    }

    /// m, which is zero without an intercept.
    pub fn means(&self) -> &[f64] {
        get_or_make::<Vec<f64>>(&self.means, || match self.has_intercept() {
            true => self.column_sums(&self.shares, 1),
            false => vec![0.0; self.matrix().ncols()],
        })
    }

    /// Whether [`gram`](Self::gram) is BBᵀ and not BᵀB.
    pub fn is_wide(&self) -> bool {
        self.matrix().nrows() <= self.matrix().ncols() + usize::from(self.has_intercept())
    }

    /// That of the Gram matrix.
    pub fn order(&self) -> usize {
        if self.is_wide() { self.matrix().nrows() } else { self.matrix().ncols() }
    }

    /// A bound on the rounding error of a product with B or Bᵀ, relative to the size of its terms.
    pub fn rounding(&self) -> f64 {
        8.0 * f64::EPSILON * ((self.matrix().nrows() + self.matrix().ncols()) as f64).sqrt()
    }

    /// m·w.
    pub fn at_means(&self, coef: &[f64]) -> f64 {
        Row::dense(self.means()).dot(coef)
    }

    /// What the intercept takes from `values`.
    pub fn mean_of(&self, values: &[f64]) -> f64 {
        if self.has_intercept() { Row::dense(&self.shares).dot(values) } else { 0.0 }
    }

    /// The t of each target.
    pub fn targets(&self, values: &[&[f64]]) -> Vec<Vec<f64>> {
        let target = |values: &&[f64]| {
            let mean = self.mean_of(values);
            values.iter().zip(&self.roots).map(|(y, root)| root * (y - mean)).collect()
        };
        values.iter().map(target).collect()
    }

    /// Dᵖᵒʷᵉʳ·v.
    pub fn scaled(&self, v: &[f64], power: i32) -> Vec<f64> {
        let by = |scales: &Vec<f64>| v.iter().zip(scales).map(|(v, scale)| v * scale.powi(power)).collect();
        self.workspace.column_scales.as_ref().map_or_else(|| v.to_vec(), by)
    }

    /// Row `i` of A − 1mᵀ.
    pub fn row(&self, i: usize) -> Vec<f64> {
        let mut row: Vec<f64> = self.means().iter().map(|mean| -mean).collect();
        self.matrix().row(i).add_to(1.0, &mut row);
        row
    }

    /// (A − 1mᵀ)w for each of `lists`.
    pub fn scores(&self, lists: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let (matrix, width, coef) = (self.matrix(), lists.len(), interleaved(lists));
        let mut table = vec![0.0; matrix.nrows() * width];
        map_rows(matrix, &mut table, &|rows, out| match width {
            1 => matrix.multiply(rows, &coef, out),
            _ => matrix.multiply_many(rows, &coef, width, out),
        });
        let mut lists = separated(table, width);
        for scores in &mut lists {
            let mean = self.mean_of(scores);
            scores.iter_mut().for_each(|score| *score -= mean);
        }
        lists
    }

    /// Bv for each of `lists`.
    pub fn times(&self, lists: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut products = self.scores(&lists.iter().map(|v| self.scaled(v, 1)).collect::<Vec<_>>());
        for product in &mut products {
            product.iter_mut().zip(&self.roots).for_each(|(score, root)| *score *= root);
        }
        products
    }

    /// Bᵀr for each of `lists`.
    pub fn transposed_times(&self, lists: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let (width, mut factors) = (lists.len(), interleaved(lists));
        // Factors that sum to zero see no difference between a column and the same less its mean.
        let total = |r: &Vec<f64>| if self.has_intercept() { Row::dense(&self.roots).dot(r) } else { 0.0 };
        let totals: Vec<f64> = lists.iter().map(total).collect();
        for (factors, root) in factors.chunks_exact_mut(width).zip(&self.roots) {
            factors.iter_mut().zip(&totals).for_each(|(r, total)| *r = root * (*r - root * total));
        }
        separated(self.column_sums(&factors, width), width).iter().map(|sums| self.scaled(sums, 1)).collect()
    }

    /// Aᵀ times a table of `factors` with a line for each row.
    fn column_sums(&self, factors: &[f64], width: usize) -> Vec<f64> {
        let (matrix, mut table) = (self.matrix(), vec![0.0; self.matrix().ncols() * width]);
        sum_rows(matrix, &mut table, &|rows, sum| match width {
            1 => matrix.add_transposed(rows.clone(), &factors[rows], sum),
            _ => matrix.add_transposed_many(rows.clone(), &factors[rows.start * width..], width, sum),
        });
        table
    }

    /// The weighted mean square of each column of A: about its mean if `centred`, and else about zero.
    pub fn mean_squares(&self, centred: bool) -> Vec<f64> {
        let moments = self.workspace.moments();
        let square = |j: usize| if centred { moments.variances[j] } else { moments.mean_square(j) };
        (0..self.matrix().ncols()).map(square).collect()
    }

    /// Whether [`gram`](Self::gram) would read no row.
    pub fn has_gram(&self) -> bool {
        self.row_gram.get().is_some() || self.workspace.gram.get().is_some()
    }

    /// The smaller of BᵀB and BBᵀ.
    pub fn gram(&self) -> Vec<f64> {
        match self.is_wide() {
            true => get_or_make(&self.row_gram, || self.gram_of_rows()).clone(),
            false => self.gram_of_columns(),
        }
    }

    /// The Schur complement of the intercept in the workspace's Gram matrix.
    fn gram_of_columns(&self) -> Vec<f64> {
        let (workspace, order, whole) = (&self.workspace, self.order(), self.workspace.gram());
        let Some(constant) = workspace.intercept_scale else { return whole.entries().to_vec() };
        let means: Vec<f64> = whole.line(order).iter().map(|sum| sum / constant).collect();
        let entry = |j: usize, k: usize| whole.line(j)[k] - means[j] * means[k];
        let least = |j: usize| (CONSTANT * workspace.column_scale(j) * workspace.column_centre(j)).powi(2);
        let varies: Vec<f64> = (0..order).map(|j| f64::from(entry(j, j) > least(j))).collect();
        let mut gram = Vec::with_capacity(order * order);
        (0..order).for_each(|j| gram.extend((0..order).map(|k| varies[j] * varies[k] * entry(j, k))));
        gram
    }

    fn gram_of_rows(&self) -> Vec<f64> {
        let (order, squared_scales) = (self.order(), self.scaled(&vec![1.0; self.matrix().ncols()], 2));
        let mut gram = row_gram(self.matrix(), self.workspace.centre_values(), &squared_scales);
        let means: Vec<f64> = gram.chunks_exact(order).map(|row| self.mean_of(row)).collect();
        let mean = self.mean_of(&means);
        for (i, row) in gram.chunks_exact_mut(order).enumerate() {
            for ((entry, other), root) in row.iter_mut().zip(&means).zip(&self.roots) {
                *entry = (*entry - (means[i] + other) + mean) * (root * self.roots[i]);
            }
        }
        gram
    }

    /// The Gram matrix, and a τ. Centring leaves BBᵀ the null vector u = S^½·1. No target has any part along it, so
    /// τuuᵀ is added, which makes the matrix definite and changes no solution.
    pub fn deflated_gram(&self) -> (Vec<f64>, f64) {
        let (mut gram, order) = (self.gram(), self.order());
        if !(self.is_wide() && self.has_intercept()) {
            return (gram, 0.0);
        }
        let tau = gram.iter().step_by(order + 1).sum::<f64>() / order as f64;
        for (row, root) in gram.chunks_exact_mut(order).zip(&self.roots) {
            row.iter_mut().zip(&self.roots).for_each(|(entry, other)| *entry += tau * (root * other));
        }
        (gram, tau)
    }
}

fn interleaved(lists: &[Vec<f64>]) -> Vec<f64> {
    let mut table = vec![0.0; lists.len() * lists[0].len()];
    for (k, list) in lists.iter().enumerate() {
        table.iter_mut().skip(k).step_by(lists.len()).zip(list).for_each(|(entry, &value)| *entry = value);
    }
    table
}

fn separated(table: Vec<f64>, width: usize) -> Vec<Vec<f64>> {
    match width {
        1 => vec![table],
        _ => (0..width).map(|k| table.iter().skip(k).step_by(width).copied().collect()).collect(),
    }
}
