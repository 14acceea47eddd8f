//! The problem in the coordinator's coordinates.
//!
//! x holds the weights in the units of the matrix, as `[column * width + output]`, and then each output's score at
//! the columns' means. Unlike the intercept, that hardly moves with the weights. Shards never see the difference.

use catalyst_losses::internal::{SharedLoss, compensated};

use crate::error::Result;
use crate::message::{Block, Evaluation, Labelling};
use crate::survey::Column;
use crate::{Problem, Weights};

pub(crate) struct View<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) loss: SharedLoss<'static>,
    pub(crate) width: usize,
    /// The columns that can change F: not zeros, nor a constant beside an intercept. The others' weights stay 0.
    pub(crate) live: Vec<usize>,
    /// The unit of each column in the penalty.
    units: Vec<f64>,
}

impl<'a> View<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Result<Self> {
        let columns = &problem.survey.columns;
        let is_live = |column: &Column| column.nonzeros > 0 && (column.varies() || !problem.intercept);
        let unit = |column: &Column| {
            if problem.standardize && column.varies() { column.variance.sqrt() } else { 1.0 }
        };
        let live = (0..columns.len()).filter(|&j| is_live(&columns[j])).collect();
        let (width, units) = (problem.outputs(), columns.iter().map(unit).collect());
        Ok(Self { problem, loss: problem.loss.function(width)?, width, live, units })
    }

    /// Whether the loss can have no curvature just where it is about to bend.
    pub(crate) fn has_flats(&self) -> bool {
        self.loss.of_entry().is_some_and(|loss| loss.concordance().is_infinite())
    }

    pub(crate) fn column(&self, j: usize) -> &Column {
        &self.problem.survey.columns[j]
    }

    /// The place in x of the first intercept.
    pub(crate) fn penalised(&self) -> usize {
        self.units.len() * self.width
    }

    pub(crate) fn dimension(&self) -> usize {
        self.penalised() + self.width
    }

    /// The place in x of each weight that can move, with its column.
    pub(crate) fn weights(&self) -> impl Iterator<Item = (usize, usize)> {
        self.live.iter().flat_map(|&j| (j * self.width..(j + 1) * self.width).map(move |place| (place, j)))
    }

    pub(crate) fn unit(&self, j: usize) -> f64 {
        self.units[j]
    }

    /// The l1 and l2 of column `j`, or zeros for the intercepts' column, which is the last.
    pub(crate) fn strengths(&self, j: usize) -> (f64, f64) {
        self.units.get(j).map_or((0.0, 0.0), |unit| (self.problem.l1 * unit, self.problem.l2 * unit * unit))
    }

    /// The values of the ℓ1 and the ℓ2 penalty.
    pub(crate) fn penalties(&self, x: &[f64]) -> (f64, f64) {
        let sizes =
            || self.weights().map(|(place, j)| (self.units[j] * x[place]).abs()).filter(|&size| size != 0.0);
        let total = |strength: f64, term: fn(f64) -> f64| match strength {
            0.0 => 0.0,
            _ => strength * compensated(sizes().map(term)),
        };
        (total(self.problem.l1, |size| size), total(self.problem.l2, |size| 0.5 * size * size))
    }

    pub(crate) fn centre(&self, j: usize) -> f64 {
        if self.problem.intercept { self.column(j).mean } else { 0.0 }
    }

    /// Centring makes a column dense, so it is kept for those that nearly are.
    pub(crate) fn far_centre(&self, j: usize) -> f64 {
        Some(self.centre(j)).filter(|mean| mean * mean > self.column(j).variance).unwrap_or(0.0)
    }

    /// The mean square of column `j` about its centre.
    pub(crate) fn spread(&self, j: usize) -> f64 {
        if self.problem.intercept { self.column(j).variance } else { self.column(j).mean_square() }
    }

    /// Whether adding one number to a column's weights for all the classes can only raise F.
    pub(crate) fn sums_to_zero(&self) -> bool {
        self.problem.is_multinomial() && self.problem.l1 == 0.0
    }

    /// Adds `sign` times the weights' score at the centres to the last part of `x`.
    fn shift(&self, mut x: Vec<f64>, sign: f64) -> Vec<f64> {
        for k in (0..self.width).filter(|_| self.problem.intercept) {
            let score = compensated((0..self.units.len()).map(|j| self.centre(j) * x[j * self.width + k]));
            x[self.penalised() + k] += sign * score;
        }
        x
    }

    pub(crate) fn labelling(&self) -> Labelling {
        let survey = &self.problem.survey;
        let classes = match survey.class_factors.is_empty() {
            true => survey.classes.iter().flatten().map(|(class, _)| (class.clone(), 1.0)).collect(),
            false => survey.class_factors.clone(),
        };
        Labelling { loss: self.problem.loss, classes, total_weight: survey.total_weight }
    }

    pub(crate) fn evaluation(
        &self,
        x: &[f64],
        shrinkage: Option<Vec<f64>>,
        block: Option<Block>,
    ) -> Evaluation {
        Evaluation { labelling: self.labelling(), point: self.shift(x.to_vec(), -1.0), shrinkage, block }
    }

    /// The gradient in x, from that in the weights and intercepts.
    pub(crate) fn gradient(&self, raw: &[f64]) -> Vec<f64> {
        let (mut gradient, of_intercepts) = (vec![0.0; raw.len()], &raw[self.penalised()..]);
        for &j in &self.live {
            for (k, of_intercept) in of_intercepts.iter().enumerate() {
                gradient[j * self.width + k] = raw[j * self.width + k] - self.centre(j) * of_intercept;
            }
        }
        if self.problem.intercept {
            gradient[self.penalised()..].copy_from_slice(of_intercepts);
        }
        gradient
    }

    /// The weights and then the intercepts, as they are returned.
    pub(crate) fn model(&self, x: &[f64]) -> Vec<f64> {
        let mut model = self.shift(x.to_vec(), -1.0);
        if self.problem.is_multinomial() {
            remove_means(&mut model[self.penalised()..], self.width);
        }
        model
    }

    /// A [model](Self::model), by output.
    pub(crate) fn weights_of(&self, model: &[f64]) -> Weights {
        let (weights, intercept) = model.split_at(self.penalised());
        let coef = (0..self.width).map(|k| weights.iter().skip(k).step_by(self.width).copied().collect());
        Weights { coef: coef.collect(), intercept: intercept.to_vec() }
    }

    pub(crate) fn point(&self, Weights { coef, intercept }: &Weights) -> Vec<f64> {
        let mut point: Vec<f64> =
            (0..self.penalised()).map(|j| coef[j % self.width][j / self.width]).collect();
        point.extend(intercept);
        let (shifted, mut x) = (self.shift(point, 1.0), vec![0.0; self.dimension()]);
        self.weights().for_each(|(place, _)| x[place] = shifted[place]);
        if self.problem.intercept {
            x[self.penalised()..].copy_from_slice(&shifted[self.penalised()..]);
        }
        if self.sums_to_zero() {
            remove_means(&mut x, self.width);
        }
        x
    }
}

/// Makes each run of `width` entries sum to zero.
pub(crate) fn remove_means(vector: &mut [f64], width: usize) {
    for run in vector.chunks_exact_mut(width) {
        let mean = run.iter().sum::<f64>() / width as f64;
        run.iter_mut().for_each(|entry| *entry -= mean);
    }
}
