use catalyst_linalg::{exp, exp_in_place, exp_m1, ln, vectorised};

use super::{Loss, NormalForm, Parameter, tabulate};
use crate::ObjectiveError;
use crate::double::Double;
use crate::sum::{dot, total};

pub(super) const POWER: Parameter = Parameter {
    option: "tweedie_power",
    title: "the Tweedie power",
    help: "Power of the Tweedie loss, from 1 to 2",
    default: Some(1.5),
};

const BATCH: usize = 256;
/// Newton's method squares its error, so the step after one of this length is lost in rounding.
const LAST_STEP: f64 = 1e-9;
const MOST_STEPS: usize = 100;
/// Within this of ln y, the exponentials cancel, and their series keeps the digits.
const NEAR_THE_LABEL: f64 = 0.5;

/// Half the unit deviance of a Tweedie distribution whose mean is eᶻ, and whose variance is the mean to a
/// power q from 1 to 2. Its curvature has no bound.
///
/// With a = 2 − q, b = q − 1 and d = z − ln y, it is yᵃ((eᵃᵈ − 1)/a + (e⁻ᵇᵈ − 1)/b), or eᵃᶻ/a where y = 0.
#[derive(Debug, Clone, Copy)]
pub struct Tweedie {
    a: f64,
    b: f64,
}

impl Tweedie {
    /// q = 1, for counts: eᶻ − yz + y ln y − y.
    pub const POISSON: Self = Self { a: 1.0, b: 0.0 };
    /// q = 2, for positive amounts: y e⁻ᶻ + z − ln y − 1.
    pub const GAMMA: Self = Self { a: 0.0, b: 1.0 };

    /// The loss of this power q. Between 1 and 2 it suits amounts that are often zero.
    pub fn new(power: f64) -> Result<Self, ObjectiveError> {
        if !(1.0..=2.0).contains(&power) {
            let expected = "from 1 to 2, where the loss is convex";
            return Err(ObjectiveError::Parameter { name: POWER.title, expected, value: power });
        }
        Ok(Self { a: 2.0 - power, b: power - 1.0 })
    }

    /// The loss at a positive label of this [size](Self::size).
    #[inline(always)]
    fn of_positive(self, size: f64, d: f64) -> f64 {
        size * match self.a {
            0.0 => d + exp_m1(-d),
            1.0 => exp_m1(d) - d,
            0.5 => {
                let rise = exp_m1(0.5 * d);
                // Where it overflows, the ratio is NaN.
                2.0 * rise * (rise / exp(0.5 * d)).min(1.0)
            }
            a => exp_m1(a * d) * a.recip() + exp_m1(-self.b * d) * self.b.recip(),
        }
    }

    /// The loss at the label 1: Σ (aᵏ⁻¹ − (−b)ᵏ⁻¹)·dᵏ/k!, from k = 2.
    fn series(self, d: f64) -> f64 {
        const INVERSES: [f64; 13] = {
            let (mut inverses, mut k) = ([0.0; 13], 0);
            while k < inverses.len() {
                inverses[k] = 1.0 / (k + 3) as f64;
                k += 1;
            }
            inverses
        };
        let tail = |t: f64| INVERSES.iter().rev().fold(1.0, |sum, inverse| 1.0 + t * inverse * sum);
        0.5 * d * d * (self.a * tail(self.a * d) + self.b * tail(-self.b * d))
    }

    /// Works out the formulas of both a zero label and a positive one, so that it vectorises. They share an exponential.
    #[inline(always)]
    fn half_deviance(self, y: f64, d: f64) -> f64 {
        let (of_zero, of_positive) =
            (exp(self.a * d) * self.a.recip(), self.of_positive(self.size(or_one(y)), d));
        if y > 0.0 || self.a == 0.0 { of_positive } else { of_zero }
    }

    /// yᵃ.
    #[inline(always)]
    fn size(self, y: f64) -> f64 {
        match self.a {
            0.0 => 1.0,
            0.5 => y.sqrt(),
            1.0 => y,
            a => exp(a * ln(y)),
        }
    }

