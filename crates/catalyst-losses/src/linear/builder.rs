//! Checks the data and the settings, and measures what solvers need.

use std::sync::OnceLock;

use catalyst_linalg::{Rows, map_rows};

use super::link::Link;
use super::null_model::NullModel;
use super::{LinearObjective, scaling};
use crate::error::check_length;
use crate::{ObjectiveError, Penalty, Regulariser};

/// The settings of a [`LinearObjective`].
#[must_use]
pub struct LinearBuilder<'a> {
    matrix: &'a dyn Rows,
    labels: &'a [f64],
    link: Link<'a>,
    sample_weights: Option<&'a [f64]>,
    penalty: Penalty,
    intercept: bool,
    standardize: bool,
    precondition: bool,
}

impl<'a> LinearBuilder<'a> {
    pub(super) fn new(matrix: &'a dyn Rows, labels: &'a [f64], link: Link<'a>) -> Self {
        let (sample_weights, penalty) = (None, Penalty::new());
        Self {
            matrix,
            labels,
            link,
            sample_weights,
            penalty,
            intercept: true,
            standardize: false,
            precondition: false,
        }
    }

    /// Sets the penalty.
    pub fn penalty(self, penalty: Penalty) -> Self {
        Self { penalty, ..self }
    }

    /// Sets the sample weights sᵢ. Only their ratios matter.
    pub fn sample_weights(self, weights: &'a [f64]) -> Self {
        Self { sample_weights: Some(weights), ..self }
    }

    /// Whether to fit an intercept, which is never penalised or constrained.
    pub fn intercept(self, intercept: bool) -> Self {
        Self { intercept, ..self }
    }

    /// Applies the penalty and constraint to the weights of the standardised columns: each divided by
    /// its weighted standard deviation, unless it is constant. Nothing is copied. No column is centred,
    /// because with an intercept that gives the same model.
    pub fn standardize(self, standardize: bool) -> Self {
        Self { standardize, ..self }
    }

    /// Lets solvers see the columns rescaled to one magnitude, if they differ widely and the penalty is
    /// separable. The objective and its minimiser stay the same.
    pub fn precondition(self, precondition: bool) -> Self {
        Self { precondition, ..self }
    }

    /// Checks everything, in about one pass over the values.
    pub fn build(self) -> Result<LinearObjective<'a>, ObjectiveError> {
        let Self { matrix, labels, link, .. } = self;
        if matrix.nrows() == 0 {
            return Err(ObjectiveError::Empty);
        }
        check_length("labels", matrix.nrows(), labels.len())?;
        if !(link.smoothness() > 0.0 && link.smoothness().is_finite()) {
            let (name, expected) = ("the loss's smoothness", "finite and positive");
            return Err(ObjectiveError::Parameter { name, expected, value: link.smoothness() });
        }
        let sample_weights =
            self.sample_weights.map(|weights| normalised(weights, labels.len())).transpose()?;
        let weight = |i: usize| sample_weights.as_ref().map_or(1.0, |weights| weights[i]);
        let null_model = NullModel::new(&link, labels, sample_weights.as_deref(), self.intercept)?;
        let (columns, outputs) = (matrix.ncols(), link.outputs());
        let mut regulariser = Regulariser::new(self.penalty, columns * outputs)?;

        let mut column_scales = None;
        if self.standardize {
            // Bad values would pass for constant columns.
            squared_row_norms(matrix, None)?;
            column_scales = Some(scaling::standardising(matrix, &weight)?);
        } else if self.precondition && regulariser.is_separable() {
            column_scales = scaling::preconditioning(matrix, regulariser.l2() / link.smoothness());
            if let Some(scales) = &column_scales {
                regulariser = regulariser.rescaled(|j| scales[j / outputs]);
            }
        }
        let squared_scales =
            column_scales.as_ref().map(|scales| scales.iter().map(|s| s * s).collect::<Vec<_>>());
        let mut row_sizes = squared_row_norms(matrix, squared_scales.as_deref())?;
        let intercept_scale = self.intercept.then(|| scaling::of_intercept(&row_sizes));
        let constant = intercept_scale.map_or(0.0, |scale| scale * scale);
        row_sizes.iter_mut().enumerate().for_each(|(i, size)| *size = weight(i) * (*size + constant));

        Ok(LinearObjective {
            matrix,
            labels,
            link,
            sample_weights,
            column_scales,
            intercept_scale,
            row_sizes,
            regulariser,
            columns,
            null_intercepts: null_model.intercepts,
            scale: null_model.scale,
            column_sizes: OnceLock::new(),
        })
    }
}

fn normalised(weights: &[f64], count: usize) -> Result<Vec<f64>, ObjectiveError> {
    check_length("sample weights", count, weights.len())?;
    if let Some(row) = weights.iter().position(|weight| !(0.0..f64::INFINITY).contains(weight)) {
        return Err(ObjectiveError::Weight { row, value: weights[row] });
    }
    // Divided by the greatest first, so that the sum cannot overflow.
    let top = weights.iter().copied().fold(0.0, f64::max);
    if top == 0.0 {
        return Err(ObjectiveError::ZeroWeights);
    }
    let mean = crate::sum::paired(weights, weights, |weight, _| weight / top) / count as f64;
    Ok(weights.iter().map(|weight| weight / top / mean).collect())
}

/// Also finds any value that is not finite, at no further cost.
fn squared_row_norms(matrix: &dyn Rows, weights: Option<&[f64]>) -> Result<Vec<f64>, ObjectiveError> {
    let mut norms = vec![0.0; matrix.nrows()];
    map_rows(matrix, &mut norms, &|rows, norms| matrix.squared_norms(rows, weights, norms));
    // The margin leaves room for the products that solvers form.
    if crate::sum::total(&norms) < 1e300 {
        return Ok(norms);
    }
    let mut fault = None;
    for row in (0..norms.len()).filter(|&row| !norms[row].is_finite()) {
        matrix.row(row).for_each(|column, value| {
            if !value.is_finite() {
                fault.get_or_insert(ObjectiveError::NonFiniteValue { row, column, value });
            }
        });
    }
    Err(fault.unwrap_or(ObjectiveError::Overflow { what: "feature values" }))
}
