//! The factorisation M = UᵀU. The upper triangle U is held by rows, so that every inner loop runs along one.

mod blocked_solve;
mod factorise;
pub(crate) mod regularised;
mod triangle;

use factorise::factorise;
use triangle::Triangle;

use crate::budget::task::checkpoint;
use crate::{Row, vectorised};

/// The Cholesky factor of a positive definite matrix that can gain and lose rows and columns.
/// The default has order 0.
///
/// ```
/// let mut factor = catalyst_linalg::Cholesky::new(vec![4.0]).unwrap();
/// assert!(factor.push(&[2.0], 2.0, 0.0));
/// let mut x = [8.0, 6.0];
/// factor.solve(&mut x);
/// assert_eq!(x, [1.0, 2.0]);
/// ```
#[derive(Debug, Clone, Default)]
pub struct Cholesky {
    /// A square of side `capacity`, of which only the upper triangle of side `order` means anything.
    values: Vec<f64>,
    capacity: usize,
    order: usize,
}

impl Cholesky {
    /// Factorises a full symmetric matrix in place. `None` unless it is positive definite.
    ///
    /// # Panics
    /// Unless `matrix` is square.
    pub fn new(mut matrix: Vec<f64>) -> Option<Self> {
        let order = order_of(&matrix);
        factorise(&mut matrix, order, order).then_some(Self { values: matrix, capacity: order, order })
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.order
    }

    /// Overwrites `rhs` with the solution of M·x = `rhs`. It may hold several right-hand sides, one after
    /// the other. A single one takes no allocation.
    ///
    /// # Panics
    /// Unless the order divides the length of `rhs`.
    pub fn solve(&self, rhs: &mut [f64]) {
        self.triangle().solve(rhs);
    }

    /// Appends a row and column in O(order²): `column` holds its entries against the present rows, and
    /// `diagonal` its own. Returns false and changes nothing unless the squared pivot is finite, positive and
    /// above `least_pivot`.
    ///
    /// # Panics
    /// If `column` is shorter than the order.
    pub fn push(&mut self, column: &[f64], diagonal: f64, least_pivot: f64) -> bool {
        let mut column = [&column[..self.order], &[0.0]].concat();
        self.triangle().forward(&mut column[..self.order]);
        let pivot = diagonal - Row::dense(&column).squared_norm();
        if !is_pivot(pivot) || pivot <= least_pivot {
            return false;
        }
        column[self.order] = pivot.sqrt();
        if self.order == self.capacity {
            self.grow();
        }
        self.values.chunks_mut(self.capacity).zip(column).for_each(|(row, value)| row[self.order] = value);
        self.order += 1;
        true
    }

    /// Removes row and column `k` by Givens rotations, in O(order²). Later rows move up by one.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn remove(&mut self, k: usize) {
        let (order, stride) = (self.order, self.capacity);
        assert!(k < order, "the factor has no row {k}");
        self.values.chunks_mut(stride).take(k).for_each(|row| row.copy_within(k + 1..order, k));
        // Row k is rotated into each later row in turn, until nothing is left of it.
        let mut spare = self.values[k * stride..][..order].to_vec();
        vectorised(
            #[inline(always)]
            || {
                for i in k + 1..order {
                    let (above, row) = self.values.split_at_mut(i * stride);
                    let (moved, row) = (&mut above[(i - 1) * stride..][i - 1..order - 1], &row[i..order]);
                    let length = (row[0] * row[0] + spare[i] * spare[i]).sqrt();
                    let (cos, sin) = (row[0] / length, spare[i] / length);
                    for ((moved, &value), spare) in moved.iter_mut().zip(row).zip(&mut spare[i..]) {
                        (*moved, *spare) = (cos * value + sin * *spare, cos * *spare - sin * value);
                    }
                }
            },
        );
        self.order -= 1;
    }

    /// Adds v·vᵀ to the matrix by Givens rotations, in O(order²). However long `v` is, the rest of the matrix keeps
    /// its digits, as it would not in the sum itself.
    ///
    /// # Panics
    /// If `v` is shorter than the order.
    #[doc(hidden)]
    pub fn add_square(&mut self, mut v: Vec<f64>) {
        checkpoint();
        vectorised(
            #[inline(always)]
            || {
                for i in 0..self.order {
                    let row = &mut self.values[i * self.capacity..][i..self.order];
                    let length = row[0].hypot(v[i]);
                    let (cos, sin) = (row[0] / length, v[i] / length);
                    for (value, rest) in row.iter_mut().zip(&mut v[i..]) {
                        (*value, *rest) = (cos * *value + sin * *rest, cos * *rest - sin * *value);
                    }
                }
            },
        );
    }

    /// By a quarter only, since memory goes as the square.
    fn grow(&mut self) {
        let capacity = self.capacity + self.capacity / 4 + 8;
        let mut values = vec![0.0; capacity * capacity];
        for i in 0..self.order {
            values[i * capacity..][i..self.order].copy_from_slice(self.triangle().row(i, i));
        }
        (self.values, self.capacity) = (values, capacity);
    }

    fn triangle(&self) -> Triangle<'_> {
        Triangle { values: &self.values, stride: self.capacity, order: self.order }
    }
}

/// Overwrites `rhs` with the solution of `matrix`·x = `rhs`, and `matrix` with its Cholesky factor.
/// `rhs` may hold several right-hand sides, one after the other.
/// Returns false, leaving `rhs` as it was, if the symmetric `matrix` is not positive definite.
///
/// # Panics
/// Unless `matrix` is square and its order divides the length of `rhs`.
#[must_use]
pub fn solve_positive_definite(matrix: &mut [f64], rhs: &mut [f64]) -> bool {
    let order = order_of(matrix);
    let definite = factorise(matrix, order, order);
    if definite {
        Triangle { values: matrix, stride: order, order }.solve(rhs);
    }
    definite
}

pub(crate) fn order_of(matrix: &[f64]) -> usize {
    let order = matrix.len().isqrt();
    assert!(order * order == matrix.len(), "the matrix is not square");
    order
}

pub(crate) fn is_pivot(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}
