//! Full passes on all cores. Rows are split by the size of the problem alone and partial sums are
//! added in order, so the bits of a result do not depend on the number of threads.

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use crate::Rows;
use crate::budget::task::checkpoint;

/// Less work than this is not worth handing to another thread.
const SMALLEST_BLOCK: usize = 1 << 17;
const MOST_BLOCKS: usize = 64;
/// So many numbers stay in a thread's cache. Threads wait for each other only when theirs are used up.
const PARTIALS_PER_THREAD: usize = 1 << 14;

fn block_length(nrows: usize, work: usize, overhead: usize) -> usize {
    // Rounded down to a power of two, so that blocks divide evenly among the usual core counts.
    let blocks = 1 << (work / SMALLEST_BLOCK.max(8 * overhead)).clamp(1, MOST_BLOCKS).ilog2();
    nrows.div_ceil(blocks).max(1)
}

/// The cost of a pass in multiply-adds, allowing for the evaluation of a loss on each row.
fn pass_work(matrix: &dyn Rows) -> usize {
    matrix.nnz() + 16 * matrix.nrows()
}

/// Fills `out`, which holds the same number of values for each row, by calling
/// `fill(rows, their part of out)` on blocks of rows in parallel.
pub fn map_rows(matrix: &dyn Rows, out: &mut [f64], fill: &(dyn Fn(Range<usize>, &mut [f64]) + Sync)) {
    if out.is_empty() {
        return;
    }
    let fill = |rows, out: &mut [f64]| {
        checkpoint();
        fill(rows, out);
    };
    let width = out.len() / matrix.nrows();
    let length = block_length(matrix.nrows(), pass_work(matrix), 0);
    if length == matrix.nrows() || rayon::current_num_threads() == 1 {
        return fill(0..matrix.nrows(), out);
    }
    out.par_chunks_mut(length * width)
        .enumerate()
        .for_each(|(block, out)| fill(block * length..block * length + out.len() / width, out));
}

/// Sets `total` to the sum of what `add(rows, zeroed accumulator)` leaves for each block of rows.
pub fn sum_rows(matrix: &dyn Rows, total: &mut [f64], add: &(dyn Fn(Range<usize>, &mut [f64]) + Sync)) {
    sum_blocks(matrix.nrows(), pass_work(matrix), total, add);
}

pub(crate) fn sum_blocks(
    nrows: usize,
    work: usize,
    total: &mut [f64],
    add: &(dyn Fn(Range<usize>, &mut [f64]) + Sync),
) {
    let add = |rows, sum: &mut [f64]| {
        checkpoint();
        add(rows, sum);
    };
    let length = block_length(nrows, work, total.len());
    total.fill(0.0);
    if length >= nrows {
        return add(0..nrows, total);
    }
    let starts: Vec<usize> = (0..nrows).step_by(length).collect();
    let threads = rayon::current_num_threads();
    let turns = if threads == 1 { 1 } else { (PARTIALS_PER_THREAD / total.len().max(1)).max(1) };
    let mut partials = vec![vec![0.0; total.len()]; (threads * turns).min(starts.len())];
    let run = |(&start, partial): (&usize, &mut Vec<f64>)| add(start..nrows.min(start + length), partial);
    for wave in starts.chunks(partials.len()) {
        if wave.len() == 1 {
            run((&wave[0], &mut partials[0]));
        } else {
            wave.par_iter().zip(&mut partials).for_each(run);
        }
        for partial in &mut partials[..wave.len()] {
            total.iter_mut().zip(partial).for_each(|(sum, part)| *sum += std::mem::take(part));
        }
    }
}

/// Calls `run` on each of `parts`, which must not depend on each other. If `work` multiply-adds are worth it,
/// threads take the parts in order as they fall idle, so the largest should come first.
pub(crate) fn share<I: Iterator + Send>(work: usize, parts: I, run: impl Fn(I::Item) + Sync) {
    let most = if work < 2 * SMALLEST_BLOCK { 1 } else { parts.size_hint().1.unwrap_or(usize::MAX) };
    let parts = Mutex::new(parts);
    on_threads(most, &|| {
        for part in std::iter::from_fn(|| parts.lock().ok()?.next()) {
            checkpoint();
            run(part);
        }
    });
}

fn on_threads(most: usize, work: &(dyn Fn() + Sync)) {
    if most <= 1 || rayon::current_num_threads() == 1 {
        return work();
    }
    rayon::in_place_scope(|scope| {
        (1..most.min(rayon::current_num_threads())).for_each(|_| scope.spawn(|_| work()));
        work();
    });
}
