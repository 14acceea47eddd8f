//! Finds the stretches of any matrix that dense kernels can take together.

use std::ops::Range;

use crate::Row;
use crate::budget::task::checkpoint;
use crate::scalar::Values;

/// More rows than this are more streams than the processor's prefetcher follows.
const LONGEST_RUN: usize = 32;

/// Consecutive full rows of one precision, or one row with gaps.
pub(crate) enum Run<'r, 'a> {
    Double(&'r [&'a [f64]]),
    Single(&'r [&'a [f32]]),
    Gapped(&'r Row<'a>),
}

/// Calls `visit(first row, run)` in order. Every row handed out has the dimension `ncols`.
#[inline(always)]
pub(crate) fn for_each_run<'a>(
    row: &dyn Fn(usize) -> Row<'a>,
    ncols: usize,
    rows: Range<usize>,
    mut visit: impl FnMut(usize, Run<'_, 'a>),
) {
    let (mut doubles, mut singles) = ([&[][..]; LONGEST_RUN], [&[][..]; LONGEST_RUN]);
    let mut first = rows.start;
    while first < rows.end {
        checkpoint();
        let (leader, mut length) = (row(first), 0);
        assert!(leader.dimension == ncols, "a row's dimension is not the number of columns");
        if let Some(kind) = leader.full() {
            for i in first..rows.end.min(first + LONGEST_RUN) {
                match (kind, if i == first { Some(kind) } else { row(i).full() }) {
                    (Values::Double(_), Some(Values::Double(next))) if next.len() == ncols => {
                        doubles[length] = next
                    }
                    (Values::Single(_), Some(Values::Single(next))) if next.len() == ncols => {
                        singles[length] = next
                    }
                    _ => break,
                }
                length += 1;
            }
        }
        let run = match leader.values {
            _ if length == 0 => Run::Gapped(&leader),
            Values::Double(_) => Run::Double(&doubles[..length]),
            Values::Single(_) => Run::Single(&singles[..length]),
        };
        visit(first, run);
        first += length.max(1);
    }
}
