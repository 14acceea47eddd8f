//! F for one minimisation. Under standardisation its points are the standardised weights.

use super::double::{Double, dot};
use super::loss::{Loss, Target};
use super::penalty::{Penalty, Set};

/// A bound on the relative error of a sum of a few dozen terms in extended precision.
const PRECISION: f64 = 1e-29;
/// By the definition of standardising, a column whose deviation is below this share of its mean is constant.
const CONSTANT: f64 = 1e-14;
/// No rounded point lies exactly on a sphere, on the simplex, or on a bound that is in standardised units.
const FEASIBILITY: f64 = 1e-10;

#[derive(Debug, Clone, Default)]
pub(crate) struct Data {
    pub(crate) rows: Vec<Vec<f64>>,
    pub(crate) labels: Vec<f64>,
    pub(crate) weights: Option<Vec<f64>>,
    pub(crate) offsets: Option<Vec<f64>>,
}

pub(super) struct Row {
    /// The cells over their columns' deviations, and then 1 if there is an intercept or else 0.
    pub(super) cells: Vec<Double>,
    pub(super) target: Target,
    pub(super) share: Double,
    offset: f64,
}

impl Row {
    pub(super) fn margins(&self, x: &[Double]) -> impl Iterator<Item = Double> {
        x.chunks(self.cells.len()).map(|output| dot(&self.cells, output) + self.offset)
    }
}

pub(crate) struct Objective {
    pub(super) rows: Vec<Row>,
    pub(super) loss: Loss,
    pub(super) penalty: Penalty,
    pub(super) labels: Vec<f64>,
    deviations: Option<Vec<Double>>,
}

fn deviation(column: &[f64], shares: &[Double]) -> Double {
    let mean: Double = column.iter().zip(shares).map(|(&cell, &share)| share * cell).sum();
    let squares = column.iter().zip(shares).map(|(&cell, &share)| share * (mean - cell).squared());
    let deviation = squares.sum::<Double>().sqrt();
    if deviation > mean.abs() * CONSTANT { deviation } else { Double::ONE }
}

impl Objective {
    pub(crate) fn new(data: &Data, loss: Loss, penalty: Penalty, intercept: bool, standardize: bool) -> Self {
        let count = data.rows.len();
        let weight = |i: usize| Double::from(data.weights.as_ref().map_or(1.0, |weights| weights[i]));
        let total: Double = (0..count).map(weight).sum();
        let shares: Vec<Double> = (0..count).map(|i| weight(i) / total).collect();
        let column = |j: usize| data.rows.iter().map(|row| row[j]).collect::<Vec<f64>>();
        let deviations: Option<Vec<Double>> =
            standardize.then(|| (0..data.rows[0].len()).map(|j| deviation(&column(j), &shares)).collect());
        let row = |i: usize| {
            let scaled = |(j, &cell): (usize, &f64)| {
                deviations.as_ref().map_or(cell.into(), |deviations| Double::from(cell) / deviations[j])
            };
            Row {
                cells: data.rows[i]
                    .iter()
                    .enumerate()
                    .map(scaled)
                    .chain([f64::from(intercept).into()])
                    .collect(),
                target: loss.target(data.labels[i]),
                share: shares[i],
                offset: data.offsets.as_ref().map_or(0.0, |offsets| offsets[i]),
            }
        };
        let rows = (0..count).filter(|&i| shares[i] > Double::ZERO).map(row).collect();
        Self { rows, loss, penalty, labels: data.labels.clone(), deviations }
    }

    /// The point of a model's weights and intercepts.
    pub(crate) fn point(&self, coef: &[Vec<f64>], intercepts: &[f64]) -> Vec<Double> {
        let deviation = |j: usize| self.deviations.as_ref().map_or(Double::ONE, |deviations| deviations[j]);
        let output = |(weights, &intercept): (&Vec<f64>, &f64)| -> Vec<Double> {
            weights.iter().enumerate().map(|(j, &w)| deviation(j) * w).chain([intercept.into()]).collect()
        };
        coef.iter().zip(intercepts).flat_map(output).collect()
    }

    /// The weights and intercept of each output, in the units of the data.
    pub(crate) fn in_data_units(&self, x: &[Double]) -> Vec<f64> {
        let deviation = |at: usize| self.deviations.as_ref()?.get(at % self.width()).copied();
        x.iter().enumerate().map(|(at, &x)| (x / deviation(at).unwrap_or(Double::ONE)).rounded()).collect()
    }

    /// The number of entries that each output has in a point.
    pub(super) fn width(&self) -> usize {
        self.rows[0].cells.len()
    }

    pub(crate) fn origin(&self) -> Vec<Double> {
        vec![Double::ZERO; self.width() * self.loss.outputs()]
    }

    /// F, without the constraint.
    pub(crate) fn value(&self, x: &[Double]) -> Double {
        let loss = |row: &Row| row.share * self.loss.value(&row.target, &row.margins(x).collect::<Vec<_>>());
        self.rows.iter().map(loss).sum::<Double>() + self.penalty.value(x)
    }

    /// A number that F is not above, whatever the rounding error here.
    pub(crate) fn upper_bound(&self, x: &[Double]) -> Double {
        let loss = |row: &Row| {
            let errors: Vec<f64> = self.sizes(row, x).map(|size| PRECISION * size).collect();
            row.share * self.loss.worst_value(&row.target, &row.margins(x).collect::<Vec<_>>(), &errors)
        };
        let bound = self.rows.iter().map(loss).sum::<Double>() + self.penalty.value(x);
        bound + bound * PRECISION
    }

    /// The loss of a regression that is exact but for the rounding of its margins to double precision.
    pub(crate) fn rounding_floor(&self, x: &[Double]) -> f64 {
        let loss = |row: &Row| {
            let error = 8.0 * f64::EPSILON * self.sizes(row, x).sum::<f64>();
            row.share * self.loss.value_of_error(&row.target, error)
        };
        self.rows.iter().map(loss).sum::<Double>().rounded()
    }

    /// What the rounding error of each margin is proportional to.
    fn sizes(&self, row: &Row, x: &[Double]) -> impl Iterator<Item = f64> {
        x.chunks(self.width()).map(|output| {
            let terms = row.cells.iter().zip(output).map(|(a, w)| (a.rounded() * w.rounded()).abs());
            terms.sum::<f64>() + row.offset.abs() + f64::from(self.loss.has_log_link())
        })
    }

    /// Whether F overflows at the feasible points nearest to zero and to each axis. With an intercept, which can
    /// lower every margin, it is taken to be finite somewhere.
    pub(crate) fn seems_to_overflow(&self) -> bool {
        let on_axis = |at: usize| {
            let mut x = self.origin();
            x[at] = Double::ONE;
            x
        };
        let mut points = (0..self.width()).map(on_axis);
        !self.has_intercept() && points.all(|x| !self.value(&self.penalty.feasible(&x)).rounded().is_finite())
    }

    fn has_intercept(&self) -> bool {
        self.rows[0].cells.last() == Some(&Double::ONE)
    }

    pub(crate) fn is_feasible(&self, x: &[Double]) -> bool {
        let is_exact = self.deviations.is_none() && matches!(self.penalty.set, Set::Bounds(_));
        let slack = if is_exact { 0.0 } else { FEASIBILITY };
        (self.has_intercept() || x.chunks(self.width()).all(|output| output.last() == Some(&Double::ZERO)))
            && x.iter().zip(self.penalty.feasible(x)).all(|(&x, near)| (x - near).abs() <= x.abs() * slack)
    }
}
