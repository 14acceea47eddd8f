//! The linear objective is the documented one, through each of its views.

use catalyst_core::{Objective, Subproblem};
use catalyst_linalg::DenseRows;
use catalyst_losses::{Composite, FiniteSum, LinearObjective, Penalty};

use crate::instance::{COLUMNS, Instance, SAMPLES, point_near};
use crate::support::{assert_close, dot};

fn each_point(mut test: impl FnMut(&Instance, &LinearObjective<'_>, &[f64])) {
    for seed in 0..180 {
        let instance = Instance::new(seed);
        instance.with_objective(|objective| {
            test(&instance, objective, &point_near(objective, &objective.origin(), 1.0, seed));
        });
    }
}

#[test]
fn the_value_is_the_documented_one_in_any_scaling() {
    let mut preconditioned = 0;
    each_point(|instance, objective, x| {
        let expected = instance.value(objective, x);
        assert_close(objective.value(x), expected, 1e-12);
        assert_close(objective.certify(x, &Subproblem::ORIGINAL, None).value(), expected, 1e-12);
        let again = objective.point(&objective.weights(x), &objective.intercepts(x)).unwrap();
        again.iter().zip(x).for_each(|(&again, &x)| assert_close(again, x, 1e-14));
        assert_eq!(objective.strong_convexity() > 0.0, instance.l2 > 0.0 && !instance.intercept);
        preconditioned += usize::from(!instance.standardize && objective.column_scale(2) != 1.0);
    });
    assert!(preconditioned >= 10, "{preconditioned}");
}

#[test]
fn the_gradient_matches_finite_differences_and_the_mean_of_the_terms() {
    each_point(|_, objective, x| {
        let (mut gradient, mut by_table, mut by_terms) = (x.to_vec(), x.to_vec(), vec![0.0; x.len()]);
        objective.gradient(x, &mut gradient);
        let mut slopes = vec![0.0; SAMPLES * objective.width()];
        objective.slopes(x, &mut slopes);
        objective.mean_gradient(&slopes, &mut by_table);
        for (i, slope) in slopes.chunks(objective.width()).enumerate() {
            objective.add_gradient(i, (SAMPLES as f64).recip(), slope, &mut by_terms);
        }
        for j in 0..x.len() {
            let moved = |step: f64| {
                let mut x = x.to_vec();
                x[j] += step;
                objective.gradient(&x, &mut x.clone())
            };
            assert_close(gradient[j], (moved(1e-6) - moved(-1e-6)) / 2e-6, 1e-6);
            assert_close(by_table[j], gradient[j], 1e-13);
            assert_close(by_terms[j], gradient[j], 1e-13);
        }
    });
}

#[test]
fn each_term_keeps_to_its_smoothness_and_its_support() {
    each_point(|_, objective, x| {
        let other = point_near(objective, x, 0.3, 1000);
        let apart: Vec<f64> = x.iter().zip(&other).map(|(a, b)| a - b).collect();
        for i in 0..SAMPLES {
            let (mut slope, mut change, mut support) =
                (vec![0.0; objective.width()], vec![0.0; x.len()], Vec::new());
            for (sign, x) in [(1.0, x), (-1.0, &other)] {
                objective.slope(i, x, &mut slope, i);
                objective.add_gradient(i, sign, &slope, &mut change);
            }
            // Co-coercivity, which is smoothness for a convex function.
            assert!(
                dot(&change, &change)
                    <= objective.term_smoothness(i) * dot(&change, &apart) * (1.0 + 1e-9) + 1e-20
            );
            objective.support(i, &mut support);
            assert!((0..x.len()).all(|j| change[j] == 0.0 || support.contains(&j)));
        }
    });
}

#[test]
fn integer_weights_are_repeated_rows() {
    each_point(|instance, objective, x| {
        let copies =
            || (0..SAMPLES).flat_map(|i| std::iter::repeat_n(i, instance.sample_weights[i] as usize));
        let repeated = Instance {
            rows: copies().map(|i| instance.rows[i]).collect(),
            labels: copies().map(|i| instance.labels[i]).collect(),
            sample_weights: copies().map(|_| 1.0).collect(),
            ..instance.clone()
        };
        repeated.with_objective(|twin| {
            let mut same = twin.point(&objective.weights(x), &objective.intercepts(x)).unwrap();
            twin.project(&mut same);
            assert_close(twin.value(&same), objective.value(x), 1e-12);
        });
    });
}

#[test]
fn the_origin_has_the_best_intercepts_for_zero_weights() {
    each_point(|_, objective, _| {
        let (mut x, weights) = (objective.origin(), COLUMNS * objective.width());
        x[..weights].fill(0.0);
        let mut gradient = x.clone();
        assert_close(objective.scale(), objective.gradient(&x, &mut gradient), 1e-12);
        gradient[weights..].iter().for_each(|&slope| assert_close(slope, 0.0, 1e-12));
    });
}

#[test]
fn the_multinomial_loss_is_stable_at_any_margin() {
    let rows = DenseRows::from_row_major(&[1.0, -1.0], 2, 1).unwrap();
    let builder = LinearObjective::multinomial(&rows, &[0.0, 1.0], 2).intercept(false);
    let objective = builder.penalty(Penalty::new().l1(1e-3)).build().unwrap();
    for margin in [50.0_f64, 1e3, 1e300] {
        let (mut gradient, tail) = ([0.0; 2], (-margin).exp());
        assert!((objective.gradient(&[margin, 0.0], &mut gradient) - tail).abs() <= 1e-14 * tail);
        assert!((gradient[0] + tail).abs() <= 1e-14 * tail);
        assert_eq!((objective.gradient(&[0.0, margin], &mut gradient), gradient), (margin, [-1.0, 1.0]));
    }
}
