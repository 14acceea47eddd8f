//! Checks the labels, and fits the model that has no weights.

use std::cell::LazyCell;

use super::constants::Constants;
use super::{Hessian, MarginLoss, Observations};
use crate::{Loss, ObjectiveError};

const LEAST_SHARE_OF_ZERO: f64 = NullModel::LEAST_SHARE_OF_ZERO;
/// A class of no weight is best given log-odds of −∞. These stand in, with a loss below any tolerance.
const NEVER: f64 = 100.0;
/// Beyond this many classes, each must have a sample, so that a mistaken count cannot exhaust the memory.
const MOST_EMPTY_CLASSES: usize = 1 << 16;

/// The best model with no weights.
#[derive(Clone)]
pub struct NullModel {
    /// One for each output.
    pub intercepts: Vec<f64>,
    pub(crate) loss: f64,
    /// The mean loss if every sample had its own best prediction, −mean ℓ\*(y, 0), if that is finite.
    pub(crate) infimum: Option<f64>,
    /// The loss's height above the infimum, which no constant added to the loss can change.
    pub(crate) scale: f64,
    /// The mean of the slopes' squares.
    pub(crate) squared_slope: f64,
    /// The loss's bound on its curvature or, if it has none, the mean curvature here.
    pub(crate) curvature: f64,
}

impl NullModel {
    /// Constant labels are met exactly. This share of the loss at zero then stands in for the null model's.
    pub const LEAST_SHARE_OF_ZERO: f64 = 1e-12;

    /// For a loss with one output, or the multinomial loss.
    pub(super) fn new(
        function: &dyn MarginLoss,
        Observations { labels, weights, offsets }: Observations<'_>,
        intercept: bool,
    ) -> Result<Self, ObjectiveError> {
        let (is_multinomial, is_smooth) =
            (function.hessian() == Hessian::ByRow, function.of_entry().is_none_or(Loss::is_smooth));
        let rows = Constants { loss: function, labels, weights, offsets, count: labels.len() };
        if let Some(model) = Self::of_least_squares(&rows, intercept) {
            return Ok(model);
        }
        if is_multinomial && !(2..=MOST_EMPTY_CLASSES).contains(&function.outputs()) {
            require_every_class(function, labels, weights)?;
        }
        let classes = class_weights(function, labels, weights, usize::MAX)?;
        let samples = match &classes {
            Some((classes, totals)) if offsets.is_none() => {
                Constants { labels: classes, weights: Some(totals), ..rows }
            }
            _ => rows,
        };
        let mut intercepts = vec![0.0; function.outputs()];
        // Where the curvature has no bound, the loss at zero may dwarf that of labels that are far from constant.
        let is_steep = is_smooth && function.smoothness().is_infinite();
        let zeros = intercepts.clone();
        let at_zero = LazyCell::new(|| samples.loss(&zeros));
        let overflow =
            ObjectiveError::Overflow { what: if offsets.is_some() { "labels or offsets" } else { "labels" } };
        if !is_steep && !at_zero.is_finite() {
            return Err(overflow);
        }
        if classes.is_none() && labels.iter().all(|y| y.abs() < 1e-130) && labels.iter().any(|&y| y != 0.0) {
            return Err(ObjectiveError::Underflow { what: "labels" });
        }
        let slope_at_zero = LazyCell::new(|| samples.squared_slope(&zeros));
        match &classes {
            _ if !intercept => {}
            Some((_, totals)) if is_multinomial => {
                let logarithms = || totals.iter().map(|total| total.ln());
                let least =
                    logarithms().filter(|logarithm| logarithm.is_finite()).fold(f64::INFINITY, f64::min);
                intercepts = logarithms().map(|logarithm| logarithm.max(least - NEVER)).collect();
                let mean = intercepts.iter().sum::<f64>() / intercepts.len() as f64;
                intercepts.iter_mut().for_each(|intercept| *intercept -= mean);
            }
            Some((_, totals)) if totals.contains(&0.0) => {
                let farthest =
                    offsets.unwrap_or_default().iter().fold(0.0, |far: f64, offset| far.max(offset.abs()));
                intercepts[0] = (NEVER + farthest).copysign(totals[1] - totals[0]);
            }
            _ => match samples.best().filter(|b| b.is_finite()) {
                Some(best) => intercepts[0] = best,
                None => return Err(if at_zero.is_finite() { ObjectiveError::NullModel } else { overflow }),
            },
        }
        let (loss, infimum) = (samples.loss(&intercepts), samples.infimum());
        if !loss.is_finite() {
            return Err(overflow);
        }
        let squared_slope = samples.squared_slope(&intercepts);
        let curvature = match function.smoothness() {
            // That of a quadratic with these slopes and this loss.
            _ if !is_smooth => Some(0.5 * squared_slope / loss).filter(|h| h.is_normal()).unwrap_or(1.0),
            f64::INFINITY => samples.curvature(intercepts[0]),
            bound => bound,
        };
        // With no infimum, the descent that the slopes are sure to allow stands in for the height.
        let height = |loss: f64, squared_slope: f64| {
            infimum.map_or(loss.abs().min(squared_slope / (2.0 * curvature)), |infimum| loss - infimum)
        };
        let height_at_zero =
            || infimum.map_or_else(|| height(*at_zero, *slope_at_zero), |infimum| *at_zero - infimum);
        let (scale, most) = (height(loss, squared_slope), LEAST_SHARE_OF_ZERO * curvature);
        let least_scale = match is_steep {
            true if scale >= most => 0.0,
            true => most.min(LEAST_SHARE_OF_ZERO * height_at_zero()),
            false => LEAST_SHARE_OF_ZERO * height_at_zero(),
        };
        let squared_slope =
            if scale < least_scale { least_scale * *slope_at_zero / height_at_zero() } else { squared_slope };
        Ok(Self {
            intercepts,
            loss,
            infimum,
            scale: scale.max(least_scale).max(0.0),
            squared_slope,
            curvature,
        })
    }

