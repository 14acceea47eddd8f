//! What a fit must know of all the rows before it can state its objective.

use catalyst_losses::internal::Double;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::Result;
use crate::link::NamedLoss;
use crate::message::Classes;

/// More distinct labels than this are not listed.
pub(crate) const MOST_CLASSES: usize = 10_000;

/// A distinct label. Numbers are ordered by value, and words by code point.
#[derive(Debug, Clone, PartialEq, PartialOrd, Serialize, Deserialize)]
pub enum Class {
    /// A finite number.
    Number(f64),
    /// A word.
    Text(String),
}

/// The sizes, classes and weighted moments of some rows.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Survey {
    /// The loss that the labels were checked against.
    pub(crate) loss: Option<NamedLoss>,
    pub(crate) rows: usize,
    pub(crate) total_weight: f64,
    pub(crate) has_words: bool,
    pub(crate) has_offsets: bool,
    /// Each class with its total weight, unless there are too many.
    pub(crate) classes: Option<Classes>,
    /// The factors that the weights were multiplied by.
    pub(crate) class_factors: Classes,
    /// The weighted sums of the labels and of the offsets.
    pub(crate) outcomes: [f64; 2],
    /// Under the log link: the logarithms of the two sums whose ratio is the best constant mean.
    pub(crate) log_sums: Option<[f64; 2]>,
    pub(crate) columns: Vec<Column>,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Column {
    pub(crate) nonzeros: usize,
    pub(crate) mean: f64,
    /// What rounding took from the mean. Far from zero, it is not small beside the spread.
    pub(crate) remainder: f64,
    pub(crate) variance: f64,
}

impl Column {
    pub(crate) fn mean_square(&self) -> f64 {
        self.variance + self.mean * self.mean
    }

    /// Whether its deviation is more than the rounding error of its mean.
    pub(crate) fn varies(&self) -> bool {
        self.variance > (1e-14 * self.mean).powi(2) && self.variance.is_normal()
    }
}

impl Survey {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns.len()
    }

    /// The sum of the rows' weights.
    pub fn total_weight(&self) -> f64 {
        self.total_weight
    }

    /// Whether the labels are words.
    pub fn has_words(&self) -> bool {
        self.has_words
    }

    /// Whether any shard has offsets.
    pub fn has_offsets(&self) -> bool {
        self.has_offsets
    }

    /// The distinct labels in order, each with its total weight. `None` under a regression's loss, or if there
    /// are over 10,000.
    pub fn classes(&self) -> Option<&[(Class, f64)]> {
        self.classes.as_deref()
    }

    /// Each column's mean and variance.
    #[doc(hidden)]
    pub fn moments(&self) -> impl Iterator<Item = (f64, f64)> {
        self.columns.iter().map(|column| (column.mean, column.variance))
    }

    pub(crate) fn merge(mut self, other: Self) -> Result<Self> {
        if self.columns() != other.columns() {
            let (own, others) = (self.columns(), other.columns());
            return Err(Error::Mismatch(format!("some shards have {own} columns, and others {others}")));
        }
        if self.rows == 0 || other.rows == 0 {
            return Ok(if self.rows == 0 { other } else { self });
        }
        if self.has_words != other.has_words {
            return Err(Error::Mismatch("some shards have words as labels, and others numbers".into()));
        }
        // The update of Chan, Golub and LeVeque, which subtracts no squares.
        let total = self.total_weight + other.total_weight;
        let [kept, share] = [&self, &other].map(|part| part.total_weight / total.max(f64::MIN_POSITIVE));
        for (own, added) in self.columns.iter_mut().zip(&other.columns) {
            let step = (added.mean - own.mean) + (added.remainder - own.remainder);
            own.nonzeros += added.nonzeros;
            // From the heavier side, so that a part of no weight leaves no trace.
            let (base, shift) = if kept >= share { (&*own, share * step) } else { (added, -kept * step) };
            let mean = Double::sum(base.mean, base.remainder + shift);
            (own.mean, own.remainder) = (mean.high, mean.low);
            own.variance = kept * own.variance + share * added.variance + kept * share * step * step;
        }
        self.outcomes.iter_mut().zip(other.outcomes).for_each(|(sum, term)| *sum += term);
        for (sum, term) in self.log_sums.iter_mut().flatten().zip(other.log_sums.into_iter().flatten()) {
            let (greater, less) = (sum.max(term), sum.min(term));
            *sum = if less.is_finite() { greater + (less - greater).exp().ln_1p() } else { greater };
        }
        self.classes = self.classes.zip(other.classes).and_then(|(own, added)| tally([own, added].concat()));
        self.has_offsets |= other.has_offsets;
        Ok(Self { rows: self.rows + other.rows, total_weight: total, ..self })
    }
}

/// Sorts the classes and adds up the weights of equal ones. `None` if there are too many.
pub(crate) fn tally(mut classes: Classes) -> Option<Classes> {
    classes.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
    classes.dedup_by(|later, first| {
        let is_repeat = later.0 == first.0;
        first.1 += if is_repeat { later.1 } else { 0.0 };
        is_repeat
    });
    (classes.len() <= MOST_CLASSES).then_some(classes)
}
