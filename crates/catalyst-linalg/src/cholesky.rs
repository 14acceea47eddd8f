use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor, solve};
use faer::{MatMut, Par};

/// Overwrites `rhs` with the solution of `matrix`·x = `rhs`, and `matrix` with its Cholesky factor.
/// `rhs` may hold several right-hand sides, one after the other.
/// Returns false, leaving `rhs` as it was, if the symmetric `matrix` is not positive definite.
///
/// # Panics
/// Unless `matrix` is square and its order divides the length of `rhs`.
#[must_use]
pub fn solve_positive_definite(matrix: &mut [f64], rhs: &mut [f64]) -> bool {
    let order = matrix.len().isqrt();
    let sides = rhs.len() / order.max(1);
    let mut matrix = MatMut::from_column_major_slice_mut(matrix, order, order);
    let factoring = factor::cholesky_in_place_scratch::<f64>(order, Par::Seq, Default::default());
    let mut memory =
        MemBuffer::new(factoring.or(solve::solve_in_place_scratch::<f64>(order, sides, Par::Seq)));
    let stack = MemStack::new(&mut memory);
    if factor::cholesky_in_place(matrix.as_mut(), Default::default(), Par::Seq, stack, Default::default())
        .is_err()
    {
        return false;
    }
    solve::solve_in_place(
        matrix.as_ref(),
        MatMut::from_column_major_slice_mut(rhs, order, sides),
        Par::Seq,
        stack,
    );
    true
}
