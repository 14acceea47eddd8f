//! Problems whose conditioning defeats plain methods. Each must be certified at the default settings.

use catalyst_data::synthetic::{Synthetic, Task};
use catalyst_models::{Constraint, Estimator, Fit, LossKind};

use crate::support::{Table, assert_close, scores};

fn gaussian(rows: usize, columns: usize, task: Task) -> Table {
    let (values, labels) = Synthetic::dense(rows, columns, 1.0).task(task).row_major::<f64>().unwrap();
    let unit = (values.iter().map(|a| a * a).sum::<f64>() / values.len() as f64).sqrt();
    let row = |row: &[f64]| row.iter().map(|a| a / unit).collect();
    Table { rows: values.chunks(columns).map(row).collect(), labels, weights: None }
}

fn powers(degree: i32) -> Table {
    let points = (0..40).map(|i| f64::from(i) * 10.0 / 39.0);
    let rows = points.clone().map(|t| (1..=degree).map(|k| t.powi(k)).collect()).collect();
    Table { rows, labels: points.map(|t| t.sin() + 0.1 * (37.0 * t).cos()).collect(), weights: None }
}

#[track_caller]
fn fit_within(table: &Table, estimator: Estimator, passes: f64) -> Fit {
    let fit = table.fit(&estimator);
    assert!(fit.report.gap.is_some() && fit.report.passes <= passes, "{:?}", fit.report);
    fit
}

fn square() -> Estimator {
    Estimator::new().loss(LossKind::Square)
}

#[test]
fn a_faint_lasso_on_wide_exact_data_finds_the_true_weights() {
    let truth = |j: usize| if j.is_multiple_of(20) { 1.0 + j as f64 / 100.0 } else { 0.0 };
    let mut table = gaussian(100, 200, Task::Regression);
    table.labels =
        table.rows.iter().map(|row| row.iter().enumerate().map(|(j, a)| a * truth(j)).sum()).collect();
    for solver in ["auto", "newton", "working-set"] {
        let model = fit_within(&table, square().l1(1e-7).solver(solver), 200.0).model;
        model.coef()[0].iter().enumerate().for_each(|(j, &w)| assert_close(w, truth(j), 1e-5));
    }
}

#[test]
fn the_lasso_converges_on_powers_of_one_variable() {
    for (degree, estimator) in [(8, square().l1(1e-3)), (10, square().l1(1e-5).standardize(true))] {
        let by_solver =
            |solver| fit_within(&powers(degree), estimator.clone().solver(solver), 2000.0).report.objective;
        assert_close(by_solver("auto") / by_solver("working-set"), 1.0, 2e-6);
    }
}

#[test]
fn a_column_of_unix_times_gives_the_model_of_the_same_column_in_days() {
    for (loss, task) in [(LossKind::Square, Task::Regression), (LossKind::Logistic, Task::Binary)] {
        let table = gaussian(500, 6, task);
        let in_units = |origin: f64, per_day: f64| {
            table.clone().map_values(|j, a| if j == 0 { (origin + 300.0 * a) * per_day } else { a })
        };
        let estimator = Estimator::new().loss(loss);
        let in_days = in_units(0.0, 1.0).fit(&estimator).report.objective;
        for per_day in [8.64e7, 8.64e13] {
            assert_close(
                fit_within(&in_units(20_000.0, per_day), estimator.clone(), 30.0).report.objective,
                in_days,
                3e-6,
            );
        }
    }
}

#[test]
fn a_vanishing_ridge_on_wide_data_interpolates() {
    let table = gaussian(50, 400, Task::Regression);
    for estimator in [square(), square().tolerance(1e-10), square().intercept(false)] {
        let model = fit_within(&table, estimator.l2(1e-12 / 50.0), 10.0).model;
        table
            .rows
            .iter()
            .zip(&table.labels)
            .for_each(|(row, &y)| assert_close(scores(&model, row)[0], y, 1e-7));
    }
}

#[test]
fn a_vanishing_penalty_on_overlapping_classes_gives_the_unpenalised_model() {
    for (loss, table) in Table::of_each_kind() {
        let estimator = Estimator::new().loss(loss);
        let unpenalised = table.fit(&estimator.clone().l2(0.0)).report.objective;
        assert_close(
            fit_within(&table, estimator.l2(1e-42 / 90.0), 90.0).report.objective,
            unpenalised,
            2e-6,
        );
    }
}

#[test]
fn non_negative_least_squares_converges_on_wide_data() {
    let (table, l2) = (gaussian(30, 2500, Task::Regression), 1e-4);
    let estimator = square().l2(l2).constraint(Constraint::NonNegative).tolerance(1e-12);
    let Fit { model, report, .. } = fit_within(&table, estimator, 1000.0);
    // At the minimum, w = max(0, −gradient/l2). The gap bounds ‖w − w*‖ by √(2·gap/l2), and the residuals' root mean
    // square error by √(2·gap). So a column's slope errs by at most its own root mean square times that.
    let (gap, mut residuals) = (report.gap.unwrap(), Vec::new());
    residuals.extend(table.rows.iter().zip(&table.labels).map(|(row, y)| y - scores(&model, row)[0]));
    for (j, &w) in model.coef()[0].iter().enumerate() {
        let downhill = table.rows.iter().zip(&residuals).map(|(row, r)| row[j] * r).sum::<f64>() / 30.0;
        let size = (table.rows.iter().map(|row| row[j] * row[j]).sum::<f64>() / 30.0).sqrt();
        let tolerance = (2.0 * gap / l2).sqrt() + size * (2.0 * gap).sqrt() / l2;
        assert!(tolerance < 1e-4, "{tolerance}");
        assert_close(w, (downhill / l2).max(0.0), tolerance);
    }
}
