use std::panic::{AssertUnwindSafe, catch_unwind};

use catalyst_linalg::Row;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{Matrix, assert_close, matrix, scattered, seeded};

/// Longer than any row, since kernels must leave the rest of a vector alone.
fn vector() -> impl Strategy<Value = Vec<f64>> {
    vec(-3.0..3.0, 72)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn rows_hold_their_values(matrix in matrix()) {
        matrix.in_each_layout(|rows| {
            assert_eq!((rows.nrows(), rows.ncols()), (matrix.rows.len(), matrix.ncols));
            assert_eq!(rows.nnz(), (0..rows.nrows()).map(|i| rows.row(i).nnz()).sum());
            for (i, expected) in matrix.rows.iter().enumerate() {
                assert_eq!(&scattered(rows.row(i), matrix.ncols), expected);
            }
        });
    }

    #[test]
    fn sums_match(matrix in matrix(), x in vector(), weights in vector()) {
        matrix.in_each_layout(|rows| {
            for (i, a) in matrix.rows.iter().enumerate() {
                let sum = |term: &dyn Fn(usize) -> f64| (0..a.len()).map(term).sum::<f64>();
                let (row, coming) = (rows.row(i), rows.row((i + 1) % rows.nrows()));
                assert_close(&[row.dot(&x)], &[sum(&|j| a[j] * x[j])]);
                assert_eq!(row.dot_prefetching(&x, &coming), row.dot(&x));
                assert_close(&[row.weighted_dot(&weights, &x)], &[sum(&|j| a[j] * weights[j] * x[j])]);
                assert_close(&[row.squared_norm()], &[sum(&|j| a[j] * a[j])]);
                assert_close(&[row.weighted_squared_norm(&weights)], &[sum(&|j| a[j] * a[j] * weights[j])]);
            }
        });
    }

    #[test]
    fn products_over_a_range_of_rows_match(matrix in matrix(), x in vector(), factors in vector(), skip in 0..3_usize) {
        matrix.in_each_layout(|rows| {
            let range = skip.min(rows.nrows())..rows.nrows();
            let dense: Vec<Vec<f64>> = range.clone().map(|i| scattered(rows.row(i), rows.ncols())).collect();
            let (mut products, mut sums) = (vec![f64::NAN; range.len()], vec![1.0; rows.ncols()]);
            rows.multiply(range.clone(), &x, &mut products);
            rows.add_transposed(range, &factors, &mut sums);
            let mut norms = [products.clone(), products.clone()];
            rows.squared_norms(skip.min(rows.nrows())..rows.nrows(), None, &mut norms[0]);
            rows.squared_norms(skip.min(rows.nrows())..rows.nrows(), Some(&x), &mut norms[1]);
            for (k, row) in dense.iter().enumerate() {
                let weighted = row.iter().zip(&x).map(|(a, x)| a * a * x).sum();
                assert_close(&[norms[0][k], norms[1][k]], &[row.iter().map(|a| a * a).sum(), weighted]);
            }
            let product = |row: &Vec<f64>| row.iter().zip(&x).map(|(a, x)| a * x).sum();
            let sum = |j: usize| 1.0 + dense.iter().zip(&factors).map(|(row, factor)| factor * row[j]).sum::<f64>();
            assert_close(&products, &dense.iter().map(product).collect::<Vec<f64>>());
            assert_close(&sums, &(0..rows.ncols()).map(sum).collect::<Vec<f64>>());
        });
    }

    #[test]
    fn additions_match(matrix in matrix(), x in vector(), weights in vector(), scale in -2.0..2.0) {
        matrix.in_each_layout(|rows| {
            for (i, a) in matrix.rows.iter().enumerate() {
                let (mut plain, mut weighted) = (x.clone(), x.clone());
                rows.row(i).add_to(scale, &mut plain);
                rows.row(i).weighted_add_to(scale, &weights, &mut weighted);
                for j in 0..x.len() {
                    let term = scale * a.get(j).unwrap_or(&0.0);
                    assert_close(&[plain[j], weighted[j]], &[x[j] + term, x[j] + term * weights[j]]);
                }
            }
        });
    }

    #[test]
    fn kernels_for_several_outputs_match(
        matrix in matrix(),
        x in vec(-3.0..3.0, 70 * 19),
        factors in vec(-3.0..3.0, 1..20),
        weights in proptest::option::of(vector()),
    ) {
        let (width, weight) = (factors.len(), |j: usize| weights.as_ref().map_or(1.0, |weights| weights[j]));
        matrix.in_each_layout(|rows| {
            let (mut sums, mut out) = (factors.clone(), x.clone());
            rows.row(0).multi_dot(weights.as_deref(), &x, &mut sums);
            rows.row(0).multi_add_to(0.7, &factors, weights.as_deref(), &mut out);
            let (mut naive_sums, mut naive_out) = (factors.clone(), x.clone());
            for (j, a) in matrix.rows[0].iter().enumerate() {
                for k in 0..width {
                    naive_sums[k] += a * weight(j) * x[j * width + k];
                    naive_out[j * width + k] += 0.7 * factors[k] * a * weight(j);
                }
            }
            assert_close(&sums, &naive_sums);
            assert_close(&out, &naive_out);
        });
    }
}

#[test]
fn a_short_vector_panics_before_any_unchecked_access() {
    let kernels: [fn(Row<'_>); 7] = [
        |row| _ = row.dot(&[0.0; 2]),
        |row| _ = row.dot_prefetching(&[0.0; 2], &row),
        |row| _ = row.weighted_dot(&[0.0; 2], &[0.0; 3]),
        |row| _ = row.weighted_squared_norm(&[0.0; 2]),
        |row| row.add_to(1.0, &mut [0.0; 2]),
        |row| row.weighted_add_to(1.0, &[0.0; 2], &mut [0.0; 3]),
        |row| row.multi_dot(None, &[0.0; 5], &mut [0.0; 2]),
    ];
    Matrix::from_fn(1, 3, |_, j| j as f64).in_each_layout(|rows| {
        for kernel in kernels {
            assert!(catch_unwind(AssertUnwindSafe(|| kernel(rows.row(0)))).is_err());
        }
    });
}
