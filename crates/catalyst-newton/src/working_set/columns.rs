//! The quadratic model of the loss over a working set, from the set's columns.
//!
//! The intercept is kept at its best value throughout. That centres every column, without making any
//! of them dense: its effect on the margins is one shared number.

use catalyst_linalg::internal::total;
use catalyst_linalg::{Row, RowSubset, Transposed, row_gram};
use catalyst_losses::{FiniteSum, LinearObjective};

use crate::accuracy::ROUNDING_OF_CENTRING;
use crate::cost;
use crate::quadratic::model::{LEAST_CURVATURE, Quadratic};

/// The rows' weights in the Hessian, and the columns' sums under them as far as they have been needed.
#[derive(Default)]
pub(super) struct RowWeights {
    weights: Vec<f64>,
    /// Their value, if they are all equal.
    common: Option<f64>,
    /// One over their sum, or 0 with no intercept.
    inverse_total: f64,
    /// A curvature of 0 marks a column that has not been summed.
    sums: Vec<ColumnSums>,
}

#[derive(Clone, Copy, Default)]
struct ColumnSums {
    /// Σ hᵢaᵢⱼ, or 0 with no intercept.
    weighted_sum: f64,
    /// Σ hᵢ(aᵢⱼ − mean)².
    curvature: f64,
}

impl RowWeights {
    pub(super) fn set(&mut self, objective: &LinearObjective<'_>, curvatures: &[f64]) {
        let (ncols, share) = (objective.matrix().ncols(), (objective.terms() as f64).recip());
        self.weights =
            curvatures.iter().enumerate().map(|(i, h)| share * objective.sample_weight(i) * h).collect();
        self.common = Some(self.weights[0]).filter(|first| self.weights.iter().all(|weight| weight == first));
        let total = total(&self.weights);
        self.inverse_total =
            if objective.column_scale(ncols) > 0.0 && total.is_normal() { total.recip() } else { 0.0 };
        self.sums.clear();
        self.sums.resize(ncols, ColumnSums::default());
    }

    /// Σ hᵢ·shiftᵢ².
    pub(super) fn squared_norm(&self, shift: &[f64]) -> f64 {
        Row::dense(shift).weighted_squared_norm(&self.weights)
    }

    fn sum(&self, column: Row<'_>, scale: f64) -> ColumnSums {
        let weighted_sum = if self.inverse_total > 0.0 { scale * column.dot(&self.weights) } else { 0.0 };
        let squares = scale * scale * column.weighted_squared_norm(&self.weights);
        let centred = squares - weighted_sum * weighted_sum * self.inverse_total;
        ColumnSums {
            weighted_sum,
            curvature: centred.max(ROUNDING_OF_CENTRING * squares).max(LEAST_CURVATURE),
        }
    }
}

struct Coordinate<'m> {
    column: Row<'m>,
    scale: f64,
    sums: ColumnSums,
}

pub(super) struct ColumnModel<'m> {
    columns: &'m Transposed,
    set: &'m [usize],
    coordinates: Vec<Coordinate<'m>>,
    rows: &'m RowWeights,
    /// The model's slopes times the samples' shares, leaving out the intercept's change.
    residuals: Vec<f64>,
    intercept_change: f64,
    intercept_scale: f64,
    pub(super) entries_read: usize,
}

impl<'m> ColumnModel<'m> {
    /// The model about a point where the samples have these `slopes`.
    pub(super) fn new(
        objective: &'m LinearObjective<'m>,
        slopes: &[f64],
        set: &'m [usize],
        rows: &'m mut RowWeights,
    ) -> Self {
        let (columns, mut entries_read) = (objective.columns(), 0);
        let coordinate = |&j: &usize| {
            let (column, scale) = (columns.column(j), objective.column_scale(j));
            if rows.sums[j].curvature == 0.0 {
                rows.sums[j] = rows.sum(column, scale);
                entries_read += 2 * column.nnz();
            }
            Coordinate { column, scale, sums: rows.sums[j] }
        };
        let coordinates = set.iter().map(coordinate).collect();
        let share = (objective.terms() as f64).recip();
        let residuals: Vec<f64> =
            slopes.iter().enumerate().map(|(i, slope)| share * objective.sample_weight(i) * slope).collect();
        let intercept_change = -total(&residuals) * rows.inverse_total;
        let intercept_scale = objective.column_scale(objective.matrix().ncols());
        Self { columns, set, coordinates, rows, residuals, intercept_change, intercept_scale, entries_read }
    }

