//! Solves with a positive semidefinite matrix M, for the solution of least norm.
//!
//! A pivoted Cholesky factorisation picks a basis b among the rows. With T = M_bb⁻¹M_bd, which gives the dependent
//! rows d in terms of the basis, the columns of [I; −T] span the null space. If P projects that space away, then
//! M⁺ = P·M_bb⁻¹·P.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt_pivoting::factor as llt;
use faer::linalg::householder::apply_block_householder_sequence_on_the_left_in_place_with_conj as apply_q;
use faer::linalg::matmul::matmul;
use faer::linalg::qr::no_pivoting::factor as qr;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::prelude::{ReborrowMut, default};
use faer::{Accum, Conj, Mat, MatMut, Par};

use crate::Cholesky;
use crate::budget::task::{checkpoint, interruptibly};
use crate::cholesky::order_of;

/// A row is dependent if the basis leaves less than this share of its diagonal entry. The test is thus blind to
/// the units of the columns.
const DEPENDENT: f64 = 1e-13;
/// A pivot or an eigenvalue above this share of its scale keeps about six digits, whatever the rounding.
pub const CLEARLY_DEFINITE: f64 = 1e-10;

/// The pseudoinverse of a positive semidefinite matrix, in factors.
pub struct Pseudoinverse {
    order: usize,
    factors: Factors,
}

enum Factors {
    Definite(Cholesky),
    Pivoted(Pivoted),
}

struct Pivoted {
    /// The dependent rows, and then the basis. A row of zeros is in neither, and every solution is 0 there.
    rows: Vec<usize>,
    /// The Cholesky factor of M_bb.
    lower: Mat<f64>,
    /// An orthonormal basis of the null space.
    null: Mat<f64>,
}

impl Pseudoinverse {
    /// That of `matrix` + `shift`·I.
    ///
    /// # Panics
    /// Unless `matrix` is square.
    pub fn new(mut matrix: Vec<f64>, shift: f64) -> Self {
        let order = order_of(&matrix);
        let largest = matrix.iter().step_by(order + 1).copied().fold(0.0, f64::max);
        matrix.iter_mut().step_by(order + 1).for_each(|entry| *entry += shift);
        let is_definite = shift > CLEARLY_DEFINITE * largest || {
            let mut lessened = matrix.clone();
            lessened.iter_mut().step_by(order + 1).for_each(|entry| *entry *= 1.0 - CLEARLY_DEFINITE);
            Cholesky::new(lessened).is_some()
        };
        let factors = match is_definite.then(|| Cholesky::new(matrix.clone())).flatten() {
            Some(factor) => Factors::Definite(factor),
            None => Factors::Pivoted(interruptibly(order * order, matrix, Pivoted::new)),
        };
        Self { order, factors }
    }

    /// The number of rows that rounding can tell to be independent.
    pub fn rank(&self) -> usize {
        match &self.factors {
            Factors::Definite(_) => self.order,
            Factors::Pivoted(pivoted) => pivoted.lower.nrows(),
        }
    }

    /// Overwrites `rhs` with M⁺·`rhs`. It may hold several right-hand sides, one after the other.
    pub fn solve(&self, rhs: &mut [f64]) {
        match &self.factors {
            Factors::Definite(factor) => factor.solve(rhs),
            // Enough at a time for the speed of a product of matrices, and few enough to be stopped between.
            Factors::Pivoted(pivoted) => {
                rhs.chunks_mut(64 * self.order).for_each(|rhs| pivoted.solve(rhs, self.order))
            }
        }
    }
}

impl Pivoted {
    fn new(matrix: Vec<f64>) -> Self {
        // Rounding error grows with the order.
        let least = DEPENDENT.max(4.0 * f64::EPSILON * order_of(&matrix) as f64);
        let (mut rows, factor) = pivoted_cholesky(matrix, least);
        let (lower, of_dependent) = factor.split_at_row(factor.ncols());
        let nullity = of_dependent.nrows();
        let mut null = Mat::identity(rows.len(), nullity);
        null.subrows_mut(nullity, lower.nrows()).copy_from(-of_dependent.transpose());
        solve_upper_triangular_in_place(lower.transpose(), null.get_mut(nullity.., ..), Par::Seq);
        rows.rotate_right(nullity);
        Self { rows, lower: lower.to_owned(), null: orthonormal_basis(null) }
    }

