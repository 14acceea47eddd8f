//! Data on which rounding error once gave a false `converged`. Each is checked against a value that is known apart
//! from the product.

use catalyst_models::shards::{InTurn, Request, Shard};
use catalyst_models::{
    CrossValidation, Estimator, Fit, Grid, Groups, LeastSquares, LossKind, Metric, Model, MultiTarget,
    Obstacle, Prox, RowSubset, Status, Verdict, Warning,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{Table, assert_close};

/// Independent numbers from −1 to 1.
fn noise(i: usize, stream: usize) -> f64 {
    ChaCha8Rng::seed_from_u64((1000 * i + stream) as u64).random_range(-1.0..1.0)
}

fn table(rows: usize, row: impl Fn(usize) -> (Vec<f64>, f64)) -> Table {
    let (rows, labels) = (0..rows).map(row).unzip();
    Table { rows, labels, weights: None }
}

fn over_shards(table: &Table, estimator: &Estimator) -> Fit {
    let order: Vec<usize> = (0..table.labels.len()).collect();
    let halves = [&order[..order.len() / 2], &order[order.len() / 2..]];
    table.with_matrix(|matrix| {
        let mut shards = InTurn::new(2, |k, request: &Request| {
            let labels: Vec<f64> = halves[k].iter().map(|&i| table.labels[i]).collect();
            Shard::new(&RowSubset::new(matrix, halves[k])?, &labels).answer(request)
        });
        estimator.fit_shards(&mut shards).unwrap()
    })
}

fn both_ways(table: &Table, estimator: &Estimator) -> [Fit; 2] {
    [table.try_fit(estimator).unwrap(), over_shards(table, estimator)]
}

#[track_caller]
fn assert_proves(fit: &Fit, minimum: f64) {
    let (report, gap) = (&fit.report, fit.report.gap.unwrap());
    assert!(report.status == Status::Converged && gap <= 1e-6 * report.objective, "{report:?}");
    assert!((report.objective - minimum).abs() <= gap + 1e-9 * minimum, "{minimum}: {report:?}");
}

fn square() -> Estimator {
    Estimator::new().loss(LossKind::Square)
}

/// The least value of a convex function between two points.
fn least(function: impl Fn(f64) -> f64, (mut low, mut high): (f64, f64)) -> f64 {
    for _ in 0..200 {
        let (left, right) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
        if function(left) < function(right) { high = right } else { low = left }
    }
    function(low)
}

#[test]
fn a_fill_value_does_not_hide_the_other_rows() {
    // The last row costs nothing once w > 0, and by symmetry the intercept is 0.
    let others = |w: f64| [1.0, 2.0, 3.0].iter().map(|x| 2.0 * (-w * x).exp().ln_1p()).sum::<f64>();
    let minimum = least(|w| (others(w) + 0.5 * w * w) / 7.0, (0.0, 3.0));
    for fill in [1e9, 1e17, 1e20, 9.969_209_968_386_869e36] {
        let xs = [-3.0, -2.0, -1.0, 1.0, 2.0, 3.0, fill];
        let table = table(7, |i| (vec![xs[i]], f64::from(i >= 3)));
        both_ways(&table, &Estimator::new()).iter().for_each(|fit| assert_proves(fit, minimum));
    }
}

#[test]
fn a_row_of_fill_values_does_not_make_columns_dependent() {
    for fill in [1e20, 9.969_209_968_386_869e36] {
        let table = table(20, |i| match (noise(i, 0), noise(i, 1)) {
            _ if i == 7 => (vec![fill, fill], 0.0),
            (a, b) => (vec![a, b], a - b + 0.1 * noise(i, 2)),
        });
        // The weights 1 and −1 leave residuals under 0.1.
        for fit in both_ways(&table, &square().l2(0.0)) {
            let Fit { report, .. } = fit;
            assert!(report.status != Status::Converged || report.objective < 0.005, "{report:?}");
        }
    }
}

#[test]
fn precise_steps_give_the_run_back_to_a_method_that_can_bring_in_a_group() {
    let table = table(200, |i| {
        let (a, b) = (noise(i, 0), noise(i, 1));
        (vec![a, b], f64::from(0.3 * a - b + noise(i, 2) > 0.0))
    });
    let estimator = Estimator::new().loss(LossKind::SquaredHinge);
    // A group of one column is an ℓ1 penalty on it.
    let expected = table.fit(&estimator.clone().l1(0.01).penalty_factors([1.0, 0.0])).report.objective;
    let grouped = estimator.groups(Groups::new([Some(0), None])).group_l1(0.01);
    let fit = table.fit(&grouped.bounds([(0.0, f64::INFINITY), (f64::NEG_INFINITY, 0.2)]));
    assert_close(fit.report.objective, expected, 1e-6);
}

#[test]
fn a_fill_value_among_the_targets_of_a_robust_fit_is_named() {
    for loss in [LossKind::Huber, LossKind::Quantile] {
        let warnings = |outlier: f64| {
            let table =
                table(50, |i| (vec![noise(i, 0)], if i == 41 { outlier } else { noise(i, 0) + noise(i, 1) }));
            table.fit(&Estimator::new().loss(loss)).report.describe_warnings(std::iter::empty())
        };
        assert!(warnings(1e3).is_empty() && warnings(1e20)[0].ends_with("(row 42)"));
    }
}

#[test]
fn ties_between_two_levels_leave_the_other_weights_their_bounds() {
    let table = table(60, |i| {
        let level = f64::from(i % 3 == 0);
        (vec![noise(i, 0), noise(i, 1), level, 1.0 - level], 2.0 * noise(i, 0) + level + 0.1 * noise(i, 2))
    });
    let estimator = square().l1(0.1).standardize(true);
    let found =
        table.with_samples(|samples| estimator.verify(&table.fit(&estimator).model, samples)).unwrap();
    let (errors, zeros) = (&found.weight_errors.unwrap()[0], &found.proven_zeros.unwrap()[0]);
    assert!(errors[0] < 1e-3 && errors[2].is_infinite() && errors[3].is_infinite(), "{errors:?}");
    assert_eq!(zeros, &[false, true, false, false]);
}

#[test]
fn weights_that_cancel_do_not_raise_the_floor() {
    let table = table(100, |i| {
        let (t, x) = (1.55e9 + 1.5e8 * noise(i, 0), 1.7 * noise(i, 1));
        (vec![t, t, x], t + x + 0.5 * noise(i, 2))
    });
    let start = Model::new(LossKind::Square, vec![], vec![vec![1_000_001.0, -1e6, 0.0]], vec![0.0]).unwrap();
    let (estimator, cold) = (square().l2(0.0), table.fit(&square().l2(0.0)));
    assert_proves(&table.fit(&estimator.clone().warm_start(start.clone())), cold.report.objective);
    let found = table.with_samples(|samples| estimator.verify(&start, samples)).unwrap();
    assert_eq!((found.status, found.at_floor), (Verdict::Suboptimal, false));
}

#[test]
fn a_path_and_its_folds_give_the_answers_of_cold_fits_beside_unix_times() {
    let table = table(100, |i| {
        let (t, x) = (1.55e9 + 1.5e8 * noise(i, 0), 1.7 * noise(i, 1));
        (vec![t, x], t + x + 0.5 * noise(i, 2))
    });
    let values = [2.0, 0.5, 0.01];
    let grid = Grid::pairs(values.map(|l1| (l1, 0.0)));
    let path = table.with_samples(|samples| square().path(samples, &grid)).unwrap();
    for (fit, l1) in path.iter().zip(values) {
        assert_proves(fit, table.fit(&square().l1(l1).tolerance(1e-10)).report.objective);
    }
    assert_close(path[2].model.coef()[0][1], 1.0, 0.1);
    let validation = CrossValidation::new(grid).metric(Metric::Mse);
    let validated = table.with_samples(|samples| square().cross_validate(samples, &validation)).unwrap();
    // The noise alone has a variance of 1/12, and x has one of nearly 1.
    assert!(validated.points[0].mean() > 0.8 && validated.points[2].mean() < 0.12);
}

#[test]
fn columns_near_1e14_that_differ_by_a_digit_are_told_apart() {
    let table = table(40, |i| {
        let (base, digit) = ((1e14 + 1e13 * noise(i, 0)).round(), (5.0 + 5.0 * noise(i, 1)).floor());
        (vec![base, base + digit, noise(i, 2)], digit)
    });
    let fit = table.try_fit(&square().l1(0.1).penalty_factors([0.0, 0.0, 1.0])).unwrap();
    // The weights −1, 1 and 0 fit exactly.
    assert!(
        fit.report.objective < 1e-10 && fit.report.gap.unwrap() >= fit.report.objective,
        "{:?}",
        fit.report
    );
    assert_close(fit.model.coef()[0][1], 1.0, 1e-6);
}

#[test]
fn the_intercept_is_certified_as_it_is_rounded() {
    let (mean, l2) = (1.7e12, 1e-6);
    let table = table(100, |i| {
        let x = mean + 17.0 * noise(i, 0);
        (vec![x], (x - mean) / 3.0 + 0.017 * noise(i, 1))
    });
    // x − mean is exact, and a fused product keeps the digits of the score at the mean.
    let centred = table.clone().map_values(|_, x| x - mean);
    let value = |w: f64, at_mean: f64| {
        let squares = centred.rows.iter().zip(&table.labels).map(|(x, y)| (x[0] * w + at_mean - y).powi(2));
        0.5 * squares.sum::<f64>() / 100.0 + 0.5 * l2 * w * w
    };
    let minimum = least(|w| least(|at_mean| value(w, at_mean), (-1.0, 1.0)), (0.3, 0.4));
    for fit in both_ways(&table, &square().l2(l2)) {
        let w = fit.model.coef()[0][0];
        assert_proves(&fit, minimum);
        assert_close(fit.report.objective / value(w, w.mul_add(mean, fit.model.intercept()[0])), 1.0, 1e-7);
    }
}

/// λ Σ |wⱼ₊₁ − wⱼ|, by too few steps on its dual.
struct RoughlyFused(f64);

impl Prox for RoughlyFused {
    fn value(&self, w: &[f64]) -> f64 {
        self.0 * w.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>()
    }

    fn prox(&self, step: f64, w: &mut [f64]) {
        let mut duals = vec![0.0; w.len() - 1];
        for _ in 0..100 {
            let differences: Vec<f64> = w.windows(2).map(|pair| pair[1] - pair[0]).collect();
            for (j, dual) in duals.iter_mut().enumerate() {
                let change = (*dual + 0.25 * differences[j]).clamp(-step * self.0, step * self.0) - *dual;
                (*dual, w[j], w[j + 1]) = (*dual + change, w[j] + change, w[j + 1] - change);
            }
        }
    }
}

#[test]
fn a_bound_above_the_value_is_reported_as_a_fault() {
    let table = table(80, |i| {
        let row: Vec<f64> = (0..60).map(|j| noise(i, j)).collect();
        let y = row[..30].iter().sum::<f64>() + noise(i, 60);
        (row, y)
    });
    let report =
        table.try_fit(&square().l2(1e-3).operator(RoughlyFused(0.5)).solver("fista")).unwrap().report;
    assert_eq!((report.status, report.gap), (Status::Inconsistent, None));
}

#[test]
fn least_squares_on_powers_of_years_reaches_the_minimum() {
    let y = |i: usize| (10.0 * (i as f64 / 4.0).sin()).round();
    let powers = |origin: f64| table(30, |i| ((1..=4).map(|k| (origin + i as f64).powi(k)).collect(), y(i)));
    // The powers of the centred years span the same functions, and are well conditioned.
    let minimum = powers(-15.0).fit(&square().l2(0.0)).report.objective;
    assert_close(60.0 * minimum, 50.95, 1e-4);
    let years = powers(1990.0);
    let factorised = years.with_matrix(|matrix| {
        LeastSquares::new(&Estimator::new(), &MultiTarget::new(matrix, &[&years.labels]))?.fit(&[0.0])
    });
    both_ways(&years, &square().l2(0.0))
        .iter()
        .chain(&factorised.unwrap())
        .for_each(|fit| assert_proves(fit, minimum));
}

/// Three levels with all their dummies, and targets whose mean in each level is known.
fn levels(label: impl Fn(usize, usize) -> f64) -> Table {
    table(60, |i| ((0..3).map(|level| f64::from(i % 3 == level)).collect(), label(i % 3, i / 3)))
}

#[test]
fn fits_with_no_penalty_have_a_gap_beside_a_full_set_of_dummies() {
    let entropy = |shares: &[f64]| -shares.iter().map(|p| p * p.ln()).sum::<f64>();
    let amounts = levels(|level, k| (1 + level + k % 2) as f64);
    // Each level's best prediction is its mean, between two labels that are ½ from it.
    let of_amounts = |loss: &dyn Fn(f64, f64) -> f64| {
        [1.5, 2.5, 3.5].iter().map(|&mean| loss(mean - 0.5, mean) + loss(mean + 0.5, mean)).sum::<f64>() / 6.0
    };
    let cases = [
        (LossKind::Square, amounts.clone(), 0.125),
        (LossKind::Huber, amounts.clone(), 0.125),
        (LossKind::Poisson, amounts.clone(), of_amounts(&|y, mean| y * (y / mean).ln() - y + mean)),
        (LossKind::Gamma, amounts.clone(), of_amounts(&|y, mean| y / mean - (y / mean).ln() - 1.0)),
        (
            LossKind::Tweedie,
            amounts,
            of_amounts(&|y, mean| 2.0 * (y.sqrt() - mean.sqrt()).powi(2) / mean.sqrt()),
        ),
        (
            LossKind::Logistic,
            levels(|level, k| f64::from(k % 4 <= level)),
            (2.0 * entropy(&[0.25, 0.75]) + entropy(&[0.5, 0.5])) / 3.0,
        ),
        (
            LossKind::Multinomial,
            levels(|level, k| ((k % 4).min(2) + level) as f64 % 3.0),
            entropy(&[0.25, 0.25, 0.5]),
        ),
    ];
    for (loss, table, minimum) in cases {
        for fit in both_ways(&table, &Estimator::new().loss(loss).l2(0.0)) {
            assert_proves(&fit, minimum);
            assert_eq!(fit.report.warnings, []);
        }
    }
}

#[test]
fn columns_that_depend_on_each_other_but_for_rounding_are_named_and_have_no_gap() {
    let table = table(50, |i| {
        let (a, b) = (noise(i, 0) / 3.0, noise(i, 1) / 7.0);
        (vec![a, noise(i, 3), b, 0.3 * a + 0.7 * b], a + noise(i, 2))
    });
    for Fit { report, .. } in both_ways(&table, &square().l2(0.0)) {
        assert_eq!((report.status, report.gap), (Status::Converged, None));
        assert_eq!(
            (&report.warnings[..], report.obstacle),
            (&[Warning::Unproven][..], Some(Obstacle::DependentColumns))
        );
        let sentence =
            report.describe_warnings(["a", "x", "b", "mix"].map(String::from).into_iter()).concat();
        assert!(sentence.contains(r#"the columns "a", "b", "mix" depend"#), "{sentence}");
    }
}

#[test]
fn targets_that_defeat_double_precision_stall_at_once_and_are_named() {
    // The mean falls midway between two doubles, which are 1/64 apart. That costs 1/101² of F.
    let table =
        table(40, |i| (vec![f64::from(i % 4 < 2) - 0.5], 1e14 + f64::from(i % 2 == 0) * 101.0 / 64.0));
    for estimator in
        [square().l2(0.1), square().l1(0.1), square().l2(0.0), Estimator::new().loss(LossKind::Huber)]
    {
        let report = table.try_fit(&estimator).unwrap().report;
        assert_eq!(
            (report.status, report.obstacle),
            (Status::Stalled, Some(Obstacle::FarTargets)),
            "{report:?}"
        );
        assert!(report.passes <= 300.0 && report.gap.unwrap() >= 9.8e-5 * report.objective, "{report:?}");
    }
}

#[test]
fn only_a_fit_that_is_exact_to_rounding_converges_at_the_floor() {
    let with_noise = |size: f64| {
        table(50, |i| (vec![noise(i, 0), noise(i, 1)], 0.3 * noise(i, 0) - noise(i, 1) + size * noise(i, 2)))
    };
    let fit = |size: f64| with_noise(size).fit(&square().l2(0.0)).report;
    assert!(fit(0.0).at_floor && fit(0.0).objective < 1e-30);
    // F is 10⁻²⁰ of the null model's here.
    assert!(!fit(1e-10).at_floor);
    assert_close(fit(1e-10).objective / fit(1e-2).objective * 1e16, 1.0, 1e-4);
}

#[test]
fn a_shift_of_the_targets_changes_only_the_intercept_under_a_kinked_loss() {
    let shifted =
        |shift: f64| table(200, |i| (vec![noise(i, 0)], (shift + noise(i, 0) + noise(i, 1) + 1e9) - 1e9));
    let estimator = Estimator::new().loss(LossKind::Quantile).l1(0.0).tolerance(1e-9);
    let [near, far] = [0.0, 1e6].map(|shift| shifted(shift).fit(&estimator));
    assert_close(far.report.objective, near.report.objective, 2e-9);
    assert!(far.report.passes <= 2.0 * near.report.passes, "{} passes", far.report.passes);
}
