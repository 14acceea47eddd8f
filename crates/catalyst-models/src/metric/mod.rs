//! Scores of predictions against known labels.

mod classes;
mod pool;
mod values;

use std::borrow::Cow;
use std::fmt;

pub(crate) use pool::{Labelled, Pool, standard_error};

use crate::error::Result;
use crate::{Error, LossKind, Predictions};

/// A weighted measure of how good predictions are. Over several targets it is their mean, and RMSE is the root of theirs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The share of rows whose class is predicted. A class that the model lacks counts as wrong.
    Accuracy,
    /// The mean of −ln(probability of the true class). It is infinite if the model lacks a class.
    LogLoss,
    /// The mean squared error.
    Mse,
    /// The root of the mean squared error.
    Rmse,
    /// 1 − MSE/variance. For constant labels it is 1 if they are met exactly, and else 0.
    R2,
    /// The area under the ROC curve: how often a row of a class outscores a row of another, a tie counting half.
    /// With more than two classes it is the mean over those present, each against the rest.
    Auc,
    /// The mean unit deviance, which is twice the loss, under the log link and the binomial loss.
    Deviance,
    /// 1 − deviance/that of the best constant beside the offsets. For constant labels it is as [`R2`](Self::R2).
    D2,
    /// The mean absolute error.
    Mae,
    /// The mean of max(τr, (τ − 1)r) over the residuals r, with τ a quantile model's and otherwise ½.
    Pinball,
}

pub(crate) enum Truth<'a> {
    /// Row after row, with one for each output.
    Values(Cow<'a, [f64]>),
    /// `None` for a class that the model lacks.
    Classes(Vec<Option<usize>>),
}

impl Metric {
    /// Every metric.
    pub const ALL: &[Self] = &[
        Self::Accuracy,
        Self::LogLoss,
        Self::Mse,
        Self::Rmse,
        Self::R2,
        Self::Auc,
        Self::Deviance,
        Self::D2,
        Self::Mae,
        Self::Pinball,
    ];

    /// The name, as in `--metric`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Accuracy => "accuracy",
            Self::LogLoss => "log-loss",
            Self::Mse => "mse",
            Self::Rmse => "rmse",
            Self::R2 => "r2",
            Self::Auc => "auc",
            Self::Deviance => "deviance",
            Self::D2 => "d2",
            Self::Mae => "mae",
            Self::Pinball => "pinball",
        }
    }

    /// Whether a greater score is a better one.
    pub fn higher_is_better(self) -> bool {
        matches!(self, Self::Accuracy | Self::R2 | Self::Auc | Self::D2)
    }

    /// Whether `score` is strictly better than `rival`.
    pub(crate) fn prefers(self, score: f64, rival: f64) -> bool {
        if self.higher_is_better() { score > rival } else { score < rival }
    }

    /// The score of a prediction that overflows.
    pub(crate) fn worst(self) -> f64 {
        if self.higher_is_better() { f64::NEG_INFINITY } else { f64::INFINITY }
    }

    /// Whether it can score a model with this loss.
    pub fn suits(self, loss: LossKind) -> bool {
        match self {
            Self::Accuracy | Self::Auc => loss.is_classification(),
            Self::LogLoss => loss.has_probabilities(),
            Self::Deviance | Self::D2 => loss.has_deviance(),
            Self::Mse | Self::Rmse | Self::R2 | Self::Mae | Self::Pinball => !loss.is_classification(),
        }
    }

    pub(crate) fn default_for(loss: LossKind) -> Self {
        if loss == LossKind::Quantile {
            return Self::Pinball;
        }
        [Self::LogLoss, Self::Accuracy, Self::Deviance]
            .into_iter()
            .find(|metric| metric.suits(loss))
            .unwrap_or(Self::Rmse)
    }

    pub(crate) fn check_suits(self, loss: LossKind) -> Result<()> {
        let refusal = || Error::Options(format!("{self} cannot score a model with the {loss} loss"));
        self.suits(loss).then_some(()).ok_or_else(refusal)
    }

    /// The metric must suit the model, and some weight must be positive.
    pub(crate) fn measure(
        self,
        predictions: &Predictions<'_>,
        truth: &Truth<'_>,
        weights: Option<&[f64]>,
    ) -> Result<f64> {
        let (model, tally) = (predictions.model, self.tally(predictions, truth, weights)?);
        let set =
            Labelled { rows: predictions.rows(), truth, weights, offsets: predictions.offsets.as_deref() };
        let loss = (self == Self::D2).then(|| model.loss().function(model.loss_parameter())).transpose()?;
        let pool = Pool::new(self, loss.flatten().as_ref(), &[set]);
        let one_class =
            || Error::Mismatch("the area under the ROC curve needs scored rows of two classes".into());
        Ok(pool.score(&[&tally]).ok_or_else(one_class)?.0)
    }

    /// What a [`Pool`] needs to know of some predictions: a mean, or a root mean square, for each target; or under AUC,
    /// the scores that rank the rows.
    pub(crate) fn tally(
        self,
        predictions: &Predictions<'_>,
        truth: &Truth<'_>,
        weights: Option<&[f64]>,
    ) -> Result<Vec<f64>> {
        let shares = Shares::new(predictions.rows(), weights);
        match truth {
            Truth::Values(values) => values::tally(self, predictions, values, &shares),
            Truth::Classes(classes) => Ok(classes::tally(self, predictions, classes, &shares)),
        }
    }
}

/// The rows' weights, scaled so that no sum of them overflows.
struct Shares<'w> {
    count: usize,
    weights: Option<&'w [f64]>,
    greatest: f64,
}

impl<'w> Shares<'w> {
    fn new(count: usize, weights: Option<&'w [f64]>) -> Self {
        Self {
            count,
            weights,
            greatest: weights.map_or(1.0, |weights| weights.iter().copied().fold(0.0, f64::max)),
        }
    }

    fn of(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row] / self.greatest)
    }

    /// Those that count.
    fn rows(&self) -> impl Iterator<Item = usize> {
        (0..self.count).filter(|&row| self.of(row) > 0.0)
    }

    fn mean(&self, term: impl Fn(usize) -> f64) -> f64 {
        self.rows().map(|row| self.of(row) * term(row)).sum::<f64>()
            / self.rows().map(|row| self.of(row)).sum::<f64>()
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
