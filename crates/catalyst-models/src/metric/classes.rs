//! The metrics of a classifier.

use super::{Metric, Shares};
use crate::{LossKind, Predictions};

pub(super) fn tally(
    metric: Metric,
    predictions: &Predictions<'_>,
    classes: &[Option<usize>],
    shares: &Shares<'_>,
) -> Vec<f64> {
    vec![match metric {
        Metric::Accuracy => shares.mean(|row| f64::from(predictions.class(row) == classes[row])),
        Metric::Auc => return ranking_scores(predictions),
        _ => shares.mean(|row| {
            classes[row].map_or(f64::INFINITY, |class| -predictions.inner.log_probability(row, class))
        }),
    }]
}

/// Row after row, a score for each class, or for the greater of two.
fn ranking_scores(predictions: &Predictions<'_>) -> Vec<f64> {
    let (model, count) = (predictions.model, predictions.model.classes().len());
    if model.loss() != LossKind::Multinomial {
        return predictions.scores().to_vec();
    }
    // These scores rank rows only once they are normalised.
    let of_row = |row: usize| {
        predictions.inner.log_probabilities(row).into_iter().flatten().skip(usize::from(count == 2))
    };
    (0..predictions.rows()).flat_map(of_row).collect()
}

/// The mean area over the classes that have one, and the influence on it of each of the `sets`. `rows` has each row's
/// set, class and weight.
pub(super) fn mean_area(
    scores: &[f64],
    rows: &[(usize, Option<usize>, f64)],
    sets: usize,
) -> Option<(f64, Vec<f64>)> {
    let (width, mut influences) = (scores.len() / rows.len(), vec![0.0; sets]);
    let of_output =
        |k: usize| {
            let class = if width == 1 { 1 } else { k };
            let ranked =
                rows.iter().zip(scores[k..].iter().step_by(width)).map(|(&(set, own, weight), &score)| {
                    Ranked { score, weight, set, is_positive: own == Some(class) }
                });
            area(ranked.filter(|row| row.weight > 0.0).collect(), &mut influences)
        };
    let areas: Vec<f64> = (0..width).filter_map(of_output).collect();
    let count = areas.len() as f64;
    influences.iter_mut().for_each(|influence| *influence /= count);
    (count > 0.0).then(|| (areas.iter().sum::<f64>() / count, influences))
}

struct Ranked {
    score: f64,
    weight: f64,
    set: usize,
    is_positive: bool,
}

/// `None` if all rows are on one side. Adds each row's influence, which is DeLong's, to that of its set.
fn area(mut rows: Vec<Ranked>, influences: &mut [f64]) -> Option<f64> {
    rows.sort_by(|a, b| a.score.total_cmp(&b.score));
    let weight = |rows: &[Ranked], side: bool| {
        rows.iter().filter(|row| row.is_positive == side).map(|row| row.weight).sum::<f64>()
    };
    // For each row, the weight of the other side that scores lower, a tie counting half.
    let mut lower = Vec::with_capacity(rows.len());
    let (mut positives, mut negatives, mut wins) = (0.0, 0.0, 0.0);
    for tied in rows.chunk_by(|a, b| a.score == b.score) {
        let (positive, negative) = (weight(tied, true), weight(tied, false));
        let passed = (negatives + 0.5 * negative, positives + 0.5 * positive);
        lower.extend(tied.iter().map(|row| if row.is_positive { passed.0 } else { passed.1 }));
        wins += positive * passed.0;
        (positives, negatives) = (positives + positive, negatives + negative);
    }
    let area = (positives > 0.0 && negatives > 0.0).then(|| wins / (positives * negatives))?;
    for (row, lower) in rows.iter().zip(lower) {
        let (won, side) = if row.is_positive {
            (lower / negatives, positives)
        } else {
            (1.0 - lower / positives, negatives)
        };
        influences[row.set] += row.weight / side * (won - area);
    }
    Some(area)
}
