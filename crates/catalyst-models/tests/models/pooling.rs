//! The score of a cross-validation, and folds or rows that have none.

use catalyst_data::synthetic::Task;
use catalyst_models::{
    CrossValidation, Error, Estimator, Grid, LossKind, Metric, Split, Status, Validated, Warning,
};

use crate::support::{Table, assert_close, assert_same_model, precise, scores};

fn validate(table: &Table, estimator: &Estimator, settings: &CrossValidation) -> Result<Validated, Error> {
    table.with_samples(|samples| estimator.cross_validate(samples, settings))
}

fn at(l2s: &[f64]) -> CrossValidation {
    CrossValidation::new(Grid::pairs(l2s.iter().map(|&l2| (0.0, l2))))
}

/// Folds that hold out the rows between each two of `ends`.
fn cut(ends: &[usize]) -> Vec<Split> {
    let rows = ends[ends.len() - 1];
    ends.windows(2)
        .map(|end| Split::new((0..end[0]).chain(end[1]..rows).collect(), (end[0]..end[1]).collect()))
        .collect()
}

/// Each held-out row's weight, label, and score under a separate fit.
fn held_out(table: &Table, estimator: &Estimator, splits: &[Split]) -> Vec<(f64, f64, f64)> {
    let of_split = |split: &Split| {
        let model = table.select(split.train()).fit(estimator).model;
        let weight = |i: usize| table.weights.as_ref().map_or(1.0, |weights| weights[i]);
        split
            .test()
            .iter()
            .map(|&i| (weight(i), table.labels[i], scores(&model, &table.rows[i])[0]))
            .collect::<Vec<_>>()
    };
    splits.iter().flat_map(of_split).collect()
}

fn by_definition(metric: Metric, rows: &[(f64, f64, f64)]) -> f64 {
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        rows.iter().map(|&(s, y, z)| s * term(y, z)).sum::<f64>() / rows.iter().map(|row| row.0).sum::<f64>()
    };
    let deviance = |y: f64, mu: f64| 2.0 * (if y > 0.0 { y * (y / mu).ln() } else { 0.0 } - y + mu);
    let (centre, mse) = (mean(&|y, _| y), mean(&|y, z| (y - z).powi(2)));
    match metric {
        Metric::Mse => mse,
        Metric::Rmse => mse.sqrt(),
        Metric::R2 => 1.0 - mse / mean(&|y, _| (y - centre).powi(2)),
        Metric::Mae => mean(&|y, z| (y - z).abs()),
        Metric::Pinball => mean(&|y, z| 0.5 * (y - z).abs()),
        Metric::Deviance => mean(&|y, z| deviance(y, z.exp())),
        Metric::D2 => 1.0 - mean(&|y, z| deviance(y, z.exp())) / mean(&|y, _| deviance(y, centre)),
        Metric::Accuracy => mean(&|y, z| f64::from(y * z > 0.0)),
        Metric::LogLoss => mean(&|y, z| (-y * z).exp().ln_1p()),
        _ => {
            let wins = mean(&|y, z| mean(&|other, rival| f64::from(y > other && z > rival)));
            wins / (mean(&|y, _| f64::from(y > 0.0)) * mean(&|y, _| f64::from(y < 0.0)))
        }
    }
}

fn counts() -> Table {
    let row = |i: usize| vec![(i as f64).sin(), (2.3 * i as f64).cos()];
    let count = |i: usize| ((1.0 + 1.5 * row(i)[0]).exp() * (i % 3) as f64).round();
    Table { rows: (0..90).map(row).collect(), labels: (0..90).map(count).collect(), weights: None }
}

#[test]
fn every_metric_is_that_of_the_pooled_predictions() {
    let kinds = [
        (
            LossKind::Square,
            Table::synthetic(Task::Regression),
            &[Metric::Mse, Metric::Rmse, Metric::R2, Metric::Mae, Metric::Pinball][..],
        ),
        (
            LossKind::Logistic,
            Table::synthetic(Task::Binary),
            &[Metric::Accuracy, Metric::LogLoss, Metric::Auc],
        ),
        (LossKind::Poisson, counts(), &[Metric::Deviance, Metric::D2]),
    ];
    for (loss, table, metrics) in kinds {
        let (table, estimator) = (table.weighted(|i| (1 + i % 4) as f64), precise().loss(loss));
        for splits in [cut(&[0, 1, 8, 50, 90]), cut(&Vec::from_iter(0..=90))] {
            let rows = held_out(&table, &estimator.clone().l2(0.01), &splits);
            for &metric in metrics {
                let found =
                    validate(&table, &estimator, &at(&[0.01]).splits(splits.clone()).metric(metric)).unwrap();
                assert_close(found.points[0].mean(), by_definition(metric, &rows), 1e-5);
                assert!((1e-4..1e3).contains(&found.points[0].standard_error()), "{metric}");
            }
        }
    }
}

#[test]
fn the_standard_error_is_near_the_jackknifes() {
    let splits = cut(&Vec::from_iter(0..=90));
    for (task, metric) in
        [(Task::Regression, Metric::Rmse), (Task::Regression, Metric::Mae), (Task::Binary, Metric::Auc)]
    {
        let table = Table::synthetic(task);
        let rows = held_out(&table, &precise().l2(0.01), &splits);
        let without: Vec<f64> =
            (0..90).map(|i| by_definition(metric, &[&rows[..i], &rows[i + 1..]].concat())).collect();
        let mean = without.iter().sum::<f64>() / 90.0;
        let jackknife =
            (without.iter().map(|score| (score - mean).powi(2)).sum::<f64>() * 89.0 / 90.0).sqrt();
        let found = validate(&table, &precise(), &at(&[0.01]).splits(splits.clone()).metric(metric)).unwrap();
        assert_close(found.points[0].standard_error() / jackknife, 1.0, 0.05);
    }
}

