//! Newton and the working sets against the optimality conditions.

use catalyst_core::Driver;
use catalyst_data::synthetic::Synthetic;
use catalyst_linalg::DenseRows;
use catalyst_losses::{
    Composite, Constraint, Huber, LinearObjective, Logistic, Loss, Penalty, ScalarPenalty, Square,
    SquaredHinge,
};

use crate::support::{Data, assert_close, naive_prox, plan, solve};

const FREE: f64 = f64::INFINITY;

fn penalty(rule: ScalarPenalty) -> Penalty {
    Penalty::new().l1(rule.l1).l2(rule.l2).constraint(Constraint::Box(rule.lower, rule.upper))
}

/// A minimiser is a fixed point of the proximal gradient step, in every coordinate: screened ones too.
fn assert_optimal(name: &str, data: &Data, loss: impl Loss + Copy, rule: ScalarPenalty, variant: usize) {
    let (rows, intercept) = (data.rows(), variant % 2 == 1);
    let weight = |i: usize| if variant % 4 < 2 { 1.0 } else { [0.0, 1.0, 5.0][i % 3] };
    let weights: Vec<f64> = (0..data.labels.len()).map(weight).collect();
    let builder = LinearObjective::builder(&rows, &data.labels, loss).sample_weights(&weights);
    let objective = builder.penalty(penalty(rule)).intercept(intercept).build().unwrap();
    let x = solve(plan(name), &objective, 1e-10).solution;
    let (w, b) = (&objective.weights(&x)[0], objective.intercepts(&x)[0]);
    let gradient = data.gradient(&loss, &weights, w, b);
    let next: Vec<f64> = w.iter().zip(&gradient).map(|(w, g)| naive_prox(&rule, 1.0, w - g)).collect();
    assert_close(&next, w, 1e-6, &format!("{name} {rule:?} variant {variant}"));
    assert!(!intercept || gradient[w.len()].abs() < 1e-5, "{name} {rule:?} variant {variant}");
}

#[test]
fn solutions_meet_the_optimality_conditions() {
    let rules = [
        ScalarPenalty::new(0.0, 1e-4, -FREE, FREE),
        ScalarPenalty::new(2e-3, 0.0, -FREE, FREE),
        ScalarPenalty::new(2e-3, 1e-3, -FREE, FREE),
        ScalarPenalty::new(2e-3, 0.0, 0.0, FREE),
        ScalarPenalty::new(1e-3, 0.0, -0.5, 1.0),
    ];
    let (tall, wide) = (Data::new(Synthetic::dense(80, 12, 1e3)), Data::new(Synthetic::text(60, 300, 8)));
    for (name, data) in [("newton", &tall), ("working-set", &tall), ("working-set", &wide)] {
        for (rule, variant) in rules.into_iter().flat_map(|rule| (0..4).map(move |variant| (rule, variant))) {
            assert_optimal(name, data, Logistic, rule, variant);
            assert_optimal(name, data, Square, rule, variant);
            assert_optimal(name, data, SquaredHinge, rule, variant);
            assert_optimal(name, data, Huber::new(0.5).unwrap(), rule, variant);
        }
    }
}

#[test]
fn screening_keeps_every_weight_that_the_minimiser_uses() {
    // Just below the l1 that gives zero, gaps are small from the first step, so screening starts at once.
    for seed in 0..24 {
        let data = Data::new(Synthetic::dense(25, 60, 1e2).seed(seed));
        let steepest = |loss: &dyn Loss| {
            data.gradient(loss, &[1.0; 25], &[0.0; 60], 0.0)[..60].iter().fold(0.0, |top, g| g.abs().max(top))
        };
        for share in [0.95, 0.7, 0.3] {
            let rule = |loss: &dyn Loss| ScalarPenalty::new(share * steepest(loss), 0.0, -FREE, FREE);
            assert_optimal("working-set", &data, Square, rule(&Square), seed as usize);
            assert_optimal("working-set", &data, Logistic, rule(&Logistic), seed as usize);
        }
    }
}

#[test]
fn one_newton_step_solves_a_ridge_problem() {
    // With orthogonal columns, wⱼ = aⱼ·y / (‖aⱼ‖² + n·l2).
    let rows = DenseRows::from_row_major(&[1.0, 1e3, 1.0, -1e3], 2, 2).unwrap();
    let builder = LinearObjective::builder(&rows, &[3.0, 1.0], Square).intercept(false);
    let objective = builder.penalty(Penalty::new().l2(0.5)).build().unwrap();
    let mut method = plan("newton").method(&objective, &objective.origin()).unwrap();
    method.step();
    assert_close(method.solution(), &[4.0 / 3.0, 2e3 / (2e6 + 1.0)], 1e-12, "ridge");
}

#[test]
fn a_distant_start_does_not_defeat_the_line_search() {
    let data = Data::new(Synthetic::dense(80, 12, 1e3));
    let rows = data.rows();
    let builder = LinearObjective::builder(&rows, &data.labels, Logistic);
    let objective = builder.penalty(Penalty::new().l1(1e-3)).build().unwrap();
    let minimum = solve(plan("fista"), &objective, 1e-9).objective;
    for name in ["newton", "working-set"] {
        let mut method = plan(name).method(&objective, &[300.0; 13]).unwrap();
        let outcome = Driver::new().tolerance(1e-9).run(&objective, method.as_mut()).unwrap();
        assert_close(&[outcome.objective], &[minimum], 1e-8, name);
    }
}

#[test]
fn newton_through_the_rows_meets_the_optimality_conditions() {
    let (wide, ridge) = (Data::new(Synthetic::text(60, 300, 8)), ScalarPenalty::new(0.0, 1e-4, -FREE, FREE));
    for variant in 0..4 {
        assert_optimal("newton", &wide, Logistic, ridge, variant);
        assert_optimal("newton", &wide, SquaredHinge, ridge, variant);
        assert_optimal("newton", &wide, Huber::new(0.5).unwrap(), ridge, variant);
    }
    let rows = wide.rows();
    let objective =
        LinearObjective::builder(&rows, &wide.labels, Square).penalty(penalty(ridge)).build().unwrap();
    assert_eq!(solve(plan("newton"), &objective, 1e-10).passes, 2.0, "one step minimises a quadratic");
}

#[test]
fn separable_classes_under_a_weak_penalty_take_few_steps() {
    let data = Data::new(Synthetic::dense(300, 40, 1e3).noise(0.0));
    let rows = data.rows();
    let (ridge, lasso) = (Penalty::new().l2(1e-12), Penalty::new().l1(1e-9));
    for (name, penalty, ceiling) in
        [("newton", ridge, 150.0), ("newton", lasso.clone(), 500.0), ("working-set", lasso, 8000.0)]
    {
        let objective =
            LinearObjective::builder(&rows, &data.labels, SquaredHinge).penalty(penalty).build().unwrap();
        let passes = solve(plan(name), &objective, 1e-6).passes;
        assert!(passes <= ceiling, "{name}: {passes}");
    }
}
