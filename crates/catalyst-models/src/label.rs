//! Labels, and the classes that they fall into.

use std::collections::BTreeSet;

use catalyst_losses::LossKind;
use catalyst_predict::Label;

/// The most classes that a model can have.
pub const MAX_CLASSES: usize = 10_000;
/// Whole numbers with more distinct values than this are taken for quantities.
const MOST_GUESSED_CLASSES: usize = 20;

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

/// The default for `labels`. `total_weight` is their count, had rows been repeated and not weighted.
pub(crate) fn loss_suiting(labels: Labels<'_>, total_weight: f64) -> LossKind {
    let (classes, are_words) = (labels.classes(MOST_GUESSED_CLASSES), matches!(labels, Labels::Text(_)));
    loss_suiting_classes(classes.as_deref(), are_words, total_weight.max(labels.len() as f64))
}

/// The same from the distinct labels, unless they were too many to list.
pub(crate) fn loss_suiting_classes(classes: Option<&[Label]>, are_words: bool, rows: f64) -> LossKind {
    let is_whole = |class: &Label| matches!(class, Label::Number(number) if number.fract() == 0.0);
    match classes.filter(|classes| classes.len() <= MOST_GUESSED_CLASSES) {
        Some(classes) if classes.len() <= 2 => LossKind::Logistic,
        _ if are_words => LossKind::Multinomial,
        Some(classes) if classes.iter().all(is_whole) && rows >= 2.0 * classes.len() as f64 => {
            LossKind::Multinomial
        }
        _ => LossKind::Square,
    }
}
