//! The first round: checks, classes and moments.

use catalyst_losses::internal::{Double, compensated, dot};
use catalyst_losses::{Loss, ObjectiveError};

use super::Shard;
use crate::error::Result;
use crate::link::NamedLoss;
use crate::message::Classes;
use crate::survey::{Column, MOST_CLASSES, tally};
use crate::{Class, Survey};

impl Shard<'_> {
    pub(super) fn survey(&self, loss: Option<NamedLoss>, class_factors: &Classes) -> Result<Survey> {
        let is_regression = loss.is_some_and(|loss| !loss.kind.is_classification());
        let function = loss.filter(|_| is_regression).map(|loss| loss.function(1)).transpose()?;
        let regression = function.as_ref().and_then(|function| function.of_entry());
        self.check_labels(regression)?;
        self.check_weights_and_offsets()?;
        let weights = self.shares(class_factors, &self.places(class_factors)?, 1.0);
        let total_weight = compensated(weights.iter().copied());
        Ok(Survey {
            loss,
            rows: self.labels.len(),
            total_weight,
            has_words: self.words.is_some(),
            has_offsets: self.offsets.is_some(),
            classes: (!is_regression).then(|| self.classes(&weights)).flatten(),
            class_factors: class_factors.clone(),
            outcomes: [dot(self.labels, &weights), dot(self.offsets.unwrap_or_default(), &weights)],
            log_sums: regression.and_then(|loss| loss.log_sums(self.labels, Some(&weights), self.offsets)),
            columns: self.columns(&weights, total_weight)?,
        })
    }

    fn check_labels(&self, regression: Option<&dyn Loss>) -> Result<()> {
        for (row, &value) in self.labels.iter().enumerate() {
            let expected = match (self.words, regression) {
                _ if !value.is_finite() => Some("finite"),
                (Some(words), _) => (value.fract() != 0.0 || !(0.0..words.len() as f64).contains(&value))
                    .then_some("the place of a word"),
                (_, Some(loss)) => loss.unmet_requirement(value),
                _ => None,
            };
            if let Some(expected) = expected {
                return Err(ObjectiveError::Label { row, value, expected }.into());
            }
        }
        Ok(())
    }

    fn check_weights_and_offsets(&self) -> Result<(), ObjectiveError> {
        let (weights, offsets) = (self.weights.unwrap_or_default(), self.offsets.unwrap_or_default());
        if let Some(row) = weights.iter().position(|weight| !(0.0..f64::INFINITY).contains(weight)) {
            return Err(ObjectiveError::Weight { row, value: weights[row] });
        }
        let fault = offsets.iter().position(|offset| !offset.is_finite());
        fault.map_or(Ok(()), |row| Err(ObjectiveError::Offset { row, value: offsets[row] }))
    }

    fn classes(&self, weights: &[f64]) -> Option<Classes> {
        let mut totals: Vec<(f64, f64)> = Vec::new();
        // Adding zero makes −0 and 0 one class.
        for (label, &weight) in self.labels.iter().map(|label| label + 0.0).zip(weights) {
            match totals.binary_search_by(|(known, _)| known.total_cmp(&label)) {
                Ok(place) => totals[place].1 += weight,
                Err(_) if totals.len() == MOST_CLASSES => return None,
                Err(place) => totals.insert(place, (label, weight)),
            }
        }
        let class = |label: f64| match self.words {
            Some(words) => Class::Text(words[label as usize].clone()),
            None => Class::Number(label),
        };
        tally(totals.into_iter().map(|(label, total)| (class(label), total)).collect())
    }

    /// In two passes, so that a column far from zero loses no digits.
    fn columns(&self, weights: &[f64], total: f64) -> Result<Vec<Column>> {
        let shares: Vec<f64> = weights.iter().map(|weight| weight / total.max(f64::MIN_POSITIVE)).collect();
        let mut means = vec![0.0; self.matrix.ncols()];
        self.matrix.add_transposed(0..shares.len(), &shares, &mut means);
        // For each column: its nonzeros, their share, and their weighted deviations and squared deviations.
        let (mut sums, mut is_finite) = (vec![[0.0; 4]; means.len()], true);
        for (i, &share) in shares.iter().enumerate() {
            self.matrix.row(i).for_each(|j, value| {
                is_finite &= value.is_finite();
                if value != 0.0 && share > 0.0 {
                    let (deviation, sums) = (value - means[j], &mut sums[j]);
                    let terms = [1.0, share, share * deviation, share * deviation * deviation];
                    *sums = std::array::from_fn(|k| sums[k] + terms[k]);
                }
            });
            if !is_finite {
                return Err(self.non_finite_value(i).into());
            }
        }
        let used = shares.iter().filter(|&&share| share > 0.0).count() as f64;
        let column = |([count, share, sum, squares], mean): ([f64; 4], f64)| {
            let of_zeros = if count < used { (1.0 - share).max(0.0) } else { 0.0 };
            let (residual, squares) = (sum - of_zeros * mean, squares + of_zeros * mean * mean);
            let variance = (squares - residual * residual).clamp(0.0, f64::INFINITY);
            let Double { high: mean, low: remainder } = Double::sum(mean, residual);
            Column { nonzeros: count as usize, mean, remainder, variance }
        };
        Ok(sums.into_iter().zip(means).map(column).collect())
    }

    fn non_finite_value(&self, row: usize) -> ObjectiveError {
        let mut first = None;
        self.matrix
            .row(row)
            .for_each(|j, value| first = first.or((!value.is_finite()).then_some((j, value))));
        let (column, value) = first.unwrap_or_default();
        ObjectiveError::NonFiniteValue { row, column, value }
    }
}
