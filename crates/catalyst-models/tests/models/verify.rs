//! Rechecks of models whose distance from the minimum has a closed form.

use catalyst_models::{Constraint, Estimator, LossKind, Model, Verdict, Verification};

use crate::support::{Table, assert_close};

/// Orthogonal columns of ±1, and y = 5 + 2a + 0.3b + 0.05c + 0.5·abc. So each weight is a problem of its own, and
/// under ℓ1 it is its coefficient less l1, or zero.
fn orthogonal() -> Table {
    let rows: Vec<Vec<f64>> =
        (0..8).map(|i| (0..3).map(|j| f64::from(i >> j & 1) * 2.0 - 1.0).collect()).collect();
    let label = |r: &Vec<f64>| 5.0 + 2.0 * r[0] + 0.3 * r[1] + 0.05 * r[2] + 0.5 * r[0] * r[1] * r[2];
    Table { labels: rows.iter().map(label).collect(), rows, weights: None }
}

fn verify(table: &Table, estimator: &Estimator, model: &Model) -> Verification {
    table.with_samples(|samples| estimator.verify(model, samples)).unwrap()
}

fn regression(coef: [f64; 3], intercept: f64) -> Model {
    Model::new(LossKind::Square, Vec::new(), vec![coef.to_vec()], vec![intercept]).unwrap()
}

#[track_caller]
fn assert_bounds_tightly(bound: f64, truth: f64) {
    assert!(bound >= truth - 1e-15 && bound <= 1.01 * truth + 1e-9, "{bound} for {truth}");
}

#[test]
fn the_gap_and_each_weights_error_are_tight() {
    let lasso = Estimator::new().l1(0.1);
    let value = |w: [f64; 3], b: f64| {
        let of_weight = |(w, best): (f64, f64)| 0.5 * (w - best).powi(2) + 0.1 * w.abs();
        w.into_iter().zip([2.0, 0.3, 0.05]).map(of_weight).sum::<f64>() + 0.5 * (b - 5.0).powi(2) + 0.125
    };
    let best = [1.9, 0.2, 0.0];
    for (coef, intercept) in [([1.903, 0.2, 0.0], 5.0), ([1.0, 0.0, 0.0], 4.0), ([-30.0, 9.0, 1.0], 0.0)] {
        let found = verify(&orthogonal(), &lasso, &regression(coef, intercept));
        assert_eq!(found.status, Verdict::Suboptimal);
        assert_close(found.objective, value(coef, intercept), 1e-14);
        assert_bounds_tightly(found.gap.unwrap(), value(coef, intercept) - value(best, 5.0));
        let errors = found.weight_errors.unwrap();
        (0..3).for_each(|j| assert_bounds_tightly(errors[0][j], (coef[j] - best[j]).abs()));
        assert_bounds_tightly(found.intercept_errors.unwrap()[0], (intercept - 5.0_f64).abs());
        // The second weight may be zero in the model, but is not at the minimum.
        assert_eq!(found.proven_zeros.unwrap(), [[false, false, coef[2] == 0.0]]);
    }
    assert_eq!(
        verify(&orthogonal(), &lasso, &regression([1.9001, 0.2, 0.0], 5.0)).status,
        Verdict::Converged
    );
}

#[test]
fn the_weights_of_an_unpenalised_logistic_model_are_bounded() {
    // The odds are 1/3 at x = 0 and 3 at x = 1.
    let rows: Vec<Vec<f64>> = (0..8).map(|i| vec![f64::from(i / 4)]).collect();
    let table = Table { rows, labels: vec![0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 1.0], weights: None };
    let model =
        Model::new(LossKind::Logistic, vec![0.0.into(), 1.0.into()], vec![vec![2.2]], vec![-1.1]).unwrap();
    let found = verify(&table, &Estimator::new().l2(0.0), &model);
    assert_eq!((found.status, found.proven_zeros), (Verdict::Converged, None));
    assert_bounds_tightly(found.weight_errors.unwrap()[0][0], 2.2 - 9.0_f64.ln());
    assert_bounds_tightly(found.intercept_errors.unwrap()[0], 1.1 - 3.0_f64.ln());
}

#[test]
fn a_weight_that_the_data_do_not_determine_has_no_finite_error() {
    let mut table = orthogonal();
    table.rows.iter_mut().for_each(|row| row[2] = row[1]);
    let found = verify(&table, &Estimator::new().l2(0.0), &regression([2.0, 0.1, 0.2], 5.0));
    let errors = &found.weight_errors.unwrap()[0];
    assert!(found.status == Verdict::Converged && errors[0] < 1e-12, "{errors:?}");
    assert_eq!(errors[1..], [f64::INFINITY; 2]);
}

#[test]
fn a_model_that_breaks_a_constraint_is_infeasible() {
    let (signed, without_intercept) =
        (Estimator::new().constraint(Constraint::NonNegative), Estimator::new().l2(0.0).intercept(false));
    for (estimator, model) in [
        (signed, regression([2.0, 0.3, -1e-12], 5.0)),
        (without_intercept, regression([2.0, 0.3, 0.05], 5.0)),
    ] {
        let found = verify(&orthogonal(), &estimator, &model);
        assert_eq!((found.status, found.objective, found.gap), (Verdict::Infeasible, f64::INFINITY, None));
    }
}
