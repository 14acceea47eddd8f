use super::Loss;

/// log(1 + exp(−yz)), for labels ±1. Stable at any margin.
#[derive(Debug, Clone, Copy, Default)]
pub struct Logistic;

/// ln(1 + x) for |x| ≤ 1, about twice as fast as the standard one. The quotient restores what
/// rounding 1 + x lost.
fn ln_1p(x: f64) -> f64 {
    let rounded = 1.0 + x;
    rounded.ln() + (x - (rounded - 1.0)) / rounded
}

impl Loss for Logistic {
    fn value(&self, y: f64, z: f64) -> f64 {
        let margin = y * z;
        ln_1p((-margin.abs()).exp()) + (-margin).max(0.0)
    }

    fn derivative(&self, y: f64, z: f64) -> f64 {
        -y / (1.0 + (y * z).exp())
    }

    /// The negative entropy of s = −yu, the probability of the wrong label.
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        match -y * u {
            0.0 | 1.0 => 0.0,
            s if s > 0.0 && s < 1.0 => s * s.ln() + (1.0 - s) * ln_1p(-s),
            _ => f64::INFINITY,
        }
    }

    fn smoothness(&self) -> f64 {
        0.25
    }

    fn is_classification(&self) -> bool {
        true
    }

    /// The curvature is s(1 − s), which is greatest at the s nearest ½.
    fn curvature_between(&self, _y: f64, u: f64, v: f64) -> f64 {
        let (u, v) = (u.abs(), v.abs());
        let s = u.min(v).max(0.5).min(u.max(v));
        s * (1.0 - s)
    }
}
