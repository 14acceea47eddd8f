//! Newton's step on the face of a group penalty, by conjugate gradients.

use catalyst_linalg::Row;
use catalyst_linalg::internal::{ConjugateGradients, dot};
use catalyst_losses::{Group, ScalarPenalty};

use super::face::GroupFace;
use super::preconditioner::{GroupFactor, Preconditioner};
use crate::quadratic::model::{Point, Quadratic};

const MOST_ITERATIONS: usize = 200;
const MOST_TRIALS: usize = 8;
/// A step that is too long is cut to this share.
const SHORTENING: f64 = 0.3;

/// Solves for the step until `share` of the residual is left, and goes as far along it as lowers the model.
pub(super) fn newton_step(
    point: &mut Point<impl Quadratic>,
    groups: &[Group],
    factor: &mut GroupFactor,
    share: f64,
) {
    let face = GroupFace::new(groups, &point.x);
    let gradient: Vec<f64> = face.coordinates.iter().map(|&k| point.model.gradient(k)).collect();
    let rest =
        |((penalty, x), g): ((&ScalarPenalty, &f64), &f64)| -g - penalty.l2 * x - penalty.l1 * x.signum();
    let mut downhill: Vec<f64> = face.penalties.iter().zip(&face.x).zip(&gradient).map(rest).collect();
    for norm in &face.norms {
        norm.places.clone().for_each(|place| downhill[place] -= norm.curvature() * face.x[place]);
    }
    let Some((direction, image)) = solve(&mut point.model, &face, downhill, factor, share) else { return };

    let mut length = 1.0;
    for trial in 0..MOST_TRIALS {
        let end = face.end_of(&direction, length);
        let change: Vec<f64> = end.iter().zip(&face.x).map(|(end, x)| end - x).collect();
        let is_bent = (0..end.len()).any(|place| end[place] != face.x[place] + length * direction[place]);
        let curvature = match is_bent {
            true => dot(&change, &point.model.product(&face.coordinates, &change, &face.coordinates)),
            false => length * length * dot(&direction, &image),
        };
        if dot(&gradient, &change) + 0.5 * curvature + face.penalty_change(&end) < 0.0 {
            for ((&k, end), change) in face.coordinates.iter().zip(end).zip(change) {
                point.set(k, end, change);
            }
            return;
        }
        // A long step may stop many weights at once. One that stops only the first is sure to gain.
        let least = if trial == 0 { SHORTENING * SHORTENING } else { 0.0 };
        length = (SHORTENING * length).min(face.first_stop(&direction).max(least));
    }
}

/// Newton's direction d, and its product with the loss's Hessian.
fn solve(
    model: &mut impl Quadratic,
    face: &GroupFace,
    downhill: Vec<f64>,
    factor: &mut GroupFactor,
    share: f64,
) -> Option<(Vec<f64>, Vec<f64>)> {
    let mut preconditioner = Preconditioner::new(face, model, factor);
    let (goal, mut image) = (share * share * preconditioner.size_of(&downhill), vec![0.0; downhill.len()]);
    let mut solve = ConjugateGradients::new(downhill, 1);
    for iteration in 0..MOST_ITERATIONS {
        if preconditioner.size_of(&solve.residual) <= goal {
            break;
        }
        if preconditioner.improve(iteration, model) {
            solve.restart();
        }
        let mut of_loss = Vec::new();
        let multiply = |search: &[f64]| {
            of_loss = model.product(&face.coordinates, search, &face.coordinates);
            let mut product = of_loss.clone();
            face.add_penalty_product(search, &mut product);
            preconditioner.add_damping(search, &mut product);
            product
        };
        let Some(step) = solve.iterate(|residual| preconditioner.solve(residual), multiply) else { break };
        Row::dense(&of_loss).add_to(step.length, &mut image);
    }
    let direction = solve.solution;
    (direction.iter().all(|d| d.is_finite()) && direction.iter().any(|&d| d != 0.0))
        .then_some((direction, image))
}
