//! Fits over shards, against the fit of all the rows.

use catalyst_data::synthetic::{Synthetic, Task};
use catalyst_models::shards::{self, InTurn, Reply, Request, Shard, Shards};
use catalyst_models::{
    CancelToken, ClassWeights, Constraint, DenseRows, Error, Estimator, Fit, LossKind, RowSubset, Rows,
    Samples, SparseRows, Status,
};

use crate::support::{Table, assert_close, precise};

/// Cuts the rows, sorted by label, at these shares of them. Everything passes through its bytes.
fn spread<'a>(
    matrix: &'a dyn Rows,
    labels: &'a [f64],
    weights: Option<&'a [f64]>,
    cuts: &'a [f64],
) -> impl Shards {
    let mut order: Vec<usize> = (0..labels.len()).collect();
    order.sort_by(|&a, &b| labels[a].total_cmp(&labels[b]));
    InTurn::new(cuts.len() - 1, move |k, request: &Request| {
        let [first, end] = [k, k + 1].map(|k| (cuts[k] * order.len() as f64) as usize);
        let rows = &order[first..end];
        let pick = |values: &[f64]| rows.iter().map(|&row| values[row]).collect::<Vec<f64>>();
        let (matrix, labels, weights) = (RowSubset::new(matrix, rows)?, pick(labels), weights.map(pick));
        let shard = Shard::new(&matrix, &labels).weights(weights.as_deref());
        Reply::from_bytes(&shard.answer(&Request::from_bytes(&request.to_bytes())?)?.to_bytes())
    })
}

const UNEQUAL: [f64; 6] = [0.0, 0.02, 0.02, 0.7, 0.9, 1.0];

fn fit(table: &Table, estimator: &Estimator) -> Result<Fit, Error> {
    table.with_matrix(|matrix| {
        estimator.fit_shards(&mut spread(matrix, &table.labels, table.weights.as_deref(), &UNEQUAL))
    })
}

#[track_caller]
fn assert_proves(found: &Fit, optimum: f64, most_rounds: usize) {
    let (report, gap) = (&found.report, found.report.gap.unwrap());
    assert!(report.status == Status::Converged && gap <= 1e-6 * report.objective, "{report:?}");
    assert!(report.objective - gap <= optimum * (1.0 + 1e-13), "the bound is above {optimum}: {report:?}");
    assert!(report.rounds.unwrap() <= most_rounds, "{:?} rounds", report.rounds);
}

#[test]
fn few_raw_columns_take_few_newton_steps() {
    for (loss, table) in Table::of_each_kind() {
        let table =
            table.weighted(|i| (i % 4) as f64).map_values(|j, value| value * 10_f64.powi(j as i32) + 50.0);
        for (l1, l2, intercept) in [(0.0, 1e-3, true), (0.02, 0.0, true), (0.01, 0.1, false)] {
            let estimator = Estimator::new().loss(loss).l1(l1).l2(l2).intercept(intercept);
            let found = fit(&table, &estimator).unwrap();
            assert_close(found.report.objective, table.objective(&found.model, l1, l2), 1e-10);
            assert_proves(&found, table.fit(&estimator.tolerance(1e-9)).report.objective, 15);
        }
    }
}

#[test]
fn the_defaults_are_those_of_one_machine() {
    for task in [Task::Binary, Task::Multiclass(3), Task::Regression] {
        let table = Table::synthetic(task).weighted(|i| 1.0 + (i % 3) as f64);
        let balanced = precise().standardize(true).class_weights(ClassWeights::Balanced);
        for estimator in [precise(), balanced].into_iter().take(if task == Task::Regression { 1 } else { 2 })
        {
            let (found, local) = (fit(&table, &estimator).unwrap(), table.fit(&estimator));
            assert_eq!(found.model.loss(), local.model.loss());
            crate::support::assert_same_model(&found.model, &local.model);
        }
    }
}

#[test]
fn many_columns_take_as_many_rounds_however_they_are_split() {
    let (matrix, labels) = Synthetic::text(1500, 6000, 30).csr().unwrap();
    let matrix = SparseRows::new(matrix.view()).unwrap();
    let many: Vec<f64> = (0..=32).map(|k| f64::from(k) / 32.0).collect();
    for (estimator, most) in
        [(Estimator::new(), 16), (Estimator::new().l1(1e-3), 12), (Estimator::new().l1(2e-6).l2(1e-4), 30)]
    {
        let optimum =
            estimator.clone().tolerance(1e-10).fit(&Samples::new(&matrix, &labels)).unwrap().report.objective;
        for cuts in [&UNEQUAL[..], &many] {
            assert_proves(
                &estimator.fit_shards(&mut spread(&matrix, &labels, None, cuts)).unwrap(),
                optimum,
                most,
            );
        }
    }
}

#[test]
fn a_failure_is_an_error_unless_the_fit_was_cancelled() {
    let (matrix, labels) = (DenseRows::from_row_major(&[1.0, 2.0, 3.0], 3, 1).unwrap(), [1.0, -1.0, 1.0]);
    for cancels in [false, true] {
        let (cancel, mut rounds) = (CancelToken::new(), 0);
        let mut shards = InTurn::new(1, |_, request| {
            rounds += 1;
            if rounds < 4 {
                return Shard::new(&matrix, &labels).answer(request);
            }
            cancels.then(|| cancel.cancel());
            Err(shards::Error::engine("the disk is gone"))
        });
        match precise().cancel_token(cancel.clone()).fit_shards(&mut shards) {
            Ok(fit) => assert!(cancels && fit.report.status == Status::Cancelled),
            Err(error) => assert_eq!((cancels, &*error.to_string()), (false, "shard 1: the disk is gone")),
        }
    }
}

#[test]
fn the_rest_is_refused_before_any_round() {
    let mut shards = InTurn::new(1, |_, _| panic!("a shard was asked"));
    let new = Estimator::new;
    for estimator in [
        new().loss(LossKind::Hinge),
        new().constraint(Constraint::Simplex),
        new().solver("saga"),
        new().penalty_factors([0.0]),
    ] {
        assert!(matches!(estimator.fit_shards(&mut shards), Err(Error::Options(_))));
    }
    assert!(matches!(Request::from_bytes(b"\x030.0"), Err(shards::Error::Message)));
}

#[test]
fn a_class_of_no_weight_is_fitted_as_on_one_machine() {
    for (loss, table) in Table::of_each_kind().into_iter().filter(|(loss, _)| loss.is_classification()) {
        let labels = table.labels.clone();
        let table = table.weighted(|i| f64::from(labels[i] != 1.0));
        for estimator in [true, false].map(|intercept| Estimator::new().loss(loss).intercept(intercept)) {
            let (found, local) = (fit(&table, &estimator).unwrap().report, table.fit(&estimator).report);
            assert_eq!((found.status, &found.warnings), (local.status, &local.warnings), "{loss}");
            assert_close(found.objective, local.objective, 2e-6);
        }
    }
}

#[test]
fn the_time_limit_is_honoured() {
    let estimator = Estimator::new().time_limit(std::time::Duration::ZERO);
    assert_eq!(fit(&Table::synthetic(Task::Binary), &estimator).unwrap().report.status, Status::TimeLimit);
}
