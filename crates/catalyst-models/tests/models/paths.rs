use catalyst_data::synthetic::{Synthetic, Task};
use catalyst_models::{
    ClassWeights, Constraint, Estimator, Fit, Grid, LossKind, Samples, SparseRows, Status,
};

use crate::support::{Table, assert_close, assert_same_model, precise};

fn path(table: &Table, estimator: &Estimator, grid: &Grid) -> Vec<Fit> {
    let fits = table.with_samples(|samples| estimator.path(samples, grid)).unwrap();
    assert!(fits.iter().all(|fit| fit.report.status == Status::Converged));
    fits
}

#[test]
fn an_l1_path_starts_at_the_smallest_l1_that_gives_zero() {
    for (loss, table) in Table::of_each_kind() {
        let table = table.map_values(|j, value| (1 + j) as f64 * (value + 0.3)).weighted(|i| (i % 3) as f64);
        let base = precise().loss(loss);
        let mut estimators = vec![
            base.clone(),
            base.clone().intercept(false),
            base.clone().standardize(true),
            base.clone().l2(0.1),
            base.clone().constraint(Constraint::NonNegative),
            base.clone().constraint(Constraint::Box(-1.0, 0.0)),
        ];
        estimators.extend(loss.is_classification().then(|| base.class_weights(ClassWeights::Balanced)));
        for (case, estimator) in estimators.iter().enumerate() {
            let fits = path(&table, estimator, &Grid::l1().points(2).ratio(0.99));
            assert_eq!((fits[0].model.nonzeros(), fits[0].report.passes), (0, 0.0), "{loss}, case {case}");
            let nothing_moves = fits[0].report.l1 == 1.0;
            assert!(fits[1].model.nonzeros() > 0 || nothing_moves, "{loss}, case {case}");
        }
    }
}

#[test]
fn each_point_is_the_fit_at_its_penalty() {
    for (loss, table) in Table::of_each_kind() {
        for grid in [Grid::elastic_net(0.5), Grid::l2(), Grid::pairs([(0.0, 0.1), (0.02, 0.01)])] {
            for Fit { model, report, .. } in path(&table, &precise().loss(loss), &grid.points(3)) {
                assert_same_model(
                    &model,
                    &table.fit(&precise().loss(loss).l1(report.l1).l2(report.l2)).model,
                );
            }
        }
    }
}

#[test]
fn grids_are_geometric() {
    let table = Table::synthetic(Task::Regression);
    let fits = path(&table, &Estimator::new(), &Grid::elastic_net(0.8).points(4));
    for (point, fit) in fits.iter().enumerate() {
        assert_close(fits[0].report.l1 / fit.report.l1, 10_f64.powi(point as i32), 1e-12);
        assert_close(fit.report.l1 / (fit.report.l1 + fit.report.l2), 0.8, 1e-12);
    }
    let large = table.map_values(|_, value| 100.0 * value);
    assert_close(path(&large, &Estimator::new(), &Grid::l2())[29].report.l2 * 9000.0, 1.0, 1e-12);
}

#[test]
fn warm_starts_save_passes() {
    let (table, estimator) = (Table::synthetic(Task::Binary), Estimator::new().solver("fg"));
    let fits = path(&table, &estimator, &Grid::l1());
    let warm: f64 = fits.iter().map(|fit| fit.report.passes).sum();
    let cold: f64 =
        fits.iter().map(|fit| table.fit(&estimator.clone().l1(fit.report.l1)).report.passes).sum();
    assert!(warm < 0.9 * cold, "{warm} passes against {cold}");
}

#[test]
fn bad_grids_are_usage_errors() {
    let table = Table::synthetic(Task::Binary);
    let refusal = |estimator: Estimator, grid| {
        table.with_samples(|samples| estimator.path(samples, &grid)).unwrap_err()
    };
    let grids =
        [Grid::l1().points(0), Grid::l2().ratio(0.0), Grid::elastic_net(0.0), Grid::pairs([(0.0, -1.0)])];
    assert!(grids.into_iter().all(|grid| refusal(Estimator::new(), grid).is_usage()));
    for constraint in [Constraint::Simplex, Constraint::Box(1.0, 2.0)] {
        let error = refusal(Estimator::new().constraint(constraint), Grid::l1());
        assert!(error.to_string().contains("rules out zero"), "{error}");
    }
}

