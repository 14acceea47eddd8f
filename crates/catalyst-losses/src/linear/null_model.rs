//! Checks the labels, and fits the model that has no weights.

use super::link::Link;
use super::tiles::{LONGEST_TILE, split, tile_sum};
use crate::ObjectiveError;
use crate::loss::rising_root;
use crate::sum::compensated;

pub(super) struct NullModel {
    pub(super) intercepts: Vec<f64>,
    /// The null model's loss, kept above the rounding error of fitting constant labels.
    pub(super) scale: f64,
}

impl NullModel {
    /// `weights` have a mean of 1.
    pub(super) fn new(
        link: &Link<'_>,
        labels: &[f64],
        weights: Option<&[f64]>,
        intercept: bool,
    ) -> Result<Self, ObjectiveError> {
        let classes = class_weights(link, labels, weights)?;
        let samples = match &classes {
            Some((classes, totals)) => {
                Constants { link, labels: classes, weights: Some(totals), count: labels.len() }
            }
            None => Constants { link, labels, weights, count: labels.len() },
        };
        let mut intercepts = vec![0.0; link.outputs()];
        let at_zero = samples.loss(&intercepts);
        if !at_zero.is_finite() {
            return Err(ObjectiveError::Overflow { what: "labels" });
        }
        if classes.is_none() && labels.iter().all(|y| y.abs() < 1e-130) && labels.iter().any(|&y| y != 0.0) {
            return Err(ObjectiveError::Underflow { what: "labels" });
        }
        match (link, &classes) {
            _ if !intercept => return Ok(Self { intercepts, scale: at_zero.abs() }),
            (Link::Softmax(count), Some((_, totals))) => {
                let mean = totals.iter().map(|total| total.ln()).sum::<f64>() / *count as f64;
                intercepts = totals.iter().map(|total| total.ln() - mean).collect();
            }
            _ => intercepts[0] = samples.best(if classes.is_some() { 0.0 } else { labels[0] }),
        }
        Ok(Self { scale: samples.loss(&intercepts).abs().max(1e-12 * at_zero.abs()), intercepts })
    }
}

type ClassWeights = (Vec<f64>, Vec<f64>);

/// For a classification, each class's label and total weight, which then stand for all the samples.
fn class_weights(
    link: &Link<'_>,
    labels: &[f64],
    weights: Option<&[f64]>,
) -> Result<Option<ClassWeights>, ObjectiveError> {
    let classes: Vec<f64> = match link {
        Link::Scalar(loss) if loss.is_classification() => {
            check(labels, |y| y.abs() == 1.0, "-1 or +1")?;
            vec![-1.0, 1.0]
        }
        Link::Scalar(_) => return check(labels, f64::is_finite, "finite").map(|()| None),
        Link::Softmax(classes) => {
            check(
                labels,
                |y| y.fract() == 0.0 && (0.0..*classes as f64).contains(&y),
                "the number of a class",
            )?;
            // With more classes than samples, one among the first is sure to be empty.
            (0..labels.len().saturating_add(1).min(*classes)).map(|class| class as f64).collect()
        }
    };
    let mut totals = vec![0.0; classes.len()];
    for (i, &y) in labels.iter().enumerate() {
        // The cast takes the label −1 to class 0.
        if let Some(total) = totals.get_mut(y as usize) {
            *total += weights.map_or(1.0, |weights| weights[i]);
        }
    }
    if totals.iter().filter(|&&total| total > 0.0).count() < 2 {
        return Err(ObjectiveError::SingleClass);
    }
    match totals.iter().position(|&total| total == 0.0) {
        Some(class) => Err(ObjectiveError::EmptyClass { class }),
        None => Ok(Some((classes, totals))),
    }
}

fn check(labels: &[f64], valid: impl Fn(f64) -> bool, expected: &'static str) -> Result<(), ObjectiveError> {
    let fault = labels.iter().position(|&y| !valid(y));
    fault.map_or(Ok(()), |row| Err(ObjectiveError::Label { row, value: labels[row], expected }))
}

/// The mean loss of predicting one constant.
struct Constants<'c> {
    link: &'c Link<'c>,
    labels: &'c [f64],
    weights: Option<&'c [f64]>,
    count: usize,
}

impl Constants<'_> {
    fn mean(&self, fill: impl Fn(&[f64], &mut [f64])) -> f64 {
        let tiles = split(0..self.labels.len(), LONGEST_TILE);
        let sum = |rows: std::ops::Range<usize>| {
            tile_sum(rows.clone(), self.weights, |out| fill(&self.labels[rows], out))
        };
        compensated(tiles.map(sum)) / self.count as f64
    }

    fn loss(&self, prediction: &[f64]) -> f64 {
        let margins = prediction.repeat(LONGEST_TILE.min(self.labels.len()));
        self.mean(|labels, out| self.link.values(labels, &margins, out))
    }

    /// The best constant, for a loss with one output.
    fn best(&self, start: f64) -> f64 {
        let slope = |z: f64| {
            self.mean(|labels, out| {
                out.fill(z);
                self.link.slopes(labels, out);
            })
        };
        let at_start = slope(start);
        // The first step cannot overshoot. It grows until it does.
        let mut step = -at_start / self.link.smoothness();
        while step != 0.0 && step.is_finite() {
            let at_end = slope(start + step);
            if at_end * at_start.signum() <= 1e-14 * at_start.abs() {
                return rising_root(slope, (start, at_start), (start + step, at_end), 1e-14);
            }
            step *= 8.0;
        }
        start
    }
}
