//! Triangular solves with a right-hand side in each lane, which turns nearly all the work into products.
#![allow(unsafe_code)]

use std::ops::Range;

use super::triangle::Triangle;
use crate::budget::task::checkpoint;
use crate::parallel::share;
use crate::product::panel::{DENSE_ADVANTAGE, Panel};
use crate::product::tile::{Grid, Left, Product, Strided};
use crate::simd::{LANES, Line, Vector, with_vectors};

/// Two tiles' width: enough right-hand sides to repay a reading of the factor.
pub(super) const SLIVERS_PER_TASK: usize = 6;
/// The unknowns that are eliminated from all later ones together, while they are in the cache.
const BLOCK: usize = 128;

pub(super) enum Sweep {
    /// Solves with Uᵀ.
    Forward,
    /// Solves with U, for unknowns that are held last to first.
    Backward,
}

impl Triangle<'_> {
    /// Solves UᵀU·x = b for each b in `rhs`.
    pub(super) fn solve_blocked(self, rhs: &mut [f64]) {
        let order = self.order;
        let work = rhs.len() * order / DENSE_ADVANTAGE;
        share(work, rhs.chunks_mut(SLIVERS_PER_TASK * LANES * order), |rhs| {
            let mut panel = Panel::new(order, rhs.len() / order);
            let (lines, length) = panel.slivers();
            for (at, b) in rhs.chunks(order).enumerate() {
                let sliver = &mut lines[at / LANES * length..];
                sliver.iter_mut().zip(b).for_each(|(line, &value)| line.0[at % LANES] = value);
            }
            self.substitute(Sweep::Forward, lines, length);
            lines.chunks_mut(length).for_each(|sliver| sliver[..order].reverse());
            self.substitute(Sweep::Backward, lines, length);
            for (at, b) in rhs.chunks_mut(order).enumerate() {
                let sliver = &lines[at / LANES * length..];
                sliver.iter().zip(b.iter_mut().rev()).for_each(|(line, value)| *value = line.0[at % LANES]);
            }
        });
    }

    /// Solves in place for the slivers of a panel with a row for each unknown.
    pub(super) fn substitute(self, sweep: Sweep, lines: &mut [Line], sliver_length: usize) {
        let (order, stride, slivers) = (self.order, self.stride as isize, lines.len() / sliver_length);
        assert!(order <= sliver_length && (order - 1) * (self.stride + 1) < self.values.len());
        // Read from its far corner, U is a lower triangle as Uᵀ is, so one substitution serves both.
        let upper = Strided { first: self.values.as_ptr(), row_step: stride, column_step: 1 };
        let lower = match sweep {
            Sweep::Forward => Strided { row_step: 1, column_step: stride, ..upper },
            Sweep::Backward => {
                Strided { row_step: -stride, column_step: -1, ..upper.starting_at(order - 1, order - 1) }
            }
        };
        let rhs =
            Grid { first: lines.as_mut_ptr().cast(), row_step: LANES, vector_step: sliver_length * LANES };
        let eliminate = |known: Range<usize>, unknown: Range<usize>| {
            let product = Product {
                out: rhs.starting_at(unknown.start, 0),
                sign: -1.0,
                left: lower.starting_at(unknown.start, known.start),
                right: rhs.starting_at(known.start, 0),
                nrows: unknown.len(),
                ncols: slivers * LANES,
                depth: known.len(),
            };
            if !known.is_empty() {
                // SAFETY: the ranges are disjoint and within the order, which triangle and slivers reach.
                unsafe { product.add() };
            }
        };
        for start in (0..order).step_by(BLOCK) {
            checkpoint();
            let end = order.min(start + BLOCK);
            for first in (start..end).step_by(LANES) {
                let count = LANES.min(end - first);
                eliminate(start..first, first..first + count);
                let (corner, rhs) = (lower.starting_at(first, first), rhs.starting_at(first, 0));
                // SAFETY: these rows are within the order.
                unsafe { with_vectors!(|V| solve_corner::<V>(corner, count, rhs, slivers)) };
            }
            eliminate(start..end, end..order);
        }
    }
}

/// # Safety
/// `lower` has order `count`, and `rhs` has `count` rows of `slivers` whole vectors.
#[inline(always)]
unsafe fn solve_corner<V: Vector>(lower: Strided, count: usize, rhs: Grid, slivers: usize) {
    // SAFETY: the caller vouches for these elements.
    unsafe {
        for i in 0..count {
            let row = lower.row(i);
            let scale = V::splat(lower.at(row, i).recip());
            for sliver in 0..slivers {
                let mut rest = V::read(rhs.starting_at(i, sliver).first, LANES);
                for k in 0..i {
                    let known = V::read(rhs.starting_at(k, sliver).first, LANES);
                    rest = V::splat(-lower.at(row, k)).mul_add(known, rest);
                }
                rest.mul(scale).write(rhs.starting_at(i, sliver).first, LANES);
            }
        }
    }
}
