//! The objective, as the caller states it.

use catalyst_losses::internal::{Observations, Scores};
use catalyst_losses::{LossKind, ObjectiveError};

use crate::error::Result;
use crate::link::NamedLoss;
use crate::{Link, Survey};

/// F(w, b) = Σ sᵢ ℓ(yᵢ, aᵢ·w + b + offsetᵢ) / Σ sᵢ + (l2/2)‖w‖² + l1‖w‖₁, over the rows of a [`Survey`].
#[derive(Debug, Clone)]
#[must_use]
pub struct Problem {
    pub(crate) survey: Survey,
    pub(crate) loss: NamedLoss,
    pub(crate) l1: f64,
    pub(crate) l2: f64,
    pub(crate) intercept: bool,
    pub(crate) standardize: bool,
    pub(crate) start: Option<Weights>,
}

/// A linear model, in the units of the matrix.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Weights {
    /// One list for each output.
    pub coef: Vec<Vec<f64>>,
    /// One for each output.
    pub intercept: Vec<f64>,
}

impl Problem {
    /// The problem with an intercept and no penalty.
    pub fn new(mut survey: Survey, link: Link) -> Result<Self> {
        let loss = NamedLoss::from(link);
        loss.function(1)?;
        if survey.loss.map_or(loss.kind.has_deviance(), |checked| {
            checked != loss && !(checked.kind.is_classification() && loss.kind.is_classification())
        }) {
            return Err(ObjectiveError::Unsupported("the rows were not surveyed for this loss").into());
        }
        if loss.kind.is_classification() {
            let classes =
                survey.classes().ok_or(ObjectiveError::Unsupported("there are too many classes"))?;
            if classes.len() < 2 {
                return Err(ObjectiveError::SingleClass.into());
            }
        } else if survey.has_words {
            return Err(ObjectiveError::Unsupported("a regression needs numbers as labels").into());
        } else {
            survey.classes = None;
        }
        Ok(Self { survey, loss, l1: 0.0, l2: 0.0, intercept: true, standardize: false, start: None })
    }

    /// Sets the weight of ‖w‖₁.
    pub fn l1(self, l1: f64) -> Self {
        Self { l1, ..self }
    }

    /// Sets the weight of ‖w‖²/2.
    pub fn l2(self, l2: f64) -> Self {
        Self { l2, ..self }
    }

    /// Whether to fit an intercept, which is never penalised.
    pub fn intercept(self, intercept: bool) -> Self {
        Self { intercept, ..self }
    }

    /// Applies the penalty as if each column had unit standard deviation over all the shards.
    pub fn standardize(self, standardize: bool) -> Self {
        Self { standardize, ..self }
    }

    /// Starts from these weights, if they are better than none.
    pub fn start(self, coef: Vec<Vec<f64>>, intercept: Vec<f64>) -> Self {
        Self { start: Some(Weights { coef, intercept }), ..self }
    }

    pub(crate) fn outputs(&self) -> usize {
        self.loss.kind.outputs(self.survey.classes().map_or(0, <[_]>::len))
    }

    pub(crate) fn validate(&self) -> Result<(), ObjectiveError> {
        for (name, value) in [("l1", self.l1), ("l2", self.l2)] {
            if !(0.0..f64::INFINITY).contains(&value) {
                return Err(ObjectiveError::Parameter { name, expected: "finite and not negative", value });
            }
        }
        let Some(Weights { coef, intercept }) = &self.start else { return Ok(()) };
        let lists =
            [coef.len(), intercept.len()].map(|found| ("outputs to start from", self.outputs(), found));
        let weights = coef.iter().map(|list| ("weights to start from", self.survey.columns(), list.len()));
        let fault = lists.into_iter().chain(weights).find(|(_, expected, found)| expected != found);
        fault.map_or(Ok(()), |(what, expected, found)| Err(ObjectiveError::Length { what, expected, found }))
    }

    /// Whether the loss couples the outputs of a row.
    pub(crate) fn is_multinomial(&self) -> bool {
        self.loss.kind == LossKind::Multinomial
    }

    /// The intercepts of the model with no weights: the best ones, or near them. They are those of rows that stand for
    /// all: the classes with their weights, or else the mean label.
    pub(crate) fn null_intercepts(&self) -> Result<Vec<f64>, ObjectiveError> {
        let (survey, outputs) = (&self.survey, self.outputs());
        if !self.intercept {
            return Ok(vec![0.0; outputs]);
        }
        if let Some([falling, rising]) = survey.log_sums {
            return (falling - rising)
                .is_finite()
                .then(|| vec![falling - rising])
                .ok_or(ObjectiveError::NullModel);
        }
        let [label, offset] = survey.outcomes.map(|sum| sum / survey.total_weight);
        let totals: Vec<f64> = survey.classes().unwrap_or_default().iter().map(|class| class.1).collect();
        let best = |outputs: usize, labels: &[f64], totals: &[f64]| {
            let weights =
                Vec::from_iter(totals.iter().map(|total| total / survey.total_weight * labels.len() as f64));
            let rows = Observations { labels, weights: Some(&weights), offsets: None };
            Ok(self.loss.function(outputs)?.null_model(rows, true)?.intercepts)
        };
        if self.is_multinomial() {
            return best(outputs, &Vec::from_iter((0..outputs).map(|class| class as f64)), &totals);
        }
        let of_output = |k: usize| match totals.get(if outputs == 1 { 1 } else { k }) {
            Some(&own) => best(1, &[-1.0, 1.0], &[totals.iter().sum::<f64>() - own, own]),
            None if self.loss.kind.scores() == Scores::Values => Ok(vec![label]),
            None => best(1, &[label], &[survey.total_weight]),
        };
        (0..outputs).map(|k| Ok(of_output(k)?[0] - offset)).collect()
    }
}
