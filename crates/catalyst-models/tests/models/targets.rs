use catalyst_data::synthetic::{Synthetic, Task};
use catalyst_models::{DenseRows, Estimator, LossKind, MultiTarget, Samples, Status};

use crate::support::{assert_same_model, on_threads, precise};

fn with_targets(rows: usize, columns: usize, count: usize, test: impl Fn(&DenseRows<'_>, &[&[f64]])) {
    let (values, labels) =
        Synthetic::dense(rows, columns, 30.0).task(Task::Regression).row_major::<f64>().unwrap();
    let values: Vec<f64> =
        values.iter().enumerate().map(|(at, a)| (a + 1.0) * (1 + at % columns % 7).pow(2) as f64).collect();
    let target = |k: usize| {
        (0..rows).map(|i| labels[i] * k as f64 + values[i * columns + k % columns].sin()).collect()
    };
    let targets: Vec<Vec<f64>> = (0..count).map(target).collect();
    test(
        &DenseRows::from_row_major(&values, rows, columns).unwrap(),
        &targets.iter().map(Vec::as_slice).collect::<Vec<_>>(),
    );
}

#[test]
fn each_target_gets_the_model_of_its_own_fit() {
    let square = precise().loss(LossKind::Square);
    let estimators =
        [square.clone(), square.clone().l1(0.02), square.intercept(false), precise().loss(LossKind::Huber)];
    for (rows, columns) in [(60, 8), (12, 40)] {
        let weights: Vec<f64> = (0..rows).map(|i| (i % 4) as f64).collect();
        // Enough values for one reduction to serve them all, and then too few.
        for (estimator, count) in estimators.iter().flat_map(|estimator| [(estimator, 30), (estimator, 3)]) {
            let l2s: Vec<f64> = (0..count).map(|k| 0.8_f64.powi(k as i32)).collect();
            with_targets(rows, columns, count, |matrix, targets| {
                let fits = estimator
                    .fit_targets(&MultiTarget::new(matrix, targets).weights(&weights[..]).l2s(&l2s[..]));
                for ((fit, &target), &l2) in fits.unwrap().iter().zip(targets).zip(&l2s) {
                    let alone = estimator
                        .clone()
                        .l2(l2)
                        .fit(&Samples::new(matrix, target).weights(&weights[..]))
                        .unwrap();
                    assert_eq!(fit.report.status, Status::Converged);
                    assert_same_model(&fit.model, &alone.model);
                }
            });
        }
    }
}

#[test]
fn later_targets_read_no_row_and_threads_change_no_bit() {
    with_targets(400, 10, 9, |matrix, targets| {
        let fit = |threads| {
            on_threads(threads, || Estimator::new().fit_targets(&MultiTarget::new(matrix, targets)).unwrap())
        };
        for (one, three) in fit(1).iter().zip(fit(3)).skip(1) {
            assert_eq!(one.model, three.model);
            assert!(one.report.passes < 0.1, "{:?}", one.report);
        }
    });
}

#[test]
fn faults_are_named() {
    with_targets(5, 2, 2, |matrix, targets| {
        let (short, bad) = ([targets[0], &[1.0]], [targets[0], &[0.0, 0.0, f64::NAN, 0.0, 0.0]]);
        for (estimator, targets, cause) in [
            (Estimator::new(), MultiTarget::new(matrix, &[]), "no targets"),
            (Estimator::new(), MultiTarget::new(matrix, &short), "labels"),
            (Estimator::new(), MultiTarget::new(matrix, &bad), "finite"),
            (Estimator::new(), MultiTarget::new(matrix, targets).l2s(&[1.0][..]), "1 values of l2"),
            (Estimator::new(), MultiTarget::new(matrix, targets).l2s(&[1.0, -1.0][..]), "l2"),
            (
                Estimator::new().loss(LossKind::Logistic),
                MultiTarget::new(matrix, targets),
                "need a regression",
            ),
        ] {
            let error = estimator.fit_targets(&targets).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    });
}

#[test]
fn a_ball_confines_each_of_several_targets() {
    use catalyst_models::{Constraint, Samples};
    let table = crate::support::Table::synthetic(catalyst_data::synthetic::Task::Regression);
    let values: Vec<f64> = table.labels.iter().flat_map(|&y| [y, -y]).collect();
    let estimator = crate::support::precise().constraint(Constraint::L2Ball(0.1));
    let both =
        table.with_matrix(|matrix| estimator.fit(&Samples::multi_task(matrix, &values, 2))).unwrap().model;
    for (j, &w) in table.fit(&estimator).model.coef()[0].iter().enumerate() {
        assert!((both.coef()[0][j] - w).abs() < 1e-5 && (both.coef()[1][j] + w).abs() < 1e-5);
    }
}
