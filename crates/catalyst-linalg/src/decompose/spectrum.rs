//! Eigenvalues and singular values.

use faer::diag::{Diag, DiagRef};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::tridiagonal_self_adjoint_evd;
use faer::linalg::qr::col_pivoting::factor as qr;
use faer::linalg::svd::{ComputeSvdVectors, SvdParams, svd, svd_scratch};
use faer::linalg::temp_mat_scratch;
use faer::prelude::default;
use faer::{Auto, Mat, MatRef, Par};

use crate::Tridiagonal;
use crate::budget::task::interruptibly;

/// Those of a symmetric matrix, in falling order, each to within rounding of the greatest. `None` if the iteration
/// does not converge.
///
/// # Panics
/// Unless `matrix` is square.
pub fn eigenvalues(matrix: Vec<f64>) -> Option<Vec<f64>> {
    let (size, reduced) = (matrix.len(), Tridiagonal::new(matrix));
    interruptibly(size, <[_; 2]>::from(reduced.diagonals()).concat(), |diagonals| {
        let (diagonal, beside) = diagonals.split_at(diagonals.len() / 2);
        let mut values = Diag::zeros(diagonal.len());
        let mut scratch = MemBuffer::new(temp_mat_scratch::<f64>(diagonal.len(), 1).array(2));
        let (diagonal, beside) = (DiagRef::from_slice(diagonal), DiagRef::from_slice(beside));
        let stack = MemStack::new(&mut scratch);
        tridiagonal_self_adjoint_evd(diagonal, beside, values.as_mut(), None, Par::Seq, stack, default())
            .ok()?;
        Some(falling(&values))
    })
}

/// Those of a matrix with so many `columns`, in falling order, each to within rounding of the greatest. `None` if the
/// iteration does not converge.
pub fn singular_values(matrix: Vec<f64>, columns: usize) -> Option<Vec<f64>> {
    interruptibly(matrix.len(), matrix, move |matrix| {
        let given = by_rows(&matrix, columns);
        // With the large columns first, the small values usually keep their own digits too.
        let norms: Vec<f64> = given.col_iter().map(|column| column.norm_l2()).collect();
        let mut order: Vec<usize> = (0..columns).collect();
        order.sort_by(|&j, &k| norms[k].total_cmp(&norms[j]));
        let sorted = Mat::from_fn(given.nrows(), columns, |i, j| given[(i, order[j])]);
        drop(matrix);

        // The QR step for oblong matrices drops nearly dependent columns, and divide and conquer loses small values.
        let params = SvdParams {
            qr_ratio_threshold: f64::INFINITY,
            recursion_threshold: usize::MAX,
            ..Auto::<f64>::auto()
        };
        let (rows, none) = (sorted.nrows(), ComputeSvdVectors::No);
        let mut scratch =
            MemBuffer::new(svd_scratch::<f64>(rows, columns, none, none, Par::Seq, params.into()));
        let (stack, mut values) = (MemStack::new(&mut scratch), Diag::zeros(rows.min(columns)));
        svd(sorted.as_ref(), values.as_mut(), None, None, Par::Seq, stack, params.into()).ok()?;
        Some(falling(&values))
    })
}

/// R of the pivoted QR factorisation of a matrix with so many `columns`, which are put back in their order. It has the
/// same singular values in no more rows than columns, and each column's error is relative to its own norm.
pub fn triangularise(matrix: Vec<f64>, columns: usize) -> Vec<f64> {
    interruptibly(matrix.len(), matrix, move |matrix| {
        let mut factors = by_rows(&matrix, columns).to_owned();
        let (rows, size) = (factors.nrows(), factors.nrows().min(columns));
        // faer divides by the greatest norm.
        if matrix.into_iter().all(|entry| entry == 0.0) {
            return vec![0.0; size * columns];
        }
        let (mut pivots, mut places) = (vec![0_usize; columns], vec![0; columns]);
        let mut scratch =
            MemBuffer::new(qr::qr_in_place_scratch::<usize, f64>(rows, columns, 1, Par::Seq, default()));
        let (stack, mut reflections) = (MemStack::new(&mut scratch), Mat::zeros(1, size));
        qr::qr_in_place(
            factors.as_mut(),
            reflections.as_mut(),
            &mut pivots,
            &mut places,
            Par::Seq,
            stack,
            default(),
        );
        let entry = |i: usize, place: usize| if i <= place { factors[(i, place)] } else { 0.0 };
        (0..size * columns).map(|at| entry(at / columns, places[at % columns])).collect()
    })
}

fn by_rows(matrix: &[f64], columns: usize) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(matrix, matrix.len() / columns.max(1), columns)
}

fn falling(values: &Diag<f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.column_vector().iter().copied().collect();
    values.sort_by(|a, b| b.total_cmp(a));
    values
}
