//! A fitted model.

mod file;
mod liblinear;
mod predict;

use catalyst_losses::internal::Scores;
use catalyst_predict::Link;
use catalyst_predict::internal::{Parts, first_format_of};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use file::Training;
pub use predict::Predictions;

use crate::error::Result;
use crate::{Description, Error, Label, Labels, LossKind};

/// A linear model: for each output k, the score of a row a is a·`coef[k]` + `intercept[k]`.
///
/// A regression has one output for each target. A classifier of two classes has one, whose score is positive for the
/// greater label. Other classifiers have one for each class.
///
/// It is the model of `catalyst-predict`, with the record of its fit. It predicts for whole matrices, in parallel.
#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    pub(crate) linear: catalyst_predict::Model,
    loss: LossKind,
    pub(crate) training: Option<Training>,
    pub(crate) objective: Option<Description>,
}

fn link_of(loss: LossKind) -> Link {
    match loss.scores() {
        _ if loss == LossKind::Multinomial => Link::MultinomialLogit,
        Scores::Values | Scores::Margins => Link::Identity,
        Scores::LogMeans => Link::Log,
        Scores::LogitMeans | Scores::LogOdds => Link::Logit,
    }
}

impl Model {
    /// A model from its parts, such as one to start from. `classes` must rise, and be empty for a regression.
    pub fn new(
        loss: LossKind,
        classes: Vec<Label>,
        coef: Vec<Vec<f64>>,
        intercept: Vec<f64>,
    ) -> Result<Self> {
        Self::unchecked((loss, None, false), classes, coef, intercept).with_record(None, None)
    }

    /// The same with the loss's parameter, and whether there were offsets. [`with_record`](Self::with_record) checks it.
    #[doc(hidden)]
    pub fn unchecked(
        (loss, parameter, has_offsets): (LossKind, Option<f64>, bool),
        classes: Vec<Label>,
        coef: Vec<Vec<f64>>,
        intercept: Vec<f64>,
    ) -> Self {
        let linear = catalyst_predict::Model::unchecked(Parts {
            loss: loss.name().into(),
            // The first format has no place for it.
            loss_parameter: parameter.filter(|_| first_format_of(loss.name()) > 1),
            link: link_of(loss),
            takes_offsets: has_offsets && loss != LossKind::Multinomial,
            classes,
            coef,
            intercept,
            input: None,
        });
        Self { linear, loss, training: None, objective: None }
    }

    #[doc(hidden)]
    pub fn with_record(self, training: Option<Training>, objective: Option<Description>) -> Result<Self> {
        let model = Self { training, objective, ..self };
        model.check().map_err(|fault| Error::Mismatch(format!("the parts do not make a model: {fault}")))?;
        Ok(model)
    }

    /// The loss that it was fitted with.
    pub fn loss(&self) -> LossKind {
        self.loss
    }

    /// The parameter of that loss, if it has one. Huber's δ is only in the [objective](Self::objective).
    pub fn loss_parameter(&self) -> Option<f64> {
        let default = self.loss.parameter().filter(|_| first_format_of(self.loss.name()) > 1);
        self.linear.parts().loss_parameter.or(default.and_then(|parameter| parameter.default))
    }

    /// Whether it was fitted with offsets, and so [needs them](Self::predict_with_offsets) to predict.
    pub fn takes_offsets(&self) -> bool {
        self.linear.takes_offsets()
    }

    /// How it was fitted, unless it was made from its parts.
    pub fn training(&self) -> Option<&Training> {
        self.training.as_ref()
    }

    pub(crate) fn rename_solver(&mut self, solver: &str) {
        self.training.iter_mut().for_each(|training| training.solver = solver.into());
    }

    /// The whole objective that it was fitted to, unless it was made from its parts or read from an older file.
    pub fn objective(&self) -> Option<&Description> {
        self.objective.as_ref()
    }

    /// The classes in rising order. A regression has none.
    pub fn classes(&self) -> &[Label] {
        self.linear.classes()
    }

    /// One list of weights per output, in the units of the matrix's columns.
    pub fn coef(&self) -> &[Vec<f64>] {
        self.linear.coef()
    }

    /// One intercept per output. They are 0 if none was fitted.
    pub fn intercept(&self) -> &[f64] {
        self.linear.intercept()
    }

    /// The number of columns that it takes.
    pub fn columns(&self) -> usize {
        self.linear.columns()
    }

    /// The number of scores that it gives each row.
    pub fn outputs(&self) -> usize {
        self.linear.outputs()
    }

    /// The number of weights that are not zero.
    pub fn nonzeros(&self) -> usize {
        self.coef().iter().flatten().filter(|&&weight| weight != 0.0).count()
    }

    /// The logarithm of the factor by which an output's odds, or its mean under the log link, are multiplied when
    /// some columns change by the given amounts. From one level of a category to another, the first's column
    /// changes by −1 and the second's by 1.
    ///
    /// Under the multinomial loss the odds are those of the output's class against the first class. It is `None`
    /// under a loss with neither odds nor a log link, and panics if there is no such output or column.
    pub fn log_ratio(&self, output: usize, changes: &[(usize, f64)]) -> Option<f64> {
        let shift = |k: usize| changes.iter().map(|&(j, amount)| amount * self.coef()[k][j]).sum::<f64>();
        match self.linear.link() {
            Link::Identity => None,
            Link::MultinomialLogit => Some(shift(output) - shift(0)),
            _ => Some(shift(output)),
        }
    }

    /// How many of `labels` name a class that this classifier lacks. It is 0 for a regression.
    pub fn unknown_labels<'a>(&self, labels: impl Into<Labels<'a>>) -> usize {
        let labels = labels.into();
        let is_unknown =
            |&row: &usize| !self.classes().is_empty() && labels.class_of(row, self.classes()).is_none();
        (0..labels.len()).filter(is_unknown).count()
    }

    /// Records how the training matrix was made from a file. It is saved with the model, which looks inside it for
    /// two things. It takes a `format_version` of 2 as its own, and scales rows to unit length if `normalize_rows` is true.
    pub fn set_input(&mut self, input: &impl Serialize) -> Result<()> {
        let refusal = |error| Error::Export(format!("the description of the input is not JSON: {error}"));
        self.linear.parts_mut().input = Some(serde_json::to_value(input).map_err(refusal)?);
        Ok(())
    }

    /// What [`set_input`](Self::set_input) recorded, if anything.
    pub fn input<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        let read = |input| T::deserialize(input).map_err(|error| Error::Damaged(format!("input: {error}")));
        self.linear.parts().input.as_ref().map(read).transpose()
    }

    fn check(&self) -> Result<(), &'static str> {
        let require = |holds: bool, fault| if holds { Ok(()) } else { Err(fault) };
        self.linear.check(self.loss.is_classification())?;
        require(self.linear.link() == link_of(self.loss), "the link is not that of the loss")?;
        let parameter = self.linear.parts().loss_parameter;
        let is_in_range = parameter.is_none() || self.loss.function(parameter).is_ok();
        require(is_in_range, "the loss's parameter is out of range")?;
        let Some(objective) = self.objective() else { return Ok(()) };
        let same_parameter = self.loss_parameter().is_none_or(|own| objective.loss_parameter() == Some(own));
        require(
            objective.loss == Some(self.loss) && same_parameter,
            "the objective has another loss, or another value of its parameter",
        )?;
        require(objective.has_columns(self.columns()), "the objective's lists and coef differ in length")
    }
}
