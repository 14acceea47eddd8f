//! Newton's step on the face of a group penalty, by conjugate gradients.
//!
//! With t = ‖w_g‖ and u = w_g/t, the norm adds λu to the gradient and (λ/t)(I − uuᵀ) to the Hessian.

use std::ops::Range;

use catalyst_linalg::Row;
use catalyst_linalg::internal::dot;
use catalyst_losses::ScalarPenalty;

use super::super::face::smooth_interval;
use super::super::{Quadratic, is_resting};
use super::preconditioner::Preconditioner;
use super::{GroupDescent, GroupFactor, is_group_resting};

const MOST_ITERATIONS: usize = 200;
const MOST_TRIALS: usize = 8;
/// A step that is too long is cut to this share.
const SHORTENING: f64 = 0.3;

/// The coordinates that are free to move, group after group.
pub(super) struct GroupFace {
    pub(super) coordinates: Vec<usize>,
    pub(super) rules: Vec<ScalarPenalty>,
    pub(super) x: Vec<f64>,
    pub(super) norms: Vec<Norm>,
}

/// λ‖w_g‖ about the present point.
pub(super) struct Norm {
    pub(super) places: Range<usize>,
    pub(super) strength: f64,
    /// t, which counts the weights that rest on a bound too.
    pub(super) size: f64,
}

impl Norm {
    pub(super) fn curvature(&self) -> f64 {
        self.strength / self.size
    }
}

impl GroupFace {
    /// Adds the product of the penalty's Hessian with `d`.
    pub(super) fn add_penalty_product(&self, d: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(&self.rules).zip(d).for_each(|((out, rule), d)| *out += rule.l2 * d);
        for norm in &self.norms {
            let (x, d) = (&self.x[norm.places.clone()], &d[norm.places.clone()]);
            let along = x.iter().zip(d).map(|(x, d)| x * d).sum::<f64>() / (norm.size * norm.size);
            let entries = out[norm.places.clone()].iter_mut().zip(x).zip(d);
            entries.for_each(|((out, x), d)| *out += norm.curvature() * (d - along * x));
        }
    }

    /// The end of a step of this `length`. A weight stops at a kink or a bound, and a group that would turn about
    /// stops at zero.
    fn end_of(&self, direction: &[f64], length: f64) -> Vec<f64> {
        let stop = |((rule, &x), d): ((&ScalarPenalty, &f64), &f64)| {
            let (low, high) = smooth_interval(rule, x);
            (x + length * d).clamp(low, high)
        };
        let mut end: Vec<f64> = self.rules.iter().zip(&self.x).zip(direction).map(stop).collect();
        for Norm { places, size, .. } in &self.norms {
            if length * dot(&self.x[places.clone()], &direction[places.clone()]) <= -size * size {
                places.clone().for_each(|place| end[place] = self.rules[place].clamp(0.0));
            }
        }
        end
    }

    /// The rise of the penalty from x to `end`, with no cancellation between large terms.
    fn penalty_change(&self, end: &[f64]) -> f64 {
        let of_squares = |place: usize| (end[place] - self.x[place]) * (end[place] + self.x[place]);
        let of_rule = |(place, rule): (usize, &ScalarPenalty)| {
            rule.l1 * (end[place].abs() - self.x[place].abs()) + 0.5 * rule.l2 * of_squares(place)
        };
        let of_norm = |Norm { places, strength, size }: &Norm| {
            let change: f64 = places.clone().map(of_squares).sum();
            strength * change / (size + (size * size + change).max(0.0).sqrt())
        };
        self.rules.iter().enumerate().map(of_rule).sum::<f64>() + self.norms.iter().map(of_norm).sum::<f64>()
    }
}

impl<Q: Quadratic> GroupDescent<Q> {
    fn face(&self) -> GroupFace {
        let mut face =
            GroupFace { coordinates: Vec::new(), rules: Vec::new(), x: Vec::new(), norms: Vec::new() };
        for group in self.groups.iter().filter(|group| !is_group_resting(group, |k| self.x[k])) {
            let first = face.x.len();
            for (&k, rule) in
                group.members.iter().zip(&group.rules).filter(|&(&k, rule)| !is_resting(rule, self.x[k]))
            {
                face.coordinates.push(k);
                face.rules.push(*rule);
                face.x.push(self.x[k]);
            }
            let size = group.members.iter().map(|&k| self.x[k] * self.x[k]).sum::<f64>().sqrt();
            if group.strength > 0.0 && size > 0.0 {
                face.norms.push(Norm { places: first..face.x.len(), strength: group.strength, size });
            }
        }
        face
    }

