//! The losses, from their definitions.

use super::double::Double;
use super::smoothing::{huber, positive_part, squared_positive_part};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Loss {
    Logistic,
    /// With this many classes.
    Multinomial(usize),
    SquaredHinge,
    Hinge,
    Square,
    Huber(f64),
    EpsilonInsensitive(f64),
    Quantile(f64),
    /// Of this power: 1 is Poisson's loss, and 2 the Gamma loss.
    Tweedie(f64),
    Binomial,
    /// With this θ.
    NegativeBinomial(f64),
}

/// A row's label: a value, a sign, or under the multinomial loss the number of a class.
#[derive(Clone, Copy)]
pub(super) struct Target {
    y: f64,
    /// The margin at which a regression's loss is least: y, or ln y under the log link.
    best: Double,
    /// y²⁻ᑫ, under the Tweedie loss of power q.
    size: Double,
}

impl Target {
    pub(super) fn class(&self) -> usize {
        self.y as usize
    }
}

/// (eᵃᵈ − 1 − ad)/a, which tends to 0 with a.
fn exp_remainder(a: f64, d: Double) -> Double {
    if a == 0.0 { Double::ZERO } else { ((d * a).exp_m1() - d * a) / a }
}

impl Loss {
    pub(crate) fn is_classification(self) -> bool {
        matches!(self, Self::Logistic | Self::Multinomial(_) | Self::SquaredHinge | Self::Hinge)
    }

    pub(crate) fn has_log_link(self) -> bool {
        matches!(self, Self::Tweedie(_) | Self::NegativeBinomial(_))
    }

    /// Whether the margins are in the units of the labels.
    pub(crate) fn has_units(self) -> bool {
        !self.is_classification() && !self.has_log_link() && self != Self::Binomial
    }

    /// Under a binomial loss of either kind: the successes, the failures, and the log odds at the margin `z`.
    fn outcomes(self, y: f64, z: Double) -> (Double, Double, Double) {
        match self {
            Self::NegativeBinomial(theta) => (y.into(), theta.into(), z - Double::from(theta).ln()),
            _ => (y.into(), Double::ONE - y, z),
        }
    }

    /// Whether it has every derivative, and so needs no smoothing.
    pub(super) fn is_analytic(self) -> bool {
        matches!(self, Self::Logistic | Self::Multinomial(_) | Self::Square | Self::Binomial)
            || self.has_log_link()
    }

    pub(super) fn outputs(self) -> usize {
        if let Self::Multinomial(classes) = self { classes } else { 1 }
    }

    pub(super) fn target(self, y: f64) -> Target {
        match self {
            Self::Tweedie(power) if y > 0.0 => {
                let best = Double::from(y).ln();
                Target { y, best, size: (best * (2.0 - power)).exp() }
            }
            Self::NegativeBinomial(_) if y > 0.0 => {
                Target { y, best: Double::from(y).ln(), size: Double::ONE }
            }
            Self::Binomial if y > 0.0 && y < 1.0 => {
                Target { y, best: (Double::from(y) / (Double::ONE - y)).ln(), size: Double::ONE }
            }
            _ => Target { y, best: y.into(), size: Double::ONE },
        }
    }

    pub(super) fn value(self, target: &Target, margins: &[Double]) -> Double {
        let (y, z) = (target.y, margins[0]);
        let (r, positive) = (z - target.best, |x: Double| x.max(Double::ZERO));
        match self {
            Self::Logistic => positive(-z * y) + (-z.abs()).exp().ln_1p(),
            Self::Multinomial(_) => {
                let top = greatest(margins);
                let others = (0..margins.len()).filter(|&k| k != top);
                let others: Double = others.map(|k| (margins[k] - margins[top]).exp()).sum();
                margins[top] - margins[target.class()] + others.ln_1p()
            }
            Self::SquaredHinge => positive(-z * y + 1.0).squared(),
            Self::Hinge => positive(-z * y + 1.0),
            Self::Huber(delta) if r.abs() > delta.into() => (r.abs() - 0.5 * delta) * delta,
            Self::Square | Self::Huber(_) => r.squared() * 0.5,
            Self::EpsilonInsensitive(epsilon) => positive(r.abs() - epsilon),
            Self::Quantile(tau) => positive(r) - r * tau,
            Self::Binomial | Self::NegativeBinomial(_) => {
                let softplus = |x: Double| positive(x) + (-x.abs()).exp().ln_1p();
                let (successes, failures, odds) = self.outcomes(y, z);
                let (trials, is_rare) = (successes + failures, successes <= failures);
                let (few, r, odds) = if is_rare { (successes, r, odds) } else { (failures, -r, -odds) };
                match r.rounded() {
                    _ if few.rounded() == 0.0 => trials * softplus(odds),
                    ..1.0 => trials * (few / trials * r.exp_m1()).ln_1p() - few * r,
                    _ => trials * (softplus(odds) + (-few / trials).ln_1p()) - few * r,
                }
            }
            Self::Tweedie(power) if y == 0.0 => (z * (2.0 - power)).exp() / (2.0 - power),
            Self::Tweedie(power) => {
                target.size * (exp_remainder(2.0 - power, r) + exp_remainder(power - 1.0, -r))
            }
        }
    }

