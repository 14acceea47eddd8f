//! Checks a matrix and its weights, and measures what every solver needs.

use std::sync::{Arc, OnceLock};

use catalyst_linalg::{Rows, map_rows};

use super::{Centres, Moments, Workspace, scaling};
use crate::ObjectiveError;
use crate::error::check_length;
use crate::proof::Kept;
use crate::sum::{paired, total};

/// Squared row norms must sum to less, which leaves room for the products that solvers form.
const LARGEST_SUM_OF_SQUARES: f64 = 1e300;

/// The settings of a [`Workspace`].
#[derive(Clone, Copy)]
#[must_use]
pub struct WorkspaceBuilder<'a> {
    matrix: &'a dyn Rows,
    sample_weights: Option<&'a [f64]>,
    intercept: bool,
    centre: bool,
    closely: bool,
    standardize: bool,
    precondition: Option<f64>,
}

impl<'a> WorkspaceBuilder<'a> {
    pub(super) fn new(matrix: &'a dyn Rows) -> Self {
        Self {
            matrix,
            sample_weights: None,
            intercept: true,
            centre: true,
            closely: false,
            standardize: false,
            precondition: None,
        }
    }

    /// Sets the sample weights sᵢ. Only their ratios matter.
    pub fn sample_weights(self, weights: &'a [f64]) -> Self {
        Self { sample_weights: Some(weights), ..self }
    }

    /// Whether to fit an intercept, which is never penalised or constrained.
    pub fn intercept(self, intercept: bool) -> Self {
        Self { intercept, ..self }
    }

    /// Whether, with an intercept, solvers see the columns less their
    /// [centres](crate::LinearObjective::column_centre). The objective and its minimiser stay the same.
    pub fn centre(self, centre: bool) -> Self {
        Self { centre, ..self }
    }

    /// Puts every centre within about a deviation of its column's weighted mean, whatever that adds to a sparse step.
    /// The intercept can then be eliminated from the Gram matrix with no cancellation.
    pub(super) fn centre_closely(self) -> Self {
        Self { closely: true, ..self }
    }

    /// See [`LinearBuilder::standardize`](crate::LinearBuilder::standardize).
    pub fn standardize(self, standardize: bool) -> Self {
        Self { standardize, ..self }
    }

    /// Lets solvers see the columns rescaled to one magnitude, if they differ widely. Penalties must then
    /// be [separable](crate::Penalty::is_separable). `l2` is the weakest to come, over the loss's
    /// smoothness: a column that it conditions already is left alone.
    pub fn precondition(self, l2: f64) -> Self {
        Self { precondition: Some(l2), ..self }
    }

    /// Checks the matrix and the weights, in about one pass over the values.
    pub fn build(self) -> Result<Arc<Workspace<'a>>, ObjectiveError> {
        let sample_weights = self.checked_weights()?;
        let centres = self.choose_centres(sample_weights.as_deref());
        self.measure(sample_weights, centres, None)
    }

    /// The same workspace with its columns centred, if any needs it.
    pub(crate) fn build_if_centred(self) -> Result<Option<Arc<Workspace<'a>>>, ObjectiveError> {
        let sample_weights = self.checked_weights()?;
        let centres = self.centre(true).choose_centres(sample_weights.as_deref());
        centres.map(|centres| self.measure(sample_weights, Some(centres), None)).transpose()
    }

    fn checked_weights(&self) -> Result<Option<Vec<f64>>, ObjectiveError> {
        if self.matrix.nrows() == 0 {
            return Err(ObjectiveError::Empty);
        }
        self.sample_weights.map(|weights| normalised(weights, self.matrix.nrows())).transpose()
    }

    fn choose_centres(&self, weights: Option<&[f64]>) -> Option<Centres> {
        (self.intercept && self.centre)
            .then(|| Centres::choose(self.matrix, weights, self.standardize, self.closely))?
    }

    fn measure(
        self,
        sample_weights: Option<Vec<f64>>,
        mut centres: Option<Centres>,
        parent: Option<&Arc<Workspace<'a>>>,
    ) -> Result<Arc<Workspace<'a>>, ObjectiveError> {
        let (matrix, weights, moments) = (self.matrix, sample_weights.as_deref(), OnceLock::new());
        let column_scales = match parent {
            _ if self.standardize => {
                // Bad values would pass for constant columns.
                squared_row_norms(matrix, None, None)?;
                Some(moments.get_or_init(|| Moments::new(matrix, weights)).standardising_scales()?)
            }
            Some(parent) => parent.column_scales.clone(),
            None => {
                let centres = centres.as_ref().map(Centres::values);
                self.precondition.and_then(|l2| scaling::preconditioning(matrix, centres, l2))
            }
        };
        centres.iter_mut().for_each(|centres| centres.adapt(matrix, weights, column_scales.as_deref()));
        let mut row_sizes = squared_row_norms(matrix, centres.as_ref(), column_scales.as_deref())?;
        let intercept_scale = self.intercept.then(|| scaling::of_intercept(&row_sizes, matrix.ncols()));
        let constant = intercept_scale.map_or(0.0, |scale| scale * scale);
        for (i, size) in row_sizes.iter_mut().enumerate() {
            *size = weights.map_or(1.0, |weights| weights[i]) * (*size + constant);
        }
        Ok(Arc::new(Workspace {
            matrix,
            sample_weights,
            centres,
            column_scales,
            standardized: self.standardize,
            intercept_scale,
            mean_row_size: total(&row_sizes) / row_sizes.len() as f64,
            row_sizes,
            parent: parent.cloned(),
            moments,
            columns: OnceLock::new(),
            column_norms: OnceLock::new(),
            gram: OnceLock::new(),
            free_basis: Kept::default(),
        }))
    }
}

impl<'a> Workspace<'a> {
    /// The same matrix under other sample weights, such as a fold's, where the held-out rows have none.
    ///
    /// It shares the column copy. Where it only takes rows away, its Gram matrix is this one's less those
    /// rows. Standardisation is learnt anew, from the new weights alone.
    pub fn reweighted(self: &Arc<Self>, weights: &[f64]) -> Result<Arc<Self>, ObjectiveError> {
        let builder = Self::builder(self.matrix).intercept(self.intercept_scale.is_some());
        let weights = normalised(weights, self.matrix.nrows())?;
        builder.standardize(self.standardized).measure(Some(weights), self.centres.clone(), Some(self))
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
    let mean = paired(weights, weights, |weight, _| weight / top) / count as f64;
    Ok(weights.iter().map(|weight| weight / top / mean).collect())
}

/// Also finds any value that is not finite, at no further cost.
fn squared_row_norms(
    matrix: &dyn Rows,
    centres: Option<&Centres>,
    scales: Option<&[f64]>,
) -> Result<Vec<f64>, ObjectiveError> {
    let squared_scales = scales.map(|scales| scales.iter().map(|scale| scale * scale).collect::<Vec<_>>());
    let mut norms = vec![0.0; matrix.nrows()];
    map_rows(matrix, &mut norms, &|rows, norms| match centres {
        Some(centres) => centres.squared_norms(matrix, rows, squared_scales.as_deref(), norms),
        None => matrix.squared_norms(rows, squared_scales.as_deref(), norms),
    });
    if total(&norms) < LARGEST_SUM_OF_SQUARES {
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
