//! A ball or the simplex, by its Lagrange multiplier.
//!
//! Each is c(x) ≤ r or c(x) = r for a c that is a sum over the weights. So ψ(x) + λ·(c(x) − r) is a separable penalty
//! that is nowhere above ψ on the set, and the right λ gives it the same minimum.

use crate::sum::{compensated, rounding_allowance};
use crate::{Constraint, Regulariser, ScalarPenalty};

/// A point that is this near the boundary, as a share of r, is on it.
const ON_THE_BOUNDARY: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(super) struct Set {
    constraint: Constraint,
    l1: f64,
    pub(super) multiplier: f64,
}

impl Set {
    pub(super) fn of(regulariser: &Regulariser) -> Option<Self> {
        regulariser.coupled_set().map(|(constraint, l1)| Self { constraint, l1, multiplier: 0.0 })
    }

    /// Whether c is curved, so that λ is part of the Hessian.
    pub(super) fn is_round(&self) -> bool {
        matches!(self.constraint, Constraint::L2Ball(_))
    }

    pub(super) fn is_simplex(&self) -> bool {
        self.constraint == Constraint::Simplex
    }

    /// The penalty on each weight, given its ℓ2 term. On the simplex its l1 may be negative.
    pub(super) fn penalty(&self, l2: f64) -> ScalarPenalty {
        let (l1, l2) =
            if self.is_round() { (self.l1, l2 + self.multiplier) } else { (self.l1 + self.multiplier, l2) };
        ScalarPenalty::new(l1, l2, if self.is_simplex() { 0.0 } else { f64::NEG_INFINITY }, f64::INFINITY)
    }

    /// c(x) and r.
    fn extent(&self, x: &[f64]) -> (f64, f64) {
        match self.constraint {
            Constraint::L2Ball(radius) => (0.5 * compensated(x.iter().map(|x| x * x)), 0.5 * radius * radius),
            Constraint::L1Ball(radius) => (compensated(x.iter().map(|x| x.abs())), radius),
            _ => (compensated(x.iter().copied()), 1.0),
        }
    }

    /// r − c(x).
    pub(super) fn room(&self, x: &[f64]) -> f64 {
        let (used, limit) = self.extent(x);
        limit - used
    }

    pub(super) fn is_active(&self, x: &[f64]) -> bool {
        self.is_simplex() || self.room(x) <= ON_THE_BOUNDARY * self.extent(x).1
    }

    /// By how much the separable penalty is below ψ at `x`.
    pub(super) fn slack(&self, x: &[f64]) -> f64 {
        self.multiplier * self.room(x) + rounding_allowance(self.multiplier.abs() * self.extent(x).1)
    }

    /// The slope of c at a weight of `x`, which is on this `side` of zero or about to be.
    pub(super) fn normal(&self, x: f64, side: f64) -> f64 {
        if self.is_round() { x } else { side }
    }

    pub(super) fn add_to_multiplier(&mut self, change: f64) {
        let least = if self.is_simplex() { f64::NEG_INFINITY } else { 0.0 };
        self.multiplier = Some((self.multiplier + change).max(least))
            .filter(|_| change.is_finite())
            .unwrap_or(self.multiplier);
    }

    /// Scales `x` back into the set. That moves each weight by a share of itself, whatever its column's size.
    pub(super) fn retract(&self, x: &mut [f64]) {
        let (used, limit) = self.extent(x);
        if used > limit || self.is_simplex() {
            let factor = if self.is_round() { (limit / used).sqrt() } else { limit / used };
            x.iter_mut().for_each(|x| *x *= factor);
        }
    }

    /// The share of `change` that takes `x` from inside a ball to its boundary, or 1.
    pub(super) fn exit(&self, x: &[f64], change: &dyn Fn(usize) -> f64) -> f64 {
        let is_inside =
            |share: f64| self.room(&Vec::from_iter((0..x.len()).map(|j| x[j] + share * change(j)))) >= 0.0;
        if self.is_active(x) || is_inside(1.0) {
            return 1.0;
        }
        // Doubles are ordered as their bits are, so this finds a share of any size.
        let (mut inside, mut outside) = (0, 1.0_f64.to_bits());
        while outside - inside > 1 {
            let middle = inside.midpoint(outside);
            *(if is_inside(f64::from_bits(middle)) { &mut inside } else { &mut outside }) = middle;
        }
        f64::from_bits(inside)
    }
}
