//! The whole objective as plain values, which the model file holds.

use std::collections::BTreeMap;
use std::sync::Arc;

use catalyst_losses::{Constraint, Groups};
use serde::{Deserialize, Serialize};

use super::{Estimator, Strength, written};
use crate::error::Result;
use crate::{ClassWeights, Error, LossKind};

/// All the options that define F, and none of those that say how to minimise it. Cloning is cheap.
///
/// Every fit leaves one in its [model](crate::Model::objective), so that anyone can recheck it:
///
/// ```
/// use catalyst_models::{DenseRows, Estimator, Samples, Verdict};
///
/// let matrix = DenseRows::from_row_major(&[0.0, 1.0, 3.0, 4.0], 4, 1)?;
/// let samples = Samples::new(&matrix, &[0.5, 1.0, 2.5, 4.5][..]);
/// let model = Estimator::new().l1(0.1).standardize(true).fit(&samples)?.model;
///
/// let estimator = model.objective().expect("it was fitted").estimator()?;
/// assert_eq!(estimator.verify(&model, &samples)?.status, Verdict::Converged);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ObjectiveRecord {
    /// The loss. Of a [custom loss](Estimator::custom_loss), only the kind is recorded.
    pub loss: LossKind,
    /// Huber's delta, the Tweedie power, the quantile or ε, under those losses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_parameter: Option<f64>,
    /// The weight of ‖w‖₁.
    pub l1: f64,
    /// The weight of ‖w‖²/2.
    pub l2: f64,
    /// The weight of the groups' norms, if there are groups.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group_l1: Option<f64>,
    /// Each column's [group](Estimator::groups).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub groups: Option<Groups>,
    /// Each column's [factor](Estimator::penalty_factors).
    #[serde(default, skip_serializing_if = "Option::is_none", with = "written::factors")]
    pub penalty_factors: Option<Arc<[f64]>>,
    /// The [set](Estimator::constraint) that the weights lie in.
    #[serde(default, skip_serializing_if = "Option::is_none", with = "written::constraint")]
    pub constraint: Option<Constraint>,
    /// Each column's [bounds](Estimator::bounds).
    #[serde(default, skip_serializing_if = "Option::is_none", with = "written::bounds")]
    pub bounds: Option<Arc<[(f64, f64)]>>,
    /// The [factors](Estimator::class_weights) of the classes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub class_weights: Option<ClassWeights>,
    /// Whether there is an intercept.
    pub intercept: bool,
    /// Whether the penalty and the constraint apply to the weights of standardised columns.
    pub standardize: bool,
    /// Whether F has an [operator](Estimator::operator) of the user's, which cannot be recorded.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub custom_operator: bool,
    /// Terms from a later release. They do not hinder prediction, but F is unknown without them.
    #[serde(flatten)]
    unknown: BTreeMap<String, serde_json::Value>,
}

impl ObjectiveRecord {
    /// The objective of `estimator`. Two of its defaults follow the data: `loss` is used unless the estimator has
    /// one, and the default l2 is one over the rows' `total_weight`.
    pub fn new(estimator: &Estimator, loss: LossKind, total_weight: f64) -> Self {
        Self::at(estimator, estimator.loss.unwrap_or(loss), estimator.strength_at(total_weight))
    }

    pub(crate) fn at(estimator: &Estimator, loss: LossKind, Strength { l1, l2, group_l1 }: Strength) -> Self {
        Self {
            loss,
            loss_parameter: loss.parameter().map(|(_, default)| estimator.parameter().unwrap_or(default)),
            l1,
            l2,
            group_l1: estimator.groups.as_ref().map(|_| group_l1),
            groups: estimator.groups.clone(),
            penalty_factors: estimator.penalty_factors.clone(),
            constraint: estimator.constraint,
            bounds: estimator.bounds.clone(),
            class_weights: estimator.class_weights.clone(),
            intercept: estimator.has_intercept(),
            standardize: estimator.standardize,
            custom_operator: estimator.operator.is_some(),
            unknown: BTreeMap::new(),
        }
    }

    /// An estimator of this objective, with the default method and tolerance. It is an error if some part of F could
    /// not be recorded, or if a value is out of range.
    pub fn estimator(&self) -> Result<Estimator> {
        let lacks = |part: &str| Err(Error::Mismatch(format!("the objective has {part}")));
        if matches!(self.loss, LossKind::CustomRegression | LossKind::CustomClassification) {
            return lacks("a custom loss, which a model file cannot record");
        }
        if self.custom_operator {
            return lacks("a custom operator, which a model file cannot record");
        }
        if let Some(name) = self.unknown.keys().next() {
            return lacks(&format!("a term {name:?}, which this release does not know; upgrade it"));
        }
        let estimator = Estimator {
            loss: Some(self.loss),
            parameters: Vec::from_iter(self.loss_parameter.map(|value| (self.loss, value))),
            l1: Some(self.l1),
            l2: Some(self.l2),
            group_l1: self.group_l1,
            groups: self.groups.clone(),
            penalty_factors: self.penalty_factors.clone(),
            constraint: self.constraint,
            bounds: self.bounds.clone(),
            class_weights: self.class_weights.clone(),
            no_intercept: !self.intercept,
            standardize: self.standardize,
            ..Estimator::new()
        };
        estimator.validate().and_then(|()| estimator.check_groups_are_used(false))?;
        Ok(estimator)
    }

    /// Whether each list that goes by column has this length.
    pub(crate) fn has_columns(&self, columns: usize) -> bool {
        let lengths = [
            self.groups.as_ref().map(|groups| groups.numbers().len()),
            self.penalty_factors.as_deref().map(<[_]>::len),
            self.bounds.as_deref().map(<[_]>::len),
        ];
        lengths.into_iter().flatten().all(|length| length == columns)
    }
}
