//! Scores, classes and probabilities for new rows.

use catalyst_linalg::{Rows, map_rows};
use catalyst_losses::{Logistic, Loss};

use crate::error::Result;
use crate::metric::Truth;
use crate::{Error, Label, Labels, LossKind, Metric, Model, memory, samples};

/// The products of so many rows stay in the cache.
const ROWS_PER_PRODUCT: usize = 256;

/// A model's scores for some rows, all finite. Methods that take a row panic if there is no such row.
#[derive(Debug, Clone)]
pub struct Predictions<'a> {
    pub(crate) model: &'a Model,
    scores: Vec<f64>,
    /// Under the log link: the linear scores, whose exponentials `scores` are, and the offsets within them.
    pub(crate) logarithms: Vec<f64>,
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
        match (0..predictions.rows()).find(|&row| !predictions.is_finite(row)) {
            Some(row) => Err(Error::NonFinitePrediction { row }),
            None => Ok(predictions),
        }
    }

    /// The same, but the scores may have overflowed.
    fn predict_unchecked(&self, matrix: &dyn Rows, offsets: Option<&[f64]>) -> Result<Predictions<'_>> {
        let (rows, outputs) = (matrix.nrows(), self.outputs());
        if self.takes_offsets && offsets.is_none() {
            return Err(Error::Mismatch(
                "the model was fitted with offsets, so it needs them to predict".into(),
            ));
        }
        samples::check_offsets(rows, offsets)?;
        if matrix.ncols() != self.columns() {
            let (expected, found) = (self.columns(), matrix.ncols());
            return Err(Error::Mismatch(format!(
                "the model has {expected} columns, but the data has {found}"
            )));
        }
        memory::check_numbers(rows as f64 * outputs as f64, || format!("{outputs} scores for {rows} rows"))?;
        let mut scores = vec![0.0; rows * outputs];
        map_rows(matrix, &mut scores, &|rows, scores| {
            for (row, scores) in rows.map(|i| matrix.row(i)).zip(scores.chunks_exact_mut(outputs)) {
                (0..outputs).for_each(|k| scores[k] = row.dot(&self.coef[k]) + self.intercept[k]);
            }
        });
        Ok(self.with_scores(scores, offsets))
    }

    /// The predictions of several models of `matrix`'s columns and of one shape, in one product of matrices
    /// unless their weights outnumber its values. They may not be [finite](Predictions::is_finite).
    pub(crate) fn predict_each<'m>(
        models: &[&'m Self],
        matrix: &dyn Rows,
        offsets: Option<&[f64]>,
    ) -> Result<Vec<Predictions<'m>>> {
        let lists: Vec<&[f64]> = models.iter().flat_map(|model| &model.coef).map(Vec::as_slice).collect();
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
                let intercept = models[model].intercept[k];
                places
                    .zip(products[list..].iter().step_by(width))
                    .for_each(|(score, product)| *score = product + intercept);
            }
        }
        Ok(models.iter().zip(scores).map(|(model, scores)| model.with_scores(scores, offsets)).collect())
    }

    fn with_scores(&self, mut scores: Vec<f64>, offsets: Option<&[f64]>) -> Predictions<'_> {
        for (scores, offset) in scores.chunks_exact_mut(self.outputs()).zip(offsets.unwrap_or_default()) {
            scores.iter_mut().for_each(|score| *score += offset);
        }
        if !self.loss.has_log_link() {
            return Predictions { model: self, scores, logarithms: Vec::new(), offsets: None };
        }
        let means = scores.iter().map(|score| score.exp()).collect();
        Predictions { model: self, scores: means, logarithms: scores, offsets: offsets.map(<[f64]>::to_vec) }
    }
}

impl Predictions<'_> {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.scores.len() / self.model.outputs()
    }

    /// The scores, row after row with one per output. A regression's are its predicted values, which under the log
    /// link are means.
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// The place in [`Model::classes`] of `row`'s predicted class; the lesser wins a tie. `None` for a
    /// regression.
    pub fn class(&self, row: usize) -> Option<usize> {
        self.model.loss.is_classification().then(|| match self.of_row(row) {
            [score] => usize::from(*score > 0.0),
            scores => (0..scores.len()).fold(0, |best, k| if scores[k] > scores[best] { k } else { best }),
        })
    }

    /// The predicted class of `row`. `None` for a regression.
    pub fn label(&self, row: usize) -> Option<&Label> {
        self.class(row).map(|class| &self.model.classes[class])
    }

    /// The probability of each class for `row`, if the loss [has any](LossKind::has_probabilities). Those
    /// of one-against-the-rest models are scaled to sum to 1.
    pub fn probabilities(&self, row: usize) -> Option<Vec<f64>> {
        self.model.loss.has_probabilities().then(|| self.surprises(row).iter().map(|s| (-s).exp()).collect())
    }

    /// Measures the predictions against the true `labels`. Several targets come row after row.
    pub fn metric<'a>(
        &self,
        metric: Metric,
        labels: impl Into<Labels<'a>>,
        weights: Option<&[f64]>,
    ) -> Result<f64> {
        let (labels, Model { loss, classes, .. }) = (labels.into(), self.model);
        metric.check_suits(*loss)?;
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
            Labels::Text(_) => return Err(Error::TextLabels(*loss)),
        };
        metric.measure(self, &truth, weights)
    }

    pub(crate) fn is_finite(&self, row: usize) -> bool {
        self.of_row(row).iter().chain(self.logarithms_of(row)).all(|score| score.is_finite())
    }

    /// Empty but under the log link.
    pub(crate) fn logarithms_of(&self, row: usize) -> &[f64] {
        self.logarithms.chunks_exact(self.model.outputs()).nth(row).unwrap_or_default()
    }

    /// The same, with `pick` applied to each table.
    pub(crate) fn mapped(&self, pick: impl Fn(&[f64]) -> Vec<f64>) -> Self {
        Self {
            scores: pick(&self.scores),
            logarithms: pick(&self.logarithms),
            offsets: self.offsets.clone(),
            ..*self
        }
    }

    /// −ln of the probability of `class`, which stays finite where the probability underflows.
    pub(crate) fn surprise(&self, row: usize, class: usize) -> f64 {
        match self.of_row(row) {
            [score] => Logistic.value(if class == 1 { 1.0 } else { -1.0 }, *score),
            _ => self.surprises(row)[class],
        }
    }

    pub(crate) fn surprises(&self, row: usize) -> Vec<f64> {
        let mut costs: Vec<f64> = match self.of_row(row) {
            [score] => return vec![Logistic.value(-1.0, *score), Logistic.value(1.0, *score)],
            scores if self.model.loss == LossKind::Multinomial => scores.iter().map(|score| -score).collect(),
            scores => scores.iter().map(|&score| Logistic.value(1.0, score)).collect(),
        };
        let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
        let excess = costs.iter().map(|cost| (least - cost).exp()).sum::<f64>().ln();
        costs.iter_mut().for_each(|cost| *cost = *cost - least + excess);
        costs
    }

    pub(crate) fn of_row(&self, row: usize) -> &[f64] {
        &self.scores[row * self.model.outputs()..][..self.model.outputs()]
    }
}