#[test]
fn long_paths_match_single_fits_however_they_keep_their_state() {
    for (rows, columns, task, loss) in [
        (200, 30, Task::Regression, LossKind::Square),
        (25, 80, Task::Regression, LossKind::Square),
        (200, 30, Task::Binary, LossKind::Logistic),
        (25, 80, Task::Binary, LossKind::SquaredHinge),
        (60, 20, Task::Multiclass(3), LossKind::Multinomial),
    ] {
        let (values, labels) =
            Synthetic::dense(rows, columns, 100.0).task(task).noise(0.5).row_major::<f64>().unwrap();
        let table =
            Table { rows: values.chunks(columns).map(<[f64]>::to_vec).collect(), labels, weights: None };
        for (solver, grid) in [
            ("newton", Grid::l1()),
            ("working-set", Grid::l1()),
            ("working-set", Grid::elastic_net(0.7)),
            ("newton", Grid::l2()),
        ] {
            let estimator = Estimator::new().loss(loss);
            for Fit { model, report, .. } in
                path(&table, &estimator.clone().solver(solver), &grid.points(40)).iter().step_by(13)
            {
                let least = table
                    .fit(&estimator.clone().l1(report.l1).l2(report.l2).tolerance(1e-10))
                    .report
                    .objective;
                let excess = table.objective(model, report.l1, report.l2) - least;
                assert!(
                    excess <= report.gap.unwrap() + 1e-14 && excess <= 1e-6 * least,
                    "{loss} {solver}: {excess:e}"
                );
            }
        }
    }
}

#[test]
fn a_point_of_a_path_costs_a_few_passes_at_most() {
    let (text, tall) = (Synthetic::text(1000, 20_000, 40), Synthetic::dense(4000, 40, 100.0));
    for (data, loss, passes_per_point) in [
        (text.task(Task::Regression), LossKind::Square, 12.0),
        (text, LossKind::Logistic, 12.0),
        (tall.task(Task::Regression), LossKind::Square, 0.1),
        (tall, LossKind::Logistic, 3.0),
    ] {
        let (matrix, labels) = data.csr().unwrap();
        let rows = SparseRows::new(matrix.view()).unwrap();
        let fits = Estimator::new()
            .loss(loss)
            .path(&Samples::new(&rows, &labels[..]), &Grid::l1().points(100).ratio(0.05))
            .unwrap();
        assert!(fits.iter().all(|fit| fit.report.status == Status::Converged));
        let (passes, certificates) =
            fits.iter().fold((0.0, 0), |(p, c), fit| (p + fit.report.passes, c + fit.report.certificates));
        assert!(
            passes <= 100.0 * passes_per_point && certificates <= 120,
            "{loss}: {passes}, {certificates}"
        );
    }
}

#[test]
fn of_tied_columns_the_first_takes_the_weight_all_along_the_path() {
    for (loss, table) in Table::of_each_kind() {
        // Standardised, each of the last three columns is one of the first two, or its negative.
        let mut tied = table.clone();
        tied.rows.iter_mut().for_each(|row| row.extend([row[0], 1.0 - row[1], 1.8 * row[0] + 32.0]));
        let (estimator, grid) =
            (Estimator::new().tolerance(1e-10).loss(loss).standardize(true), Grid::l1().points(12));
        let deviations = tied.with_samples(|samples| samples.standard_deviations()).unwrap();
        for (fit, alone) in path(&tied, &estimator, &grid).iter().zip(path(&table, &estimator, &grid)) {
            for tie in [&[0, 5, 7][..], &[1, 6]] {
                assert!(
                    fit.model.coef().iter().all(|coef| tie.iter().filter(|&&j| coef[j] != 0.0).count() <= 1),
                    "{loss}"
                );
            }
            assert_eq!(fit.model.nonzeros(), alone.model.nonzeros(), "{loss}");
            let norm: f64 = fit
                .model
                .coef()
                .iter()
                .flat_map(|coef| coef.iter().zip(&deviations))
                .map(|(w, size)| w.abs() * size)
                .sum();
            let value = tied.objective(&fit.model, 0.0, 0.0) + fit.report.l1 * norm;
            assert_close(fit.report.objective, value, 1e-13);
            assert!(value - alone.report.objective <= fit.report.gap.unwrap() + 1e-14 * value, "{loss}");
            assert_eq!(fit.model.training().unwrap().gap, fit.report.gap);
        }
    }
}

#[test]
fn the_levels_of_a_category_keep_one_reference_along_the_path() {
    for effects in [&[0.0, 3.0][..], &[5.0, -4.0, 1.0, -1.0]] {
        let level = |i: usize| i % effects.len();
        let row = |i: usize| {
            (0..effects.len()).map(|k| f64::from(level(i) == k)).chain([(i as f64).sin()]).collect()
        };
        let label = |i: usize| effects[level(i)] + (i as f64).sin() + 0.3 * (1.7 * i as f64).cos();
        let table =
            Table { rows: (0..61).map(row).collect(), labels: (0..61).map(label).collect(), weights: None };
        for solver in ["auto", "working-set", "fista"] {
            let fits = path(&table, &Estimator::new().tolerance(1e-10).solver(solver), &Grid::l1());
            // Of an even number of levels, either of the middle two could be zero at the same cost.
            let zeros =
                |fit: &Fit| Vec::from_iter((0..effects.len()).filter(|&k| fit.model.coef()[0][k] == 0.0));
            assert!(fits[15..].iter().all(|fit| zeros(fit) == [effects.len() - 1]), "{solver}");
            fits.iter().for_each(|fit| {
                assert_close(fit.report.objective, table.objective(&fit.model, fit.report.l1, 0.0), 1e-13)
            });
        }
    }
}
