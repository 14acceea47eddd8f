//! A fitted model.

use crate::{Label, Link};

/// A linear model: for each output k, the score of a row a is a·`coef[k]` + `intercept[k]`.
///
/// A regression has one output for each target. A classifier of two classes has one, whose score is positive for the
/// greater label. Other classifiers have one for each class.
#[derive(Debug, Clone, PartialEq)]
pub struct Model(pub(crate) Parts);

/// All that a [`Model`] holds.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs, reason = "the model's methods explain the fields")]
pub struct Parts {
    pub loss: String,
    pub loss_parameter: Option<f64>,
    pub link: Link,
    pub takes_offsets: bool,
    pub classes: Vec<Label>,
    pub coef: Vec<Vec<f64>>,
    pub intercept: Vec<f64>,
    /// How the training matrix was made from a file.
    pub input: Option<serde_json::Value>,
}

impl Model {
    /// The name of the loss that it was fitted with.
    pub fn loss(&self) -> &str {
        &self.0.loss
    }

    /// How its predictions follow from its scores.
    pub fn link(&self) -> Link {
        self.0.link
    }

    /// Whether it was fitted with offsets, and so needs them to predict.
    pub fn takes_offsets(&self) -> bool {
        self.0.takes_offsets
    }

    /// Whether it scales each row to unit length before it scores it.
    pub fn normalizes_rows(&self) -> bool {
        self.0.input.as_ref().is_some_and(|input| input["normalize_rows"] == true)
    }

    /// The classes in rising order. A regression has none.
    pub fn classes(&self) -> &[Label] {
        &self.0.classes
    }

    /// One list of weights for each output.
    pub fn coef(&self) -> &[Vec<f64>] {
        &self.0.coef
    }

    /// One intercept for each output. They are 0 if none was fitted.
    pub fn intercept(&self) -> &[f64] {
        &self.0.intercept
    }

    /// The number of columns that it takes.
    pub fn columns(&self) -> usize {
        self.0.coef[0].len()
    }

    /// The number of scores that it gives each row.
    pub fn outputs(&self) -> usize {
        self.0.coef.len()
    }

    #[doc(hidden)]
    pub fn unchecked(parts: Parts) -> Self {
        Self(parts)
    }

    #[doc(hidden)]
    pub fn parts(&self) -> &Parts {
        &self.0
    }

    #[doc(hidden)]
    pub fn parts_mut(&mut self) -> &mut Parts {
        &mut self.0
    }

    /// Says how the parts do not fit together, if they do not.
    #[doc(hidden)]
    pub fn check(&self, is_classifier: bool) -> Result<(), &'static str> {
        let require = |holds: bool, fault| if holds { Ok(()) } else { Err(fault) };
        let Parts { link, classes, coef, intercept, .. } = &self.0;
        match is_classifier || *link == Link::MultinomialLogit {
            true => {
                require(classes.len() >= 2 && *link != Link::Log, "a classifier needs two classes or more")?
            }
            false => require(classes.is_empty(), "a regression has no classes")?,
        }
        let is_number = |class: &Label| matches!(class, Label::Number(number) if number.is_finite());
        let is_word = |class: &Label| matches!(class, Label::Text(_));
        let uniform = classes.iter().all(is_number) || classes.iter().all(is_word);
        require(uniform, "the classes must be all finite numbers or all words")?;
        require(classes.is_sorted_by(|a, b| a < b), "the classes must rise")?;
        let outputs = match classes.len() {
            0 => coef.len().max(1),
            2 if *link != Link::MultinomialLogit => 1,
            count => count,
        };
        require(coef.len() == outputs, "the lists in coef do not match the loss and the classes")?;
        require(intercept.len() == outputs, "there must be one intercept for each list in coef")?;
        require(coef.iter().all(|list| list.len() == self.columns()), "the lists in coef differ in length")?;
        require(
            coef.iter().flatten().chain(intercept).all(|number| number.is_finite()),
            "a weight is not finite",
        )
    }
}