    /// Writes the d at which the derivative is u, for each v = u/yᵃ of a positive label: the root of eᵃᵈ − e⁻ᵇᵈ = v.
    /// It is not finite if there is none. The conjugate is stationary in d, so an error of 10⁻¹⁶ does no harm.
    #[inline(always)]
    fn log_ratios(self, slopes: &[f64], ratios: &mut [f64]) {
        if [0.0, 0.5, 1.0].contains(&self.a) {
            for (d, &v) in ratios.iter_mut().zip(slopes) {
                *d = match self.a {
                    0.0 => -ln(1.0 - v),
                    1.0 => ln(1.0 + v),
                    _ => (2.0 * ln(0.5 * v.abs() + (0.25 * v * v + 1.0).sqrt())).copysign(v),
                };
            }
            return;
        }
        ratios.fill(0.0);
        // With t = |d|, own·t − ln(|v| + exp(−other·t)) is concave and rises, so Newton's steps never overshoot.
        for _ in 0..MOST_STEPS {
            let mut is_moving = false;
            for (d, &v) in ratios.iter_mut().zip(slopes) {
                let ((own, other), t) = (if v > 0.0 { (self.a, self.b) } else { (self.b, self.a) }, d.abs());
                let decay = exp(-other * t);
                let step = (ln(v.abs() + decay) - own * t) / (own + other * decay / (v.abs() + decay));
                *d = (t + step).copysign(v);
                is_moving |= step > LAST_STEP * t + f64::EPSILON;
            }
            if !is_moving {
                break;
            }
        }
    }

    fn log_ratio_at(self, y: f64, u: f64) -> f64 {
        let mut ratio = [0.0];
        self.log_ratios(&[u / self.size(y)], &mut ratio);
        ratio[0]
    }

    /// eᵃᶻ and y e⁻ᵇᶻ.
    #[inline(always)]
    fn terms(self, y: f64, z: f64) -> (f64, f64) {
        let rising = if self.a == 0.0 { 1.0 } else { exp(self.a * z) };
        let falling = match self.b {
            0.0 => y,
            0.5 => y / rising,
            b => y * exp(-b * z),
        };
        (rising, if y > 0.0 { falling } else { 0.0 })
    }

    /// Runs `body` vectorised, and compiled apart for each power that has shorter formulas.
    #[inline(always)]
    fn specialised(self, mut body: impl FnMut(Self)) {
        vectorised(
            #[inline(always)]
            || match self.a {
                0.0 => body(Self::GAMMA),
                0.5 => body(Self { a: 0.5, b: 0.5 }),
                1.0 => body(Self::POISSON),
                _ => body(self),
            },
        );
    }
}

/// A positive stand-in for a zero label.
#[inline(always)]
fn or_one(y: f64) -> f64 {
    if y > 0.0 { y } else { 1.0 }
}

impl Loss for Tweedie {
    fn value(&self, y: f64, z: f64) -> f64 {
        let d = z - ln(or_one(y));
        if y > 0.0 && d.abs() < NEAR_THE_LABEL {
            self.size(y) * self.series(d)
        } else {
            self.half_deviance(y, d)
        }
    }

    fn derivative(&self, y: f64, z: f64) -> f64 {
        let d = z - ln(or_one(y));
        if y > 0.0 && d.abs() < NEAR_THE_LABEL {
            return self.size(y) * (exp_m1(self.a * d) - exp_m1(-self.b * d));
        }
        let (rising, falling) = self.terms(y, z);
        rising - falling
    }

    fn conjugate(&self, y: f64, u: f64) -> f64 {
        match (y > 0.0, u) {
            (_, 0.0) => 0.0,
            (false, 0.0..) => u * (u.ln() - 1.0) / self.a,
            (false, _) => f64::INFINITY,
            // The ends of the domain, where the supremum is a limit.
            _ if self.b == 0.0 && u == -y => y - y * y.ln(),
            _ if self.a == 0.0 && u == 1.0 => y.ln() + 1.0,
            _ => match self.log_ratio_at(y, u) {
                d if d.abs() < NEAR_THE_LABEL => {
                    // A Newton step gives a tiny d all its digits, and the series keeps them.
                    let size = self.size(y);
                    let d = d + (u / size - self.derivative(1.0, d)) / self.curvature(1.0, d);
                    u * (ln(y) + d) - size * self.series(d)
                }
                d if d.is_finite() => u * (ln(y) + d) - self.of_positive(self.size(y), d),
                _ => f64::INFINITY,
            },
        }
    }

    fn concordance(&self) -> f64 {
        self.a.max(self.b)
    }

    fn normal_form(&self, y: f64, z: Double) -> NormalForm {
        if y <= 0.0 || y == 1.0 {
            return NormalForm::new(y, z);
        }
        let form = NormalForm::new(1.0, z - Double::ln(y));
        NormalForm { scale: y.powf(self.a), error: form.error + Double::ERROR_OF_LN, ..form }
    }

    fn smoothness(&self) -> f64 {
        f64::INFINITY
    }

