use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use catalyst_linalg::budget::task::{self, Stop};
use catalyst_linalg::decompose::{Pseudoinverse, eigenvalues, gram_root, singular_values, triangularise};

use crate::support::{assert_close, on_any_threads, waves};

/// Aᵀ·A for a matrix with so many `columns`.
fn gram(matrix: &[f64], columns: usize) -> Vec<f64> {
    let entry = |j: usize, k: usize| matrix.chunks(columns).map(|row| row[j] * row[k]).sum();
    (0..columns * columns).map(|at| entry(at / columns, at % columns)).collect()
}

fn times(matrix: &[f64], x: &[f64]) -> Vec<f64> {
    matrix.chunks(x.len()).map(|row| row.iter().zip(x).map(|(a, x)| a * x).sum()).collect()
}

/// So many rows of moderate condition, with a column of zeros.
fn rows(count: usize, columns: usize) -> Vec<f64> {
    let entry = |(at, wave): (usize, f64)| match (at / columns, at % columns) {
        (_, 1) => 0.0,
        (i, j) => wave / columns as f64 + f64::from(j == i + 2),
    };
    waves(count * columns).into_iter().enumerate().map(entry).collect()
}

#[test]
fn the_pseudoinverse_inverts_the_range_and_ignores_the_null_space() {
    for (rank, order) in [(0, 3), (1, 3), (5, 20), (140, 150), (30, 200)] {
        let matrix = gram(&rows(rank, order), order);
        let inverse = Pseudoinverse::new(matrix.clone(), 0.0);
        assert_eq!(inverse.rank(), rank);
        let (any, in_range) = (waves(order), times(&matrix, &waves(order)));
        let mut found = [times(&matrix, &in_range), in_range.clone(), any.clone()].concat();
        inverse.solve(&mut found);
        assert_close(&found[..order], &in_range);
        // Both are the projection of `any` onto the range.
        assert_close(&times(&matrix, &found[2 * order..]), &found[order..2 * order]);
    }
}

#[test]
fn the_decompositions_agree_on_the_spectrum() {
    for (count, columns) in [(0, 4), (3, 8), (8, 3), (140, 160), (300, 40)] {
        let matrix = rows(count, columns);
        let squares = on_any_threads(|| eigenvalues(gram(&matrix, columns)).unwrap());
        assert_close(&[squares.iter().sum()], &[matrix.iter().map(|a| a * a).sum()]);
        for root in [triangularise(matrix.clone(), columns), gram_root(gram(&matrix, columns)), matrix] {
            let values = on_any_threads(|| singular_values(root.clone(), columns).unwrap());
            let mut found: Vec<f64> = values.iter().map(|value| value * value).collect();
            found.resize(columns, 0.0);
            assert_close(&found, &squares);
        }
    }
    assert_eq!(triangularise(vec![0.0; 6], 2), [0.0; 4]);
}

#[test]
#[allow(unsafe_code)]
fn a_long_decomposition_in_a_task_can_be_stopped_and_otherwise_has_the_same_bits() {
    let (work, has_ended) =
        (|order: usize| singular_values(waves(order * order), order), AtomicBool::new(false));
    // SAFETY: the work keeps nothing, and starts threads only through the crate.
    let whole = unsafe { task::run(1, || work(520), || Ok::<(), ()>(())) };
    assert_eq!(whole.unwrap(), work(520));
    // SAFETY: as above.
    let stopped = unsafe { task::run(1, || has_ended.store(work(1500).is_some(), SeqCst), || Err(())) };
    assert!(matches!(stopped, Err(Stop::Host(()))) && !has_ended.load(SeqCst));
}
