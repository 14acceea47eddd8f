use catalyst_core::{Anderson, Method, Plain};

use crate::support::Bowl;

fn errors(bowl: &Bowl, method: &mut dyn Method, steps: usize) -> Vec<f64> {
    let step = |_| {
        method.step();
        bowl.error(method.solution())
    };
    (0..steps).map(step).collect()
}

#[test]
fn one_extrapolation_solves_a_quadratic_with_few_eigenvalues() {
    let bowl = Bowl::new(&[0.05, 0.3, 0.3, 0.7]);
    let plain = errors(&bowl, &mut Plain::new(bowl.descent(), &[0.0; 4]), 6);
    let mixed = errors(&bowl, &mut Anderson::new(bowl.descent(), &[0.0; 4]), 6);
    assert_eq!(mixed[..5], plain[..5]);
    assert!(mixed[5] < 1e-7 * plain[5], "{mixed:?}");
}

#[test]
fn the_value_never_rises_even_at_the_minimum() {
    let bowl = Bowl::new(&(0..20).map(|j| 0.75_f64.powi(j)).collect::<Vec<_>>());
    for start in [-3.0, 1.0] {
        let errors = errors(&bowl, &mut Anderson::new(bowl.descent(), &[start; 20]), 600);
        assert!(errors.is_sorted_by(|a, b| a >= b) && errors[599] < 1e-8, "{}", errors[599]);
    }
}
