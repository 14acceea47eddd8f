//! The binomial and negative binomial losses, against textbook formulas and against the losses that they contain.

use catalyst_data::synthetic::Task;
use catalyst_models::shards::{InTurn, Shard};
use catalyst_models::{CrossValidation, Estimator, Fit, Grid, LossKind, Metric, Model, Status, Warning};

use crate::support::{Table, assert_close, assert_same_model, precise, scores};

const THETA: f64 = 2.5;

fn binomial() -> Estimator {
    precise().loss(LossKind::Binomial)
}

fn negative_binomial(theta: f64) -> Estimator {
    precise().loss(LossKind::NegativeBinomial).loss_parameter(LossKind::NegativeBinomial, theta)
}

/// Proportions out of 1 to 6 trials, which are the weights.
fn proportions() -> Table {
    let mut table = Table::synthetic(Task::Regression).weighted(|i| (1 + i % 6) as f64);
    for (y, trials) in table.labels.iter_mut().zip(table.weights.as_ref().unwrap()) {
        *y = (trials / (1.0 + (-*y).exp())).round() / trials;
    }
    table
}

fn counts() -> Table {
    let table = Table::synthetic(Task::Regression);
    Table { labels: table.labels.iter().map(|y| (2.0 * y.min(4.0).exp()).floor()).collect(), ..table }
}

#[test]
fn a_binomial_fit_is_the_logistic_fit_of_its_trials() {
    let (table, mut trials) = (proportions(), Table::new(&[], &[]));
    for ((row, y), &count) in table.rows.iter().zip(&table.labels).zip(table.weights.as_ref().unwrap()) {
        for trial in 0..count as usize {
            trials.rows.push(row.clone());
            trials.labels.push(f64::from((trial as f64) < (y * count).round()));
        }
    }
    let penalties: [fn(Estimator) -> Estimator; 3] = [|it| it, |it| it.l2(0.0), |it| it.l1(0.02)];
    for penalised in penalties {
        let (found, expected) = (table.fit(&penalised(binomial())), trials.fit(&penalised(precise())));
        for row in &table.rows {
            assert_close(scores(&found.model, row)[0], scores(&expected.model, row)[0], 1e-4);
        }
        let means = table.with_matrix(|matrix| found.model.predict(matrix).unwrap().scores().to_vec());
        assert_close(means[0], 1.0 / (1.0 + (-scores(&expected.model, &table.rows[0])[0]).exp()), 1e-4);
    }
}

#[test]
fn a_negative_binomial_fit_has_the_textbook_deviance_and_solves_its_equations() {
    let (table, mut equations, mut deviance) = (counts(), [0.0; 6], 0.0);
    let Fit { model, report, .. } = table.fit(&negative_binomial(THETA).l2(0.0));
    for (row, &y) in table.rows.iter().zip(&table.labels) {
        let mean = scores(&model, row)[0].exp();
        let of_count = if y > 0.0 { y * (y / mean).ln() } else { 0.0 };
        deviance += 2.0 * (of_count - (y + THETA) * ((y + THETA) / (mean + THETA)).ln()) / 90.0;
        let terms = row.iter().chain(&[1.0]).map(|a| a * (y - mean) / (1.0 + mean / THETA) / 90.0);
        equations.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }
    assert!(equations.iter().all(|sum| sum.abs() < 1e-5), "{equations:?}");
    assert_close(2.0 * report.objective, deviance, 1e-12);
    let measured =
        table.with_matrix(|rows| model.predict(rows)?.metric(Metric::Deviance, &table.labels, None));
    assert_close(measured.unwrap(), deviance, 1e-12);
    let poisson = table.fit(&precise().loss(LossKind::Poisson));
    assert_same_model(&table.fit(&negative_binomial(1e12)).model, &poisson.model);
}

#[test]
fn both_work_in_paths_folds_shards_and_files() {
    for (table, estimator) in [(proportions(), binomial()), (counts(), negative_binomial(THETA))] {
        let (estimator, grid) = (estimator.tolerance(1e-9), Grid::l1().points(6));
        let path = table.with_samples(|samples| estimator.path(samples, &grid)).unwrap();
        assert_eq!((path[0].model.nonzeros(), path[5].report.status), (0, Status::Converged));
        let (single, last) = (estimator.clone().l1(path[5].report.l1), &path[5].model);
        assert_same_model(&table.fit(&single).model, last);
        let validation = CrossValidation::new(grid).metric(Metric::D2);
        let validated = table.with_samples(|samples| estimator.cross_validate(samples, &validation)).unwrap();
        assert!(validated.points[0].mean() < 0.05 && validated.points[5].mean() > 0.2);

        let sharded = table.with_matrix(|matrix| {
            let shard = Shard::new(matrix, &table.labels).weights(table.weights.as_deref());
            single.fit_shards(&mut InTurn::new(2, |_, request| shard.answer(request))).unwrap()
        });
        assert_eq!(sharded.report.status, Status::Converged);
        assert_same_model(&sharded.model, last);

        let mut json = Vec::new();
        last.write_json(&mut json).unwrap();
        assert!(json.starts_with(br#"{"format_version":3"#));
        assert_eq!(&Model::from_json(&json).unwrap(), last);
        let alone = catalyst_predict::Model::from_json(&json).unwrap();
        let expected = table.with_matrix(|matrix| last.predict(matrix).unwrap().scores()[0]);
        assert_close(alone.predict(&table.rows, None).unwrap().scores()[0], expected, 1e-14);
    }
}

#[test]
fn a_saturated_model_is_exact_and_a_level_of_all_successes_is_named() {
    let rows: [&[f64]; 3] = [&[0.0, 0.0], &[1.0, 0.0], &[0.0, 1.0]];
    let estimator = Estimator::new().loss(LossKind::Binomial).l2(0.0);
    let Fit { model, report, .. } = Table::new(&rows, &[0.2, 0.6, 0.9]).fit(&estimator);
    assert!(report.at_floor && report.warnings.is_empty(), "{report:?}");
    assert_close(model.coef()[0][0], 6_f64.ln(), 1e-12);
    let report =
        Table::new(&[rows[0], rows[0], rows[1], rows[2]], &[0.2, 0.3, 0.6, 1.0]).fit(&estimator).report;
    assert_eq!(
        (&report.warnings[..], &report.separating_columns[..]),
        (&[Warning::PartlySeparable][..], &[1][..])
    );
}

#[test]
fn bad_labels_and_parameters_are_named() {
    let table = Table::new(&[&[1.0], &[2.0]], &[0.0, 1.5]);
    for (estimator, cause) in [
        (binomial(), "row 2 is 1.5"),
        (Estimator::new().loss(LossKind::NegativeBinomial), "needs a value for theta"),
        (negative_binomial(0.0), "theta must be finite and positive"),
        (negative_binomial(1.0).loss(LossKind::Poisson), "applies only to"),
    ] {
        assert!(table.try_fit(&estimator).unwrap_err().to_string().contains(cause), "{cause}");
    }
}
