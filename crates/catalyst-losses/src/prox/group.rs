//! λ‖w‖₂ on one group of weights, beside a [`ScalarPenalty`] on each.
//!
//! Where w is not zero, the norm acts on each weight as an ℓ2 term of λ/‖w‖. So the whole group follows from one
//! number, t = ‖w‖, which is the root of ‖w(t)‖/t = 1.

use super::scalar::{ScalarPenalty, soft_threshold};

/// The root is found to this relative error, and a dual norm may exceed λ by as much.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
const MOST_STEPS: usize = 200;
/// Where the infimum is not attained, a norm this many times that of the bounded weights comes within rounding of it.
const FAR: f64 = 1e9;

/// One group of a [`Regulariser`](crate::Regulariser): `strength`·‖w‖₂ + Σ `rules[k]`(wₖ).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Group {
    /// Its weights' places in the list that it was found in.
    pub members: Vec<usize>,
    /// The penalty on each of them.
    pub rules: Vec<ScalarPenalty>,
    /// The weight of their norm, which is 0 for what is in no group.
    pub strength: f64,
}

impl Group {
    /// The least strength that holds the group at zero, where the loss has the slope `slope(k)` on its weight k.
    /// It is infinite if the bounds rule out zero.
    pub fn holding_strength(&self, slope: impl Fn(usize) -> f64) -> f64 {
        holding_strength(self.rules.iter().enumerate().map(|(k, &penalty)| (penalty, -slope(k))))
    }

    /// Writes the minimiser of the penalty plus Σ (cₖ/2)·wₖ² − vₖwₖ, where `terms(k)` is (cₖ, vₖ) and cₖ > 0.
    pub fn minimise(&self, terms: impl Fn(usize) -> (f64, f64), w: &mut [f64]) {
        let term = |k: usize| Term { penalty: self.rules[k], curvature: terms(k).0, linear: terms(k).1 };
        let added = added_curvature(self.strength, (0..w.len()).map(term));
        w.iter_mut().enumerate().for_each(|(k, w)| *w = term(k).minimiser(added));
    }
}

/// penalty(w) + (curvature/2)·w² − linear·w.
#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub(crate) penalty: ScalarPenalty,
    pub(crate) curvature: f64,
    pub(crate) linear: f64,
}

impl Term {
    pub(crate) fn minimiser(&self, added_curvature: f64) -> f64 {
        self.penalty.clamp(self.unbounded_minimiser(added_curvature))
    }

    fn unbounded_minimiser(&self, added_curvature: f64) -> f64 {
        let excess = soft_threshold(self.linear, self.penalty.l1);
        if excess == 0.0 { 0.0 } else { excess / (self.penalty.l2 + self.curvature + added_curvature) }
    }
}

/// How steeply −`linear`·w and the `penalty` fall from w = 0. It is infinite if 0 is out of bounds.
pub(crate) fn descent_from_zero(penalty: &ScalarPenalty, linear: f64) -> f64 {
    let excess = soft_threshold(linear, penalty.l1);
    if penalty.clamp(0.0) != 0.0 {
        f64::INFINITY
    } else if (if excess > 0.0 { penalty.upper } else { penalty.lower }) == 0.0 {
        0.0
    } else {
        excess.abs()
    }
}

pub(crate) fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| value * value).sum::<f64>().sqrt()
}

fn holding_strength(terms: impl Iterator<Item = (ScalarPenalty, f64)>) -> f64 {
    norm(terms.map(|(penalty, linear)| descent_from_zero(&penalty, linear)))
}

