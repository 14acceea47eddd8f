//! The objective that `verify` checks: what the model file records, completed by flags where it is older.

use catalyst_data::Schema;
use catalyst_models::{Description, Estimator, Label, Labels, LossKind, Model};
use serde_json::{Value, json};

use crate::args::ObjectiveArgs;
use crate::failure::{Failure, Result};

/// The fields of a [`Description`] that an older file holds in its `training`.
const OF_TRAINING: [&str; 4] = ["l1", "l2", "group_l1", "standardize"];

/// The flags may repeat what the file records, but not contradict it.
pub(crate) fn estimator(model: &Model, schema: &Schema, flags: &ObjectiveArgs) -> Result<Estimator> {
    let recorded = from_file(model);
    let refusal = |error| Failure::Data(format!("cannot verify this model: {error}"));
    Estimator::from(recorded.clone()).validate().map_err(refusal)?;
    let labels = match model.classes() {
        [Label::Text(_), ..] => Labels::Text(&[]),
        _ => Labels::Numbers(&[]),
    };
    let mut given = recorded.clone();
    flags.fill(&mut given, Some(labels))?;
    flags.columns.fill(&mut given, schema)?;
    let [recorded, given] = [recorded, given].map(Estimator::from);
    let [mut before, after] =
        [&recorded, &given].map(|estimator| json!(estimator.recorded(model.loss(), 1.0)));
    let is_recorded = |field: &str| match field {
        _ if model.objective().is_some() => true,
        "loss" => true,
        _ if model.loss().parameter().is_some_and(|parameter| parameter.option == field) => {
            model.loss_parameter().is_some()
        }
        _ => model.training().is_some() && OF_TRAINING.contains(&field),
    };
    let has_groups = model.training().is_some_and(|training| training.group_l1.is_some());
    if has_groups && after["groups"].is_null() && model.objective().is_none() {
        return Err(Failure::Usage(
            "the model was fitted with groups that its file does not record; give --groups".into(),
        ));
    }
    // A record holds `group_l1` only beside its groups.
    if let (None, Some(training)) = (model.objective(), model.training()) {
        before["group_l1"] = json!(training.group_l1);
    }
    let fields = after.as_object().into_iter().flat_map(|fields| fields.keys().map(String::as_str));
    let mut fields = std::iter::once("loss").chain(fields);
    if let Some(field) = fields.find(|&field| is_recorded(field) && before[field] != after[field]) {
        return Err(Failure::Usage(contradiction(field, &before[field], &after[field])));
    }
    given.validate()?;
    Ok(given)
}

/// The terms that neither an older file nor the flags give, as they were taken to be in `objective`.
pub(crate) fn assumptions(
    model: &Model,
    objective: &Description,
    flags: &ObjectiveArgs,
) -> Vec<&'static str> {
    let lacks_training = model.training().is_none();
    let assumed = [
        (model.loss() == LossKind::Huber && flags.parameters.0.is_empty(), "a Huber delta of 1"),
        (lacks_training && flags.l1.is_none(), "no l1"),
        (
            lacks_training && flags.l2.is_none(),
            if objective.l2 > Some(0.0) { "the default l2" } else { "no l2" },
        ),
        (lacks_training && objective.groups.is_none(), "no groups"),
        (lacks_training && !objective.standardizes(), "no standardisation"),
        (objective.has_intercept(), "an intercept"),
        (objective.constraint.is_none(), "no constraint"),
        (objective.bounds.is_none(), "no bounds"),
        (objective.penalty_factors.is_none(), "no penalty factors"),
        (objective.class_weights.is_none() && model.loss().is_classification(), "no class weights"),
    ];
    let is_older = model.objective().is_none();
    assumed.into_iter().filter_map(|(holds, term)| (is_older && holds).then_some(term)).collect()
}

fn from_file(model: &Model) -> Description {
    if let Some(objective) = model.objective() {
        return objective.clone();
    }
    let mut description = Description::default();
    description.loss = Some(model.loss());
    model.loss_parameter().into_iter().for_each(|value| description.set_loss_parameter(model.loss(), value));
    if let Some(training) = model.training() {
        (description.l1, description.l2) = (Some(training.l1), Some(training.l2));
        (description.group_l1, description.standardize) = (training.group_l1, Some(training.standardize));
    }
    description
}

fn contradiction(field: &str, recorded: &Value, given: &Value) -> String {
    let field = field.replace('_', " ");
    let difference = match (recorded, given) {
        (Value::Null, _) => format!("no {field}"),
        (Value::Array(_), _) => format!("other {field}"),
        _ => format!("{field} = {recorded}, and not {given}"),
    };
    format!("the flags contradict the model file, which records {difference}; leave them out")
}
