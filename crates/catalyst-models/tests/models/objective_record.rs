use catalyst_data::synthetic::Task;
use catalyst_models::{
    ClassWeights, Constraint, CrossValidation, Error, Estimator, Grid, Groups, LossKind, Model, WeightedL1,
};
use serde_json::{Value, json};

use crate::support::Table;

const INF: f64 = f64::INFINITY;

fn file(model: &Model) -> Value {
    let mut json = Vec::new();
    model.write_json(&mut json).unwrap();
    serde_json::from_slice(&json).unwrap()
}

fn load(file: &Value) -> Result<Model, Error> {
    Model::from_json(file.to_string().as_bytes())
}

#[test]
fn the_file_alone_gives_the_same_fit_again() {
    let (binary, values) = (Table::synthetic(Task::Binary), Table::synthetic(Task::Regression));
    let new = Estimator::new;
    let bounds = [(-INF, 0.1), (0.0, INF), (-INF, INF), (0.0, 0.0), (-0.1, 0.2)];
    for (table, estimator) in [
        (&binary, new().class_weights(ClassWeights::Balanced)),
        (&binary, new().class_weights(ClassWeights::Explicit(vec![(1.0.into(), 3.0)])).intercept(false)),
        (&binary, new().l1(0.02).penalty_factors([0.0, 1.0, 2.0, 0.5, 1.0]).standardize(true)),
        (&binary, new().group_l1(0.02).groups(Groups::new([Some(7), None, Some(7), None, Some(2)]))),
        (&values, new().loss(LossKind::Huber).huber_delta(0.3).bounds(bounds)),
        (&values, new().constraint(Constraint::Box(-INF, 0.1))),
        (&values, new().constraint(Constraint::NonNegative)),
        (&values, new().constraint(Constraint::L1Ball(0.5))),
        (&values, new().constraint(Constraint::L2Ball(0.5))),
        (&values, new().constraint(Constraint::Simplex)),
    ] {
        let model = table.fit(&estimator).model;
        assert_eq!(file(&model)["format_version"], 1);
        let loaded = load(&file(&model)).unwrap();
        assert_eq!(loaded, model);
        assert_eq!(table.fit(&loaded.objective().unwrap().clone().into()).model, model);
    }
}

#[test]
fn the_written_form_is_the_documented_one() {
    let estimator = Estimator::new()
        .loss(LossKind::SquaredHinge)
        .constraint(Constraint::Box(-1.0, INF))
        .bounds([(-INF, 2.0), (0.0, INF)])
        .group_l1(0.5)
        .groups(Groups::new([Some(9), None]))
        .class_weights(ClassWeights::Explicit(vec![("yes".into(), 3.0)]));
    let expected = json!({
        "loss": "squared-hinge", "l1": 0.0, "l2": 0.0, "group_l1": 0.5, "groups": [0, null],
        "constraint": {"box": [-1.0, null]}, "bounds": [[null, 2.0], [0.0, null]],
        "class_weights": {"explicit": [["yes", 3.0]]}, "intercept": true, "standardize": false,
    });
    assert_eq!(estimator.recorded(LossKind::Square, 4.0).without_nulls(), expected);
    assert_eq!(Estimator::new().recorded(LossKind::Square, 4.0).l2, Some(0.25));
}

#[test]
fn a_path_and_a_cross_validation_record_each_fits_own_penalty() {
    let (table, estimator) = (Table::synthetic(Task::Binary), Estimator::new().l2(0.01));
    let mut fits = table.with_samples(|samples| estimator.path(samples, &Grid::l1())).unwrap();
    let validate = |samples: &catalyst_models::Samples<'_>| {
        estimator.cross_validate(samples, &CrossValidation::new(Grid::l1()))
    };
    fits.push(table.with_samples(validate).unwrap().refit);
    for fit in fits {
        let record = fit.model.objective().unwrap();
        assert_eq!(
            (record.loss, record.l1, record.l2),
            (Some(LossKind::Logistic), Some(fit.report.l1), Some(0.01))
        );
    }
}

#[test]
fn what_is_not_recorded_is_never_passed_over() {
    let table = Table::synthetic(Task::Binary);
    let custom = table.fit(&Estimator::new().operator(WeightedL1::new(vec![0.1; 5]))).model;
    let refusal = |file: &Value| {
        Estimator::from(load(file).unwrap().objective().unwrap().clone()).validate().unwrap_err()
    };
    assert!(refusal(&file(&custom)).to_string().contains("custom operator"));

    let mut edited = file(&table.fit(&Estimator::new()).model);
    edited["objective"]["slope"] = json!([1, 2]);
    assert!(refusal(&edited).to_string().contains("\"slope\""));
    edited["objective"]["penalty_factors"] = json!([1, 2]);
    assert!(matches!(load(&edited), Err(Error::Damaged(_))));
    edited.as_object_mut().unwrap().remove("objective");
    assert_eq!(load(&edited).unwrap().objective(), None);
}