    fn unmet_requirement(&self, y: f64) -> Option<&'static str> {
        match (self.a, self.b) {
            (0.0, _) => (y <= 0.0).then_some("positive under the Gamma loss"),
            (_, 0.0) => (y < 0.0).then_some("0 or more under the Poisson loss"),
            _ => (y < 0.0).then_some("0 or more under the Tweedie loss"),
        }
    }

    /// ln Σ weight·y e^(−b·offset) and ln Σ weight·e^(a·offset). Their difference is the best constant.
    fn log_sums(&self, labels: &[f64], weights: Option<&[f64]>, offsets: Option<&[f64]>) -> Option<[f64; 2]> {
        let log_sum = |mut factors: Vec<f64>, rate: f64| {
            factors
                .iter_mut()
                .zip(weights.unwrap_or_default())
                .for_each(|(factor, weight)| *factor *= weight);
            let Some(offsets) = offsets.filter(|_| rate != 0.0) else { return total(&factors).ln() };
            let exponent =
                |(offset, &factor): (&f64, &f64)| if factor > 0.0 { rate * offset } else { f64::MIN };
            let mut powers: Vec<f64> = offsets.iter().zip(&factors).map(exponent).collect();
            // The greatest exponent is taken out, so that no power overflows.
            let greatest =
                powers.iter().fold(f64::MIN, |most, &power| if power > most { power } else { most });
            powers.iter_mut().for_each(|power| *power -= greatest);
            exp_in_place(&mut powers);
            greatest + dot(&factors, &powers).ln()
        };
        Some([log_sum(labels.to_vec(), -self.b), log_sum(vec![1.0; labels.len()], self.a)])
    }

    fn best_constant(&self, labels: &[f64], weights: Option<&[f64]>, offsets: Option<&[f64]>) -> Option<f64> {
        self.log_sums(labels, weights, offsets).map(|[falling, rising]| falling - rising)
    }

    fn curvature(&self, y: f64, z: f64) -> f64 {
        let (rising, falling) = self.terms(y, z);
        self.a * rising + self.b * falling
    }

    /// The curvature is convex in z, and so is greatest at an end.
    fn curvature_between(&self, y: f64, u: f64, v: f64) -> f64 {
        let at = |u: f64| match (y > 0.0, self.a, self.b) {
            (false, a, _) => a * u,
            (_, _, 0.0) => y + u,
            (_, 0.0, _) => 1.0 - u,
            _ => self.curvature(y, y.ln() + self.log_ratio_at(y, u)),
        };
        (if u == v { at(u) } else { at(u).max(at(v)) }).max(0.0)
    }

    fn values(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        self.specialised(
            #[inline(always)]
            |loss| {
                // In one loop, the exponential would wait for the logarithm.
                for ((d, &y), z) in out.iter_mut().zip(labels).zip(margins) {
                    *d = z - ln(or_one(y));
                }
                for (d, &y) in out.iter_mut().zip(labels) {
                    *d = loss.half_deviance(y, *d);
                }
            },
        );
    }

    fn conjugates(&self, labels: &[f64], slopes: &[f64], scale: f64, out: &mut [f64]) {
        let out = &mut out[..labels.len()];
        tabulate(labels, slopes, out, |_, u| scale * u);
        if out.iter().all(|&u| u == 0.0) {
            return;
        }
        let (mut relative, mut ratios) = ([0.0; BATCH], [0.0; BATCH]);
        self.specialised(
            #[inline(always)]
            |loss| {
                for (labels, table) in labels.chunks(BATCH).zip(out.chunks_mut(BATCH)) {
                    for ((v, &y), u) in relative.iter_mut().zip(labels).zip(&*table) {
                        *v = if y > 0.0 { *u } else { 0.0 } / loss.size(or_one(y));
                    }
                    loss.log_ratios(&relative, &mut ratios[..table.len()]);
                    for ((u, &y), &d) in table.iter_mut().zip(labels).zip(&ratios) {
                        let logarithm = ln(if y > 0.0 { y } else { *u });
                        let of_zero = *u * (logarithm - 1.0) * loss.a.recip();
                        let of_positive = *u * (logarithm + d) - loss.of_positive(loss.size(or_one(y)), d);
                        *u = if y > 0.0 { of_positive } else { of_zero };
                    }
                }
            },
        );
        // The ends of the domain, and what lies beyond.
        if !total(out).is_finite() {
            let each = out.iter_mut().zip(labels.iter().zip(slopes)).filter(|(term, _)| !term.is_finite());
            each.for_each(|(term, (&y, u))| *term = self.conjugate(y, scale * u));
        }
    }

    fn derivatives(&self, labels: &[f64], table: &mut [f64]) {
        self.specialised(
            #[inline(always)]
            |loss| {
                for (z, &y) in table.iter_mut().zip(labels) {
                    let (rising, falling) = loss.terms(y, *z);
                    *z = rising - falling;
                }
            },
        );
    }

    fn curvatures(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        self.specialised(
            #[inline(always)]
            |loss| {
                for ((h, &y), &z) in out.iter_mut().zip(labels).zip(margins) {
                    let (rising, falling) = loss.terms(y, z);
                    *h = loss.a * rising + loss.b * falling;
                }
            },
        );
    }
}
