//! A certificate is a proof, whatever point and duals it is given.

use catalyst_core::{Objective, Subproblem};
use catalyst_linalg::DenseRows;
use catalyst_losses::{Composite, Constraint, FiniteSum, LinearObjective, Penalty, Square};
use rand::RngExt;

use crate::instance::{COLUMNS, Extra, Instance, SAMPLES, STRENGTH, near_minimiser, point_near};
use crate::support::{assert_close, dot, rng, vector};

/// Nearly optimal duals, which give the sharpest test, and then worse and worse ones.
fn duals_to_try(objective: &LinearObjective<'_>, best: &[f64], seed: u64) -> Vec<Vec<f64>> {
    let (mut rng, mut optimal) = (rng(seed), vec![0.0; SAMPLES * objective.width()]);
    objective.slopes(best, &mut optimal);
    let mut all = vec![optimal.clone(), vec![0.0; optimal.len()]];
    for size in [1e-6, 1e-2, 1.0] {
        all.push(optimal.iter().map(|u| u * (1.0 + size * rng.random_range(-1.0..1.0))).collect());
        all.push(optimal.iter().map(|u| u * (1.0 + size)).collect());
        all.push(vector(&mut rng, optimal.len(), size));
    }
    for poison in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, -f64::MAX] {
        // Slopes from elsewhere are unbalanced. In weighted instances, the first sample has no weight.
        let mut duals = optimal.clone();
        objective.slopes(&point_near(objective, best, 0.3, rng.random()), &mut duals);
        duals[0] = poison;
        all.push(duals.clone());
        duals[1] = poison;
        all.push(duals);
    }
    all
}

/// Checks every bound against the least value found. Returns whether the best bound met that value.
fn check_bounds(
    instance: &Instance,
    objective: &LinearObjective<'_>,
    subproblem: &Subproblem<'_>,
    seed: u64,
) -> bool {
    let best = near_minimiser(objective, subproblem);
    let least = instance.value(objective, &best) + subproblem.added_value(&best);
    let check = |bound: f64| {
        assert!(bound <= least + 1e-13 * least.abs(), "{bound} > {least}: seed {seed}, {subproblem:?}")
    };
    for size in [1e-8, 1e-4, 0.1, 3.0] {
        let x = point_near(objective, &best, size, seed);
        let certificate = objective.certify(&x, subproblem, None);
        assert_close(certificate.value(), instance.value(objective, &x) + subproblem.added_value(&x), 1e-11);
        certificate.lower_bound().into_iter().for_each(check);
    }
    for duals in duals_to_try(objective, &best, seed) {
        objective.certify(&best, subproblem, Some(&duals)).lower_bound().into_iter().for_each(check);
        check(objective.dual_bound(&duals, subproblem));
    }
    let certificate = objective.certify(&best, subproblem, Some(&[1.0]));
    certificate.gap().or(certificate.stationarity()).unwrap() <= 1e-7
}

#[test]
fn the_gap_is_never_below_the_true_error_and_vanishes_at_the_minimum() {
    let loose = (0..540).filter(|&seed| {
        let instance = Instance::new(seed);
        !instance.with_objective(|objective| check_bounds(&instance, objective, &Subproblem::ORIGINAL, seed))
    });
    // A few instances are separable, or too ill-conditioned for the search for their minimum.
    let loose: Vec<u64> = loose.collect();
    assert!(loose.len() <= 10, "{loose:?}");
}

#[test]
fn so_is_the_gap_of_a_subproblem() {
    for seed in 0..270 {
        let instance = Instance::new(seed);
        instance.with_objective(|objective| {
            let centre = vector(&mut rng(seed), objective.dimension(), 2.0);
            let mut linear = vector(&mut rng(seed + 1), objective.dimension(), 0.05);
            let near = Subproblem::new(0.05, &centre);
            assert!(check_bounds(&instance, objective, &near, seed), "{seed}");
            assert!(check_bounds(&instance, objective, &near.with_linear_term(&linear), seed), "{seed}");
            check_bounds(&instance, objective, &Subproblem::ORIGINAL.with_linear_term(&linear), seed);
            linear[COLUMNS * objective.width()..].fill(0.0);
            check_bounds(&instance, objective, &Subproblem::ORIGINAL.with_linear_term(&linear), seed);
        });
    }
}

#[test]
fn a_gap_is_absent_exactly_when_nothing_bounds_the_weights() {
    for instance in (0..180).map(Instance::new) {
        let unbounded = [Extra::Nothing, Extra::Set(Constraint::NonNegative)].contains(&instance.extra);
        instance.with_objective(|objective| {
            let certificate = objective.certify(&objective.origin(), &Subproblem::ORIGINAL, None);
            assert_eq!(certificate.gap().is_none(), unbounded && instance.l1 + instance.l2 == 0.0);
            assert_eq!(certificate.gap().is_none(), certificate.stationarity().is_some());
        });
    }
}

