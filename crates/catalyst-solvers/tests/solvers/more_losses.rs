//! Offsets, the log link, kinks and free weights, against closed forms and twins.

use catalyst_core::{Driver, Objective, Subproblem};
use catalyst_data::synthetic::{Synthetic, Task};
use catalyst_linalg::DenseRows;
use catalyst_losses::{
    Composite, Kinked, LinearObjective, Logistic, Loss, LossKind, Penalty, Square, Tweedie,
};
use catalyst_solvers::conformance::check_loss;
use catalyst_solvers::{Plan, SolverError, registry};

use crate::support::{Data, assert_close, plan, solve};

const SEARCHING: [&str; 3] = ["newton", "truncated-newton", "working-set"];

fn waves(count: usize) -> Vec<f64> {
    (0..count).map(|i| (1.3 * i as f64).sin()).collect()
}

#[test]
fn the_losses_conform() {
    check_loss(&Kinked::HINGE, &[-1.0, 1.0]).unwrap();
    for loss in [Kinked::quantile(0.2), Kinked::epsilon_insensitive(0.0), Kinked::epsilon_insensitive(0.5)] {
        check_loss(&loss.unwrap(), &[-3.0, 0.0, 0.7]).unwrap();
    }
}

#[test]
fn every_loss_of_the_table_conforms() {
    for kind in LossKind::ALL {
        let parameter = kind.parameter().map(|parameter| parameter.default.unwrap_or(2.5));
        let Some(loss) = kind.function(parameter).unwrap() else { continue };
        let labels =
            if kind.is_classification() { &[-1.0, 1.0][..] } else { &[-3.0, 0.0, 0.1, 0.5, 0.9, 1.0, 7.0] };
        let labels: Vec<f64> =
            labels.iter().copied().filter(|&y| loss.unmet_requirement(y).is_none()).collect();
        check_loss(loss.as_ref(), &labels).unwrap_or_else(|violation| panic!("{kind}: {violation}"));
    }
}

#[test]
fn a_tweedie_conjugate_keeps_its_digits_at_a_tiny_slope() {
    for (power, u) in [1.0, 1.3, 1.5, 2.0].into_iter().flat_map(|power| [(power, 3e-15), (power, -7e-18)]) {
        // At the label 1 the curvature is 1, so the conjugate is u²/2 to first order.
        assert!((Tweedie::new(power).unwrap().conjugate(1.0, u) / (0.5 * u * u) - 1.0).abs() < 1e-12);
    }
}

#[test]
fn tweedie_losses_have_the_textbook_values_and_meet_their_conjugates() {
    for (q, y, z) in
        [1.0, 1.1, 1.5, 1.9, 2.0].into_iter().flat_map(|q| [(q, 0.0, 0.3), (q, 0.4, 2.0), (q, 700.0, 3.0)])
    {
        let (loss, power) = (Tweedie::new(q).unwrap(), |exponent: f64| (exponent * z).exp());
        if loss.unmet_requirement(y).is_some() {
            continue;
        }
        let expected = match q {
            1.0 => power(1.0) - y * z + y * f64::max(y, 1e-300).ln() - y,
            2.0 => y * power(-1.0) + z - f64::ln(y) - 1.0,
            _ => {
                f64::powf(y, 2.0 - q) / ((1.0 - q) * (2.0 - q)) - y * power(1.0 - q) / (1.0 - q)
                    + power(2.0 - q) / (2.0 - q)
            }
        };
        let (u, mut batch) = (loss.derivative(y, z), [0.0, z, 0.0]);
        loss.values(&[y], &[z], &mut batch[..1]);
        loss.derivatives(&[y], &mut batch[1..2]);
        loss.curvatures(&[y], &[z], &mut batch[2..]);
        let difference = |function: &dyn Fn(f64) -> f64| (function(z + 1e-5) - function(z - 1e-5)) / 2e-5;
        let truth = [expected, difference(&|z| loss.value(y, z)), difference(&|z| loss.derivative(y, z))];
        let relative = |found: [f64; 3]| [0, 1, 2].map(|k| found[k] / truth[k]);
        for found in [batch, [u * z - loss.conjugate(y, u), u, loss.curvature_between(y, u, u)]] {
            assert_close(&relative(found), &[1.0; 3], 1e-8, &format!("power {q}, label {y}"));
        }
    }
}

