//! From scores to means, classes and probabilities.

use crate::{Error, Label, Link, Model};

/// A model's predictions for some rows, all finite. Methods that take a row panic if there is no such row.
#[derive(Debug, Clone)]
pub struct Predictions<'a> {
    model: &'a Model,
    linear_scores: Vec<f64>,
    /// Those of a regression, unless they are its linear scores.
    means: Option<Vec<f64>>,
}

/// ln(1/(1 + e⁻ᶻ)), which stays finite where the probability underflows.
fn log_sigmoid(z: f64) -> f64 {
    z.min(0.0) - (-z.abs()).exp().ln_1p()
}

impl<'a> Predictions<'a> {
    pub(crate) fn new(model: &'a Model, linear_scores: Vec<f64>) -> Self {
        let has_means = model.classes().is_empty() && model.link() != Link::Identity;
        let means = has_means.then(|| linear_scores.iter().map(|&z| model.link().mean(z)).collect());
        Self { model, linear_scores, means }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.linear_scores.len() / self.model.outputs()
    }

    /// The scores, row after row with one for each output. A regression's are its predicted values, with the link
    /// function applied.
    pub fn scores(&self) -> &[f64] {
        self.means.as_ref().unwrap_or(&self.linear_scores)
    }

    /// The same before any link function.
    pub fn linear_scores(&self) -> &[f64] {
        &self.linear_scores
    }

    /// The place in [`Model::classes`] of `row`'s predicted class; the lesser wins a tie. `None` for a regression.
    pub fn class(&self, row: usize) -> Option<usize> {
        (!self.model.classes().is_empty()).then(|| match self.of_row(row) {
            [score] => usize::from(*score > 0.0),
            scores => (0..scores.len()).fold(0, |best, k| if scores[k] > scores[best] { k } else { best }),
        })
    }

    /// The predicted class of `row`. `None` for a regression.
    pub fn label(&self, row: usize) -> Option<&'a Label> {
        self.class(row).map(|class| &self.model.classes()[class])
    }

    /// The probability of each class for `row`, if the model gives any. Those of classes that were each fitted against
    /// the rest are scaled to sum to 1.
    pub fn probabilities(&self, row: usize) -> Option<Vec<f64>> {
        Some(self.log_probabilities(row)?.into_iter().map(f64::exp).collect())
    }

    /// Their logarithms, which stay finite where a probability underflows.
    pub fn log_probabilities(&self, row: usize) -> Option<Vec<f64>> {
        let mut logarithms = match (self.model.link(), self.of_row(row)) {
            _ if self.model.classes().is_empty() => return None,
            (Link::Logit, &[score]) => return Some(vec![log_sigmoid(-score), log_sigmoid(score)]),
            (Link::Logit, scores) => scores.iter().copied().map(log_sigmoid).collect(),
            (Link::MultinomialLogit, scores) => scores.to_vec(),
            _ => return None,
        };
        let greatest = logarithms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let excess = logarithms.iter().map(|own| (own - greatest).exp()).sum::<f64>().ln();
        logarithms.iter_mut().for_each(|own| *own = *own - greatest - excess);
        Some(logarithms)
    }

    /// One of those, for a model that has them. With two classes it allocates nothing.
    #[doc(hidden)]
    pub fn log_probability(&self, row: usize, class: usize) -> f64 {
        match *self.of_row(row) {
            [score] => log_sigmoid(if class == 1 { score } else { -score }),
            _ => self.log_probabilities(row).map_or(f64::NAN, |logarithms| logarithms[class]),
        }
    }

    /// The linear scores of `row`.
    #[doc(hidden)]
    pub fn of_row(&self, row: usize) -> &[f64] {
        &self.linear_scores[row * self.model.outputs()..][..self.model.outputs()]
    }

    /// The rows whose predictions are not finite, in order, each once for every such output.
    #[doc(hidden)]
    pub fn non_finite_rows(&self) -> impl Iterator<Item = usize> {
        let pairs = self.linear_scores.iter().zip(self.scores()).enumerate();
        let faulty = pairs.filter(|(_, (linear, score))| !(linear.is_finite() && score.is_finite()));
        faulty.map(|(place, _)| place / self.model.outputs())
    }

    #[doc(hidden)]
    pub fn checked(self) -> Result<Self, Error> {
        let first = self.non_finite_rows().next();
        match first {
            Some(row) => Err(Error::NonFinitePrediction { row }),
            None => Ok(self),
        }
    }
}
