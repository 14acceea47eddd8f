//! Which columns' Hessian to ask for.

use super::Point;
use crate::message::Block;
use crate::view::View;

/// The greatest order of a block, whose triangle then takes 4 MB.
const LARGEST_ORDER: usize = 1024;
/// That of a working set. Under ℓ1 the gap falls only as fast as the gradient, and not as its square, so a sketch
/// needs several times the rounds, and a greater block pays.
const LARGEST_WORKING_SET: usize = 2048;
/// A sketch under ℓ2 gains little from more columns than this.
const SKETCHED_COLUMNS: usize = 512;
/// Outputs that are not coupled have a block each, and together at most the numbers of so many of the largest.
const MOST_BLOCKS: usize = 4;
/// Under ℓ1, a block has room for this many columns beyond twice those in use.
const ROOM: usize = 64;

pub(super) fn block(view: &View<'_>, x: &[f64], gradient: Option<&[f64]>, damping: f64) -> Block {
    let each_of = |order: usize| order.min((MOST_BLOCKS * order * order / view.width).isqrt()).max(1) - 1;
    let (apart, order) =
        (each_of(LARGEST_ORDER), if view.problem.l1 > 0.0 { LARGEST_WORKING_SET } else { LARGEST_ORDER });
    let whole = match view.problem.is_multinomial() {
        true => (order / view.width).saturating_sub(1),
        false => each_of(order),
    };
    let heaviness = |j: usize| view.column(j).mean_square() / view.unit(j).powi(2);
    let (columns, is_whole) = if view.problem.l1 == 0.0 {
        let is_whole = view.live.len() <= whole;
        let count = if is_whole { whole } else { apart.min(SKETCHED_COLUMNS) };
        (greatest(view.live.clone(), count, heaviness), is_whole)
    } else {
        let outputs = |j: usize| j * view.width..(j + 1) * view.width;
        let (used, unused): (Vec<usize>, _) =
            view.live.iter().partition(|&&j| x[outputs(j)].iter().any(|&w| w != 0.0));
        let steepness = |j: usize| match gradient {
            Some(gradient) => {
                gradient[outputs(j)].iter().fold(0.0, |most, g| g.abs().max(most)) / view.unit(j)
            }
            None => heaviness(j),
        };
        // A working set needs room to grow, or Newton's steps would change it by a few columns at a time.
        let is_whole = view.live.len() <= whole || used.len() + used.len() / 8 < whole;
        let count = match is_whole {
            true if view.live.len() <= whole.min(4 * ROOM) => whole,
            true => whole.min(2 * used.len() + 4 * ROOM),
            false => apart,
        };
        let mut columns = greatest(used, count, heaviness);
        columns.extend(greatest(unused, count - columns.len(), steepness));
        columns.sort_unstable();
        (columns, is_whole)
    };
    let centres = columns.iter().map(|&j| view.far_centre(j)).collect();
    Block { columns, centres, is_whole, damping }
}

/// Whether no weight outside `block` would leave zero at `point`.
pub(super) fn covers(view: &View<'_>, block: &Block, point: &Point) -> bool {
    let is_held = |(place, j): (usize, usize)| point.gradient[place].abs() <= view.strengths(j).0;
    view.weights().all(|weight| is_held(weight) || block.columns.binary_search(&weight.1).is_ok())
}

/// The `count` items of greatest `size`, in rising order.
pub(super) fn greatest(mut items: Vec<usize>, count: usize, size: impl Fn(usize) -> f64) -> Vec<usize> {
    if count < items.len() {
        let mut sized: Vec<(f64, usize)> = items.iter().map(|&item| (size(item), item)).collect();
        sized.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        items = sized[..count].iter().map(|&(_, item)| item).collect();
        items.sort_unstable();
    }
    items
}
