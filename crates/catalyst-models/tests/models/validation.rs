use catalyst_data::synthetic::Task;
use catalyst_models::{
    ClassWeights, CrossValidation, Error, Estimator, Grid, LossKind, Metric, Split, Validated, Warning,
};

use crate::support::{Table, assert_close, assert_same_model, on_threads, precise};

fn validate(table: &Table, estimator: &Estimator, settings: &CrossValidation) -> Result<Validated, Error> {
    table.with_samples(|samples| estimator.cross_validate(samples, settings))
}

fn short() -> CrossValidation {
    CrossValidation::new(Grid::l2().points(4))
}

#[test]
fn scores_are_those_of_separate_fits_that_never_see_the_held_out_rows() {
    for (loss, table) in Table::of_each_kind() {
        let table =
            table.map_values(|j, value| value.powi(3) * (1 + j) as f64).weighted(|i| (1 + i % 3) as f64);
        let estimator = precise().loss(loss).standardize(true);
        let validated = validate(&table, &estimator, &short().folds(3)).unwrap();
        for point in &validated.points {
            for (split, &score) in validated.splits.iter().zip(&point.scores) {
                let model = table.select(split.train()).fit(&estimator.clone().l2(point.l2)).model;
                let test = table.select(split.test());
                let predictions = test.with_matrix(|matrix| model.predict(matrix)).unwrap();
                let expected = predictions.metric(validated.metric, &test.labels, test.weights.as_deref());
                assert_close(score, expected.unwrap(), 1e-4);
            }
        }
        let best = validated.points[validated.best].l2;
        assert_same_model(&validated.refit.model, &table.fit(&estimator.l2(best)).model);
    }
}

#[test]
fn balanced_weights_are_learnt_inside_each_fold() {
    let (table, estimator) =
        (Table::synthetic(Task::Binary), precise().class_weights(ClassWeights::Balanced));
    let train: Vec<usize> = (0..70).filter(|&i| table.labels[i] > 0.0 || i % 3 == 0).collect();
    let settings = short().splits(vec![Split::new(train.clone(), (70..90).collect())]).keep_fits(true);
    let point = validate(&table, &estimator, &settings).unwrap().points.remove(2);
    assert_same_model(&point.fits[0].model, &table.select(&train).fit(&estimator.l2(point.l2)).model);
}

#[test]
fn folds_partition_the_rows_and_share_out_each_class() {
    let table = Table::synthetic(Task::Multiclass(4));
    let splits = validate(&table, &Estimator::new(), &short().folds(7)).unwrap().splits;
    let sorted = |mut rows: Vec<usize>| {
        rows.sort_unstable();
        rows
    };
    let all: Vec<usize> = (0..90).collect();
    assert_eq!(sorted(splits.iter().flat_map(Split::test).copied().collect()), all);
    for split in &splits {
        assert_eq!(sorted([split.train(), split.test()].concat()), all);
        for class in [0.0, 1.0, 2.0, 3.0] {
            let count = |rows: &[usize]| rows.iter().filter(|&&i| table.labels[i] == class).count() as f64;
            assert!((count(split.test()) - count(&all) / 7.0).abs() < 1.0);
        }
    }
}

#[test]
fn the_seed_alone_decides_the_scores() {
    let table = Table::synthetic(Task::Binary);
    let scores = |threads, seed| {
        let validated = on_threads(threads, || validate(&table, &Estimator::new().seed(seed), &short()));
        validated.unwrap().points.into_iter().map(|point| point.scores).collect::<Vec<_>>()
    };
    assert_eq!(scores(1, 1), scores(3, 1));
    assert_ne!(scores(1, 1), scores(1, 2));
}

#[test]
fn the_best_point_follows_the_direction_of_the_metric() {
    let table = Table::synthetic(Task::Regression);
    for metric in [Metric::Mse, Metric::Rmse, Metric::R2] {
        let choose = |l2s: [f64; 3]| {
            let settings = CrossValidation::new(Grid::pairs(l2s.map(|l2| (0.0, l2)))).metric(metric);
            let validated = validate(&table, &Estimator::new(), &settings).unwrap();
            (validated.best, validated.refit.report.warnings)
        };
        assert_eq!(choose([100.0, 0.01, 1.0]), (1, vec![Warning::WeakestPenalty]));
    }
}

#[test]
fn the_standard_error_is_that_of_the_mean() {
    let point = validate(&Table::synthetic(Task::Binary), &Estimator::new(), &short().folds(2))
        .unwrap()
        .points
        .remove(1);
    assert_close(point.standard_error(), (point.scores[0] - point.scores[1]).abs() / 2.0, 1e-14);
}

#[test]
fn folds_that_cannot_work_are_refused_with_the_cause() {
    let table = Table::new(&[&[1.0], &[2.0], &[3.0], &[4.0]], &[0.0, 0.0, 0.0, 1.0]);
    let given = |train: &[usize], test: &[usize]| short().splits(vec![Split::new(train.into(), test.into())]);
    for (settings, cause) in [
        (short().folds(1), "2 or more"),
        (short().folds(5), "5 folds need as many rows"),
        (short().metric(Metric::R2), "cannot score"),
        (short().splits(Vec::new()), "no folds"),
        (given(&[], &[3]), "fold 1: "),
        (given(&[0, 3], &[]), "no test row"),
        (given(&[0, 3], &[4]), "no row 4"),
    ] {
        let error = validate(&table, &Estimator::new(), &settings).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn folds_that_share_the_matrix_score_as_separate_fits_do() {
    // The second fold repeats rows, and leaves out the only one in which the last column is large.
    let splits = vec![
        Split::new((20..90).collect(), (0..20).collect()),
        Split::new((0..70).chain(0..9).collect(), (70..90).collect()),
        Split::new((0..80).collect(), (80..89).collect()),
    ];
    let mut table = Table::synthetic(Task::Regression).map_values(|j, value| value + j as f64);
    table.rows[89][4] = 1e7;
    for (solver, standardize) in
        [("newton", false), ("newton", true), ("working-set", false), ("working-set", true)]
    {
        let estimator = precise().loss(LossKind::Square).solver(solver).standardize(standardize);
        let settings = CrossValidation::new(Grid::pairs((0..20).map(|k| (0.3 * 0.7_f64.powi(k), 0.0))))
            .splits(splits.clone());
        for point in validate(&table, &estimator, &settings).unwrap().points.iter().step_by(6) {
            for (split, &score) in splits.iter().zip(&point.scores) {
                let (model, test) = (
                    table.select(split.train()).fit(&estimator.clone().l1(point.l1)).model,
                    table.select(split.test()),
                );
                let predictions = test.with_matrix(|matrix| model.predict(matrix)).unwrap();
                assert_close(score, predictions.metric(Metric::Rmse, &test.labels, None).unwrap(), 1e-5);
            }
        }
    }
}

#[test]
fn a_summed_penalty_grows_as_the_training_rows_lose_weight() {
    let table = Table::synthetic(Task::Binary).weighted(|i| (1 + i % 3) as f64);
    let (train, total) = (Vec::from_iter(0..30), table.weights.iter().flatten().sum::<f64>());
    let settings = CrossValidation::new(Grid::pairs([(0.01, 0.1)])).summed(true).keep_fits(true);
    let settings = settings.splits(vec![Split::new(train.clone(), (30..90).collect())]);
    let points = table.with_samples(|samples| precise().score_folds(samples, &settings)).unwrap();
    let expected = table.select(&train).fit(&precise().l1(0.01 * total / 60.0).l2(0.1 * total / 60.0));
    assert_same_model(&points[0].fits[0].model, &expected.model);
}
