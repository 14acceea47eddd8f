//! The options of a fit as plain values, which every front end fills in and the model file records.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::Arc;

use catalyst_core::{FirstAlpha, InnerRule};
use catalyst_losses::{Constraint, Groups, LossKind};
use catalyst_solvers::{Acceleration, Preset};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::written;
use crate::error::Result;
use crate::{ClassWeights, Error};

/// The options of an [`Estimator`](crate::Estimator) that are plain values. Each field is named after the method that
/// sets it, and `None` is that method's default. A loss's parameter is written under its own name.
///
/// ```
/// use catalyst_models::{DenseRows, Description, Estimator, Samples, Verdict};
///
/// let description: Description = serde_json::from_str(r#"{"loss": "huber", "huber_delta": 0.5, "l1": 0.1}"#)?;
/// let matrix = DenseRows::from_row_major(&[0.0, 1.0, 3.0, 4.0], 4, 1)?;
/// let samples = Samples::new(&matrix, &[0.5, 1.0, 2.5, 4.5][..]);
/// let model = Estimator::from(description).fit(&samples)?.model;
///
/// // A model keeps the options that define its objective, so that anyone can recheck it.
/// let estimator = Estimator::from(model.objective().expect("it was fitted").clone());
/// assert_eq!(estimator.verify(&model, &samples)?.status, Verdict::Converged);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[allow(missing_docs, reason = "the estimator's methods explain the fields")]
pub struct Description {
    pub loss: Option<LossKind>,
    pub l1: Option<f64>,
    pub l2: Option<f64>,
    pub group_l1: Option<f64>,
    pub groups: Option<Groups>,
    #[serde(with = "written::factors")]
    pub penalty_factors: Option<Arc<[f64]>>,
    #[serde(with = "written::constraint")]
    pub constraint: Option<Constraint>,
    #[serde(with = "written::bounds")]
    pub bounds: Option<Arc<[(f64, f64)]>>,
    pub class_weights: Option<ClassWeights>,
    pub intercept: Option<bool>,
    pub standardize: Option<bool>,
    /// Whether F has an [operator](crate::Estimator::operator) of the user's, which is no plain value.
    pub custom_operator: Option<bool>,

    pub solver: Option<String>,
    pub acceleration: Option<Acceleration>,
    pub preset: Option<Preset>,
    /// This and the next three change the preset's [`CatalystSettings`](crate::CatalystSettings).
    pub inner_rule: Option<InnerRule>,
    pub first_alpha: Option<FirstAlpha>,
    pub kappa: Option<f64>,
    pub initial_gap: Option<f64>,
    pub block_size: Option<NonZeroUsize>,
    pub seed: Option<u64>,

    pub tolerance: Option<f64>,
    pub max_passes: Option<f64>,
    /// In seconds.
    pub time_limit: Option<f64>,
    pub full_trace: Option<bool>,
    pub polish: Option<bool>,

    /// The losses' parameters, and terms from a later release. Those do not hinder prediction, but F is unknown
    /// without them.
    #[serde(flatten)]
    others: BTreeMap<String, Other>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Other {
    Number(f64),
    Unknown(Value),
}

impl Description {
    /// Sets the parameter of `loss`, such as θ for the negative binomial. It must then be the loss of the fit.
    pub fn set_loss_parameter(&mut self, loss: LossKind, value: f64) {
        let option = loss.parameter().map_or("loss_parameter", |parameter| parameter.option);
        self.others.insert(option.into(), Other::Number(value));
    }

    /// The parameter of the loss, if it has one: as it was set, or else its default.
    pub fn loss_parameter(&self) -> Option<f64> {
        let parameter = self.loss?.parameter()?;
        match self.others.get(parameter.option) {
            Some(&Other::Number(value)) => Some(value),
            _ => parameter.default,
        }
    }

    /// Checks that every other term is a valid parameter of the loss.
    pub(super) fn check_others(&self) -> Result<()> {
        for (name, value) in &self.others {
            let parameters = LossKind::ALL.iter().filter_map(|&loss| Some((loss, loss.parameter()?)));
            let fault = match (value, parameters.into_iter().find(|(_, parameter)| parameter.option == name))
            {
                (Other::Unknown(Value::Null), Some(_)) => continue,
                (&Other::Number(value), Some((loss, parameter))) => {
                    loss.function(Some(value))?;
                    if self.loss == Some(loss) {
                        continue;
                    }
                    format!("{} applies only to the {loss} loss", parameter.title)
                }
                (_, Some((_, parameter))) => format!("{} must be a number", parameter.title),
                (_, None) => format!("there is a term {name:?}, which this release does not know"),
            };
            return Err(Error::Options(fault));
        }
        Ok(())
    }

    /// The options that define F, with these in place of the defaults that follow the data.
    pub(super) fn objective(&self, loss: LossKind, (l1, l2, group_l1): (f64, f64, f64)) -> Self {
        let mut objective = Self {
            loss: Some(loss),
            l1: Some(l1),
            l2: Some(l2),
            group_l1: self.groups.as_ref().map(|_| group_l1),
            groups: self.groups.clone(),
            penalty_factors: self.penalty_factors.clone(),
            constraint: self.constraint,
            bounds: self.bounds.clone(),
            class_weights: self.class_weights.clone(),
            intercept: Some(self.has_intercept()),
            standardize: Some(self.standardizes()),
            custom_operator: self.custom_operator,
            ..Self::default()
        };
        let parameter = self.loss_parameter().or(objective.loss_parameter());
        parameter.into_iter().for_each(|value| objective.set_loss_parameter(loss, value));
        objective
    }

    #[doc(hidden)]
    pub fn has_intercept(&self) -> bool {
        self.intercept != Some(false)
    }

    #[doc(hidden)]
    pub fn standardizes(&self) -> bool {
        self.standardize == Some(true)
    }

    /// The form that a model file holds.
    #[doc(hidden)]
    pub fn without_nulls(&self) -> Value {
        let mut written = serde_json::json!(self);
        written.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, value| !value.is_null()));
        written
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
