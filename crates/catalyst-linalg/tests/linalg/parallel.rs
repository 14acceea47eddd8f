use std::sync::atomic::{AtomicUsize, Ordering};

use catalyst_linalg::{Rows, SparseRows, map_rows, sum_rows, weighted_gram};

use crate::support::{Matrix, assert_close};

#[test]
fn results_have_the_same_bits_on_any_number_of_threads() {
    let nrows = 30_011;
    let matrix = Matrix::from_fn(nrows, 24, |i, j| ((i * 31 + j * j) as f64).sin());
    let csr = matrix.csr(|a| a);
    let rows = SparseRows::new(csr.view()).unwrap();
    let weights: Vec<f64> = (0..nrows).map(|i| (1.0 + i as f64).recip()).collect();
    let run = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let (mut total, mut mapped, blocks) = (vec![9.0; 24], vec![0.0; 2 * nrows], AtomicUsize::new(0));
            sum_rows(&rows, &mut total, &|block, total| {
                blocks.fetch_add(1, Ordering::Relaxed);
                block.for_each(|i| rows.row(i).add_to(weights[i], total));
            });
            assert!(blocks.into_inner() > threads, "the matrix is large enough to be split");
            map_rows(&rows, &mut mapped, &|block, out| {
                assert_eq!(2 * block.len(), out.len());
                for (i, pair) in block.zip(out.chunks_mut(2)) {
                    pair.copy_from_slice(&[i as f64, rows.row(i).dot(&weights)]);
                }
            });
            (total, mapped, weighted_gram(&rows, &weights))
        })
    };
    let alone = run(1);
    assert!(alone == run(2) && alone == run(3));

    let column_sum = |j: usize| matrix.rows.iter().zip(&weights).map(|(row, weight)| weight * row[j]).sum();
    assert_close(&alone.0, &(0..24).map(column_sum).collect::<Vec<_>>());
    for (i, (pair, row)) in alone.1.chunks(2).zip(&matrix.rows).enumerate() {
        assert_close(pair, &[i as f64, row.iter().zip(&weights).map(|(a, x)| a * x).sum()]);
    }
}
