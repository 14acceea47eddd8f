//! Minimises a quadratic model plus a group penalty.
//!
//! A sweep takes a proximal gradient step on each group in turn, scaled by the Hessian's diagonal. It finds which
//! groups and weights rest. The penalty is smooth in the others, the *face*, and a Newton step moves them all.

mod face;
mod newton;
mod preconditioner;

use catalyst_losses::Group;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::model::{Accuracy, EXACT, Point, Quadratic, ROUGH};
use crate::accuracy::ROUNDING;
use newton::newton_step;
pub(crate) use preconditioner::GroupFactor;

const MOST_SWEEPS: usize = 50;
/// A group's step is taken again, shorter, if it met this many times the curvature that it assumed. At 2 it would
/// gain nothing.
const OVERSHOOT: f64 = 1.6;
/// A Newton step leaves between these shares of its residual.
const LOOSEST_SOLVE: f64 = 0.3;
const TIGHTEST_SOLVE: f64 = 0.02;

struct GroupDescent<Q> {
    point: Point<Q>,
    groups: Vec<Group>,
    /// For each group, the multiple of the Hessian's diagonal that stands in for its block.
    stiffness: Vec<f64>,
    /// The coordinates and the gradient, as the last sweep found them.
    seen: (Vec<f64>, Vec<f64>),
    rng: ChaCha8Rng,
}

/// Moves the `point` to the minimiser of its model plus the penalty of these `groups`.
pub(super) fn block_descent<Q: Quadratic>(
    point: Point<Q>,
    groups: Vec<Group>,
    factor: &mut GroupFactor,
    accuracy: &Accuracy<'_>,
) -> Point<Q> {
    let (stiffness, seen) = (vec![1.0; groups.len()], (point.x.clone(), vec![0.0; point.x.len()]));
    let rng = ChaCha8Rng::seed_from_u64(0);
    let mut descent = GroupDescent { point, groups, stiffness, seen, rng };
    descent.minimise(factor, accuracy);
    descent.point
}

impl<Q: Quadratic> GroupDescent<Q> {
    fn minimise(&mut self, factor: &mut GroupFactor, accuracy: &Accuracy<'_>) {
        let mut first = None;
        for _ in 0..MOST_SWEEPS {
            let movement = self.sweep();
            let first = *first.get_or_insert(movement);
            let error = match accuracy {
                Accuracy::Rough => (movement / (ROUGH * first)).sqrt(),
                Accuracy::Within(error) => error(&self.seen.0, &self.seen.1),
            };
            if error <= 1.0 || movement <= (EXACT * first).max(self.rounding()) || movement.is_nan() {
                break;
            }
            newton_step(
                &mut self.point,
                &self.groups,
                factor,
                (LOOSEST_SOLVE / error).clamp(TIGHTEST_SOLVE, LOOSEST_SOLVE),
            );
        }
    }

    /// The movement that rounding error alone would cause.
    fn rounding(&self) -> f64 {
        let square = |(k, x): (usize, &f64)| self.point.model.curvature(k) * (ROUNDING * x).powi(2);
        self.point.x.iter().enumerate().map(square).sum()
    }

    /// Returns Σ curvature·step².
    fn sweep(&mut self) -> f64 {
        self.seen.0.copy_from_slice(&self.point.x);
        let mut order: Vec<usize> = (0..self.groups.len()).collect();
        order.shuffle(&mut self.rng);
        let mut target = Vec::new();
        order.into_iter().map(|g| self.step(g, &mut target)).sum()
    }

    /// w_g ← argmin gradient·(w − w_g) + (stiffness/2)·Σ Hₖₖ(wₖ − w_gₖ)² + the group's penalty.
    fn step(&mut self, g: usize, target: &mut Vec<f64>) -> f64 {
        let Self { point: Point { model, x, direction }, seen: (start, gradient), .. } = self;
        let (group, stiffness) = (&self.groups[g], &mut self.stiffness[g]);
        group.members.iter().for_each(|&k| gradient[k] = model.gradient(k));
        target.resize(group.members.len(), 0.0);
        loop {
            let term = |place: usize| {
                let k = group.members[place];
                let curvature = *stiffness * model.curvature(k);
                (curvature, curvature * start[k] - gradient[k])
            };
            group.minimise(term, target);
            let (mut on_diagonal, mut moved) = (0.0, 0);
            for (&k, &to) in group.members.iter().zip(&*target) {
                if to != x[k] {
                    model.shift(k, to - x[k]);
                    (direction[k], x[k]) = (direction[k] + (to - x[k]), to);
                }
                on_diagonal += model.curvature(k) * (to - start[k]).powi(2);
                moved += usize::from(to != start[k]);
            }
            let met = match moved {
                0 | 1 => on_diagonal,
                _ => {
                    group.members.iter().map(|&k| (model.gradient(k) - gradient[k]) * (x[k] - start[k])).sum()
                }
            };
            // No block's curvature exceeds its size times its diagonal: more is rounding error.
            let ratio = (met / on_diagonal).min(moved as f64);
            if ratio > OVERSHOOT * *stiffness {
                *stiffness = ratio;
                continue;
            }
            return on_diagonal;
        }
    }
}
