use catalyst_linalg::{solve_positive_definite, weighted_gram};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{Matrix, assert_close, matrix, seeded};

fn naive_gram(matrix: &Matrix, weights: &[f64]) -> Vec<f64> {
    let order = matrix.ncols + 1;
    let mut gram = vec![0.0; order * order];
    for (row, weight) in matrix.rows.iter().zip(weights) {
        let entry = |j: usize| row.get(j).unwrap_or(&1.0);
        gram.iter_mut()
            .enumerate()
            .for_each(|(at, sum)| *sum += weight * entry(at / order) * entry(at % order));
    }
    gram
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_gram_matrix_matches(matrix in matrix(), weights in vec(prop_oneof![Just(0.0), 0.0..3.0], 8)) {
        let expected = naive_gram(&matrix, &weights);
        matrix.in_each_layout(|rows| assert_close(&weighted_gram(rows, &weights), &expected));
    }

    #[test]
    fn cholesky_recovers_a_planted_solution(matrix in matrix(), solution in vec(-3.0..3.0, 70)) {
        let solution = &solution[..=matrix.ncols];
        let mut system = naive_gram(&matrix, &[0.1; 8]);
        system.iter_mut().step_by(solution.len() + 1).for_each(|diagonal| *diagonal += 1.0);
        let product = |line: &[f64]| line.iter().zip(solution).map(|(a, x)| a * x).sum();
        let mut rhs: Vec<f64> = system.chunks(solution.len()).map(product).collect();
        assert!(solve_positive_definite(&mut system, &mut rhs));
        assert_close(&rhs, solution);
    }
}

/// The sparse layouts of these rows take the scattered path. The dense ones take several panels and blocks.
#[test]
fn both_gram_paths_match_on_many_rows() {
    let entry = |i: usize, j: usize| if (i + j).is_multiple_of(30) { ((i * j) as f64).cos() } else { 0.0 };
    let matrix = Matrix::from_fn(4000, 90, entry);
    let weights: Vec<f64> = (0..4000).map(|i| f64::from(i % 7)).collect();
    let expected = naive_gram(&matrix, &weights);
    matrix.in_each_layout(|rows| assert_close(&weighted_gram(rows, &weights), &expected));
}

#[test]
fn cholesky_refuses_a_matrix_that_is_not_positive_definite() {
    for mut matrix in [[1.0, 2.0, 2.0, 1.0], [1.0; 4], [1.0, 0.0, 0.0, f64::NAN]] {
        let mut rhs = [5.0, 6.0];
        assert!(!solve_positive_definite(&mut matrix, &mut rhs));
        assert_eq!(rhs, [5.0, 6.0]);
    }
}
