//! Solving with a factor, one right-hand side at a time.

use crate::budget::task::checkpoint;
use crate::kernels::dense::{GROUP, add_rows, sums};
use crate::simd::with_vectors;

/// Fewer right-hand sides than this would leave too many lanes of the blocked solver idle.
const FEWEST_FOR_BLOCKED_SOLVE: usize = 3;

/// A borrowed upper triangle U, whose rows start `stride` apart.
#[derive(Clone, Copy)]
pub(super) struct Triangle<'a> {
    pub(super) values: &'a [f64],
    pub(super) stride: usize,
    pub(super) order: usize,
}

impl<'a> Triangle<'a> {
    /// Row `i` from column `first` on.
    #[inline(always)]
    pub(super) fn row(self, i: usize, first: usize) -> &'a [f64] {
        &self.values[i * self.stride + first..i * self.stride + self.order]
    }

    /// A group of rows, right of their own columns.
    #[inline(always)]
    fn group(self, first: usize) -> [&'a [f64]; GROUP] {
        let end = first + GROUP;
        [self.row(first, end), self.row(first + 1, end), self.row(first + 2, end), self.row(first + 3, end)]
    }

    /// Solves UᵀU·x = b for each b in `rhs`.
    pub(super) fn solve(self, rhs: &mut [f64]) {
        assert!(rhs.len().is_multiple_of(self.order), "a right-hand side is not as long as the order");
        if rhs.is_empty() {
            return;
        }
        if rhs.len() >= FEWEST_FOR_BLOCKED_SOLVE * self.order {
            return self.solve_blocked(rhs);
        }
        for rhs in rhs.chunks_mut(self.order) {
            self.forward(rhs);
            self.backward(rhs);
        }
    }

    /// Solves Uᵀ·x = `rhs`.
    pub(super) fn forward(self, rhs: &mut [f64]) {
        checkpoint();
        with_vectors!(|V| for first in (0..self.order).step_by(GROUP) {
            let (own, later) = rhs[first..].split_at_mut(GROUP.min(self.order - first));
            let mut scales = [0.0; GROUP];
            for r in 0..own.len() {
                let i = first + r;
                let known = (0..r)
                    .fold(own[r], |sum, k| sum + scales[k] * self.values[(first + k) * self.stride + i]);
                own[r] = known * self.values[i * self.stride + i].recip();
                scales[r] = -own[r];
            }
            if !later.is_empty() {
                add_rows::<V, f64, GROUP, 0>(self.group(first), scales, [], later);
            }
        })
    }

    /// Solves U·x = `rhs`.
    fn backward(self, rhs: &mut [f64]) {
        with_vectors!(|V| for first in (0..self.order).step_by(GROUP).rev() {
            let (own, later) = rhs[first..].split_at_mut(GROUP.min(self.order - first));
            let mut known = [0.0; GROUP];
            if !later.is_empty() {
                known = sums::<V, f64, GROUP, 1, false>(self.group(first), [later], None);
            }
            for r in (0..own.len()).rev() {
                let row = self.row(first + r, first);
                let rest = (r + 1..own.len()).rev().fold(own[r] - known[r], |sum, k| sum - row[k] * own[k]);
                own[r] = rest * row[r].recip();
            }
        })
    }
}