    /// Solves for the step until `share` of the residual is left, and goes as far along it as lowers the model.
    pub(super) fn newton_step(&mut self, factor: &mut GroupFactor, share: f64) {
        let face = self.face();
        let slopes: Vec<f64> = face.coordinates.iter().map(|&k| self.model.slope(k)).collect();
        let rest =
            |((rule, x), slope): ((&ScalarPenalty, &f64), &f64)| -slope - rule.l2 * x - rule.l1 * x.signum();
        let mut downhill: Vec<f64> = face.rules.iter().zip(&face.x).zip(&slopes).map(rest).collect();
        for norm in &face.norms {
            norm.places.clone().for_each(|place| downhill[place] -= norm.curvature() * face.x[place]);
        }
        let Some((direction, image)) = self.solve(&face, downhill, factor, share) else { return };

        let mut length = 1.0;
        for trial in 0..MOST_TRIALS {
            let end = face.end_of(&direction, length);
            let change: Vec<f64> = end.iter().zip(&face.x).map(|(end, x)| end - x).collect();
            let is_bent = (0..end.len()).any(|place| end[place] != face.x[place] + length * direction[place]);
            let curvature = match is_bent {
                true => dot(&change, &self.model.product(&face.coordinates, &change, &face.coordinates)),
                false => length * length * dot(&direction, &image),
            };
            if dot(&slopes, &change) + 0.5 * curvature + face.penalty_change(&end) < 0.0 {
                for ((&k, end), change) in face.coordinates.iter().zip(end).zip(change) {
                    self.model.shift(k, change);
                    (self.x[k], self.direction[k]) = (end, self.direction[k] + change);
                }
                return;
            }
            // A long step may stop many weights at once. One that stops only the first is sure to gain.
            let least = if trial == 0 { SHORTENING * SHORTENING } else { 0.0 };
            length = (SHORTENING * length).min(first_stop(&face, &direction).max(least));
        }
    }

    /// Newton's direction d, and its product with the loss's Hessian.
    fn solve(
        &mut self,
        face: &GroupFace,
        mut residual: Vec<f64>,
        factor: &mut GroupFactor,
        share: f64,
    ) -> Option<(Vec<f64>, Vec<f64>)> {
        let mut preconditioner = Preconditioner::new(face, &self.model, factor);
        let zeros = vec![0.0; residual.len()];
        let (mut direction, mut image, mut search) = (zeros.clone(), zeros.clone(), zeros);
        let (goal, mut earlier) = (share * share * preconditioner.size_of(&residual), f64::INFINITY);
        for iteration in 0..MOST_ITERATIONS {
            if preconditioner.size_of(&residual) <= goal {
                break;
            }
            if preconditioner.improve(iteration, &mut self.model) {
                earlier = f64::INFINITY;
            }
            // s ← M⁻¹r + βs
            let scaled = preconditioner.solve(&residual);
            let descent = dot(&residual, &scaled);
            search.iter_mut().zip(scaled).for_each(|(s, scaled)| *s = scaled + descent / earlier * *s);
            earlier = descent;

            // d ← d + αs and r ← r − αHs
            let of_loss = self.model.product(&face.coordinates, &search, &face.coordinates);
            let mut product = of_loss.clone();
            face.add_penalty_product(&search, &mut product);
            preconditioner.add_damping(&search, &mut product);
            let alpha = descent / dot(&search, &product);
            if !(alpha > 0.0 && alpha.is_finite()) {
                break;
            }
            Row::dense(&search).add_to(alpha, &mut direction);
            Row::dense(&of_loss).add_to(alpha, &mut image);
            Row::dense(&product).add_to(-alpha, &mut residual);
        }
        (direction.iter().all(|d| d.is_finite()) && direction.iter().any(|&d| d != 0.0))
            .then_some((direction, image))
    }
}

/// The length at which the first weight or group stops.
fn first_stop(face: &GroupFace, direction: &[f64]) -> f64 {
    let of_weight = |((rule, &x), &d): ((&ScalarPenalty, &f64), &f64)| {
        let (low, high) = smooth_interval(rule, x);
        ((if d < 0.0 { low } else { high } - x) / d).abs()
    };
    let of_group = |Norm { places, size, .. }: &Norm| {
        size * size / (-dot(&face.x[places.clone()], &direction[places.clone()])).max(0.0)
    };
    let stops =
        face.rules.iter().zip(&face.x).zip(direction).map(of_weight).chain(face.norms.iter().map(of_group));
    // Just past it, so that it does stop.
    (1.0 + 1e-12) * stops.fold(f64::INFINITY, f64::min)
}