    /// The mean, in two sweeps where the search takes a dozen. `None` for labels that are faulty, tiny or
    /// nearly constant, which are left to the search and its checks.
    fn of_least_squares(samples: &Constants<'_>, intercept: bool) -> Option<Self> {
        (samples.loss.hessian() == Hessian::Constant).then_some(())?;
        let mean = if intercept { -samples.slope(0.0) } else { 0.0 };
        let loss = samples.loss(&[mean]);
        let is_ordinary = (1e-200..1e200).contains(&loss) && loss > LEAST_SHARE_OF_ZERO * mean * mean;
        // A label of no weight is in neither sum.
        (is_ordinary && (samples.weights.is_none() || samples.labels.iter().all(|y| y.is_finite()))).then(
            || Self {
                intercepts: vec![mean],
                loss,
                infimum: Some(0.0),
                scale: loss,
                squared_slope: 2.0 * loss,
                curvature: 1.0,
            },
        )
    }
}

type ClassWeights = (Vec<f64>, Vec<f64>);

/// For a classification, the label and total weight of each class up to the `most`, which then stand for all the samples.
fn class_weights(
    function: &dyn MarginLoss,
    labels: &[f64],
    weights: Option<&[f64]>,
    most: usize,
) -> Result<Option<ClassWeights>, ObjectiveError> {
    let classes: Vec<f64> = match function.of_entry() {
        Some(loss) if loss.is_classification() => {
            check_labels(labels, |y| y.abs() == 1.0, "-1 or +1")?;
            vec![-1.0, 1.0]
        }
        Some(loss) => {
            check_labels(labels, f64::is_finite, "finite")?;
            let fault = |(row, &value)| {
                Some(ObjectiveError::Label { row, value, expected: loss.unmet_requirement(value)? })
            };
            return labels.iter().enumerate().find_map(fault).map_or(Ok(None), Err);
        }
        None => {
            let classes = function.outputs();
            check_labels(
                labels,
                |y| y.fract() == 0.0 && (0.0..classes as f64).contains(&y),
                "the number of a class",
            )?;
            (0..most.min(classes)).map(|class| class as f64).collect()
        }
    };
    let mut totals = vec![0.0; classes.len()];
    for (i, &y) in labels.iter().enumerate() {
        // The cast takes the label −1 to class 0.
        if let Some(total) = totals.get_mut(y as usize) {
            *total += weights.map_or(1.0, |weights| weights[i]);
        }
    }
    Ok(Some((classes, totals)))
}

pub(crate) fn require_every_class(
    function: &dyn MarginLoss,
    labels: &[f64],
    weights: Option<&[f64]>,
) -> Result<(), ObjectiveError> {
    // With more classes than samples, one among the first is sure to be empty.
    let Some((_, totals)) = class_weights(function, labels, weights, labels.len() + 1)? else {
        return Ok(());
    };
    if totals.iter().filter(|&&total| total > 0.0).count() < 2 {
        return Err(ObjectiveError::SingleClass);
    }
    match totals.iter().position(|&total| total == 0.0) {
        Some(class) => Err(ObjectiveError::EmptyClass { class }),
        None => Ok(()),
    }
}

pub(super) fn check_labels(
    labels: &[f64],
    valid: impl Fn(f64) -> bool,
    expected: &'static str,
) -> Result<(), ObjectiveError> {
    let fault = labels.iter().position(|&y| !valid(y));
    fault.map_or(Ok(()), |row| Err(ObjectiveError::Label { row, value: labels[row], expected }))
}