    fn solve(&self, rhs: &mut [f64], order: usize) {
        checkpoint();
        let mut x = Mat::from_fn(self.rows.len(), rhs.len() / order, |i, k| rhs[k * order + self.rows[i]]);
        self.project(x.as_mut());
        let (mut of_dependent, mut of_basis) = x.split_at_row_mut(self.rows.len() - self.lower.nrows());
        of_dependent.fill(0.0);
        solve_lower_triangular_in_place(self.lower.as_ref(), of_basis.rb_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.lower.transpose(), of_basis, Par::Seq);
        self.project(x.as_mut());
        rhs.fill(0.0);
        for (rhs, solution) in rhs.chunks_mut(order).zip(x.col_iter()) {
            self.rows.iter().zip(solution.iter()).for_each(|(&i, &value)| rhs[i] = value);
        }
    }

    fn project(&self, x: MatMut<'_, f64>) {
        let mut along = Mat::zeros(self.null.ncols(), x.ncols());
        matmul(along.as_mut(), Accum::Replace, self.null.transpose(), x.as_ref(), 1.0, Par::Seq);
        matmul(x, Accum::Add, self.null.as_ref(), along.as_ref(), -1.0, Par::Seq);
    }
}

/// A matrix R with RᵀR = `gram`, and a row for each pivot that is clearly positive.
///
/// # Panics
/// Unless `gram` is square.
pub fn gram_root(gram: Vec<f64>) -> Vec<f64> {
    interruptibly(gram.len(), gram, |gram| {
        let (order, (rows, factor)) = (order_of(&gram), pivoted_cholesky(gram, CLEARLY_DEFINITE));
        let mut root = vec![0.0; factor.ncols() * order];
        for (k, column) in factor.col_iter().enumerate() {
            rows.iter().zip(column.iter()).for_each(|(&j, &value)| root[k * order + j] = value);
        }
        root
    })
}

/// The rows that are not zero, in the order of pivoting, and their factor L. Each step takes the row with the greatest
/// share of its diagonal entry left, until that share is `least`.
fn pivoted_cholesky(matrix: Vec<f64>, least: f64) -> (Vec<usize>, Mat<f64>) {
    let order = order_of(&matrix);
    let norms: Vec<f64> = matrix.iter().step_by(order + 1).map(|entry| entry.sqrt()).collect();
    let mut rows: Vec<usize> = (0..order).filter(|&i| norms[i] > 0.0).collect();
    // Ties go to the first. With the larger rows in the basis, T is small and the projection cancels little.
    rows.sort_by(|&i, &j| norms[j].total_cmp(&norms[i]));
    let entry = |i: usize, j: usize| if i == j { 1.0 } else { matrix[j * order + i] / (norms[i] * norms[j]) };
    let mut scaled = Mat::from_fn(rows.len(), rows.len(), |i, j| entry(rows[i], rows[j]));
    drop(matrix);

    let (mut pivots, mut places) = (vec![0_usize; rows.len()], vec![0; rows.len()]);
    let mut scratch =
        MemBuffer::new(llt::cholesky_in_place_scratch::<usize, f64>(order, Par::Seq, default()));
    let stack = MemStack::new(&mut scratch);
    let steps = llt::cholesky_in_place(scaled.as_mut(), &mut pivots, &mut places, Par::Seq, stack, default())
        .map_or(0, |(info, _)| info.rank);
    let rank = (0..steps).take_while(|&k| scaled[(k, k)].powi(2) > least).count();
    let rows: Vec<usize> = pivots.iter().map(|&pivot| rows[pivot]).collect();
    let factor =
        Mat::from_fn(rows.len(), rank, |i, k| if i < k { 0.0 } else { norms[rows[i]] * scaled[(i, k)] });
    (rows, factor)
}

/// Q of the QR factorisation.
fn orthonormal_basis(mut columns: Mat<f64>) -> Mat<f64> {
    let (length, count) = columns.shape();
    let block = qr::recommended_block_size::<f64>(length, count);
    let mut scratch =
        MemBuffer::new(qr::qr_in_place_scratch::<f64>(length, count, block, Par::Seq, default()));
    let (stack, mut reflections) = (MemStack::new(&mut scratch), Mat::zeros(block, count));
    let rank = qr::qr_in_place(columns.as_mut(), reflections.as_mut(), Par::Seq, stack, default()).rank;
    let mut basis = Mat::identity(length, rank);
    apply_q(columns.as_ref(), reflections.as_ref(), Conj::No, basis.as_mut(), Par::Seq, stack);
    basis
}