#[test]
fn an_offset_of_least_squares_is_a_change_of_labels_for_every_solver() {
    for recipe in [Synthetic::dense(80, 6, 10.0), Synthetic::text(40, 200, 8)] {
        let data = Data::new(recipe.task(Task::Regression));
        let (rows, offsets) = (data.rows(), waves(data.labels.len()));
        let shifted: Vec<f64> = data.labels.iter().zip(&offsets).map(|(y, offset)| y - offset).collect();
        let builder =
            |labels| LinearObjective::builder(&rows, labels, Square).penalty(Penalty::new().l2(0.01));
        let minimum = solve(plan("newton"), &builder(&shifted).build().unwrap(), 1e-12).objective;
        let objective = builder(&data.labels).offsets(&offsets).build().unwrap();
        for &solver in registry() {
            let outcome = solve(Plan::from(solver), &objective, 1e-8);
            assert_close(&[outcome.objective / minimum], &[1.0], 2e-8, solver.name());
            assert!(outcome.objective - outcome.gap.unwrap() <= minimum * (1.0 + 1e-13), "{}", solver.name());
        }
    }
}

#[test]
fn rates_of_categories_are_their_counts_over_their_exposures() {
    let (counts, exposures) = ([0.0, 3.0, 1.0, 40.0, 2.0, 0.0], [0.5, 2.0, 1.5, 4.0, 0.2, 0.8]);
    let values = [1.0, 1.0, 1.0, 0.0, 0.0, 0.0];
    let (rows, offsets) = (DenseRows::from_row_major(&values, 6, 1).unwrap(), exposures.map(f64::ln));
    let objective =
        LinearObjective::builder(&rows, &counts, Tweedie::POISSON).offsets(&offsets).build().unwrap();
    for solver in registry() {
        match Plan::from(*solver).solve(&objective, &Driver::new().tolerance(1e-9)) {
            Ok(outcome) => {
                let (w, b) =
                    (objective.weights(&outcome.solution)[0][0], objective.intercepts(&outcome.solution)[0]);
                assert_close(&[(w + b).exp(), b.exp()], &[4.0 / 4.0, 42.0 / 5.0], 1e-7, solver.name());
            }
            Err(error) => assert!(
                matches!(error, SolverError::Unsupported { .. }) && !SEARCHING.contains(&solver.name())
            ),
        }
    }
}

#[test]
fn a_quantile_of_each_category_is_found_and_certified_with_no_penalty() {
    let labels: Vec<f64> = (0..42).map(|i| f64::from(i / 2 * (1 + 2 * (i % 2)))).collect();
    let values: Vec<f64> = (0..42).map(|i| f64::from(i % 2)).collect();
    let rows = DenseRows::from_row_major(&values, 42, 1).unwrap();
    let objective = LinearObjective::builder(&rows, &labels, Kinked::quantile(0.8).unwrap()).build().unwrap();
    for name in SEARCHING {
        let outcome = solve(plan(name), &objective, 1e-9);
        let (w, b) = (objective.weights(&outcome.solution)[0][0], objective.intercepts(&outcome.solution)[0]);
        // The 17th of the 21 values 0, 1, … and 0, 3, ….
        assert_close(&[b, w + b], &[16.0, 48.0], 1e-5, name);
        assert!(outcome.gap.is_some());
    }
}

#[test]
fn the_hinge_finds_the_widest_margin_and_other_solvers_refuse_it() {
    let rows = DenseRows::from_row_major(&[-3.0, 1.0, 5.0, 9.0], 4, 1).unwrap();
    let builder = LinearObjective::builder(&rows, &[-1.0, -1.0, 1.0, 1.0], Kinked::HINGE);
    let objective = builder.penalty(Penalty::new().l2(0.01)).build().unwrap();
    for name in ["sdca", "newton", "truncated-newton", "working-set"] {
        let x = solve(plan(name), &objective, 1e-9).solution;
        assert_close(&[objective.weights(&x)[0][0], objective.intercepts(&x)[0]], &[0.5, -1.5], 1e-6, name);
    }
    assert!(plan("saga").solve(&objective, &Driver::new()).unwrap_err().to_string().contains("smooth loss"));
}

