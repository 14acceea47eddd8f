//! What `auto` chooses, and that it stays quick on problems that unsettle its heuristics.

use catalyst_data::synthetic::{Synthetic, Task};
use catalyst_models::{
    Acceleration, Constraint, Csr, Estimator, Grid, LossKind, Report, Samples, SparseRows, Status,
};

use crate::support::{Table, assert_close, assert_same_model, precise};

#[track_caller]
fn report(estimator: &Estimator, (matrix, labels): &(Csr, Vec<f64>)) -> Report {
    let rows = SparseRows::new(matrix.view()).unwrap();
    let report = estimator.fit(&Samples::new(&rows, &labels[..])).unwrap().report;
    assert_eq!((report.status, report.fell_back), (Status::Converged, false), "{}", report.solver);
    report
}

fn text() -> (Csr, Vec<f64>) {
    Synthetic::text(3000, 8000, 30).csr().unwrap()
}

#[test]
fn the_choice_follows_the_shape_and_the_penalty() {
    let (text, tall) = (text(), Synthetic::dense(2000, 10, 1e4).csr().unwrap());
    let wide = Synthetic::dense(40, 3000, 10.0).csr().unwrap();
    let weak = Estimator::new().l2(1e-7);
    for (estimator, data, solver) in [
        (weak.clone(), &tall, "newton"),
        (weak.clone(), &wide, "newton"),
        (Estimator::new().l2(1e-4).acceleration(Acceleration::Catalyst), &tall, "miso"),
        (Estimator::new(), &text, "miso"),
        (Estimator::new().loss(LossKind::SquaredHinge), &text, "sdca"),
        (Estimator::new().l1(1e-3), &text, "working-set"),
        (Estimator::new().constraint(Constraint::L2Ball(3.0)), &text, "fista"),
    ] {
        let report = report(&estimator, data);
        assert_eq!(report.solver, solver);
        assert!(report.reason.is_some());
    }
}

#[test]
fn text_takes_few_passes_and_certificates_however_weak_the_penalty() {
    let text = text();
    for (n_l2, ceiling) in [(1.0, 10.0), (0.025, 16.0), (0.00025, 30.0), (1e-8, 80.0), (0.0, 80.0)] {
        let report = report(&Estimator::new().l2(n_l2 / 3000.0), &text);
        assert!(report.passes <= ceiling && report.certificates <= 5, "{n_l2}: {report:?}");
    }
}

#[test]
fn short_passes_turn_cautious_before_the_momentum_diverges() {
    let wide = Synthetic::dense(100, 2000, 1e2).task(Task::Regression).csr().unwrap();
    let report = report(&Estimator::new().loss(LossKind::Square).l2(1e-4).solver("sdca"), &wide);
    assert!(report.passes <= 150.0, "{}", report.passes);
}

#[test]
fn preconditioning_saves_passes_and_keeps_the_minimum() {
    let (mut matrix, labels) = Synthetic::dense(600, 20, 1.0).csr().unwrap();
    matrix.data_mut().iter_mut().step_by(20).for_each(|value| *value *= 300.0);
    let (data, estimator) =
        ((matrix, labels), Estimator::new().l2(1e-3).acceleration(Acceleration::Catalyst));
    let (scaled, raw) = (report(&estimator, &data), report(&estimator.clone().solver("miso"), &data));
    assert_eq!(scaled.solver, "miso");
    assert!(3.0 * scaled.passes < raw.passes, "{} against {}", scaled.passes, raw.passes);
    assert_close(scaled.objective, raw.objective, 2e-6);
}

#[test]
fn a_least_squares_path_that_reuses_its_hessian_matches_single_fits() {
    let table = Table::synthetic(Task::Regression).weighted(|i| 1.0 + (i % 3) as f64);
    let estimator = precise().loss(LossKind::Square).solver("newton");
    for fit in table.with_samples(|samples| estimator.path(samples, &Grid::l1().points(4))).unwrap() {
        assert_same_model(&fit.model, &table.fit(&estimator.clone().l1(fit.report.l1)).model);
    }
}

#[test]
fn labels_whose_squares_underflow_are_refused_and_not_called_a_perfect_fit() {
    let mut table = Table::synthetic(Task::Regression);
    table.labels.iter_mut().for_each(|label| *label *= 1e-170);
    let error = table.try_fit(&Estimator::new().loss(LossKind::Square)).unwrap_err();
    assert!(error.to_string().contains("labels are too small"), "{error}");
}

#[test]
fn columns_whose_squares_underflow_never_pass_for_converged() {
    let table = Table::synthetic(Task::Binary).map_values(|_, value| value * 1e-165);
    let error = table.try_fit(&Estimator::new().standardize(true)).unwrap_err();
    assert!(error.to_string().contains("too small"), "{error}");
    assert_ne!(table.try_fit(&Estimator::new().l2(0.0)).unwrap().report.status, Status::Converged);
}
