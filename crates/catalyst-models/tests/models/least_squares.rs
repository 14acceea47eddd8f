//! Solutions of least norm, and leave-one-out.

use catalyst_data::synthetic::Task;
use catalyst_models::{Estimator, LeastSquares, LossKind, MultiTarget, SparseRows, Status};

use crate::support::{Table, assert_close, assert_same_model, precise, scores};

fn table(rows: usize, columns: usize) -> Table {
    let value = |i: usize, j: usize| 3.0 + ((i * i * 7 + j * j * 13 + i * j) as f64).sin();
    let labels = (0..rows).map(|i| value(i, 99)).collect();
    Table {
        rows: (0..rows).map(|i| (0..columns).map(|j| value(i, j)).collect()).collect(),
        labels,
        weights: None,
    }
}

fn factorised<T>(table: &Table, estimator: &Estimator, work: impl FnOnce(&LeastSquares<'_>) -> T) -> T {
    table.with_matrix(|matrix| {
        let values = [&table.labels[..]];
        work(
            &LeastSquares::new(
                estimator,
                &MultiTarget::new(matrix, &values).weights(table.weights.as_deref()),
            )
            .unwrap(),
        )
    })
}

#[test]
fn dependent_columns_share_their_weight_under_any_loss() {
    let kinds = [
        (LossKind::Square, Task::Regression),
        (LossKind::Huber, Task::Regression),
        (LossKind::Logistic, Task::Binary),
    ];
    for (loss, task) in kinds {
        let mut table = Table::synthetic(task);
        table.rows.iter_mut().for_each(|row| row.extend([300.0 * row[0] + 7.0, 0.1]));
        for (standardize, ratio) in [(false, 300.0), (true, 1.0 / 300.0)] {
            let fit = table.fit(&Estimator::new().loss(loss).l2(0.0).standardize(standardize));
            let coef = &fit.model.coef()[0];
            assert_close(coef[5] / coef[0] / ratio, 1.0, 1e-6);
            assert_close(coef[6], 0.0, 1e-12);
            assert_close(table.objective(&fit.model, 0.0, 0.0), fit.report.objective, 1e-10);
        }
    }
}

#[test]
fn with_no_penalty_the_fit_is_the_limit_of_ridge() {
    for (rows, columns, intercept) in [(30, 4, true), (30, 4, false), (6, 15, true), (6, 15, false)] {
        let mut table = table(rows, columns).weighted(|i| (i % 4) as f64);
        table.rows.iter_mut().for_each(|row| row.push(row[0] - row[1]));
        // Two equal rows that disagree.
        table.rows[2] = table.rows[1].clone();
        let estimator = Estimator::new().loss(LossKind::Square).intercept(intercept);
        let fit = factorised(&table, &estimator, |problem| problem.fit(&[0.0])).unwrap().remove(0);
        assert_eq!((fit.report.status, fit.report.solver), (Status::Converged, "cholesky"));
        assert_same_model(
            &fit.model,
            &table.try_fit(&estimator.tolerance(1e-13).solver("newton").l2(1e-7)).unwrap().model,
        );
    }
}

#[test]
fn leave_one_out_is_a_fit_without_each_row() {
    for (rows, columns, intercept, unit) in
        [(60, 4, true, 1.0), (14, 4, false, 1.0), (14, 4, true, 1e9), (9, 20, true, 1.0), (9, 20, false, 1.0)]
    {
        let weight = |i: usize| (i % 4) as f64 / 2.0;
        let table = table(rows, columns)
            .map_values(|j, value| if j == 1 { unit * value } else { value })
            .weighted(weight);
        let (estimator, l2s) =
            (precise().loss(LossKind::Square).intercept(intercept).solver("newton"), [0.01, 2.0]);
        let residuals = factorised(&table, &estimator, |problem| problem.leave_one_out(&l2s)).unwrap();
        let total: f64 = (0..rows).map(weight).sum();
        for (at, residual) in residuals.into_iter().enumerate() {
            let (l2, row) = (l2s[at / rows], at % rows);
            let rest = table.clone().weighted(|i| if i == row { 0.0 } else { weight(i) });
            let model =
                rest.try_fit(&estimator.clone().l2(l2 * total / (total - weight(row)))).unwrap().model;
            assert_close(residual, table.labels[row] - scores(&model, &table.rows[row])[0], 1e-6);
        }
    }
}

#[test]
fn a_row_whose_leverage_rounds_to_one_is_refitted() {
    let rows = (1..=6).map(|i| vec![f64::from(i), if i == 6 { 5e7 } else { 0.0 }]).collect();
    let table = Table { rows, labels: vec![1.0, 3.0, 2.0, 5.0, 4.0, 9.0], weights: None };
    let l2s = [0.1, 1.0, 10.0].map(|alpha| alpha / 6.0);
    let residuals = factorised(&table, &Estimator::new(), |problem| problem.leave_one_out(&l2s)).unwrap();
    for (list, error) in residuals.chunks(6).zip([3.68, 3.84, 5.59]) {
        assert!((list.iter().map(|r| r * r).sum::<f64>() / 6.0 - error).abs() < 0.005, "{list:?}");
    }
}

#[test]
fn singular_values_have_the_sums_of_powers_of_the_gram_matrix() {
    let mut table = table(20, 7);
    table.rows.iter_mut().for_each(|row| row.push(row[2]));
    let values =
        factorised(&table, &Estimator::new().intercept(false), |problem| problem.singular_values()).unwrap();
    let gram = |j: usize, k: usize| table.rows.iter().map(|row| row[j] * row[k]).sum::<f64>();
    assert_close(values.iter().map(|value| value.powi(2)).sum(), (0..8).map(|j| gram(j, j)).sum(), 1e-12);
    assert_close(
        values.iter().map(|value| value.powi(4)).sum(),
        (0..64).map(|at| gram(at / 8, at % 8).powi(2)).sum(),
        1e-12,
    );
    assert!(values[6] > 0.1 && values[7] == 0.0, "{values:?}");
}

fn singular_values(rows: usize, row: impl Fn(usize) -> Vec<f64>) -> Vec<f64> {
    let table = Table { rows: (0..rows).map(row).collect(), labels: vec![0.0; rows], weights: None };
    factorised(&table, &Estimator::new(), |problem| problem.singular_values()).unwrap()
}

#[test]
fn the_singular_values_of_powers_of_years_keep_their_digits() {
    let values = singular_values(30, |i| (1..=4).map(|k| (1990.0 + i as f64).powi(k)).collect());
    // From the eigenvalues of the Gram matrix in 80 digits.
    let exact = [1.527390e12, 1.101628e6, 9.222465e-1, 6.448676e-7];
    values.iter().zip(exact).for_each(|(value, exact)| assert_close(value / exact, 1.0, 1e-4));
}

#[test]
fn the_rank_depends_on_no_unit_and_no_origin() {
    let noise = |i: usize, j: usize| ((i * i * 7 + j * j * 13 + i * j) as f64).sin();
    // The greatest unit, the columns' mean, and how far the last column is from a mixture of two others.
    let cases = [1.0, 1e6, 1e20].into_iter().flat_map(|unit| [(unit, 0.0), (unit, 1e3)]);
    for ((unit, mean), distance) in cases.flat_map(|case| [0.0, 1e-8, 1.0].map(|distance| (case, distance))) {
        // Copies of the columns make the matrix wide, and the most rows take several blocks of QR.
        for (rows, copies) in [(20, 1), (700, 1), (12, 4)] {
            let values = singular_values(rows, |i| {
                let [a, b, c, d] = [0, 1, 2, 3].map(|j| mean + noise(i, j));
                [a, unit * b, c / unit, 0.1, 0.3 * a + 0.7 * b + distance * d].repeat(copies)
            });
            let rank = values.iter().filter(|&&value| value > 0.0).count();
            assert_eq!(rank, 3 + usize::from(distance > 0.0), "{unit} {mean} {distance} {rows}: {values:?}");
        }
    }
}

#[test]
fn an_exact_fit_keeps_the_least_norm_under_weights_of_any_range() {
    for (rows, columns) in [(40, 3), (6, 9)] {
        let mut table = table(rows, columns).weighted(|i| if i == 2 { 1e14 } else { 1.0 });
        table.rows.iter_mut().for_each(|row| row.push(row[0]));
        table.labels = table.rows.iter().map(|row| 1.0 + 2.0 * row[0] - row[1]).collect();
        let fit = factorised(&table, &Estimator::new(), |problem| problem.fit(&[0.0])).unwrap().remove(0);
        assert_close(fit.model.coef()[0][0], fit.model.coef()[0][columns], 1e-9);
        for (row, &label) in table.rows.iter().zip(&table.labels) {
            assert_close(scores(&fit.model, row)[0], label, 1e-9);
        }
    }
}

#[test]
fn a_large_sparse_matrix_is_not_factorised() {
    // Each row has two columns of its own, which share its value in proportion.
    let rows = 5000;
    let (pointers, indices): (Vec<usize>, Vec<u32>) =
        ((0..=rows).map(|i| 2 * i).collect(), (0..2 * rows as u32).collect());
    let (entries, labels) = ([1.0, 2.0].repeat(rows), (0..rows).map(|i| 5.0 * i as f64).collect::<Vec<_>>());
    let (matrix, values) =
        (SparseRows::from_parts(2 * rows, &pointers, &indices, &entries).unwrap(), [&labels[..]]);
    let problem =
        LeastSquares::new(&Estimator::new().intercept(false), &MultiTarget::new(&matrix, &values)).unwrap();
    let fit = problem.fit(&[0.0]).unwrap().remove(0);
    assert_eq!(fit.report.solver, "conjugate-gradients");
    assert_close(fit.model.coef()[0][6], 3.0, 1e-9);
    assert_close(fit.model.coef()[0][7], 6.0, 1e-9);
}
