//! The face of a group penalty: the weights that do not rest, in which it is smooth.
//!
//! With t = ‖w_g‖ and u = w_g/t, the norm adds λu to the gradient and (λ/t)(I − uuᵀ) to the Hessian.

use std::ops::Range;

use catalyst_linalg::internal::dot;
use catalyst_losses::{Group, ScalarPenalty};

use crate::penalty::{is_group_resting, is_resting, smooth_interval};

/// The coordinates that are free to move, group after group.
pub(super) struct GroupFace {
    pub(super) coordinates: Vec<usize>,
    pub(super) penalties: Vec<ScalarPenalty>,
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
    pub(super) fn new(groups: &[Group], x: &[f64]) -> Self {
        let mut face =
            Self { coordinates: Vec::new(), penalties: Vec::new(), x: Vec::new(), norms: Vec::new() };
        for group in groups.iter().filter(|group| !is_group_resting(group, |k| x[k])) {
            let first = face.x.len();
            for (&k, penalty) in
                group.members.iter().zip(&group.rules).filter(|&(&k, penalty)| !is_resting(penalty, x[k]))
            {
                face.coordinates.push(k);
                face.penalties.push(*penalty);
                face.x.push(x[k]);
            }
            let size = group.members.iter().map(|&k| x[k] * x[k]).sum::<f64>().sqrt();
            if group.strength > 0.0 && size > 0.0 {
                face.norms.push(Norm { places: first..face.x.len(), strength: group.strength, size });
            }
        }
        face
    }

    /// Adds the product of the penalty's Hessian with `d`.
    pub(super) fn add_penalty_product(&self, d: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(&self.penalties).zip(d).for_each(|((out, penalty), d)| *out += penalty.l2 * d);
        for norm in &self.norms {
            let (x, d) = (&self.x[norm.places.clone()], &d[norm.places.clone()]);
            let along = x.iter().zip(d).map(|(x, d)| x * d).sum::<f64>() / (norm.size * norm.size);
            let entries = out[norm.places.clone()].iter_mut().zip(x).zip(d);
            entries.for_each(|((out, x), d)| *out += norm.curvature() * (d - along * x));
        }
    }

    /// The end of a step of this `length`. A weight stops at a kink or a bound, and a group that would turn about
    /// stops at zero.
    pub(super) fn end_of(&self, direction: &[f64], length: f64) -> Vec<f64> {
        let stop = |((penalty, &x), d): ((&ScalarPenalty, &f64), &f64)| {
            let (low, high) = smooth_interval(penalty, x);
            (x + length * d).clamp(low, high)
        };
        let mut end: Vec<f64> = self.penalties.iter().zip(&self.x).zip(direction).map(stop).collect();
        for Norm { places, size, .. } in &self.norms {
            if length * dot(&self.x[places.clone()], &direction[places.clone()]) <= -size * size {
                places.clone().for_each(|place| end[place] = self.penalties[place].clamp(0.0));
            }
        }
        end
    }

    /// The rise of the penalty from x to `end`, with no cancellation between large terms.
    pub(super) fn penalty_change(&self, end: &[f64]) -> f64 {
        let of_squares = |place: usize| (end[place] - self.x[place]) * (end[place] + self.x[place]);
        let of_weight = |(place, penalty): (usize, &ScalarPenalty)| {
            penalty.l1 * (end[place].abs() - self.x[place].abs()) + 0.5 * penalty.l2 * of_squares(place)
        };
        let of_norm = |Norm { places, strength, size }: &Norm| {
            let change: f64 = places.clone().map(of_squares).sum();
            strength * change / (size + (size * size + change).max(0.0).sqrt())
        };
        self.penalties.iter().enumerate().map(of_weight).sum::<f64>()
            + self.norms.iter().map(of_norm).sum::<f64>()
    }

    /// The length at which the first weight or group stops.
    pub(super) fn first_stop(&self, direction: &[f64]) -> f64 {
        let of_weight = |((penalty, &x), &d): ((&ScalarPenalty, &f64), &f64)| {
            let (low, high) = smooth_interval(penalty, x);
            ((if d < 0.0 { low } else { high } - x) / d).abs()
        };
        let of_group = |Norm { places, size, .. }: &Norm| {
            size * size / (-dot(&self.x[places.clone()], &direction[places.clone()])).max(0.0)
        };
        let stops = self
            .penalties
            .iter()
            .zip(&self.x)
            .zip(direction)
            .map(of_weight)
            .chain(self.norms.iter().map(of_group));
        // Just past it, so that it does stop.
        (1.0 + 1e-12) * stops.fold(f64::INFINITY, f64::min)
    }
}