#[test]
fn without_pooling_the_folds_count_alike() {
    let settings = at(&[1.0, 0.1, 0.01]).splits(cut(&[0, 2, 90])).metric(Metric::Mse).pooled(false);
    for point in validate(&Table::synthetic(Task::Regression), &precise(), &settings).unwrap().points {
        assert_close(point.mean(), (point.scores[0] + point.scores[1]) / 2.0, 1e-14);
    }
}

#[test]
fn a_fold_with_nothing_to_fit_or_to_score_is_left_out() {
    let (estimator, splits) = (precise().loss(LossKind::Poisson), Split::in_time_order(90, 2).unwrap());
    let mut zeros_first = counts();
    zeros_first.labels[..30].fill(0.0);
    let cases = [
        (zeros_first, 0),
        (counts().weighted(|i| f64::from(i >= 30)), 0),
        (counts().weighted(|i| f64::from(i < 60)), 1),
    ];
    for (table, left_out) in cases {
        let found = validate(&table, &estimator, &at(&[0.01]).splits(splits.clone())).unwrap();
        let rows = held_out(&table, &estimator.clone().l2(0.01), &splits[1 - left_out..][..1]);
        assert_close(found.points[0].mean(), by_definition(Metric::Deviance, &rows), 1e-5);
        assert!(found.points[0].scores[left_out].is_nan());
        assert_eq!(found.refit.report.warnings, [Warning::FoldLeftOut]);
    }
}

#[test]
fn with_no_fold_to_score_the_strongest_penalty_is_taken() {
    let table =
        Table::new(&[&[1.0], &[2.0], &[3.0], &[4.0], &[5.0], &[6.0]], &[0.0, 0.0, 0.0, 0.0, 2.0, 0.0]);
    let (estimator, splits) = (precise().loss(LossKind::Poisson), Split::in_time_order(6, 2).unwrap());
    let found = validate(&table, &estimator, &at(&[0.1, 3.0, 1.0]).splits(splits)).unwrap();
    assert_eq!((found.chosen, &found.refit.report.warnings[..]), (1, &[Warning::FoldLeftOut][..]));
    assert_same_model(&found.refit.model, &table.fit(&estimator.l2(3.0)).model);
}

#[test]
fn a_held_out_fold_of_one_class_has_no_area_of_its_own() {
    let settings =
        at(&[0.01]).splits(cut(&[0, 1, 90])[..1].iter().chain(&cut(&[1, 40, 90])).cloned().collect());
    let found = validate(&Table::synthetic(Task::Binary), &precise(), &settings.metric(Metric::Auc)).unwrap();
    assert_eq!(found.refit.report.warnings, [Warning::FoldWithoutScore]);
    assert!(found.points[0].scores[0].is_nan() && found.points[0].mean() > 0.5);
}

#[test]
fn a_row_that_overflows_is_named_and_never_makes_the_best_score() {
    for (loss, far) in [(LossKind::Poisson, 1000.0), (LossKind::Tweedie, 3000.0), (LossKind::Gamma, -1000.0)]
    {
        let (mut table, estimator) = (counts(), Estimator::new().loss(loss));
        table.labels.iter_mut().for_each(|y| *y += 0.5);
        table.rows[57][0] = far;
        let found = validate(&table, &estimator, &at(&[0.01, 1e4])).unwrap();
        assert_eq!(
            (found.best, found.overflowing_row, found.points[0].mean()),
            (1, Some(57), f64::INFINITY),
            "{loss}"
        );
        assert_eq!(found.refit.report.warnings, [Warning::InfiniteScore]);
        let error = validate(&table, &estimator, &at(&[0.01, 0.001])).unwrap_err();
        assert!(error.to_string().contains("row 58 "), "{error}");
    }
}

#[test]
fn a_row_of_no_weight_changes_nothing_even_if_it_overflows() {
    for (loss, far) in [LossKind::Poisson, LossKind::Tweedie, LossKind::Gamma]
        .into_iter()
        .flat_map(|loss| [(loss, 3e3), (loss, -3e3), (loss, 300.0)])
    {
        let mut table = counts().weighted(|i| f64::from(i != 57));
        table.labels.iter_mut().for_each(|y| *y += 0.5);
        table.rows[57][0] = far;
        let without = table.select(&Vec::from_iter((0..90).filter(|&i| i != 57)));
        for solver in ["auto", "newton", "truncated-newton", "working-set"] {
            let estimator = Estimator::new().tolerance(1e-10).loss(loss).solver(solver);
            for estimator in
                [estimator.clone().l2(0.01), estimator.clone().l1(0.01), estimator.clone().l2(0.0)]
            {
                if let Ok(expected) = without.try_fit(&estimator) {
                    let found = table.try_fit(&estimator).unwrap();
                    assert_eq!(
                        found.report.status,
                        Status::Converged,
                        "{loss} {far} {solver} {}",
                        found.report.l1
                    );
                    assert_same_model(&found.model, &expected.model);
                }
            }
        }
        for grid in [Grid::l1(), Grid::l2()] {
            let (estimator, settings) =
                (Estimator::new().tolerance(1e-10).loss(loss), CrossValidation::new(grid.points(5)));
            let [found, expected] =
                [&table, &without].map(|table| validate(table, &estimator, &settings).unwrap());
            assert_eq!((found.status, found.overflowing_row), (Status::Converged, None), "{loss} {far}");
            found
                .points
                .iter()
                .zip(&expected.points)
                .for_each(|(a, b)| assert_close(a.mean(), b.mean(), 1e-4));
        }
    }
}