/// λ/‖w‖ at the minimiser of λ‖w‖ plus the `terms`. It is infinite if that is zero.
pub(crate) fn added_curvature(strength: f64, terms: impl Iterator<Item = Term> + Clone) -> f64 {
    if strength == 0.0 {
        return 0.0;
    }
    let holding = holding_strength(terms.clone().map(|term| (term.penalty, term.linear)));
    if holding <= strength {
        return f64::INFINITY;
    }
    let unshrunk = norm(terms.clone().map(|term| term.minimiser(0.0)));
    let finite_part =
        |term: Term| Some(term.minimiser(0.0)).filter(|w| w.is_finite()).unwrap_or(term.penalty.clamp(0.0));
    let (mut low, mut high) =
        (0.0, if unshrunk.is_finite() { unshrunk } else { FAR * norm(terms.clone().map(finite_part)) });
    // Exact where the curvatures are equal and no bound is met.
    let mut t = high * (1.0 - strength / holding);
    for _ in 0..MOST_STEPS {
        // Newton's method on t/‖w(t)‖, which is nearly linear.
        let (mut squares, mut decay) = (0.0, 0.0);
        for term in terms.clone() {
            let (free, own) = (term.unbounded_minimiser(strength / t), term.penalty.l2 + term.curvature);
            let square = (term.penalty.clamp(free) / t).powi(2);
            squares += square;
            decay += square
                * if term.penalty.clamp(free) == free { own / (own * t + strength) } else { t.recip() };
        }
        let ratio = squares.sqrt();
        if ratio > 1.0 {
            low = t
        } else {
            high = t
        }
        if (ratio - 1.0).abs() <= 0.25 * ROUNDING || high - low <= f64::EPSILON * high || ratio.is_nan() {
            break;
        }
        let next = t + (ratio - 1.0) * squares / decay;
        t = if low < next && next < high { next } else { (low.max(1e-4 * high) * high).sqrt() };
    }
    strength / t
}

/// Whether nothing but the group's norm can stop the weight from following `linear` for ever.
fn is_unheld(penalty: &ScalarPenalty, linear: f64) -> bool {
    penalty.l2 == 0.0 && (if linear > 0.0 { penalty.upper } else { penalty.lower }).is_infinite()
}

/// The greatest t up to `scale` at which the conjugate is finite at t·v.
pub(crate) fn finite_scale(
    strength: f64,
    terms: impl Iterator<Item = (ScalarPenalty, f64)> + Clone,
    mut scale: f64,
) -> f64 {
    // The dual norm is convex in t, so Newton's steps fall to its root from above.
    for _ in 0..MOST_STEPS {
        let (mut squares, mut slope) = (0.0, 0.0);
        for (penalty, v) in terms.clone().filter(|(penalty, v)| is_unheld(penalty, *v)) {
            let excess = soft_threshold(scale * v, penalty.l1);
            (squares, slope) = (squares + excess * excess, slope + excess * v);
        }
        let size = squares.sqrt();
        if size <= strength {
            return scale;
        }
        scale = (scale - (size - strength) * size / slope).min(scale * (1.0 - 2.0 * f64::EPSILON));
    }
    0.0
}

/// An upper bound on the conjugate, at a v where [`finite_scale`] has made it finite.
///
/// Any z with ‖z‖ ≤ λ gives the bound Σ penalty\*(vₖ − zₖ), and z = λw/‖w‖ at the maximiser makes it exact.
pub(crate) fn conjugate(strength: f64, terms: impl Iterator<Item = (ScalarPenalty, f64)> + Clone) -> f64 {
    let adds_nothing = |(penalty, v): (ScalarPenalty, f64)| match descent_from_zero(&penalty, v) {
        0.0 => true,
        descent => descent.is_finite() && is_unheld(&penalty, v),
    };
    if terms.clone().all(adds_nothing) {
        return 0.0;
    }
    let terms = terms.map(|(penalty, linear)| Term { penalty, curvature: 0.0, linear });
    let added = added_curvature(strength, terms.clone());
    if added == f64::INFINITY {
        return 0.0;
    }
    let z = |term: &Term| if strength > 0.0 { added * term.minimiser(added) } else { 0.0 };
    if norm(terms.clone().map(|term| z(&term))) > strength * (1.0 + ROUNDING) {
        return f64::INFINITY;
    }
    terms.map(|term| term.penalty.conjugate_but_for_rays(term.linear - z(&term))).sum()
}
