//! Awkward data must end within a few hundred passes, with a true status.

use catalyst_data::synthetic::Task;
use catalyst_models::{Error, Estimator, LossKind, ObjectiveError, Warning};

use crate::support::{Table, assert_close, precise};

fn prompt() -> Estimator {
    Estimator::new().max_passes(500.0)
}

#[test]
fn separable_classes_without_a_penalty_get_a_warning_and_no_gap() {
    let table = Table::new(&[&[-2.0], &[-1.0], &[1.0], &[2.0]], &[0.0, 0.0, 1.0, 1.0]);
    for loss in [LossKind::Logistic, LossKind::SquaredHinge, LossKind::Multinomial] {
        let report = table.fit(&prompt().loss(loss).l2(0.0)).report;
        assert_eq!((report.gap, &report.warnings[..]), (None, &[Warning::Separable][..]), "{loss}");
        assert!(report.objective < 1e-4);
        assert_eq!(table.fit(&prompt().loss(loss)).report.warnings, []);
    }
    assert_eq!(Table::synthetic(Task::Binary).fit(&prompt().l2(0.0)).report.warnings, []);
}

#[test]
fn constant_empty_and_duplicate_columns_leave_the_minimum_as_it_is() {
    for (loss, table) in Table::of_each_kind() {
        let mut padded = table.clone();
        padded.rows.iter_mut().for_each(|row| row.extend([7.0, 0.0, row[0]]));
        for estimator in [prompt().l1(0.01), prompt().l1(0.01).standardize(true), prompt().l2(0.0)] {
            let estimator = estimator.loss(loss);
            assert_close(
                padded.fit(&estimator).report.objective,
                table.fit(&estimator).report.objective,
                3e-6,
            );
        }
    }
}

#[test]
fn empty_rows_leave_only_the_intercept() {
    let table = Table::new(&[&[0.0], &[0.0], &[0.0], &[0.0]], &[1.0, 1.0, 1.0, -1.0]);
    for estimator in [precise(), precise().l1(0.1), precise().standardize(true)] {
        let model = table.fit(&estimator).model;
        assert_eq!(model.nonzeros(), 0);
        assert_close(model.intercept()[0], 3_f64.ln(), 1e-5);
    }
}

#[test]
fn constant_labels_and_a_single_row_are_met_exactly() {
    for table in [Table::new(&[&[1.0], &[2.0]], &[5.0, 5.0]), Table::new(&[&[3.0]], &[5.0])] {
        let model = table.fit(&prompt().loss(LossKind::Square)).model;
        assert_close(model.intercept()[0], 5.0, 1e-9);
    }
}

#[test]
fn the_units_of_columns_do_not_matter_once_standardised() {
    for (loss, table) in Table::of_each_kind() {
        let estimator = prompt().loss(loss).standardize(true);
        let extreme = table.clone().map_values(|j, value| value * [1e-120, 1e-9, 1.0, 1e9, 1e120][j]);
        assert_close(extreme.fit(&estimator).report.objective, table.fit(&estimator).report.objective, 3e-6);
    }
}

#[test]
fn columns_of_very_different_sizes_converge_unscaled() {
    for (loss, table) in Table::of_each_kind() {
        let table = table.map_values(|j, value| value * [1e-8, 1e-3, 1.0, 1e3, 1e8][j]);
        let fit = table.fit(&prompt().loss(loss));
        assert_close(fit.report.objective, table.objective(&fit.model, 0.0, 1.0 / 90.0), 1e-10);
    }
}

#[test]
fn values_whose_squares_overflow_are_refused() {
    let result = Table::synthetic(Task::Binary).map_values(|_, value| value * 1e200).try_fit(&prompt());
    assert!(matches!(result, Err(Error::Objective(ObjectiveError::Overflow { .. }))));
}