    /// Moves the `intercept` to its best value, once the set's weights have moved by `direction`. Returns the change
    /// in the margins.
    pub(super) fn finish(&mut self, direction: &[f64], intercept: Option<&mut f64>) -> Vec<f64> {
        if let Some(intercept) = intercept {
            *intercept += self.intercept_change / self.intercept_scale;
        }
        let mut shift = vec![self.intercept_change; self.residuals.len()];
        for (Coordinate { column, scale, .. }, d) in
            self.coordinates.iter().zip(direction).filter(|&(_, &d)| d != 0.0)
        {
            column.add_to(scale * d, &mut shift);
            self.entries_read += column.nnz();
        }
        shift
    }

    /// The Hessian's entry from the weighted product of two unscaled columns.
    fn centred(&self, a: usize, b: usize, product: f64) -> f64 {
        let (a, b) = (&self.coordinates[a], &self.coordinates[b]);
        a.scale * b.scale * product - a.sums.weighted_sum * b.sums.weighted_sum * self.rows.inverse_total
    }
}

impl Quadratic for ColumnModel<'_> {
    fn indices(&self) -> &[usize] {
        self.set
    }

    #[inline]
    fn curvature(&self, k: usize) -> f64 {
        self.coordinates[k].sums.curvature
    }

    #[inline]
    fn gradient(&mut self, k: usize) -> f64 {
        let Coordinate { column, scale, sums } = &self.coordinates[k];
        self.entries_read += column.nnz();
        scale * column.dot(&self.residuals) + sums.weighted_sum * self.intercept_change
    }

    #[inline]
    fn shift(&mut self, k: usize, change: f64) {
        let Coordinate { column, scale, sums } = &self.coordinates[k];
        match self.rows.common {
            Some(weight) => column.add_to(weight * scale * change, &mut self.residuals),
            None => column.weighted_add_to(scale * change, &self.rows.weights, &mut self.residuals),
        }
        self.intercept_change -= change * sums.weighted_sum * self.rows.inverse_total;
        self.entries_read += column.nnz();
    }

    fn product(&mut self, coordinates: &[usize], direction: &[f64], others: &[usize]) -> Vec<f64> {
        let (mut shift, mut mean) = (vec![0.0; self.residuals.len()], 0.0);
        for (&k, d) in coordinates.iter().zip(direction) {
            let Coordinate { column, scale, sums } = &self.coordinates[k];
            column.add_to(scale * d, &mut shift);
            mean += d * sums.weighted_sum * self.rows.inverse_total;
            self.entries_read += column.nnz();
        }
        shift
            .iter_mut()
            .zip(&self.rows.weights)
            .for_each(|(shift, weight)| *shift = weight * (*shift - mean));
        self.entries_read += others.iter().map(|&other| self.coordinates[other].column.nnz()).sum::<usize>();
        others.iter().map(|&k| self.coordinates[k].scale * self.coordinates[k].column.dot(&shift)).collect()
    }

    fn entries(&mut self, k: usize, others: &[usize]) -> Vec<f64> {
        let mut weighted = vec![0.0; self.residuals.len()];
        self.coordinates[k].column.weighted_add_to(1.0, &self.rows.weights, &mut weighted);
        self.entries_read += others.iter().map(|&other| self.coordinates[other].column.nnz()).sum::<usize>();
        others
            .iter()
            .map(|&other| self.centred(k, other, self.coordinates[other].column.dot(&weighted)))
            .collect()
    }

    fn block(&mut self, coordinates: &[usize]) -> Vec<f64> {
        let indices: Vec<usize> = coordinates.iter().map(|&k| self.set[k]).collect();
        let columns =
            RowSubset::new(self.columns, &indices).expect("a working set holds columns of the matrix");
        let mut block = row_gram(&columns, None, &self.rows.weights);
        for (line, &a) in block.chunks_exact_mut(coordinates.len().max(1)).zip(coordinates) {
            line.iter_mut().zip(coordinates).for_each(|(entry, &b)| *entry = self.centred(a, b, *entry));
        }
        let entries = 0.5 * coordinates.len().pow(2) as f64;
        self.entries_read += (entries * self.entry_costs(coordinates).1 / cost::SPARSE_ENTRY) as usize;
        block
    }

    #[inline]
    fn step_cost(&self, k: usize) -> f64 {
        cost::COORDINATE + 2.0 * cost::of_row(&self.coordinates[k].column)
    }

    fn entry_costs(&self, coordinates: &[usize]) -> (f64, f64) {
        let total: f64 = coordinates.iter().map(|&k| cost::of_row(&self.coordinates[k].column)).sum();
        let alone = cost::CALL + total / coordinates.len().max(1) as f64;
        (alone, alone.min(cost::BLOCKED_PRODUCT * self.residuals.len() as f64))
    }
}
