//! Gram matrices, factorisations and elementary functions, on one thread.

use std::error::Error;
use std::hint::black_box;

use catalyst_data::synthetic::Synthetic;
use catalyst_linalg::{
    Cholesky, DenseRows, Rows, SparseRows, Tridiagonal, centred_gram, exp_in_place, ln_in_place, row_gram,
};
use criterion::{BatchSize, Criterion};

const RIGHT_HAND_SIDES: usize = 300;

fn grams(criterion: &mut Criterion) -> Result<(), Box<dyn Error>> {
    let mut of_columns = |name: String, matrix: &dyn Rows, centres: Option<&[f64]>| {
        let weights = vec![0.25; matrix.nrows()];
        criterion.bench_function(&format!("centred_gram/{name}"), |bencher| {
            bencher.iter(|| centred_gram(matrix, &weights, centres))
        });
    };
    for (n, p) in [(50_000, 30), (20_000, 300), (6_000, 784)] {
        let (recipe, centres) = (Synthetic::dense(n, p, 100.0), vec![0.5; p]);
        let (double, single) = (recipe.row_major::<f64>()?.0, recipe.row_major::<f32>()?.0);
        of_columns(format!("f64/{n}x{p}"), &DenseRows::from_row_major(&double, n, p)?, Some(&centres));
        of_columns(format!("f32/{n}x{p}"), &DenseRows::from_row_major(&single, n, p)?, Some(&centres));
    }
    let (narrow, _) = Synthetic::text(30_000, 120, 14).csr()?;
    of_columns("sparse".into(), &SparseRows::new(narrow.view())?, None);

    let (n, p) = (1_000, 5_000);
    let (values, weights) = (Synthetic::dense(n, p, 100.0).row_major::<f64>()?.0, vec![0.25; p]);
    let (text, _) = Synthetic::text(n, p, 130).csr()?;
    let (dense, sparse) = (DenseRows::from_row_major(&values, n, p)?, SparseRows::new(text.view())?);
    criterion.bench_function("row_gram/dense", |bencher| bencher.iter(|| row_gram(&dense, None, &weights)));
    criterion.bench_function("row_gram/sparse", |bencher| bencher.iter(|| row_gram(&sparse, None, &weights)));
    Ok(())
}

fn factors(criterion: &mut Criterion, order: usize) {
    // Positive definite, since the diagonal dominates.
    let entry = |i: usize, j: usize| if i == j { order as f64 } else { ((i + j) as f64).sin() };
    let matrix: Vec<f64> = (0..order * order).map(|at| entry(at / order, at % order)).collect();
    let factor = Cholesky::new(matrix.clone()).expect("the matrix is positive definite");
    let reduced = Tridiagonal::new(matrix.clone());
    let mut group = criterion.benchmark_group(format!("order_{order}"));
    group.bench_function("cholesky/new", |bencher| {
        bencher.iter_batched(|| matrix.clone(), Cholesky::new, BatchSize::LargeInput)
    });
    group.bench_function("tridiagonal/new", |bencher| {
        bencher.iter_batched(|| matrix.clone(), Tridiagonal::new, BatchSize::LargeInput)
    });
    for count in [1, RIGHT_HAND_SIDES] {
        let ones = || vec![1.0; count * order];
        group.bench_function(format!("cholesky/solve/{count}"), |bencher| {
            bencher.iter_batched_ref(ones, |rhs| factor.solve(rhs), BatchSize::LargeInput)
        });
        group.bench_function(format!("tridiagonal/solve_shifted/{count}"), |bencher| {
            bencher.iter_batched_ref(ones, |rhs| reduced.solve_shifted(1.0, rhs), BatchSize::LargeInput)
        });
    }
    let middle = order / 2;
    let column: Vec<f64> = (0..order).filter(|&i| i != middle).map(|i| entry(i, middle)).collect();
    let move_to_end = |factor: &mut Cholesky| {
        factor.remove(middle);
        assert!(factor.push(&column, entry(middle, middle), 0.0));
    };
    group.bench_function("cholesky/remove_and_push", |bencher| {
        bencher.iter_batched_ref(|| factor.clone(), move_to_end, BatchSize::LargeInput)
    });
}

fn elementary(criterion: &mut Criterion, name: &str, in_place: fn(&mut [f64])) {
    let arguments: Vec<f64> = (1..=4096).map(|k| f64::from(k) / 512.0).collect();
    criterion.bench_function(name, |bencher| {
        bencher.iter_batched_ref(
            || arguments.clone(),
            |values| in_place(black_box(values)),
            BatchSize::LargeInput,
        )
    });
}

fn main() -> Result<(), Box<dyn Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let criterion = &mut Criterion::default().sample_size(20).configure_from_args();
    grams(criterion)?;
    [10, 200, 1_000].into_iter().for_each(|order| factors(criterion, order));
    elementary(criterion, "exp_in_place", exp_in_place);
    elementary(criterion, "ln_in_place", ln_in_place);
    criterion.final_summary();
    Ok(())
}