#[test]
fn free_weights_keep_a_true_certificate() {
    let data = Data::new(Synthetic::dense(200, 8, 10.0).noise(1.0));
    let (rows, factors) = (data.rows(), [0.0, 1.0, 2.0, 0.0, 0.5, 1.0, 0.0, 1.0]);
    let mut bounds = [(f64::NEG_INFINITY, f64::INFINITY); 8];
    (bounds[3], bounds[6]) = ((0.0, f64::INFINITY), (-0.1, 0.1));
    for (l1, l2) in [(0.01, 0.0), (0.0, 0.01), (0.01, 0.01)] {
        let penalty = Penalty::new().l1(l1).l2(l2).factors(factors).bounds(bounds);
        let objective =
            LinearObjective::builder(&rows, &data.labels, Logistic).penalty(penalty).build().unwrap();
        let best = solve(plan("newton"), &objective, 1e-12);
        let (w, b) = (&objective.weights(&best.solution)[0], objective.intercepts(&best.solution)[0]);
        let gradient = data.gradient(&Logistic, &[1.0; 200], w, b);
        let step = |j: usize| {
            let v = w[j] - gradient[j] - factors[j] * l2 * w[j];
            (v.signum() * (v.abs() - factors[j] * l1).max(0.0)).clamp(bounds[j].0, bounds[j].1)
        };
        assert_close(&(0..8).map(step).collect::<Vec<_>>(), w, 1e-7, "optimality");
        for name in ["working-set", "miso", "fista"] {
            assert!(solve(plan(name), &objective, 1e-6).gap.is_some(), "{name}");
        }
        for share in [0.0, 0.5, 0.99] {
            let x: Vec<f64> = best
                .solution
                .iter()
                .zip(objective.origin())
                .map(|(x, origin)| origin + share * (x - origin))
                .collect();
            assert!(
                objective.certify(&x, &Subproblem::ORIGINAL, None).lower_bound().unwrap() <= best.objective
            );
        }
    }
}

#[test]
fn a_huge_slope_on_a_free_column_leaves_the_bound_true() {
    let values: Vec<f64> =
        waves(120).into_iter().enumerate().map(|(at, a)| if at == 0 { 100.0 } else { a }).collect();
    let (rows, counts) = (DenseRows::from_row_major(&values, 60, 2).unwrap(), [0.0, 1.0, 4.0].repeat(20));
    let builder = LinearObjective::builder(&rows, &counts, Tweedie::POISSON);
    let objective = builder.penalty(Penalty::new().l1(0.01).factors([0.0, 1.0])).build().unwrap();
    let minimum = solve(plan("newton"), &objective, 1e-9).objective;
    for weight in [0.1, 0.4, 0.7, 2.0, 4.0, 7.0] {
        let x = objective.point(&[vec![weight, 0.0]], &[0.0]).unwrap();
        assert!(
            objective.certify(&x, &Subproblem::ORIGINAL, None).lower_bound().unwrap() <= minimum,
            "{weight}"
        );
    }
}

#[test]
fn a_free_category_with_no_counts_is_certified() {
    let row = |(i, a): (usize, f64)| [f64::from(i.is_multiple_of(4)), a, (7.0 * a).cos()];
    let values: Vec<f64> = waves(60).into_iter().enumerate().flat_map(row).collect();
    let (rows, counts) =
        (DenseRows::from_row_major(&values, 60, 3).unwrap(), [0.0, 1.0, 4.0, 2.0].repeat(15));
    let builder = LinearObjective::builder(&rows, &counts, Tweedie::POISSON);
    let objective = builder.penalty(Penalty::new().l1(0.01).factors([0.0, 0.0, 1.0])).build().unwrap();
    assert!(solve(plan("newton"), &objective, 1e-6).gap.is_some());
}

#[test]
fn a_fit_with_kinks_keeps_to_its_budget() {
    let data = Data::new(Synthetic::text(300, 100, 10));
    let rows = data.rows();
    let objective = LinearObjective::builder(&rows, &data.labels, Kinked::HINGE)
        .penalty(Penalty::new().l2(1e-8))
        .build()
        .unwrap();
    assert!(plan("sdca").solve(&objective, &Driver::new().max_passes(5.0)).unwrap().passes < 10.0);
}
