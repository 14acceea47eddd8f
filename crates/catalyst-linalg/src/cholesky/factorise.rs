//! The blocked, right-looking factorisation.

use super::blocked_solve::{SLIVERS_PER_TASK, Sweep};
use super::is_pivot;
use super::triangle::Triangle;
use crate::parallel::share;
use crate::product::panel::{DENSE_ADVANTAGE, Panel};
use crate::simd::{LANES, Vector, with_vectors};

/// Up to this order, packing costs more than it saves.
const SMALLEST_BLOCK: usize = 32;
/// A deeper panel would leave the cache.
const LARGEST_BLOCK: usize = 256;

/// Overwrites the upper triangle of the matrix whose rows start `stride` apart with U, and spoils the lower.
/// Returns whether the matrix is positive definite.
pub(super) fn factorise(matrix: &mut [f64], stride: usize, order: usize) -> bool {
    if order <= SMALLEST_BLOCK {
        return with_vectors!(|V| factorise_by_rows::<V>(matrix, stride, order));
    }
    // About eight blocks, which leaves most of the work to the symmetric product.
    let block = (order / 8).next_multiple_of(LANES).clamp(SMALLEST_BLOCK, LARGEST_BLOCK);
    let mut panel = Panel::new(block, order - block);
    for first in (0..order).step_by(block) {
        let (corner, depth) = (&mut matrix[first * (stride + 1)..], block.min(order - first));
        if !factorise(corner, stride, depth) {
            return false;
        }
        let width = order - first - depth;
        if width > 0 {
            panel.reshape(depth, width);
            solve_block_row(corner, stride, depth, width, &mut panel);
            panel.add_square(-1.0, &mut corner[depth * (stride + 1)..], stride, true);
        }
    }
    true
}

/// Turns the `width` columns right of the factorised `corner` into rows of U, in place and in `panel`.
fn solve_block_row(corner: &mut [f64], stride: usize, depth: usize, width: usize, panel: &mut Panel) {
    with_vectors!(|V| for k in 0..depth {
        for (sliver, values) in corner[k * stride + depth..][..width].chunks(LANES).enumerate() {
            V::load(values).store(panel.line(k, sliver));
        }
    });
    let (triangle, (lines, sliver_length)) =
        (Triangle { values: corner, stride, order: depth }, panel.slivers());
    let work = depth * depth * width / (2 * DENSE_ADVANTAGE);
    share(work, lines.chunks_mut(SLIVERS_PER_TASK * sliver_length), |lines| {
        triangle.substitute(Sweep::Forward, lines, sliver_length);
    });
    with_vectors!(|V| for k in 0..depth {
        for (sliver, values) in corner[k * stride + depth..][..width].chunks_mut(LANES).enumerate() {
            V::load(panel.line(k, sliver)).store(values);
        }
    });
}

/// Each row less its products with the rows above. Vectors start at multiples of [`LANES`], left of the
/// diagonal, so that a load finds what one store has just written.
#[inline(always)]
fn factorise_by_rows<V: Vector>(matrix: &mut [f64], stride: usize, order: usize) -> bool {
    let mut finished = [[V::splat(0.0); SMALLEST_BLOCK / LANES]; SMALLEST_BLOCK];
    for i in 0..order {
        let (above, row) = matrix.split_at_mut(i * stride);
        let mut scale = V::splat(0.0);
        for (vector, values) in row[..order].chunks_mut(LANES).enumerate().skip(i / LANES) {
            let mut rest = V::load(values);
            for (k, finished) in finished[..i].iter().enumerate() {
                rest = V::splat(-above[k * stride + i]).mul_add(finished[vector], rest);
            }
            if vector == i / LANES {
                let mut lanes = [0.0; LANES];
                rest.store(&mut lanes);
                if !is_pivot(lanes[i % LANES]) {
                    return false;
                }
                scale = V::splat(lanes[i % LANES].sqrt().recip());
            }
            finished[i][vector] = rest.mul(scale);
            finished[i][vector].store(values);
        }
    }
    true
}
