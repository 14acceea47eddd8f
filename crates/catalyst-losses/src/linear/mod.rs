//! The objective of a linear model.

mod balance;
mod builder;
mod certificate;
mod estimate;
mod link;
mod null_model;
mod passes;
mod sample;
mod scaling;
mod terms;
mod tiles;

use std::sync::OnceLock;

use catalyst_linalg::Rows;

pub use builder::LinearBuilder;
use link::Link;
pub use sample::Sample;

use crate::error::check_length;
use crate::{Loss, ObjectiveError, Regulariser};

/// F(w, b) = Σ sᵢ ℓ(yᵢ, aᵢ·w + b) / Σ sᵢ + penalty(w), over a borrowed matrix.
///
/// Solvers work on a vector x: the weights, column after column with one per output, and then the
/// intercepts. Each is divided by its [`column_scale`](Self::column_scale), so read a solution through
/// [`weights`](Self::weights) and [`intercepts`](Self::intercepts).
pub struct LinearObjective<'a> {
    matrix: &'a dyn Rows,
    labels: &'a [f64],
    link: Link<'a>,
    /// Scaled to a mean of 1.
    sample_weights: Option<Vec<f64>>,
    column_scales: Option<Vec<f64>>,
    /// The value in the constant column whose weight is the intercept.
    intercept_scale: Option<f64>,
    /// Each sample's weight times the squared norm of its scaled row, constant column included.
    row_sizes: Vec<f64>,
    regulariser: Regulariser,
    columns: usize,
    null_intercepts: Vec<f64>,
    scale: f64,
    /// The weighted mean square of each scaled column.
    column_sizes: OnceLock<Vec<f64>>,
}

impl<'a> LinearObjective<'a> {
    /// Begins an objective with one output. It has an intercept and no penalty by default.
    pub fn builder(matrix: &'a dyn Rows, labels: &'a [f64], loss: impl Loss + 'a) -> LinearBuilder<'a> {
        LinearBuilder::new(matrix, labels, Link::Scalar(Box::new(loss)))
    }

    /// Begins a multinomial logistic objective, log Σ exp(zₖ) − z_y, with labels 0 to `classes` − 1.
    pub fn multinomial(matrix: &'a dyn Rows, labels: &'a [f64], classes: usize) -> LinearBuilder<'a> {
        LinearBuilder::new(matrix, labels, Link::Softmax(classes))
    }

    /// The matrix.
    pub fn matrix(&self) -> &'a dyn Rows {
        self.matrix
    }

    /// The labels.
    pub fn labels(&self) -> &'a [f64] {
        self.labels
    }

    /// The loss, unless it is the multinomial one.
    pub fn loss(&self) -> Option<&dyn Loss> {
        if let Link::Scalar(loss) = &self.link { Some(loss.as_ref()) } else { None }
    }

    /// The weight of sample `i`, scaled so that the mean weight is 1.
    #[inline]
    pub fn sample_weight(&self, i: usize) -> f64 {
        self.sample_weights.as_ref().map_or(1.0, |weights| weights[i])
    }

    /// What solvers multiply column `j` by. The column after the matrix's last is the intercept's
    /// column of ones, whose scale is 0 if there is no intercept.
    #[inline]
    pub fn column_scale(&self, j: usize) -> f64 {
        if j < self.columns {
            self.column_scales.as_ref().map_or(1.0, |scales| scales[j])
        } else {
            self.intercept_scale.unwrap_or(0.0)
        }
    }

    /// The weights that `x` stands for, in the matrix's units: one list per output.
    pub fn weights(&self, x: &[f64]) -> Vec<Vec<f64>> {
        let outputs = self.link.outputs();
        let output = |k| (0..self.columns).map(|j| self.column_scale(j) * x[j * outputs + k]).collect();
        (0..outputs).map(output).collect()
    }

    /// The intercepts that `x` stands for, one per output. They are 0 if none is fitted.
    pub fn intercepts(&self, x: &[f64]) -> Vec<f64> {
        match self.intercept_scale {
            Some(scale) => x[self.regulariser.penalised()..].iter().map(|b| scale * b).collect(),
            None => vec![0.0; self.link.outputs()],
        }
    }

    /// The x that stands for these weights and intercepts.
    pub fn point(&self, weights: &[Vec<f64>], intercepts: &[f64]) -> Result<Vec<f64>, ObjectiveError> {
        check_length("lists of weights", self.link.outputs(), weights.len())?;
        check_length("intercepts", self.link.outputs(), intercepts.len())?;
        weights.iter().try_for_each(|output| check_length("weights", self.columns, output.len()))?;
        let column = |j: usize| weights.iter().map(move |output| output[j] / self.column_scale(j));
        let intercepts =
            self.intercept_scale.into_iter().flat_map(|scale| intercepts.iter().map(move |b| b / scale));
        Ok((0..self.columns).flat_map(column).chain(intercepts).collect())
    }
}
