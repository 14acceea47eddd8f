//! Checks the labels, and fits the model that has no weights.

use std::cell::LazyCell;

use super::constants::Constants;
use super::link::Link;
use crate::ObjectiveError;
use crate::loss::targets::Targets;
use crate::proof::Profile;

const LEAST_SHARE_OF_ZERO: f64 = Profile::LEAST_SHARE_OF_ZERO;
/// A class of no weight is best given log-odds of −∞. These stand in, with a loss below any tolerance.
const NEVER: f64 = 100.0;
/// Beyond this many classes, each must have a sample, so that a mistaken count cannot exhaust the memory.
const MOST_EMPTY_CLASSES: usize = 1 << 16;

#[derive(Clone)]
pub(super) struct NullModel {
    pub(super) intercepts: Vec<f64>,
    pub(super) loss: f64,
    /// The mean loss if every sample had its own best prediction, −mean ℓ\*(y, 0), if that is finite.
    pub(super) infimum: Option<f64>,
    /// The loss's height above the infimum, which no constant added to the loss can change.
    pub(super) scale: f64,
    /// The mean of the slopes' squares.
    pub(super) squared_slope: f64,
    /// The loss's bound on its curvature or, if it has none, the mean curvature here.
    pub(super) curvature: f64,
}

impl NullModel {
    /// `weights` have a mean of 1.
    pub(super) fn new(
        link: &Link<'_>,
        labels: &[f64],
        (weights, offsets): (Option<&[f64]>, Option<&[f64]>),
        intercept: bool,
    ) -> Result<Self, ObjectiveError> {
        if let Link::Targets(targets) = link {
            return Self::of_targets(targets, labels, weights, intercept);
        }
        let rows = Constants { link, labels, weights, offsets, count: labels.len() };
        if let Some(model) = Self::of_least_squares(&rows, intercept) {
            return Ok(model);
        }
        if matches!(link, Link::Softmax(count) if !(2..=MOST_EMPTY_CLASSES).contains(count)) {
            require_every_class(link, labels, weights)?;
        }
        let classes = class_weights(link, labels, weights, usize::MAX)?;
        let samples = match &classes {
            Some((classes, totals)) if offsets.is_none() => {
                Constants { labels: classes, weights: Some(totals), ..rows }
            }
            _ => rows,
        };
        let mut intercepts = vec![0.0; link.outputs()];
        // Where the curvature has no bound, the loss at zero may dwarf that of labels that are far from constant.
        let is_steep = link.is_smooth() && link.smoothness().is_infinite();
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
        match (link, &classes) {
            _ if !intercept => {}
            (Link::Softmax(_), Some((_, totals))) => {
                let logarithms = || totals.iter().map(|total| total.ln());
                let least =
                    logarithms().filter(|logarithm| logarithm.is_finite()).fold(f64::INFINITY, f64::min);
                intercepts = logarithms().map(|logarithm| logarithm.max(least - NEVER)).collect();
                let mean = intercepts.iter().sum::<f64>() / intercepts.len() as f64;
                intercepts.iter_mut().for_each(|intercept| *intercept -= mean);
            }
            (_, Some((_, totals))) if totals.contains(&0.0) => {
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
        let curvature = match link.smoothness() {
            // That of a quadratic with these slopes and this loss.
            _ if !link.is_smooth() => {
                Some(0.5 * squared_slope / loss).filter(|h| h.is_normal()).unwrap_or(1.0)
            }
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

    fn of_targets(
        targets: &Targets<'_>,
        labels: &[f64],
        weights: Option<&[f64]>,
        intercept: bool,
    ) -> Result<Self, ObjectiveError> {
        let rows = 0.0..(targets.table.len() / targets.count) as f64;
        check(labels, |y| y.fract() == 0.0 && rows.contains(&y), "the number of a row of the targets")?;
        let link = Link::Scalar(targets.loss.clone());
        let of_target = |k| Self::new(&link, &targets.column(labels, k), (weights, None), intercept);
        let each = (0..targets.count).map(of_target).collect::<Result<Vec<_>, _>>()?;
        Ok(Self {
            intercepts: each.iter().map(|model| model.intercepts[0]).collect(),
            loss: each.iter().map(|model| model.loss).sum(),
            infimum: each.iter().map(|model| model.infimum).sum(),
            scale: each.iter().map(|model| model.scale).sum(),
            squared_slope: each.iter().map(|model| model.squared_slope).sum(),
            curvature: each.iter().map(|model| model.curvature).fold(0.0, f64::max),
        })
    }

    /// The mean, in two sweeps where the search takes a dozen. `None` for labels that are faulty, tiny or
    /// nearly constant, which are left to the search and its checks.
    fn of_least_squares(samples: &Constants<'_>, intercept: bool) -> Option<Self> {
        matches!(samples.link, Link::Scalar(loss) if loss.is_least_squares()).then_some(())?;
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
    link: &Link<'_>,
    labels: &[f64],
    weights: Option<&[f64]>,
    most: usize,
) -> Result<Option<ClassWeights>, ObjectiveError> {
    let classes: Vec<f64> = match link {
        Link::Scalar(loss) if loss.is_classification() => {
            check(labels, |y| y.abs() == 1.0, "-1 or +1")?;
            vec![-1.0, 1.0]
        }
        Link::Scalar(loss) => {
            check(labels, f64::is_finite, "finite")?;
            let fault = |(row, &value)| {
                Some(ObjectiveError::Label { row, value, expected: loss.unmet_requirement(value)? })
            };
            return labels.iter().enumerate().find_map(fault).map_or(Ok(None), Err);
        }
        Link::Targets(_) => return Ok(None),
        Link::Softmax(classes) => {
            check(
                labels,
                |y| y.fract() == 0.0 && (0.0..*classes as f64).contains(&y),
                "the number of a class",
            )?;
            (0..most.min(*classes)).map(|class| class as f64).collect()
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

pub(super) fn require_every_class(
    link: &Link<'_>,
    labels: &[f64],
    weights: Option<&[f64]>,
) -> Result<(), ObjectiveError> {
    // With more classes than samples, one among the first is sure to be empty.
    let Some((_, totals)) = class_weights(link, labels, weights, labels.len() + 1)? else { return Ok(()) };
    if totals.iter().filter(|&&total| total > 0.0).count() < 2 {
        return Err(ObjectiveError::SingleClass);
    }
    match totals.iter().position(|&total| total == 0.0) {
        Some(class) => Err(ObjectiveError::EmptyClass { class }),
        None => Ok(()),
    }
}

fn check(labels: &[f64], valid: impl Fn(f64) -> bool, expected: &'static str) -> Result<(), ObjectiveError> {
    let fault = labels.iter().position(|&y| !valid(y));
    fault.map_or(Ok(()), |row| Err(ObjectiveError::Label { row, value: labels[row], expected }))
}
