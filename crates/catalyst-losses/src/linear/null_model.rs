//! Checks the labels, and fits the model that has no weights.

use super::link::Link;
use crate::loss::rising_root;
use crate::sum::compensated;
use crate::{Loss, ObjectiveError};

pub(super) struct NullModel {
    pub(super) intercepts: Vec<f64>,
    /// The null model's loss, kept above the rounding error of fitting constant labels.
    pub(super) scale: f64,
}

impl NullModel {
    pub(super) fn new(
        link: &Link<'_>,
        labels: &[f64],
        weight: &dyn Fn(usize) -> f64,
        intercept: bool,
    ) -> Result<Self, ObjectiveError> {
        let shares = label_shares(link, labels, weight)?;
        let mut intercepts = vec![0.0; link.outputs()];
        let loss = |z: &[f64]| compensated(shares.iter().map(|&(y, share)| share * link.value(y, z)));
        let at_zero = loss(&intercepts);
        if !at_zero.is_finite() {
            return Err(ObjectiveError::Overflow { what: "labels" });
        }
        if !intercept {
            return Ok(Self { intercepts, scale: at_zero.abs() });
        }
        match link {
            Link::Scalar(loss) => intercepts[0] = best_constant(loss.as_ref(), &shares),
            Link::Softmax(classes) => {
                let mean = shares.iter().map(|(_, share)| share.ln()).sum::<f64>() / *classes as f64;
                intercepts = shares.iter().map(|(_, share)| share.ln() - mean).collect();
            }
        }
        Ok(Self { scale: loss(&intercepts).abs().max(1e-12 * at_zero.abs()), intercepts })
    }
}

/// Labels with their shares of the total weight: one pair per class, or per sample in a regression.
fn label_shares(
    link: &Link<'_>,
    labels: &[f64],
    weight: &dyn Fn(usize) -> f64,
) -> Result<Vec<(f64, f64)>, ObjectiveError> {
    let check = |valid: &dyn Fn(f64) -> bool, expected| match labels.iter().position(|&y| !valid(y)) {
        Some(row) => Err(ObjectiveError::Label { row, value: labels[row], expected }),
        None => Ok(()),
    };
    let share = |i: usize| weight(i) / labels.len() as f64;
    let mut shares: Vec<(f64, f64)> = match link {
        Link::Scalar(loss) if loss.is_classification() => {
            check(&|y| y.abs() == 1.0, "-1 or +1")?;
            vec![(-1.0, 0.0), (1.0, 0.0)]
        }
        Link::Scalar(_) => {
            check(&f64::is_finite, "finite")?;
            return Ok(labels.iter().enumerate().map(|(i, &y)| (y, share(i))).collect());
        }
        Link::Softmax(classes) => {
            check(&|y| y.fract() == 0.0 && (0.0..*classes as f64).contains(&y), "the number of a class")?;
            // With more classes than samples, one among the first is sure to be empty.
            (0..labels.len().saturating_add(1).min(*classes)).map(|class| (class as f64, 0.0)).collect()
        }
    };
    for (i, &y) in labels.iter().enumerate() {
        // The cast takes the label −1 to class 0.
        shares.get_mut(y as usize).into_iter().for_each(|(_, total)| *total += share(i));
    }
    if shares.iter().filter(|(_, share)| *share > 0.0).count() < 2 {
        return Err(ObjectiveError::SingleClass);
    }
    match shares.iter().position(|(_, share)| *share == 0.0) {
        Some(class) => Err(ObjectiveError::EmptyClass { class }),
        None => Ok(shares),
    }
}

fn best_constant(loss: &dyn Loss, shares: &[(f64, f64)]) -> f64 {
    let slope = |z: f64| compensated(shares.iter().map(|&(y, share)| share * loss.derivative(y, z)));
    let start = if loss.is_classification() { 0.0 } else { shares[0].0 };
    let at_start = slope(start);
    // The first step cannot overshoot. It grows until it does.
    let mut step = -at_start / loss.smoothness();
    while step != 0.0 && step.is_finite() {
        let at_end = slope(start + step);
        if at_end * at_start.signum() <= 0.0 {
            return rising_root(slope, (start, at_start), (start + step, at_end), 1e-14);
        }
        step *= 8.0;
    }
    start
}
