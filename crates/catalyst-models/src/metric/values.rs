//! The metrics of a regression.

use std::sync::Arc;

use catalyst_linalg::Row;
use catalyst_losses::internal::{Observations, SharedLoss, best_constant};
use catalyst_losses::{Loss, ObjectiveError};

use super::{Metric, Shares};
use crate::error::Result;
use crate::{Error, LossKind, Model, Predictions};

/// A plain mean of squares within this range has lost nothing to overflow or underflow.
const SAFE_SQUARES: std::ops::Range<f64> = 1e-280..1e280;

/// The error of each target.
pub(super) fn tally(
    metric: Metric,
    predictions: &Predictions<'_>,
    values: &[f64],
    shares: &Shares<'_>,
) -> Result<Vec<f64>> {
    let (model, count) = (predictions.model, predictions.model.outputs());
    let has_link = matches!(metric, Metric::Deviance | Metric::D2);
    let scores = if has_link { predictions.inner.linear_scores() } else { predictions.scores() };
    if count == 1 {
        return Ok(vec![error(metric, model, scores, values, shares)?]);
    }
    (0..count)
        .map(|k| error(metric, model, &column(scores, k, count), &column(values, k, count), shares))
        .collect()
}

pub(super) fn column(table: &[f64], k: usize, width: usize) -> Vec<f64> {
    table.iter().skip(k).step_by(width).copied().collect()
}

fn error(metric: Metric, model: &Model, scores: &[f64], values: &[f64], shares: &Shares<'_>) -> Result<f64> {
    let residuals: Vec<f64> = values.iter().zip(scores).map(|(y, z)| y - z).collect();
    Ok(match metric {
        Metric::Deviance | Metric::D2 => return deviance(model, scores, values, shares),
        Metric::Mae => shares.mean(|row| residuals[row].abs()),
        Metric::Pinball => {
            let quantile =
                model.loss_parameter().filter(|_| model.loss() == LossKind::Quantile).unwrap_or(0.5);
            shares.mean(|row| (quantile * residuals[row]).max((quantile - 1.0) * residuals[row]))
        }
        _ => root_mean_square(&residuals, shares),
    })
}

/// The standard deviation.
pub(super) fn deviation(values: &[f64], shares: &Shares<'_>) -> f64 {
    // Measured from one of the labels, so that constant labels have a spread of exactly 0.
    let anchor = shares.rows().next().map_or(0.0, |row| values[row]);
    let centre = shares.mean(|row| values[row] - anchor);
    root_mean_square(&values.iter().map(|y| y - anchor - centre).collect::<Vec<_>>(), shares)
}

fn root_mean_square(terms: &[f64], shares: &Shares<'_>) -> f64 {
    let plain = shares.weights.is_none().then(|| Row::dense(terms).squared_norm() / terms.len() as f64);
    if let Some(mean_square) = plain.filter(|mean_square| SAFE_SQUARES.contains(mean_square)) {
        return mean_square.sqrt();
    }
    // Scaled by the largest term, so that no square overflows or underflows.
    let unit = shares.rows().fold(f64::MIN_POSITIVE, |unit, row| terms[row].abs().max(unit)).min(f64::MAX);
    unit * shares.mean(|row| (terms[row] / unit).powi(2)).sqrt()
}

fn deviance(model: &Model, scores: &[f64], values: &[f64], shares: &Shares<'_>) -> Result<f64> {
    let loss = model.loss().function(model.loss_parameter())?;
    let loss = loss.ok_or_else(|| Error::Options("the loss has no deviance".into()))?;
    let fault =
        |(row, &value)| Some(ObjectiveError::Label { row, value, expected: loss.unmet_requirement(value)? });
    values.iter().enumerate().find_map(fault).map_or(Ok(()), Err)?;
    Ok(2.0 * shares.mean(|row| loss.value(values[row], scores[row])))
}

/// The deviance of the best constant beside the offsets.
pub(super) fn null_deviance(
    loss: &Arc<dyn Loss>,
    values: &[f64],
    offsets: Option<&[f64]>,
    shares: &Shares<'_>,
) -> f64 {
    let weights: Vec<f64> = (0..values.len()).map(|row| shares.of(row)).collect();
    let rows = Observations { labels: values, weights: Some(&weights), offsets };
    let constant = best_constant(&*SharedLoss::entrywise(Arc::clone(loss), 1), rows).unwrap_or_default();
    let null = 2.0
        * shares.mean(|row| loss.value(values[row], constant + offsets.map_or(0.0, |offsets| offsets[row])));
    let is_constant =
        offsets.is_none() && shares.rows().zip(shares.rows().skip(1)).all(|(a, b)| values[a] == values[b]);
    if is_constant || constant.is_infinite() || shares.rows().nth(1).is_none() { 0.0 } else { null.max(0.0) }
}
