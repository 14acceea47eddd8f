use catalyst_linalg::internal::regularised_cholesky;
use catalyst_linalg::{Cholesky, Tridiagonal, solve_positive_definite};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{assert_close, on_any_threads, seeded, waves};

/// An entry of a positive definite matrix: the Laplace kernel of scattered points, plus the identity.
fn entry(i: usize, j: usize) -> f64 {
    let point = |i: usize| 3.0 * ((i * i) as f64).sin();
    (-(point(i) - point(j)).abs()).exp() + f64::from(i == j)
}

fn submatrix(members: &[usize]) -> Vec<f64> {
    members.iter().flat_map(|&i| members.iter().map(move |&j| entry(i, j))).collect()
}

/// The right-hand sides that have these solutions.
fn planted(matrix: &[f64], shift: f64, solutions: &[f64]) -> Vec<f64> {
    let order = matrix.len().isqrt().max(1);
    let product = |row: &[f64], x: &[f64]| row.iter().zip(x).map(|(a, x)| a * x).sum::<f64>();
    let side = |x: &[f64]| {
        Vec::from_iter(matrix.chunks(order).zip(x).map(|(row, own)| product(row, x) + shift * own))
    };
    solutions.chunks(order).flat_map(side).collect()
}

fn check_solvers(order: usize, sides: usize) -> [Vec<f64>; 3] {
    let (matrix, solutions) = (submatrix(&Vec::from_iter(0..order)), waves(order * sides));
    let mut found = [0.0, 0.0, -0.5].map(|shift| planted(&matrix, shift, &solutions));
    assert!(solve_positive_definite(&mut matrix.clone(), &mut found[0]));
    Cholesky::new(matrix.clone()).unwrap().solve(&mut found[1]);
    assert!(Tridiagonal::new(matrix).solve_shifted(-0.5, &mut found[2]));
    found.iter().for_each(|found| assert_close(found, &solutions));
    found
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn planted_solutions_are_recovered(order in 0..100_usize, sides in prop_oneof![0..4_usize, 4..60_usize]) {
        check_solvers(order, sides);
    }

    #[test]
    fn a_factor_follows_its_rows_as_they_come_and_go(start in 0..40_usize, steps in vec(0..150_usize, 1..60)) {
        let mut members = Vec::from_iter(0..start);
        let mut factor = Cholesky::new(submatrix(&members)).unwrap();
        for (new, step) in (start..).zip(steps) {
            if step < 60 && !members.is_empty() {
                factor.remove(step % members.len());
                members.remove(step % members.len());
            } else {
                assert!(factor.push(&Vec::from_iter(members.iter().map(|&i| entry(i, new))), entry(new, new), 0.5));
                members.push(new);
            }
            assert_eq!(factor.order(), members.len());
            let solutions = waves(members.len() * (1 + step % 4));
            let mut found = planted(&submatrix(&members), 0.0, &solutions);
            factor.solve(&mut found);
            assert_close(&found, &solutions);
        }
    }
}

#[test]
fn a_large_system_is_solved_alike_on_any_number_of_threads() {
    on_any_threads(|| check_solvers(603, 51));
}

#[test]
fn a_small_pivot_is_refused_and_changes_nothing() {
    let mut factor = Cholesky::default();
    assert!(factor.push(&[], 4.0, 0.0));
    for (diagonal, least_pivot) in
        [(2.0, 1.0), (1.0, 0.0), (0.5, -1.0), (f64::NAN, 0.0), (f64::INFINITY, 0.0)]
    {
        assert!(!factor.push(&[2.0], diagonal, least_pivot));
    }
    let mut rhs = [8.0];
    factor.solve(&mut rhs);
    assert_eq!((factor.order(), rhs), (1, [2.0]));
}

#[test]
fn a_matrix_that_is_not_positive_definite_is_refused() {
    let mut late = submatrix(&Vec::from_iter(0..70));
    late[66 * 71] = 0.0;
    let nan = f64::NAN;
    let small = [[1.0, 2.0, 2.0, 1.0], [1.0; 4], [1.0, 0.0, 0.0, nan], [1.0, nan, nan, 1.0]];
    for mut matrix in small.map(Vec::from).into_iter().chain([late]) {
        let mut rhs = waves(matrix.len().isqrt());
        assert!(Cholesky::new(matrix.clone()).is_none());
        assert!(!Tridiagonal::new(matrix.clone()).solve_shifted(-1e-9, &mut rhs));
        assert!(!solve_positive_definite(&mut matrix, &mut rhs));
        assert_eq!(rhs, waves(rhs.len()));
    }
}

#[test]
fn a_shift_mends_singular_matrices_of_any_scale() {
    let solution = waves(20);
    let diagonal = Vec::from_iter((0..400).map(|at| f64::from(at % 42 == 0)));
    for (matrix, scale) in
        [(vec![1.0; 400], 1e200), (vec![1.0; 400], 1e-200), (vec![0.0; 400], 1.0), (diagonal, 1.0)]
    {
        let matrix = Vec::from_iter(matrix.iter().map(|entry| entry * scale));
        let mut found = planted(&matrix, scale, &solution);
        assert!(Tridiagonal::new(matrix).solve_shifted(scale, &mut found));
        assert_close(&found, &solution);
    }
}

#[test]
fn a_singular_matrix_gets_the_least_jitter_that_suffices() {
    let jitter = |least: f64, cosine: f64| {
        regularised_cholesky(least, || vec![1.0, cosine, cosine, 1.0]).map(|(_, jitter)| jitter)
    };
    assert_eq!(
        [jitter(0.0, 0.5), jitter(1e-13, 0.5), jitter(0.0, 1.0 + 1e-10)],
        [1e-15, 1e-12, 1e-9].map(Some)
    );
    assert_eq!([jitter(0.0, 3.0), jitter(0.0, f64::NAN)], [None; 2]);

    let mut x = [8.0, 3.0];
    regularised_cholesky(0.0, || vec![4.0, 0.0, 0.0, 0.0]).unwrap().0.solve(&mut x);
    assert!((x[0] - 2.0).abs() < 1e-14 && x[1] == 3.0);
}
