//! Labels, and the classes that they fall into.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};

/// The most classes that a model can have.
pub const MAX_CLASSES: usize = 10_000;

/// The name of a class. Numbers are ordered by value, and words by code point.
#[derive(Debug, Clone, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Label {
    /// A finite number.
    Number(f64),
    /// A word.
    Text(String),
}

impl Label {
    /// For messages, where no control character may reach a terminal.
    pub(crate) fn quoted(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Text(word) => format!("{word:?}"),
        }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Text(word) => word.fmt(formatter),
        }
    }
}

impl From<f64> for Label {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Label {
    fn from(word: &str) -> Self {
        Self::Text(word.to_owned())
    }
}

/// One label per row, borrowed.
#[derive(Debug, Clone, Copy)]
pub enum Labels<'a> {
    /// Values to regress on, or the names of classes.
    Numbers(&'a [f64]),
    /// The names of classes.
    Text(&'a [String]),
}

impl<'a> From<&'a [f64]> for Labels<'a> {
    fn from(numbers: &'a [f64]) -> Self {
        Self::Numbers(numbers)
    }
}

impl<'a> From<&'a Vec<f64>> for Labels<'a> {
    fn from(numbers: &'a Vec<f64>) -> Self {
        Self::Numbers(numbers)
    }
}

impl<'a> From<&'a [String]> for Labels<'a> {
    fn from(words: &'a [String]) -> Self {
        Self::Text(words)
    }
}

impl<'a> From<&'a Vec<String>> for Labels<'a> {
    fn from(words: &'a Vec<String>) -> Self {
        Self::Text(words)
    }
}

impl Labels<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Text(words) => words.len(),
        }
    }

    /// The distinct labels in order, unless there are more than `most`. Numbers must be finite.
    pub(crate) fn classes(&self, most: usize) -> Option<Vec<Label>> {
        match *self {
            Self::Numbers(numbers) => {
                let mut classes = Vec::new();
                // Adding zero makes −0 and 0 one class.
                for number in numbers.iter().map(|number| number + 0.0) {
                    if let Err(place) = classes.binary_search_by(|class: &f64| class.total_cmp(&number)) {
                        if classes.len() == most {
                            return None;
                        }
                        classes.insert(place, number);
                    }
                }
                Some(classes.into_iter().map(Label::Number).collect())
            }
            Self::Text(words) => {
                let mut classes = BTreeSet::new();
                let fits = words.iter().all(|word| !classes.insert(word.as_str()) || classes.len() <= most);
                fits.then(|| classes.into_iter().map(Label::from).collect())
            }
        }
    }

    /// The place of `row`'s label among the sorted `classes`.
    pub(crate) fn class_of(&self, row: usize, classes: &[Label]) -> Option<usize> {
        let compare = |class: &Label| match (class, self) {
            (Label::Number(class), Self::Numbers(numbers)) => class.total_cmp(&(numbers[row] + 0.0)),
            (Label::Text(class), Self::Text(words)) => class.cmp(&words[row]),
            _ => std::cmp::Ordering::Less,
        };
        classes.binary_search_by(compare).ok()
    }
}
