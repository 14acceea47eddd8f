use catalyst_data::synthetic::Task;
use catalyst_models::{
    Acceleration, ClassWeights, Constraint, Error, Estimator, LossKind, MAX_CLASSES, Samples, SparseRows,
};

use crate::support::Table;

#[test]
fn bad_options_are_usage_errors_that_name_the_cause() {
    let new = Estimator::new;
    let named = |class: f64, factor| ClassWeights::Explicit(vec![(class.into(), factor), (1.0.into(), 1.0)]);
    for (estimator, cause) in [
        (new().l1(-1.0), "l1 must be"),
        (new().l2(f64::NAN), "l2 must be"),
        (new().tolerance(-1.0), "tolerance"),
        (new().max_passes(-1.0), "passes"),
        (new().constraint(Constraint::L1Ball(-1.0)), "radius"),
        (new().loss(LossKind::Huber).huber_delta(0.0), "delta must be"),
        (new().huber_delta(1.0), "only to the huber loss"),
        (new().solver("simplex"), "no solver named"),
        (new().solver("sag").l1(0.1), "sag"),
        (new().solver("miso").l1(0.1).acceleration(Acceleration::None), "strong convexity"),
        (new().loss(LossKind::Square).class_weights(ClassWeights::Balanced), "need classes"),
        (new().class_weights(named(7.0, 1.0)), "7, which is not among"),
        (new().class_weights(named(1.0, 1.0)), "twice"),
        (new().class_weights(named(-1.0, -2.0)), "class weight must be"),
    ] {
        let error = Table::synthetic(Task::Binary).try_fit(&estimator).unwrap_err();
        assert!(error.is_usage() && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn bad_data_is_no_usage_error_and_names_the_cause() {
    let table = |value: f64, labels: &[f64]| Table::new(&[&[1.0], &[value]], labels);
    for (table, cause) in [
        (Table::new(&[], &[]), "no samples"),
        (table(2.0, &[1.0]), "expected 2 labels"),
        (table(2.0, &[1.0, 1.0]), "every label is 1"),
        (table(2.0, &[1.0, f64::NAN]), "label of row 2"),
        (table(f64::INFINITY, &[0.0, 1.0]), "row 2, column 1"),
        (table(2.0, &[0.0, 1.0]).weighted(|i| -(i as f64)), "weight of row 2"),
        (table(2.0, &[0.0, 1.0]).weighted(|_| 0.0), "all sample weights are zero"),
    ] {
        let error = table.try_fit(&Estimator::new()).unwrap_err();
        assert!(!error.is_usage() && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_regression_refuses_words() {
    let words = vec!["a".to_owned(); 90];
    let fit = |matrix: &_| Estimator::new().loss(LossKind::Square).fit(&Samples::new(matrix, &words));
    let matrix = SparseRows::<f64>::from_parts(1, vec![0; 91], &[], &[]).unwrap();
    assert!(matches!(fit(&matrix), Err(Error::TextLabels(LossKind::Square))));
}

#[test]
fn a_warm_start_must_match_the_data() {
    let start = Estimator::new().warm_start(Table::synthetic(Task::Binary).fit(&Estimator::new()).model);
    for (table, estimator, cause) in [
        (Table::new(&[&[1.0], &[2.0]], &[-1.0, 1.0]), start.clone(), "5 columns"),
        (Table::synthetic(Task::Multiclass(3)), start.clone(), "other classes"),
        (Table::synthetic(Task::Binary), start.loss(LossKind::Multinomial), "needs 2"),
    ] {
        assert!(table.try_fit(&estimator).unwrap_err().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn too_many_classes_or_weights_are_refused_before_any_work() {
    let fit = |classes: usize, columns: usize| {
        let matrix = SparseRows::<f64>::from_parts(columns, vec![0; classes + 1], &[], &[]).unwrap();
        let labels: Vec<f64> = (0..classes).map(|class| class as f64).collect();
        Estimator::new().loss(LossKind::Multinomial).fit(&Samples::new(&matrix, &labels))
    };
    assert!(matches!(fit(MAX_CLASSES + 1, 1), Err(Error::TooManyClasses)));
    // Petabytes, which is more than any address space in use.
    assert!(matches!(fit(MAX_CLASSES, u32::MAX as usize), Err(Error::Memory { .. })));
}
