//! A shard's side of a round.

mod block;
mod evaluate;
mod survey;

use std::cmp::Ordering;

use catalyst_linalg::Rows;
use catalyst_losses::ObjectiveError;

use crate::error::Result;
use crate::message::{Answer, Classes, Question};
use crate::{Class, Error, Reply, Request};

/// Some of the rows, perhaps none, with their labels. Everything is borrowed, and nothing is kept between rounds.
#[derive(Clone, Copy)]
#[must_use]
pub struct Shard<'a> {
    matrix: &'a dyn Rows,
    labels: &'a [f64],
    words: Option<&'a [String]>,
    weights: Option<&'a [f64]>,
    offsets: Option<&'a [f64]>,
}

impl<'a> Shard<'a> {
    /// Rows of equal weight. They are checked when they are surveyed.
    pub fn new(matrix: &'a dyn Rows, labels: &'a [f64]) -> Self {
        Self { matrix, labels, words: None, weights: None, offsets: None }
    }

    /// Makes each label the place, from 0, of its row's class in `words`. Each shard may have a list of its own.
    pub fn words(self, words: impl Into<Option<&'a [String]>>) -> Self {
        Self { words: words.into(), ..self }
    }

    /// Sets the sample weights.
    pub fn weights(self, weights: impl Into<Option<&'a [f64]>>) -> Self {
        Self { weights: weights.into(), ..self }
    }

    /// Adds a fixed number to each row's score.
    pub fn offsets(self, offsets: impl Into<Option<&'a [f64]>>) -> Self {
        Self { offsets: offsets.into(), ..self }
    }

    /// This shard's part of a round. It runs on the current `rayon` pool, and does not depend on its size.
    pub fn answer(&self, request: &Request) -> Result<Reply> {
        let expected = self.matrix.nrows();
        let lists =
            [("labels", Some(self.labels)), ("sample weights", self.weights), ("offsets", self.offsets)];
        for (what, list) in lists {
            if let Some(found) = list.map(<[f64]>::len).filter(|&found| found != expected) {
                return Err(ObjectiveError::Length { what, expected, found }.into());
            }
        }
        Ok(Reply(match &request.0 {
            Question::Survey(loss, class_factors) => Answer::Survey(self.survey(*loss, class_factors)?),
            Question::Probe(labelling, probe) => Answer::Probed(self.probe(labelling, probe)?),
            Question::Evaluate(evaluation) => Answer::Sums(self.evaluate(evaluation)?),
        }))
    }

    /// The place of each row's label among `classes`. It is empty if they are.
    fn places(&self, classes: &Classes) -> Result<Vec<usize>> {
        if classes.is_empty() {
            return Ok(Vec::new());
        }
        let find = |label: Class| {
            classes.binary_search_by(|(class, _)| class.partial_cmp(&label).unwrap_or(Ordering::Less)).ok()
        };
        let of_words: Option<Vec<_>> =
            self.words.map(|words| words.iter().map(|word| find(Class::Text(word.clone()))).collect());
        let place = |&label: &f64| match &of_words {
            Some(places) => places.get(label as usize).copied().flatten(),
            None => find(Class::Number(label)),
        };
        self.labels
            .iter()
            .map(place)
            .collect::<Option<_>>()
            .ok_or_else(|| Error::changed("there is a new class"))
    }

    /// Each row's weight times the factor of its class, over `total`.
    fn shares(&self, classes: &Classes, places: &[usize], total: f64) -> Vec<f64> {
        let factor = |row: usize| places.get(row).map_or(1.0, |&place| classes[place].1);
        let weight = |row: usize| self.weights.map_or(1.0, |weights| weights[row]);
        (0..self.labels.len()).map(|row| weight(row) * factor(row) / total).collect()
    }
}