    /// The greatest loss of margins that are each within `errors` of these.
    pub(super) fn worst_value(self, target: &Target, margins: &[Double], errors: &[f64]) -> Double {
        let moved = |sign: f64| {
            let sign = |k: usize| if margins.len() > 1 && k == target.class() { -sign } else { sign };
            let moved: Vec<Double> = (0..margins.len()).map(|k| margins[k] + sign(k) * errors[k]).collect();
            self.value(target, &moved)
        };
        moved(1.0).max(moved(-1.0))
    }

    /// The greatest loss of a regression whose margin is within `error` of one that has no loss.
    pub(super) fn value_of_error(self, target: &Target, error: f64) -> Double {
        match self {
            Self::EpsilonInsensitive(_) => error.into(),
            _ if target.y == 0.0 && !self.has_units() => Double::ZERO,
            Self::Binomial if target.y == 1.0 => Double::ZERO,
            _ => self.worst_value(target, &[target.best], &[error]),
        }
    }

    /// The first and second derivatives of a loss of one margin, with its kinks smoothed by `width`. They only
    /// steer the search, so double precision will do once the residual has been formed.
    pub(super) fn derivatives(self, target: &Target, z: Double, width: f64) -> (Double, f64) {
        let (y, r) = (target.y, z - target.best);
        let of_shortfall = |function: fn(f64, f64) -> (Double, f64)| {
            let (slope, curvature) = function((-z * y + 1.0).rounded(), width);
            (-slope * y, curvature)
        };
        match self {
            Self::Logistic => {
                let odds = (-z.rounded().abs()).exp();
                let less = odds / (1.0 + odds);
                let wrong = if y * z.rounded() > 0.0 { less.into() } else { Double::ONE - less };
                (-wrong * y, less / (1.0 + odds))
            }
            Self::Multinomial(_) => unreachable!("it has several margins"),
            Self::SquaredHinge => of_shortfall(squared_positive_part),
            Self::Hinge => of_shortfall(positive_part),
            Self::Square => (r, 1.0),
            Self::Huber(delta) => huber(r.rounded(), delta, width),
            Self::EpsilonInsensitive(epsilon) => {
                let [above, below] = [r, -r].map(|r| positive_part((r - epsilon).rounded(), width));
                (above.0 - below.0, above.1 + below.1)
            }
            Self::Quantile(tau) => {
                let (slope, curvature) = positive_part(r.rounded(), width);
                (slope - tau, curvature)
            }
            Self::Binomial | Self::NegativeBinomial(_) => {
                let (successes, failures, odds) = self.outcomes(y, z);
                let [wins, loses] = [-1.0, 1.0].map(|sign| 1.0 / (1.0 + (sign * odds.rounded()).exp()));
                let slope = match (successes * failures).rounded() > 0.0 && r.rounded().abs() < 1.0 {
                    true => successes * loses * r.rounded().exp_m1(),
                    false => failures * wins - successes * loses,
                };
                (slope, (successes + failures).rounded() * wins * loses)
            }
            Self::Tweedie(power) => {
                let (a, b, d, size) = (2.0 - power, power - 1.0, r.rounded(), target.size.rounded());
                if y == 0.0 {
                    return ((a * d).exp().into(), a * (a * d).exp());
                }
                let slope = (a * d).exp_m1() - (-b * d).exp_m1();
                ((size * slope).into(), size * (a * (a * d).exp() + b * (-b * d).exp()))
            }
        }
    }
}

fn greatest(margins: &[Double]) -> usize {
    (0..margins.len()).fold(0, |top, k| if margins[k] > margins[top] { k } else { top })
}

/// The classes' probabilities.
pub(super) fn softmax(margins: &[Double]) -> Vec<Double> {
    let top = greatest(margins);
    let mut shares: Vec<Double> =
        margins.iter().map(|&z| (z - margins[top]).rounded().exp().into()).collect();
    let total: Double = shares.iter().copied().sum();
    shares.iter_mut().for_each(|share| *share = *share / total);
    shares
}
