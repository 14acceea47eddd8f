//! A fitted model.

mod file;
mod liblinear;
mod predict;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use file::FORMAT_VERSION;
use file::Record;
pub use file::Training;
pub use predict::Predictions;

use crate::error::Result;
use crate::{Error, Label, Labels, LossKind, ObjectiveRecord};

/// A linear model: for each output k, the score of a row a is a·`coef[k]` + `intercept[k]`.
///
/// A regression has one output for each target. A classifier of two classes has one, whose score is positive for the
/// greater label. Other classifiers have one for each class.
#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    pub(crate) loss: LossKind,
    pub(crate) parameter: Option<f64>,
    pub(crate) takes_offsets: bool,
    pub(crate) classes: Vec<Label>,
    pub(crate) coef: Vec<Vec<f64>>,
    pub(crate) intercept: Vec<f64>,
    pub(crate) training: Option<Record>,
    pub(crate) input: Option<serde_json::Value>,
}

impl Model {
    /// A model from its parts, such as one to start from. `classes` must rise, and be empty for a regression.
    pub fn new(
        loss: LossKind,
        classes: Vec<Label>,
        coef: Vec<Vec<f64>>,
        intercept: Vec<f64>,
    ) -> Result<Self> {
        let model = Self {
            loss,
            parameter: None,
            takes_offsets: false,
            classes,
            coef,
            intercept,
            training: None,
            input: None,
        };
        model.check().map_err(|fault| Error::Mismatch(format!("the parts do not make a model: {fault}")))?;
        Ok(model)
    }

    /// The loss that it was fitted with.
    pub fn loss(&self) -> LossKind {
        self.loss
    }

    /// The Tweedie power, the quantile or ε, under those losses.
    pub fn loss_parameter(&self) -> Option<f64> {
        let default = self.loss.parameter().filter(|_| !Self::is_of_first_format(self.loss));
        self.parameter.or(default.map(|(_, default)| default))
    }

    /// Whether it was fitted with offsets, and so [needs them](Self::predict_with_offsets) to predict.
    pub fn takes_offsets(&self) -> bool {
        self.takes_offsets
    }

    /// How it was fitted, unless it was made from its parts.
    pub fn training(&self) -> Option<&Training> {
        self.training.as_ref()?.outcome.as_ref()
    }

    pub(crate) fn rename_solver(&mut self, solver: &str) {
        let outcome = self.training.iter_mut().flat_map(|record| &mut record.outcome);
        outcome.for_each(|training| training.solver = solver.into());
    }

    /// The whole objective that it was fitted to, unless it was made from its parts or read from an older file.
    pub fn objective(&self) -> Option<&ObjectiveRecord> {
        self.training.as_ref()?.objective.as_ref()
    }

    /// The classes in rising order. A regression has none.
    pub fn classes(&self) -> &[Label] {
        &self.classes
    }

    /// One list of weights per output, in the units of the matrix's columns.
    pub fn coef(&self) -> &[Vec<f64>] {
        &self.coef
    }

    /// One intercept per output. They are 0 if none was fitted.
    pub fn intercept(&self) -> &[f64] {
        &self.intercept
    }

    /// The number of columns that it takes.
    pub fn columns(&self) -> usize {
        self.coef[0].len()
    }

    /// The number of scores that it gives each row.
    pub fn outputs(&self) -> usize {
        self.coef.len()
    }

    pub(crate) fn has_several_targets(&self) -> bool {
        self.classes.is_empty() && self.outputs() > 1
    }

    /// The number of weights that are not zero.
    pub fn nonzeros(&self) -> usize {
        self.coef.iter().flatten().filter(|&&weight| weight != 0.0).count()
    }

    /// The logarithm of the factor by which an output's odds, or its mean under the log link, are multiplied when
    /// some columns change by the given amounts. From one level of a category to another, the first's column
    /// changes by −1 and the second's by 1.
    ///
    /// Under the multinomial loss the odds are those of the output's class against the first class. It is `None`
    /// under a loss with neither odds nor a log link, and panics if there is no such output or column.
    pub fn log_ratio(&self, output: usize, changes: &[(usize, f64)]) -> Option<f64> {
        let shift = |k: usize| changes.iter().map(|&(j, amount)| amount * self.coef[k][j]).sum::<f64>();
        match self.loss {
            LossKind::Multinomial => Some(shift(output) - shift(0)),
            loss => (loss.has_probabilities() || loss.has_log_link()).then(|| shift(output)),
        }
    }

    /// How many of `labels` name a class that this classifier lacks. It is 0 for a regression.
    pub fn unknown_labels<'a>(&self, labels: impl Into<Labels<'a>>) -> usize {
        let labels = labels.into();
        let is_unknown =
            |&row: &usize| !self.classes.is_empty() && labels.class_of(row, &self.classes).is_none();
        (0..labels.len()).filter(is_unknown).count()
    }

    /// Records how the training matrix was made from a file. It is saved with the model, which looks
    /// inside it only for a `format_version` of 2, and then takes that version.
    pub fn set_input(&mut self, input: &impl Serialize) -> Result<()> {
        let refusal = |error| Error::Export(format!("the description of the input is not JSON: {error}"));
        self.input = Some(serde_json::to_value(input).map_err(refusal)?);
        Ok(())
    }

    /// What [`set_input`](Self::set_input) recorded, if anything.
    pub fn input<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        let read = |input| T::deserialize(input).map_err(|error| Error::Damaged(format!("input: {error}")));
        self.input.as_ref().map(read).transpose()
    }

    fn check(&self) -> Result<(), &'static str> {
        let require = |holds: bool, fault| if holds { Ok(()) } else { Err(fault) };
        let classes = &self.classes;
        let outputs =
            if classes.is_empty() { self.coef.len().max(1) } else { self.loss.outputs(classes.len()) };
        match self.loss.is_classification() {
            true => require(classes.len() >= 2, "a classifier needs two classes or more")?,
            false => require(classes.is_empty(), "a regression has no classes")?,
        }
        require(self.loss.function(self.parameter).is_ok(), "the loss's parameter is out of range")?;
        let is_number = |class: &Label| matches!(class, Label::Number(number) if number.is_finite());
        let is_word = |class: &Label| matches!(class, Label::Text(_));
        let uniform = classes.iter().all(is_number) || classes.iter().all(is_word);
        require(uniform, "the classes must be all finite numbers or all words")?;
        require(classes.is_sorted_by(|a, b| a < b), "the classes must rise")?;
        require(self.coef.len() == outputs, "the lists in coef do not match the loss and the classes")?;
        require(self.intercept.len() == outputs, "there must be one intercept for each list in coef")?;
        require(
            self.coef.iter().all(|list| list.len() == self.columns()),
            "the lists in coef differ in length",
        )?;
        if let Some(objective) = self.objective() {
            let same_parameter =
                self.loss_parameter().is_none_or(|own| objective.loss_parameter == Some(own));
            require(objective.loss == self.loss && same_parameter, "the objective has another loss")?;
            require(
                objective.has_columns(self.columns()),
                "the objective's lists and coef differ in length",
            )?;
        }
        let mut numbers = self.coef.iter().flatten().chain(&self.intercept);
        require(numbers.all(|number| number.is_finite()), "a weight is not finite")
    }
}
