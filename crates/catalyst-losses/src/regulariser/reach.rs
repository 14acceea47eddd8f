//! How far the penalty lets the weights go, which limits what an error in their slopes can cost.

use catalyst_core::Subproblem;

use super::{Regulariser, Shape};

/// ‖x‖ ≤ ψ(x)/`strength` + `radius`, for every x.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reach {
    strength: f64,
    radius: f64,
}

impl Reach {
    pub(super) const NONE: Self = Self { strength: 0.0, radius: f64::INFINITY };
}

impl Regulariser {
    /// For a penalty that has a conjugate.
    pub(super) fn find_reach(&self) -> Reach {
        if let Shape::Coupled(_) = self.shape {
            return self.reach_of_operator();
        }
        let is_uniform = self.uniform().is_some();
        let (mut strength, mut squares, mut softness) = (f64::INFINITY, 0.0, 0.0);
        for j in 0..if is_uniform { self.penalised.min(1) } else { self.penalised } {
            let (penalty, of_group) = (self.coordinate(j), self.group_strength(j));
            match penalty.lower.abs().max(penalty.upper.abs()) {
                _ if penalty.l1.max(of_group) > 0.0 => strength = strength.min(penalty.l1.max(of_group)),
                f64::INFINITY => softness += 0.5 / penalty.l2,
                farthest => {
                    squares += farthest * farthest * if is_uniform { self.penalised as f64 } else { 1.0 }
                }
            }
        }
        // |x| ≤ (l2·x²/2)/σ + σ/(2·l2).
        Reach { strength, radius: squares.sqrt() + if softness > 0.0 { strength * softness } else { 0.0 } }
    }

    /// ψ(x) ≥ t·v·x − ψ\*(t·v), at the greatest t that a steep v allows. The two v that are tried stand for all
    /// patterns of signs, as they do for the norms and the sets that are built in.
    fn reach_of_operator(&self) -> Reach {
        const STEEP: f64 = 1e30;
        let at = |v: f64| self.scaled_conjugate(&vec![v; self.penalised]).unwrap_or((0.0, 0.0));
        let ((up, above), (down, below)) = (at(STEEP), at(-STEEP));
        let strength = STEEP * up.min(down);
        Reach { strength, radius: (above.abs() + below.abs() + self.infimum.abs()) / strength }
    }

    /// [`scaled_conjugate`](Self::scaled_conjugate) for every slope within `error` of `v`. A share of the penalty is
    /// set aside to outweigh that error.
    pub(super) fn conjugate_within(&self, v: &[f64], error: f64) -> Option<(f64, f64)> {
        if error == 0.0 {
            return self.scaled_conjugate(v);
        }
        let kept = Some(1.0 - error / self.reach.strength).filter(|&kept| kept > 0.0)?;
        let (scale, conjugate) = self.scaled_conjugate(&v.iter().map(|v| v / kept).collect::<Vec<_>>())?;
        Some((
            scale,
            kept * conjugate + error * (self.reach.radius + self.infimum.abs() / self.reach.strength),
        ))
    }

    /// About what an `error` in the slopes adds to the gap, at weights of this norm and penalty, where F has this size.
    pub(crate) fn sensitivity(
        &self,
        error: f64,
        subproblem: &Subproblem<'_>,
        (norm, penalty, size): (f64, f64, f64),
    ) -> f64 {
        let (convexity, share) = (self.least_l2 + subproblem.kappa(), error / self.reach.strength);
        let by_convexity = error * (norm + 0.5 * error / convexity);
        let by_conjugate = share * (penalty.abs() + share * size) + error * self.reach.radius;
        by_convexity.min(by_conjugate).min(size)
    }
}
