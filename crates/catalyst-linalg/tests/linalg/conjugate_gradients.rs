use catalyst_linalg::internal::{ConjugateGradients, dot};

/// Solves diag(`eigenvalues`)·x = 1 with no preconditioner, and returns the iterations that it took.
fn iterations(eigenvalues: &[f64], memory: usize) -> usize {
    let mut solve = ConjugateGradients::new(vec![1.0; eigenvalues.len()], memory);
    let (mut count, mut decrease) = (0, 0.0);
    while dot(&solve.residual, &solve.residual) > 1e-20 {
        let multiply = |s: &[f64]| s.iter().zip(eigenvalues).map(|(s, a)| a * s).collect();
        decrease += solve.iterate(<[f64]>::to_vec, multiply).unwrap().decrease;
        count += 1;
    }
    assert!(solve.solution.iter().zip(eigenvalues).all(|(x, a)| (a * x - 1.0).abs() < 1e-8));
    let minimum: f64 = eigenvalues.iter().map(|a| -0.5 / a).sum();
    assert!((decrease + minimum).abs() < 1e-9);
    count
}

#[test]
fn it_takes_an_iteration_for_each_distinct_eigenvalue() {
    assert_eq!(iterations(&[1.0, 2.0, 2.0, 5.0, 1.0, 5.0], 1), 3);
}

#[test]
fn memory_keeps_rounding_from_adding_iterations() {
    let eigenvalues: Vec<f64> = (0..30).map(|k| 1.5_f64.powi(k)).collect();
    assert!(iterations(&eigenvalues, 30) <= 31);
    assert!(iterations(&eigenvalues, 1) > 60);
}

#[test]
fn a_perfect_preconditioner_ends_it_at_once() {
    let mut solve = ConjugateGradients::new(vec![4.0, 8.0], 1);
    let (precondition, multiply) =
        (|r: &[f64]| vec![r[0] / 2.0, r[1] / 8.0], |s: &[f64]| vec![2.0 * s[0], 8.0 * s[1]]);
    assert_eq!(solve.iterate(precondition, multiply).unwrap().length, 1.0);
    assert!(solve.iterate(precondition, multiply).is_none());
    assert_eq!(solve.solution, [2.0, 1.0]);
}

#[test]
fn it_stays_put_where_there_is_no_curvature() {
    for curvature in [0.0, -1.0, f64::NAN] {
        let mut solve = ConjugateGradients::new(vec![1.0], 1);
        assert!(solve.iterate(<[f64]>::to_vec, |s| vec![curvature * s[0]]).is_none());
        assert_eq!((solve.solution, solve.residual), (vec![0.0], vec![1.0]));
    }
}
