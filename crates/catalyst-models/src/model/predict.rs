//! Scores, classes and probabilities for new rows.

use catalyst_linalg::{Rows, map_rows};

use crate::error::Result;
use crate::metric::Truth;
use crate::{Error, Label, Labels, Metric, Model, memory, samples};

/// The products of so many rows stay in the cache.
const ROWS_PER_PRODUCT: usize = 256;

/// A model's scores for some rows, all finite. Methods that take a row panic if there is no such row.
#[derive(Debug, Clone)]
pub struct Predictions<'a> {
    pub(crate) model: &'a Model,
    pub(crate) inner: catalyst_predict::Predictions<'a>,
    /// Those within the scores, where a deviance needs them.
    pub(crate) offsets: Option<Vec<f64>>,
}

impl Model {
    /// Scores each row of `matrix`, which must have the model's columns.
    pub fn predict(&self, matrix: &dyn Rows) -> Result<Predictions<'_>> {
        self.predict_with_offsets(matrix, None)
    }

    /// The same with an offset for each row, which a model that [was fitted with offsets](Self::takes_offsets)
    /// must have.
    pub fn predict_with_offsets(
        &self,
        matrix: &dyn Rows,
        offsets: Option<&[f64]>,
    ) -> Result<Predictions<'_>> {
        let predictions = self.predict_unchecked(matrix, offsets)?;
        Ok(Predictions { inner: predictions.inner.checked()?, ..predictions })
    }

    /// The same, but the scores may have overflowed.
    #[doc(hidden)]
    pub fn predict_unchecked(&self, matrix: &dyn Rows, offsets: Option<&[f64]>) -> Result<Predictions<'_>> {
        let (rows, outputs) = (matrix.nrows(), self.outputs());
        samples::check_offsets(rows, offsets)?;
        self.linear.check_columns(matrix.ncols())?;
        memory::check_numbers(rows as f64 * outputs as f64, || format!("{outputs} scores for {rows} rows"))?;
        let (mut products, normalizes) = (vec![0.0; rows * outputs], self.linear.normalizes_rows());
        map_rows(matrix, &mut products, &|rows, products| {
            let mut entries = Vec::new();
            for (row, products) in rows.map(|i| matrix.row(i)).zip(products.chunks_exact_mut(outputs)) {
                if normalizes {
                    entries.clear();
                    row.for_each(|j, value| entries.push((j, value)));
                    let scaled = self.linear.products(entries.iter().copied());
                    products.iter_mut().zip(scaled).for_each(|(product, scaled)| *product = scaled);
                } else {
                    products
                        .iter_mut()
                        .zip(self.coef())
                        .for_each(|(product, weights)| *product = row.dot(weights));
                }
            }
        });
        self.finish(products, offsets)
    }

    /// The predictions of several models of `matrix`'s columns and of one shape, in one product of matrices
    /// unless their weights outnumber its values. They may not be finite.
    pub(crate) fn predict_each<'m>(
        models: &[&'m Self],
        matrix: &dyn Rows,
        offsets: Option<&[f64]>,
    ) -> Result<Vec<Predictions<'m>>> {
        let lists: Vec<&[f64]> = models.iter().flat_map(|model| model.coef()).map(Vec::as_slice).collect();
        let width = lists.len();
        if models.len() < 2 || width.saturating_mul(matrix.ncols()) > matrix.nnz() {
            return models.iter().map(|model| model.predict_unchecked(matrix, offsets)).collect();
        }
        let weights: Vec<f64> =
            (0..matrix.ncols()).flat_map(|j| lists.iter().map(move |list| list[j])).collect();
        let (outputs, mut products) = (models[0].outputs(), vec![0.0; ROWS_PER_PRODUCT * width]);
        let mut scores = vec![vec![0.0; matrix.nrows() * outputs]; models.len()];
        for first in (0..matrix.nrows()).step_by(ROWS_PER_PRODUCT) {
            let rows = first..matrix.nrows().min(first + ROWS_PER_PRODUCT);
            matrix.multiply_many(rows.clone(), &weights, width, &mut products);
            for list in 0..width {
                let (model, k) = (list / outputs, list % outputs);
                let places =
                    scores[model][first * outputs + k..rows.end * outputs].iter_mut().step_by(outputs);
                places
                    .zip(products[list..].iter().step_by(width))
                    .for_each(|(place, product)| *place = *product);
            }
        }
        models.iter().zip(scores).map(|(model, products)| model.finish(products, offsets)).collect()
    }

    fn finish(&self, products: Vec<f64>, offsets: Option<&[f64]>) -> Result<Predictions<'_>> {
        let inner = self.linear.finish(products, offsets)?;
        let offsets = offsets.filter(|_| self.loss().has_deviance()).map(<[f64]>::to_vec);
        Ok(Predictions { model: self, inner, offsets })
    }
}

impl Predictions<'_> {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.inner.rows()
    }

    /// The scores, row after row with one per output. A regression's are its predicted values, which under the log
    /// link are means, and under the binomial loss proportions.
    pub fn scores(&self) -> &[f64] {
        self.inner.scores()
    }

    /// The place in [`Model::classes`] of `row`'s predicted class; the lesser wins a tie. `None` for a
    /// regression.
    pub fn class(&self, row: usize) -> Option<usize> {
        self.inner.class(row)
    }

    /// The predicted class of `row`. `None` for a regression.
    pub fn label(&self, row: usize) -> Option<&Label> {
        self.inner.label(row)
    }

    /// The probability of each class for `row`, if the loss [has any](crate::LossKind::has_probabilities). Those
    /// of one-against-the-rest models are scaled to sum to 1.
    pub fn probabilities(&self, row: usize) -> Option<Vec<f64>> {
        self.inner.probabilities(row)
    }

    /// Measures the predictions against the true `labels`. Several targets come row after row.
    pub fn metric<'a>(
        &self,
        metric: Metric,
        labels: impl Into<Labels<'a>>,
        weights: Option<&[f64]>,
    ) -> Result<f64> {
        let (labels, loss, classes) = (labels.into(), self.model.loss(), self.model.classes());
        metric.check_suits(loss)?;
        match (labels, self.model.outputs()) {
            (Labels::Numbers(values), count @ 2..) if classes.is_empty() => {
                samples::check_table(self.rows(), (values, count), weights).map(drop)?;
            }
            _ => samples::check(self.rows(), labels, weights)?,
        }
        let truth = match labels {
            _ if loss.is_classification() => {
                Truth::Classes((0..self.rows()).map(|row| labels.class_of(row, classes)).collect())
            }
            Labels::Numbers(values) => Truth::Values(values.into()),
            Labels::Text(_) => return Err(Error::TextLabels(loss)),
        };
        metric.measure(self, &truth, weights)
    }

    /// The linear scores and the logarithms of the probabilities are there.
    #[doc(hidden)]
    pub fn inner(&self) -> &catalyst_predict::Predictions<'_> {
        &self.inner
    }
}
