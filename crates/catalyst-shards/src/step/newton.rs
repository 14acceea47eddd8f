//! The proximal Newton step on the columns of a block: x⁺ = argmin g·d + ½ dᵀHd + l1‖x + d‖₁.

use catalyst_losses::ScalarPenalty;
use catalyst_newton::internal::minimise_quadratic;

use super::{Point, unpack};
use crate::message::Block;
use crate::view::View;

/// The diagonal is raised by this share, so that rounding sends no step far along collinear columns.
const JITTER: f64 = 1e-13;

/// The block's columns, and the intercepts' if they are fitted.
fn columns(view: &View<'_>, block: &Block) -> Vec<usize> {
    let of_intercepts = view.problem.intercept.then_some(view.problem.survey.columns());
    block.columns.iter().copied().chain(of_intercepts).collect()
}

/// The Hessian of the loss and the ℓ2 term in the block's coordinates of x, as `[output * columns + column]`: one
/// matrix if the outputs are coupled, and otherwise one after the other for each.
pub(super) fn assemble(view: &View<'_>, block: &Block, triangles: &[f64]) -> Vec<f64> {
    let (columns, width, order) = (columns(view, block), view.width, block.columns.len() + 1);
    let (count, is_coupled) = (columns.len(), view.problem.is_multinomial());
    let side = if is_coupled { count * width } else { count };
    let first = |k: usize, l: usize| k * count * side + if is_coupled { l * count } else { 0 };
    let mut hessian = vec![0.0; width * count * side];
    let pairs = (0..width).flat_map(|k| (k..if is_coupled { width } else { k + 1 }).map(move |l| (k, l)));
    for ((k, l), triangle) in pairs.zip(triangles.chunks_exact(order * (order + 1) / 2)) {
        let (gram, sign) = (recentred(view, block, unpack(triangle, order)), if k == l { 1.0 } else { -1.0 });
        for (a, b) in (0..count).flat_map(|a| (0..count).map(move |b| (a, b))) {
            hessian[first(k, l) + a * side + b] = sign * gram[a * order + b];
            hessian[first(l, k) + a * side + b] = sign * gram[a * order + b];
        }
    }
    for (a, &j) in columns.iter().enumerate() {
        let entry = |k: usize, l: usize| first(k, l) + a * side + a;
        // The loss has no curvature along a shift of all the classes. Where the step has no part there, any will do.
        if is_coupled && (view.sums_to_zero() || a == block.columns.len()) {
            let shift = (0..width).map(|k| hessian[entry(k, k)]).sum::<f64>() / (width * width) as f64;
            (0..width * width).for_each(|pair| hessian[entry(pair / width, pair % width)] += shift);
        }
        for k in 0..width {
            hessian[entry(k, k)] = (1.0 + JITTER) * hessian[entry(k, k)].max(0.0) + view.strengths(j).1;
        }
    }
    hessian
}

/// The Gram matrix about the centres of x, from that about the block's.
fn recentred(view: &View<'_>, block: &Block, mut gram: Vec<f64>) -> Vec<f64> {
    let last = block.columns.len();
    let shifts = block.columns.iter().zip(&block.centres).map(|(&j, centre)| view.centre(j) - centre);
    let (shifts, sums): (Vec<f64>, _) = (shifts.chain([0.0]).collect(), gram[last * (last + 1)..].to_vec());
    for (a, row) in gram.chunks_exact_mut(last + 1).enumerate() {
        for (b, entry) in row.iter_mut().enumerate() {
            *entry += shifts[a] * shifts[b] * sums[last] - (shifts[a] * sums[b] + shifts[b] * sums[a]);
        }
    }
    gram
}

pub(super) fn target(view: &View<'_>, block: &Block, hessian: &[f64], point: &Point) -> Vec<f64> {
    let (columns, width, mut target) = (columns(view, block), view.width, point.x.clone());
    let places: Vec<usize> = (0..width).flat_map(|k| columns.iter().map(move |j| j * width + k)).collect();
    let side = (hessian.len() / places.len().max(1)).max(1);
    for (places, hessian) in places.chunks_exact(side).zip(hessian.chunks_exact(side * side)) {
        let gather = |vector: &[f64]| places.iter().map(|&place| vector[place]).collect::<Vec<f64>>();
        let penalty = |place: &usize| {
            ScalarPenalty::new(view.strengths(place / width).0, 0.0, f64::NEG_INFINITY, f64::INFINITY)
        };
        let penalties = places.iter().map(penalty).collect();
        let minimiser = minimise_quadratic(hessian, &gather(&point.gradient), penalties, gather(&point.x));
        places.iter().zip(minimiser).for_each(|(&place, value)| target[place] = value);
    }
    target
}
