use super::outcomes::{self, Outcomes};
use super::{Loss, NormalForm};
use crate::double::Double;

/// Half the binomial deviance of a proportion y, under the logit link. A row's trials are its weight.
pub(super) struct Binomial;

fn outcomes(y: f64) -> Outcomes {
    Outcomes { successes: y, failures: 1.0 - y, shift: 0.0 }
}

/// ln(y/(1 − y)), with all its digits near ½ too.
fn logit(y: f64) -> f64 {
    if y < 0.25 { (y / (1.0 - y)).ln() } else { ((2.0 * y - 1.0) / (1.0 - y)).ln_1p() }
}

impl Loss for Binomial {
    fn value(&self, y: f64, z: f64) -> f64 {
        outcomes(y).value(z, || logit(y))
    }

    fn derivative(&self, y: f64, z: f64) -> f64 {
        outcomes(y).derivative(z, || logit(y))
    }

    fn derivatives(&self, labels: &[f64], table: &mut [f64]) {
        table.iter_mut().zip(labels).for_each(|(z, &y)| *z = outcomes(y).rough_derivative(*z));
    }

    fn conjugate(&self, y: f64, u: f64) -> f64 {
        outcomes(y).conjugate(u, || logit(y))
    }

    fn curvature(&self, y: f64, z: f64) -> f64 {
        outcomes(y).curvature(z)
    }

    fn curvature_between(&self, y: f64, u: f64, v: f64) -> f64 {
        outcomes(y).curvature_between(u, v)
    }

    fn smoothness(&self) -> f64 {
        0.25
    }

    fn concordance(&self) -> f64 {
        1.0
    }

    fn unmet_requirement(&self, y: f64) -> Option<&'static str> {
        (!(0.0..=1.0).contains(&y)).then_some(
            "a proportion from 0 to 1, or a count from 0 to its trials if those are given (--trials)",
        )
    }

    /// The logit of the mean. With offsets that is right only where it is infinite.
    fn best_constant(&self, labels: &[f64], weights: Option<&[f64]>, offsets: Option<&[f64]>) -> Option<f64> {
        let weight = |i: usize| weights.map_or(1.0, |weights| weights[i]);
        let sum =
            |of: fn(f64) -> f64| labels.iter().enumerate().map(|(i, &y)| weight(i) * of(y)).sum::<f64>();
        Some((sum(|y| y) / sum(|y| 1.0 - y)).ln()).filter(|best| offsets.is_none() || best.is_infinite())
    }

    fn normal_form(&self, y: f64, z: Double) -> NormalForm {
        if y == 0.0 || y == 1.0 {
            return NormalForm::new(y, z);
        }
        let rest = Double::sum(1.0, -y);
        let exact = Double::ln(y) - Double::ln(rest.high) - (rest.low / rest.high).into();
        outcomes::normal_form(y, z, (logit(y), exact))
    }
}
