//! The quadratic model of the multinomial loss over a working set, with all the classes at once.
//!
//! When the margins move by δ, the slope of class k becomes uₖ + pₖδₖ − pₖ·Σₗ pₗδₗ. The first two terms are kept for
//! each class and the sum is kept once, so that a coordinate's step reads its column for its own class alone.

use catalyst_linalg::Row;
use catalyst_losses::{FiniteSum, LinearObjective};

use crate::cost;
use crate::quadratic::model::{LEAST_CURVATURE, Quadratic};

/// Coordinate j·classes + k is the weight of the set's column j for class k. The intercepts come last.
pub(super) struct SoftmaxModel<'m> {
    columns: Vec<(Row<'m>, f64)>,
    indices: Vec<usize>,
    curvatures: Vec<f64>,
    classes: Vec<Class>,
    point: Change,
    pub(super) entries_read: usize,
}

struct Class {
    probabilities: Vec<f64>,
    /// Each sample's share times its probability; and the same with any damping added.
    of_mixture: Vec<f64>,
    of_own: Vec<f64>,
}

/// The two parts of the slopes.
struct Change {
    own: Vec<Vec<f64>>,
    mixture: Vec<f64>,
}

impl<'m> SoftmaxModel<'m> {
    /// `curvatures[k]` are the samples' pₖ(1 − pₖ), with any damping, and `ones` has a 1 for each sample.
    pub(super) fn new(
        objective: &'m LinearObjective<'m>,
        (slopes, curvatures): (&[f64], &[Vec<f64>]),
        set: &[usize],
        ones: &'m [f64],
    ) -> Self {
        let (width, ncols) = (objective.width(), objective.matrix().ncols());
        let weighted = |values: &mut dyn Iterator<Item = f64>| -> Vec<f64> {
            values
                .enumerate()
                .map(|(i, value)| objective.sample_weight(i) / ones.len() as f64 * value)
                .collect()
        };
        let slopes_of = |k: usize| slopes[k..].iter().step_by(width).copied();
        let class = |k: usize| {
            let probabilities: Vec<f64> =
                slopes_of(k).zip(objective.labels()).map(|(u, &y)| u + f64::from(y as usize == k)).collect();
            Class {
                of_mixture: weighted(&mut probabilities.iter().copied()),
                of_own: weighted(&mut probabilities.iter().zip(&curvatures[k]).map(|(p, h)| h + p * p)),
                probabilities,
            }
        };
        let intercept = (objective.column_scale(ncols) > 0.0).then_some(ncols);
        let places = || set.iter().copied().chain(intercept);
        let column = |j: usize| if j < ncols { objective.columns().column(j) } else { Row::dense(ones) };
        let columns: Vec<_> = places().map(|j| (column(j), objective.column_scale(j))).collect();
        let diagonals: Vec<Vec<f64>> = curvatures.iter().map(|h| weighted(&mut h.iter().copied())).collect();
        let of_column = |&(column, scale): &(Row<'m>, f64)| {
            diagonals
                .iter()
                .map(move |h| (scale * scale * column.weighted_squared_norm(h)).max(LEAST_CURVATURE))
        };
        Self {
            indices: places().flat_map(|j| j * width..(j + 1) * width).collect(),
            curvatures: columns.iter().flat_map(of_column).collect(),
            classes: (0..width).map(class).collect(),
            point: Change {
                own: (0..width).map(|k| weighted(&mut slopes_of(k))).collect(),
                mixture: vec![0.0; ones.len()],
            },
            entries_read: width * columns.iter().map(|(column, _)| column.nnz()).sum::<usize>(),
            columns,
        }
    }

    /// The table of the margins' changes when the coordinates move by `direction`.
    pub(super) fn shift_of(&self, direction: &[f64]) -> Vec<f64> {
        let mut shift = vec![0.0; self.point.mixture.len() * self.classes.len()];
        for ((column, scale), d) in self.columns.iter().zip(direction.chunks_exact(self.classes.len())) {
            if d.iter().any(|&d| d != 0.0) {
                column.multi_add_to(*scale, d, None, &mut shift);
            }
        }
        shift
    }

    fn column(&self, k: usize) -> (Row<'m>, f64) {
        self.columns[k / self.classes.len()]
    }
}

impl Change {
    fn gradient(&self, classes: &[Class], (column, scale): (Row<'_>, f64), k: usize) -> f64 {
        let k = k % classes.len();
        scale * (column.dot(&self.own[k]) - column.weighted_dot(&classes[k].of_mixture, &self.mixture))
    }

    fn shift(&mut self, classes: &[Class], (column, scale): (Row<'_>, f64), k: usize, change: f64) {
        let k = k % classes.len();
        column.weighted_add_to(scale * change, &classes[k].of_own, &mut self.own[k]);
        column.weighted_add_to(scale * change, &classes[k].probabilities, &mut self.mixture);
    }
}

impl Quadratic for SoftmaxModel<'_> {
    fn indices(&self) -> &[usize] {
        &self.indices
    }

    fn curvature(&self, k: usize) -> f64 {
        self.curvatures[k]
    }

    fn gradient(&mut self, k: usize) -> f64 {
        self.entries_read += 2 * self.column(k).0.nnz();
        self.point.gradient(&self.classes, self.column(k), k)
    }

    fn shift(&mut self, k: usize, change: f64) {
        let column = self.column(k);
        self.entries_read += 2 * column.0.nnz();
        self.point.shift(&self.classes, column, k, change);
    }

    fn product(&mut self, coordinates: &[usize], direction: &[f64], others: &[usize]) -> Vec<f64> {
        // Whole columns at a time, on a table with a sample's classes rhs by rhs.
        let width = self.classes.len();
        let mut whole = vec![0.0; self.indices.len()];
        coordinates.iter().zip(direction).for_each(|(&k, &d)| whole[k] = d);
        let mut table = self.shift_of(&whole);
        for (i, shift) in table.chunks_exact_mut(width).enumerate() {
            let mixture: f64 =
                shift.iter().zip(&self.classes).map(|(d, class)| class.probabilities[i] * d).sum();
            let classes = shift.iter_mut().zip(&self.classes);
            classes.for_each(|(d, class)| *d = class.of_own[i] * *d - class.of_mixture[i] * mixture);
        }
        let (mut gradient, mut read) = (vec![0.0; width], None);
        let entry = |&k: &usize| {
            let (column, scale) = self.columns[k / width];
            if read.replace(k / width) != Some(k / width) {
                gradient.fill(0.0);
                column.multi_dot(None, &table, &mut gradient);
                self.entries_read += 2 * width * column.nnz();
            }
            scale * gradient[k % width]
        };
        others.iter().map(entry).collect()
    }

    fn step_cost(&self, k: usize) -> f64 {
        cost::COORDINATE + cost::of_row(&self.column(k).0)
    }

    fn entry_costs(&self, coordinates: &[usize]) -> (f64, f64) {
        let of_table = 2.0 * (self.point.mixture.len() * self.classes.len()) as f64;
        let line = of_table + coordinates.iter().map(|&k| self.step_cost(k)).sum::<f64>();
        let entry = line / coordinates.len().max(1) as f64;
        (entry, entry)
    }
}
