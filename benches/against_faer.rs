//! Each dense kernel of `catalyst-linalg` beside faer's, on one thread. A kernel is worth keeping only while it is a
//! tenth faster, or does something that faer's cannot.

use std::error::Error;

use catalyst_data::synthetic::Synthetic;
use catalyst_linalg::faer::dyn_stack::{MemBuffer, MemStack};
use catalyst_linalg::faer::linalg::cholesky::llt;
use catalyst_linalg::faer::linalg::evd::tridiag;
use catalyst_linalg::faer::linalg::matmul::matmul;
use catalyst_linalg::faer::linalg::matmul::triangular::{self, BlockStructure};
use catalyst_linalg::faer::prelude::default;
use catalyst_linalg::faer::{Accum, Mat, MatMut, MatRef, Par};
use catalyst_linalg::{Cholesky, DenseRows, Rows, Tridiagonal, centred_gram, row_gram};
use criterion::{BatchSize, Criterion};

fn race(criterion: &mut Criterion, name: String, mut ours: impl FnMut(), mut faer: impl FnMut()) {
    let mut group = criterion.benchmark_group(name);
    group.bench_function("ours", |bencher| bencher.iter(&mut ours));
    group.bench_function("faer", |bencher| bencher.iter(&mut faer));
}

/// A·X and Aᵀ·X, for `width` vectors.
fn products(criterion: &mut Criterion, matrix: MatRef<'_, f64>, width: usize) -> Result<(), Box<dyn Error>> {
    let (rows, (n, p)) = (DenseRows::new(matrix)?, matrix.shape());
    let product = |out: &mut [f64], matrix: MatRef<'_, f64>, x: &[f64], accumulate: Accum| {
        let out = MatMut::from_row_major_slice_mut(out, matrix.nrows(), width);
        matmul(
            out,
            accumulate,
            matrix,
            MatRef::from_row_major_slice(x, matrix.ncols(), width),
            1.0,
            Par::Seq,
        );
    };
    let (x, [mut ours, mut theirs]) = (vec![0.5; p * width], [(); 2].map(|()| vec![0.0; n * width]));
    race(
        criterion,
        format!("multiply/{n}x{p}x{width}"),
        || match width {
            1 => rows.multiply(0..n, &x, &mut ours),
            _ => rows.multiply_many(0..n, &x, width, &mut ours),
        },
        || product(&mut theirs, matrix, &x, Accum::Replace),
    );
    let (x, [mut ours, mut theirs]) = (vec![0.5; n * width], [(); 2].map(|()| vec![0.0; p * width]));
    race(
        criterion,
        format!("add_transposed/{n}x{p}x{width}"),
        || match width {
            1 => rows.add_transposed(0..n, &x, &mut ours),
            _ => rows.add_transposed_many(0..n, &x, width, &mut ours),
        },
        || product(&mut theirs, matrix.transpose(), &x, Accum::Add),
    );
    Ok(())
}

/// The smaller Gram matrix. Ours also weighs and centres, and fills both triangles.
fn gram(criterion: &mut Criterion, matrix: MatRef<'_, f64>) -> Result<(), Box<dyn Error>> {
    let (rows, (n, p)) = (DenseRows::new(matrix)?, matrix.shape());
    let (weights, centres) = (vec![0.25; n.max(p)], vec![0.5; p]);
    let (tall, whole) = (if n >= p { matrix } else { matrix.transpose() }, BlockStructure::Rectangular);
    let ours = || match n >= p {
        true => drop(centred_gram(&rows, &weights, Some(&centres))),
        false => drop(row_gram(&rows, Some(&centres), &weights)),
    };
    race(criterion, format!("gram/{n}x{p}"), ours, || {
        let (mut gram, lower) = (Mat::zeros(n.min(p), n.min(p)), BlockStructure::TriangularLower);
        triangular::matmul(
            gram.as_mut(),
            lower,
            Accum::Replace,
            tall.transpose(),
            whole,
            tall,
            whole,
            1.0,
            Par::Seq,
        );
    });
    Ok(())
}

/// Both sides work in a copy of the matrix, which is made outside the clock.
fn factorisation<T>(
    criterion: &mut Criterion,
    (name, order): (&str, usize),
    ours: fn(Vec<f64>) -> T,
    mut faer: impl FnMut(&mut Mat<f64>),
) {
    // Positive definite, since the diagonal dominates.
    let entry = |i: usize, j: usize| if i == j { order as f64 } else { ((i * j + 1) as f64).sin() };
    let by_rows: Vec<f64> = (0..order * order).map(|at| entry(at / order, at % order)).collect();
    let by_columns = Mat::from_fn(order, order, entry);
    let mut group = criterion.benchmark_group(format!("{name}/{order}"));
    group.bench_function("ours", |bencher| {
        bencher.iter_batched(|| by_rows.clone(), ours, BatchSize::PerIteration)
    });
    group.bench_function("faer", |bencher| {
        bencher.iter_batched_ref(|| by_columns.clone(), &mut faer, BatchSize::PerIteration)
    });
}

fn cholesky(criterion: &mut Criterion, order: usize) {
    let mut scratch =
        MemBuffer::new(llt::factor::cholesky_in_place_scratch::<f64>(order, Par::Seq, default()));
    factorisation(criterion, ("cholesky", order), Cholesky::new, |matrix| {
        let stack = MemStack::new(&mut scratch);
        llt::factor::cholesky_in_place(matrix.as_mut(), default(), Par::Seq, stack, default())
            .expect("the matrix is positive definite");
    });
}

fn tridiagonal(criterion: &mut Criterion, order: usize) {
    let mut scratch = MemBuffer::new(tridiag::tridiag_in_place_scratch::<f64>(order, Par::Seq, default()));
    let mut reflections = Mat::zeros(1, order - 1);
    factorisation(criterion, ("tridiagonal", order), Tridiagonal::new, |matrix| {
        let stack = MemStack::new(&mut scratch);
        tridiag::tridiag_in_place(matrix.as_mut(), reflections.as_mut(), Par::Seq, stack, default());
    });
}

fn main() -> Result<(), Box<dyn Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let criterion = &mut Criterion::default().sample_size(10).configure_from_args();
    for (n, p) in [(50_000, 30), (20_000, 300), (6_000, 784), (1_000, 5_000)] {
        let values = Synthetic::dense(n, p, 100.0).row_major::<f64>()?.0;
        let matrix = MatRef::from_row_major_slice(&values, n, p);
        gram(criterion, matrix)?;
        [1, 10, 100].into_iter().try_for_each(|width| products(criterion, matrix, width))?;
    }
    for order in [200, 1_000, 3_000] {
        cholesky(criterion, order);
        tridiagonal(criterion, order);
    }
    criterion.final_summary();
    Ok(())
}
