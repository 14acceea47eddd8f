//! The labels of a LIBSVM file: all numbers, all words or, for prediction, all absent.

use crate::error::{Error, ErrorKind, Result, quoted};
use crate::input::Words;
use crate::{Targets, Warning, buffer};

#[derive(Default)]
pub(super) struct Labels {
    optional: bool,
    /// The first row's line and label, which settle the kind.
    first: Option<(u64, String)>,
    targets: Option<Targets>,
    words: Words,
}

impl Labels {
    pub(super) fn new(optional: bool) -> Self {
        Self { optional, ..Self::default() }
    }

    /// Adds a row's label, which is empty if the row has none.
    pub(super) fn push(&mut self, label: &[u8], line: u64) -> Result<()> {
        let number = fast_float2::parse::<f64, _>(label).ok();
        if number.is_some_and(|number| !number.is_finite()) {
            let message = format!("the label {} is not a finite number", quoted(label));
            return Err(Error::new(ErrorKind::Value, message));
        }
        if number.is_none() && label.contains(&b',') {
            let message = format!("multilabel rows are not supported: {} must be one label", quoted(label));
            return Err(Error::new(ErrorKind::Syntax, message));
        }
        if label.is_empty() && !self.optional {
            return Err(Error::new(ErrorKind::Missing, "the row has no label"));
        }
        let (first_line, first) = self.first.get_or_insert_with(|| {
            self.targets = match number {
                Some(_) => Some(Targets::Numbers(Vec::new())),
                None => (!label.is_empty()).then_some(Targets::Text(Vec::new())),
            };
            (line, describe(label))
        });
        match (&mut self.targets, number) {
            // Adding zero turns -0 into 0, which would otherwise be another class to a total order.
            (Some(Targets::Numbers(numbers)), Some(number)) => buffer::push(numbers, number + 0.0),
            (Some(Targets::Text(words)), None) if !label.is_empty() => {
                buffer::push(words, buffer::owned(&self.words.decode(label, line))?)
            }
            (None, _) if label.is_empty() => Ok(()),
            _ => {
                let message = format!(
                    "this row has {}, but line {first_line} has {first}; labels must be all numbers or all words",
                    describe(label)
                );
                Err(Error::new(ErrorKind::Value, message))
            }
        }
    }

    pub(super) fn warning(&self) -> Option<Warning> {
        self.words.warning()
    }

    pub(super) fn into_targets(self) -> Option<Targets> {
        self.targets
    }
}

fn describe(label: &[u8]) -> String {
    if label.is_empty() { "no label".into() } else { format!("the label {}", quoted(label)) }
}
