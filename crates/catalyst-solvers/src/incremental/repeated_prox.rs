//! Many proximal steps on one coordinate, along a gradient that does not change, in closed form.

use catalyst_losses::ScalarPenalty;

/// Repeats x ← argmin penalty(u) + (κ/2)u² + g·u + (u − x)²/(2γ).
#[derive(Default)]
pub(super) struct RepeatedProx {
    pub(super) gamma: f64,
    pub(super) kappa: f64,
    /// The l2 for which [`Self::total_step`] is tabulated, by number of steps.
    l2: f64,
    total_steps: Vec<f64>,
}

impl RepeatedProx {
    /// Sets γ and κ, and makes up to `most_steps` steps cheap for a penalty with this `l2`.
    pub(super) fn prepare(&mut self, gamma: f64, kappa: f64, l2: f64, most_steps: usize) {
        if (gamma, kappa, l2) != (self.gamma, self.kappa, self.l2) {
            *self = Self { gamma, kappa, l2, total_steps: Vec::new() };
            self.total_steps = (0..=most_steps).map(|steps| self.geometric_sum(l2, steps)).collect();
        }
    }

    /// With μ = l2 + κ and no kink on the way, `steps` steps make one gradient step of this length.
    #[inline]
    fn total_step(&self, l2: f64, steps: usize) -> f64 {
        match self.total_steps.get(steps) {
            Some(&length) if l2 == self.l2 => length,
            _ => self.geometric_sum(l2, steps),
        }
    }

    /// γ(ρ + ρ² + … + ρ^`steps`), where ρ = 1/(1 + γμ).
    fn geometric_sum(&self, l2: f64, steps: usize) -> f64 {
        let mu = l2 + self.kappa;
        match steps {
            0 => 0.0,
            1 => self.gamma / (1.0 + self.gamma * mu),
            _ if mu == 0.0 => steps as f64 * self.gamma,
            _ => -(-(steps as f64) * (self.gamma * mu).ln_1p()).exp_m1() / mu,
        }
    }

    /// The steps under any penalty.
    #[inline]
    pub(super) fn apply(&self, penalty: &ScalarPenalty, x: f64, g: f64, steps: usize) -> f64 {
        if penalty.is_smooth() {
            self.ridge(penalty.l2, x, g, steps)
        } else if is_unbounded(penalty) {
            self.elastic_net(penalty, x, g, steps)
        } else {
            self.piecewise(penalty, x, g, steps)
        }
    }

    /// The steps under an ℓ2 term alone.
    #[inline]
    pub(super) fn ridge(&self, l2: f64, x: f64, g: f64, steps: usize) -> f64 {
        x - self.total_step(l2, steps) * (g + (l2 + self.kappa) * x)
    }

    /// The steps under a penalty with no bounds. Nearly always x keeps its sign or comes to rest at zero.
    /// Which of the two is unpredictable, so they share one path with no branch.
    #[inline]
    pub(super) fn elastic_net(&self, penalty: &ScalarPenalty, x: f64, g: f64, steps: usize) -> f64 {
        let sign = 1.0_f64.copysign(if x == 0.0 { -g } else { x });
        let magnitude = self.ridge(penalty.l2, x.abs(), sign * g + penalty.l1, steps);
        if (-magnitude).min(g.abs() - penalty.l1) > 0.0 {
            return self.piecewise(penalty, x, g, steps);
        }
        // The comparison keeps a NaN, and adding zero turns −0 into 0.
        sign * (if magnitude < 0.0 { 0.0 } else { magnitude }) + 0.0
    }

    /// Follows x from one side of zero to the other.
    fn piecewise(&self, penalty: &ScalarPenalty, x: f64, g: f64, steps: usize) -> f64 {
        if steps == 0 {
            return x;
        }
        // The first step lands within the bounds. From there the path is monotone, so it stays at a
        // bound once it meets one, and clamping the end is enough.
        let (mut x, mut steps) = (self.once(penalty, x, g), steps - 1);
        while steps > 0 && x.is_finite() {
            if x == 0.0 && g.abs() <= penalty.l1 {
                break;
            }
            let sign = if x == 0.0 { -g.signum() } else { x.signum() };
            let after = |steps| self.ridge(penalty.l2, x, g + sign * penalty.l1, steps);
            if sign * after(steps) >= 0.0 {
                x = after(steps);
                break;
            }
            // Bisect for the last step on this side of zero, and take the next one exactly.
            let (mut before, mut beyond) = (0, steps);
            while beyond - before > 1 {
                let middle = before.midpoint(beyond);
                *(if sign * after(middle) >= 0.0 { &mut before } else { &mut beyond }) = middle;
            }
            let unbounded = ScalarPenalty::new(penalty.l1, penalty.l2, f64::NEG_INFINITY, f64::INFINITY);
            (x, steps) = (self.once(&unbounded, after(before), g), steps - beyond);
        }
        penalty.clamp(x)
    }

    #[inline]
    fn once(&self, penalty: &ScalarPenalty, x: f64, g: f64) -> f64 {
        let per_gamma = self.gamma.recip();
        penalty.minimise(per_gamma + self.kappa, per_gamma * x - g)
    }
}

pub(super) fn is_unbounded(penalty: &ScalarPenalty) -> bool {
    penalty.lower == f64::NEG_INFINITY && penalty.upper == f64::INFINITY
}
