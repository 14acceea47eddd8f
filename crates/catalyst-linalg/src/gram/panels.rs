//! What both Gram matrices share: the sum of the squares of dense panels.

use std::ops::Range;

use crate::budget::task::checkpoint;
use crate::product::panel::{DENSE_ADVANTAGE, Panel};
use crate::simd::LANES;

/// Up to this order, threads sum Gram matrices of their own. Past it those would not fit their caches,
/// and they share out the rows of one.
const LARGEST_PRIVATE_ORDER: usize = 384;

/// Whether a vector with so many values stored is multiplied sooner in a dense panel than entry by entry.
pub(super) fn is_crowded(stored: usize, length: usize) -> bool {
    4 * stored > length
}

/// The work of [`add_squares`] that is to be divided into private sums.
pub(super) fn private_work(count: usize, width: usize) -> usize {
    if width <= LARGEST_PRIVATE_ORDER { count * (width * width / (8 * DENSE_ADVANTAGE) + width) } else { 0 }
}

/// Adds PᵀP to the upper triangle in `out`, where P has `count` rows and `pack` copies a range of them.
pub(super) fn add_squares(
    count: usize,
    width: usize,
    out: &mut [f64],
    stride: usize,
    pack: &mut (dyn FnMut(Range<usize>, &mut Panel) + Send),
) {
    // A deeper panel leaves the cache and sums less accurately, but visits a large result less often.
    let shared = width > LARGEST_PRIVATE_ORDER;
    let deepest = if shared { 256 } else { 128 };
    let depth = count.div_ceil(count.div_ceil(deepest).max(1)).max(1);
    let mut pack = |first: usize, panel: &mut Panel| {
        let batch = first.min(count)..count.min(first + depth);
        panel.reshape(batch.len(), width);
        pack(batch, panel);
    };
    let mut panel = Panel::new(depth, width);
    let mut next = (shared && rayon::current_num_threads() > 1).then(|| Panel::new(depth, width));
    pack(0, &mut panel);
    for first in (0..count).step_by(depth) {
        if let Some(next) = &mut next {
            rayon::join(|| panel.add_square(1.0, out, stride, true), || pack(first + depth, next));
            std::mem::swap(&mut panel, next);
        } else {
            panel.add_square(1.0, out, stride, false);
            pack(first + depth, &mut panel);
        }
    }
}

/// Copies the upper triangle to the lower, a few rows at a time so that whole cache lines are read.
pub(super) fn mirror(matrix: &mut [f64], order: usize) {
    for top in (0..order).step_by(LANES) {
        checkpoint();
        let (above, band) = matrix.split_at_mut(top * order);
        let height = LANES.min(order - top);
        for (j, row) in above.chunks_exact(order).enumerate() {
            row[top..top + height].iter().enumerate().for_each(|(r, &value)| band[r * order + j] = value);
        }
        for r in 0..height {
            (0..r).for_each(|c| band[r * order + top + c] = band[c * order + top + r]);
        }
    }
}
