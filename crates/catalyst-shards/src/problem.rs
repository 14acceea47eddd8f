//! The objective, as the caller states it.

use catalyst_losses::ObjectiveError;

use crate::error::Result;
use crate::{Link, Survey};

/// F(w, b) = Σ sᵢ ℓ(yᵢ, aᵢ·w + b + offsetᵢ) / Σ sᵢ + (l2/2)‖w‖² + l1‖w‖₁, over the rows of a [`Survey`].
#[derive(Debug, Clone)]
#[must_use]
pub struct Problem {
    pub(crate) survey: Survey,
    pub(crate) link: Link,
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
        link.function(1)?;
        if survey.link.map_or(matches!(link, Link::Tweedie(_)), |checked| {
            checked != link && !(checked.is_classification() && link.is_classification())
        }) {
            return Err(ObjectiveError::Unsupported("the rows were not surveyed for this loss").into());
        }
        if link.is_classification() {
            let classes =
                survey.classes().ok_or(ObjectiveError::Unsupported("there are too many classes"))?;
            if classes.len() < 2 {
                return Err(ObjectiveError::SingleClass.into());
            }
            if let Some(class) = classes.iter().position(|&(_, weight)| weight <= 0.0) {
                return Err(ObjectiveError::EmptyClass { class }.into());
            }
        } else if survey.has_words {
            return Err(ObjectiveError::Unsupported("a regression needs numbers as labels").into());
        } else {
            survey.classes = None;
        }
        Ok(Self { survey, link, l1: 0.0, l2: 0.0, intercept: true, standardize: false, start: None })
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
        self.link.outputs(self.survey.classes().map_or(0, <[_]>::len))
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

    /// The intercepts of the model with no weights: the best ones, or near them.
    pub(crate) fn null_intercepts(&self) -> Result<Vec<f64>, ObjectiveError> {
        let total = self.survey.total_weight;
        let [label, offset] = self.survey.outcomes.map(|sum| sum / total);
        let shares = self.survey.classes().unwrap_or_default().iter().map(|(_, weight)| weight / total);
        let shares = shares.skip(usize::from(self.outputs() == 1));
        Ok(match self.link {
            _ if !self.intercept => vec![0.0; self.outputs()],
            Link::Logistic => shares.map(|q| (q / (1.0 - q).max(f64::EPSILON)).ln() - offset).collect(),
            Link::SquaredHinge => shares.map(|q| 2.0 * q - 1.0 - offset).collect(),
            Link::Multinomial => shares.map(f64::ln).collect(),
            Link::Square | Link::Huber(_) => vec![label - offset],
            Link::Tweedie(_) if label > 0.0 => vec![self.survey.log_sums[0] - self.survey.log_sums[1]],
            Link::Tweedie(_) => return Err(ObjectiveError::NullModel),
        })
    }
}