/// The textbook dual value of the slopes at `x`, for an instance with either l2 or one other term.
fn naive_dual(instance: &Instance, objective: &LinearObjective<'_>, x: &[f64]) -> f64 {
    let slope = |i: usize| {
        let (y, z) = (instance.labels[i], instance.margins(objective, x, i));
        let total: f64 = z.iter().map(|z| z.exp()).sum();
        let softmax =
            || z.iter().zip(0..).map(|(z, k)| z.exp() / total - f64::from(f64::from(k) == y)).collect();
        objective.loss().map_or_else(softmax, |loss| vec![loss.derivative(y, z[0])])
    };
    let mut u: Vec<Vec<f64>> = (0..SAMPLES).map(slope).collect();
    if instance.intercept {
        let [up, down] = [1.0, -1.0].map(|sign| instance.mean(|i| (sign * u[i][0]).max(0.0)));
        u.iter_mut().for_each(|u| u[0] *= if u[0] > 0.0 { down / up } else { up / down }.min(1.0));
    }
    let pull = |j: usize, k: usize| -instance.mean(|i| u[i][k] * instance.rows[i][j]) / instance.spread(j);
    let v: Vec<f64> = (0..COLUMNS * instance.outputs())
        .map(|at| pull(at / instance.outputs(), at % instance.outputs()))
        .collect();
    let top = |values: &mut dyn Iterator<Item = f64>| values.fold(f64::NEG_INFINITY, f64::max);
    let steepest = top(&mut v.iter().map(|v| v.abs()));
    let mean_conjugate = |t: f64| {
        instance.mean(|i| {
            let y = instance.labels[i];
            let probabilities = u[i].iter().zip(0..).map(|(u, k)| t * u + f64::from(f64::from(k) == y));
            let entropy = || probabilities.map(|p| if p > 0.0 { p * p.ln() } else { 0.0 }).sum();
            objective.loss().map_or_else(entropy, |loss| loss.conjugate(y, t * u[i][0]))
        })
    };
    let of_norm = |dual_norm: f64| -mean_conjugate((STRENGTH / dual_norm).min(1.0));
    let conjugate = match instance.extra {
        Extra::Nothing if instance.l2 == 0.0 => return of_norm(steepest),
        Extra::Nothing => {
            let excess: f64 = v.iter().map(|v| (v.abs() - instance.l1).max(0.0).powi(2)).sum();
            let without_l2 = if instance.l1 > 0.0 { of_norm(steepest) } else { 0.0 };
            return without_l2.max(-mean_conjugate(1.0) - excess / (2.0 * instance.l2));
        }
        Extra::Weighted => return of_norm(top(&mut v.iter().zip(1..).map(|(v, j)| v.abs() / f64::from(j)))),
        Extra::Grouped => return of_norm(top(&mut v.chunks(2).map(|pair| dot(pair, pair).sqrt()))),
        Extra::Set(Constraint::NonNegative) => return of_norm(top(&mut v.iter().map(|v| v.max(0.0)))),
        Extra::Set(Constraint::Box(lower, upper)) => v.iter().map(|v| (v * lower).max(v * upper)).sum(),
        Extra::Set(Constraint::L1Ball(radius)) => radius * steepest,
        Extra::Set(Constraint::L2Ball(radius)) => radius * dot(&v, &v).sqrt(),
        Extra::Set(_) => top(&mut v.iter().copied()),
    };
    -mean_conjugate(1.0) - conjugate
}

#[test]
fn the_gap_equals_the_one_recomputed_from_the_documented_objective() {
    for seed in 0..900 {
        let mut instance = Instance::new(seed);
        instance.intercept &= instance.outputs() == 1;
        (instance.l1, instance.l2) = match instance.extra {
            Extra::Nothing if instance.l2 > 0.0 => (instance.l1, instance.l2),
            Extra::Nothing | Extra::Set(Constraint::NonNegative) => (STRENGTH, 0.0),
            _ => (0.0, 0.0),
        };
        instance.with_objective(|objective| {
            let x = point_near(objective, &objective.origin(), 0.2, seed);
            // Zero duals prove the bound 0.
            let expected = instance.value(objective, &x) - naive_dual(&instance, objective, &x).max(0.0);
            assert_close(objective.certify(&x, &Subproblem::ORIGINAL, None).gap().unwrap(), expected, 1e-10);
        });
    }
}

#[test]
fn rounding_does_not_lift_the_bound_when_labels_are_far_from_zero() {
    // With labels offset ± 1 on the column ± 1 and l2 = 1, the minimum is ¼, at w = ½.
    let rows = DenseRows::from_row_major(&[1.0, -1.0, 1.0, -1.0], 4, 1).unwrap();
    for offset in [0.0, 1e3, 1e6, 1e9, 1e12] {
        let labels = [1.0, -1.0, 1.0, -1.0].map(|y| y + offset);
        let builder = LinearObjective::builder(&rows, &labels, Square);
        let objective = builder.penalty(Penalty::new().l2(1.0)).build().unwrap();
        let best = objective.point(&[vec![0.5]], &[offset]).unwrap();
        for seed in 0..200 {
            let noise = vector(&mut rng(seed), 4, 1e-9);
            let duals: Vec<f64> =
                noise.iter().zip([-0.5, 0.5, -0.5, 0.5]).map(|(noise, u)| u + noise).collect();
            let bound = objective.certify(&best, &Subproblem::ORIGINAL, Some(&duals)).lower_bound().unwrap();
            assert!(bound <= 0.25 && bound >= 0.25 - 1e-13 * (1.0 + offset), "{offset}: {bound}");
        }
    }
}
