//! Ridge regressions of many targets, as one system with many right-hand sides.

use std::sync::Arc;

use catalyst_linalg::Cholesky;
use catalyst_losses::{Composite, LinearObjective};
use rayon::prelude::*;

use super::size::{LARGEST_ORDER, is_by_rows};

/// So many right-hand sides are solved at the speed of a product of matrices.
const TARGETS_PER_TASK: usize = 48;

/// x₀ − (G + l2)⁻¹g₀ for each objective, if they are ridge regressions that differ only in their labels.
pub fn solve_together(objectives: &[&LinearObjective<'_>]) -> Option<Vec<Vec<f64>>> {
    let &[first, _, ..] = objectives else { return None };
    let (order, regulariser) = (first.origin().len(), first.regulariser());
    let is_alike = |other: &&LinearObjective<'_>| {
        Arc::ptr_eq(first.workspace(), other.workspace())
            && other.loss().is_some_and(|loss| loss.is_least_squares())
            && other.regulariser().is_smooth()
            && other.regulariser().l2() == regulariser.l2()
    };
    if is_by_rows(first)
        || !(1..=LARGEST_ORDER).contains(&order)
        || regulariser.l2() == 0.0
        || !objectives.iter().all(is_alike)
    {
        return None;
    }
    let mut hessian = first.workspace().gram().entries().to_vec();
    hessian
        .iter_mut()
        .step_by(order + 1)
        .enumerate()
        .for_each(|(j, entry)| *entry += regulariser.coordinate(j).l2);
    let factor = Cholesky::new(hessian)?;
    let solve = |objectives: &[&LinearObjective<'_>]| {
        let mut rhs =
            objectives.iter().map(|objective| objective.null_gradient()).collect::<Vec<_>>().concat();
        factor.solve(&mut rhs);
        let minimiser = |(objective, ascent): (&&LinearObjective<'_>, &[f64])| {
            objective.origin().iter().zip(ascent).map(|(x, ascent)| x - ascent).collect()
        };
        objectives.iter().zip(rhs.chunks_exact(order)).map(minimiser).collect::<Vec<Vec<f64>>>()
    };
    let minimisers: Vec<Vec<f64>> = objectives.par_chunks(TARGETS_PER_TASK).flat_map_iter(solve).collect();
    minimisers.iter().flatten().all(|x| x.is_finite()).then_some(minimisers)
}
