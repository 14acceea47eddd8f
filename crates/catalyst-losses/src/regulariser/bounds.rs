//! The regulariser's half of a certificate.
//!
//! Given a linear lower bound f(x) ≥ offset(t) + t·g·x for each t in \[0, 1\], the minimum of G is at
//! least offset(t) + min over x of (t·g·x + ψ(x) + the subproblem's terms).

use catalyst_core::Subproblem;

use super::{Regulariser, Shape};
use crate::prox::scalar;
use crate::sum::{dot, paired, rounding_allowance};

impl Regulariser {
    /// Whether a lower bound that tends to the minimum exists.
    pub(crate) fn admits_bound(&self, subproblem: &Subproblem<'_>) -> bool {
        self.least_l2 + subproblem.kappa() > 0.0 || self.has_conjugate
    }

    /// The best lower bound on G\* from any slope within `error` of `g`, in norm. If κ = 0, the caller has made `g` vanish on the
    /// free coordinates. `infimum` is about `offset(0)`.
    pub(crate) fn lower_bound(
        &self,
        (g, error): (&[f64], f64),
        subproblem: &Subproblem<'_>,
        infimum: f64,
        offset: impl Fn(f64) -> f64,
    ) -> f64 {
        let total = |(scale, minimum): (f64, f64)| {
            let offset = offset(scale);
            // A NaN fails the comparison below, and so proves nothing.
            offset + minimum - rounding_allowance(offset.abs() + minimum.abs())
        };
        let flat = subproblem.kappa() == 0.0;
        if !g.iter().all(|g| g.is_finite())
            || (flat && (self.penalised..g.len()).any(|j| subproblem.gradient_at_zero(j) != 0.0))
        {
            return f64::NEG_INFINITY;
        }
        let mut best = self.minima(g, error, subproblem).map(total).fold(f64::NEG_INFINITY, f64::max);
        if best < infimum.max(0.0) {
            // The bound from t = 0 is the one that is tight when a model fits exactly.
            let ignoring_g =
                self.minima(&vec![0.0; g.len()], 0.0, subproblem).map(|(_, minimum)| (0.0, minimum));
            best = ignoring_g.map(total).fold(best, f64::max);
        }
        best
    }

    /// Pairs of t and the minimum for that t: one from strong convexity, one from the conjugate.
    fn minima(
        &self,
        g: &[f64],
        error: f64,
        subproblem: &Subproblem<'_>,
    ) -> impl Iterator<Item = (f64, f64)> + use<> {
        let kappa = subproblem.kappa();
        let length = if kappa > 0.0 { g.len() } else { self.penalised };
        let g = &g[..length];
        if let Some(penalty) = self
            .uniform()
            .filter(|penalty| penalty.is_smooth() && penalty.l2 > 0.0 && subproblem.is_original())
        {
            return [Some((1.0, -(dot(g, g).sqrt() + error).powi(2) / (2.0 * penalty.l2))), None]
                .into_iter()
                .flatten();
        }
        let mut x: Vec<f64> =
            g.iter().enumerate().map(|(j, g)| -(g + subproblem.gradient_at_zero(j))).collect();
        // A linear term does not shrink with t.
        let usable = |&(scale, _): &(f64, f64)| scale == 1.0 || subproblem.is_original();
        let by_conjugate = if kappa > 0.0 || !self.has_conjugate {
            None
        } else {
            self.conjugate_within(&x, error).filter(usable)
        };
        let by_convexity = (self.least_l2 + kappa > 0.0).then(|| {
            self.minimise(kappa, &mut x);
            let convexity = if length > self.penalised { kappa } else { self.least_l2 + kappa };
            let doubt =
                if error > 0.0 { error * (dot(&x, &x).sqrt() + 0.5 * error / convexity) } else { 0.0 };
            dot(g, &x) + self.value(&x) + subproblem.added_value(&x) - doubt
        });
        let by_convexity = by_convexity.filter(|minimum| minimum.is_finite()).map(|minimum| (1.0, minimum));
        [by_convexity, by_conjugate.map(|(scale, conjugate)| (scale, -conjugate))].into_iter().flatten()
    }

    pub(super) fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        match &self.shape {
            _ if let Some(term) = &self.groups => self.scaled_conjugate_of_groups(term, v),
            Shape::Uniform(penalty) => scalar::scaled_conjugate(v, |_| *penalty),
            Shape::PerCoordinate(penalties) => scalar::scaled_conjugate(v, |j| penalties[j]),
            Shape::Coupled(penalty) => penalty.scaled_conjugate(v),
        }
    }

    /// About the duality gap at `x` if `g` is the gradient there of a loss of size `loss`, found
    /// without a pass. `None` if there is no bound.
    pub(crate) fn estimated_gap(&self, x: &[f64], g: &[f64], loss: f64) -> Option<f64> {
        if self.has_free_weights {
            return self.pinned(x).estimated_gap_with(x, g, |shrinkage| shrinkage * loss);
        }
        self.estimated_gap_with(x, g, |shrinkage| shrinkage * shrinkage * loss)
    }

    /// `of_shrinkage` is what the certificate charges for shrinking the slopes by some share.
    fn estimated_gap_with(&self, x: &[f64], g: &[f64], of_shrinkage: impl Fn(f64) -> f64) -> Option<f64> {
        let (w, weight_slope) = (&x[..self.penalised], &g[..self.penalised]);
        // Cancelling an intercept's slope costs about what a penalised coordinate's slope does.
        let intercepts = dot(&g[self.penalised..], &g[self.penalised..]) / (2.0 * self.least_l2);
        if let Some(penalty) = self.uniform().filter(|penalty| penalty.is_smooth() && penalty.l2 > 0.0) {
            let squares = paired(w, weight_slope, |w, g| (g + penalty.l2 * w).powi(2));
            return Some(squares / (2.0 * penalty.l2) + intercepts);
        }
        let (penalty, linear) = (self.value(x), dot(w, weight_slope));
        let gap =
            |(scale, minimum): (f64, f64)| penalty + scale * linear - minimum + of_shrinkage(1.0 - scale);
        let extra = if self.is_smooth() { intercepts } else { 0.0 };
        self.minima(g, 0.0, &Subproblem::ORIGINAL).map(gap).reduce(f64::min).map(|gap| gap.max(0.0) + extra)
    }

    /// Σ Lⱼ(xⱼ − x⁺ⱼ)², where x⁺ is a proximal gradient step with the curvatures Lⱼ = `curvature(j)`.
    /// A penalty that couples coordinates gets the greatest of them.
    pub(crate) fn squared_gradient_mapping(
        &self,
        x: &[f64],
        g: &[f64],
        curvature: impl Fn(usize) -> f64,
    ) -> f64 {
        if self.is_separable() {
            let term = |j: usize| match (self.coordinate(j), curvature(j).max(f64::MIN_POSITIVE)) {
                // Directly, since the step itself could overflow.
                (penalty, curvature) if penalty.is_smooth() => (g[j] + penalty.l2 * x[j]).powi(2) / curvature,
                (penalty, curvature) => curvature * penalty.step(x[j], g[j], curvature).1.powi(2),
            };
            return (0..x.len()).map(term).sum();
        }
        let curvature = (0..x.len()).map(curvature).fold(f64::MIN_POSITIVE, f64::max);
        let mut next: Vec<f64> = x.iter().zip(g).map(|(x, g)| curvature * x - g).collect();
        self.minimise(curvature, &mut next);
        curvature * paired(x, &next, |x, next| (x - next).powi(2))
    }
}
