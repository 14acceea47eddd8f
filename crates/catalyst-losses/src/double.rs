//! Numbers of about 32 digits, each the unevaluated sum of two doubles.
//!
//! T. Ogita, S. Rump, S. Oishi, *Accurate Sum and Dot Product*, 2005.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};
use std::ops::{Add, Div, Mul, Neg, Sub};

use serde::{Deserialize, Serialize};

/// `high` + `low`, where `high` is the nearest double to the sum.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the type's line explains the fields")]
pub struct Double {
    pub high: f64,
    pub low: f64,
}

impl Double {
    /// A bound on the error of [`ln`](Self::ln).
    pub(crate) const ERROR_OF_LN: f64 = 1e-21;

    /// Exactly a + b.
    #[inline(always)]
    pub fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let added = high - a;
        Self { high, low: (a - (high - added)) + (b - added) }
    }

    /// Exactly a·b, unless it underflows.
    #[inline(always)]
    pub fn product(a: f64, b: f64) -> Self {
        let high = a * b;
        Self { high, low: a.mul_add(b, -high) }
    }

    /// The logarithm of a positive `y` = 2ⁿ·m, from the series of ln m = 2·artanh(s) at s = (m − 1)/(m + 1).
    pub(crate) fn ln(y: f64) -> Self {
        const EXACT_LN_2: Double = Double { high: LN_2, low: 2.319_046_813_846_299_6e-17 };
        let n = (y / FRAC_1_SQRT_2).log2().floor().min(1024.0) as i32;
        let m = y * 2.0_f64.powi(-n / 2) * 2.0_f64.powi(-n + n / 2);
        let s = Self::from(m - 1.0) / Self::sum(m, 1.0);
        let square = s * s;
        let tail = (3..16).rev().fold(0.0, |tail, k| square.high * (tail + f64::from(2 * k + 1).recip()));
        let series =
            [5.0, 3.0, 1.0].into_iter().fold((Self::from(tail), Self::from(1.0)), |(sum, power), odd| {
                (sum * power + Self::from(1.0) / Self::from(odd), square)
            });
        EXACT_LN_2 * f64::from(n) + series.0 * s * 2.0
    }
}

impl From<f64> for Double {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Add for Double {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (highs, lows) = (Self::sum(self.high, other.high), Self::sum(self.low, other.low));
        let rough = Self::sum(highs.high, highs.low + lows.high);
        Self::sum(rough.high, rough.low + lows.low)
    }
}

impl Neg for Double {
    type Output = Self;

    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Sub for Double {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Double {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let highs = Self::product(self.high, other.high);
        Self::sum(highs.high, highs.low + (self.high * other.low + self.low * other.high))
    }
}

impl Mul<f64> for Double {
    type Output = Self;

    fn mul(self, other: f64) -> Self {
        self * Self::from(other)
    }
}

impl Div for Double {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        Self::sum(first, (self - other * first).high / other.high)
    }
}

/// Adds a·b to the sum `high` + `low`. After n of these, the error is under (nε)²·Σ|a·b|.
#[inline(always)]
pub(crate) fn add_product(high: &mut f64, low: &mut f64, a: f64, b: f64) {
    let product = Double::product(a, b);
    let sum = Double::sum(*high, product.high);
    (*high, *low) = (sum.high, *low + (sum.low + product.low));
}

/// A sum of products that knows whether it is exact, which is how a dependence between columns is shown.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    high: f64,
    low: f64,
    /// A bound on its error.
    pub(crate) lost: f64,
    /// The sum of the terms' magnitudes.
    pub(crate) size: f64,
}

impl Tally {
    #[inline(always)]
    pub(crate) fn add(&mut self, coefficient: Double, value: f64) {
        let product = Double::product(coefficient.high, value);
        let (sum, tail) = (Double::sum(self.high, product.high), coefficient.low * value);
        for small in [sum.low, product.low, tail] {
            let low = Double::sum(self.low, small);
            (self.low, self.lost) = (low.high, self.lost + low.low.abs());
        }
        self.high = sum.high;
        self.lost += f64::EPSILON * tail.abs();
        self.size += product.high.abs();
    }

    #[inline(always)]
    pub(crate) fn total(&self) -> Double {
        Double::sum(self.high, self.low)
    }
}

#[cfg(test)]
mod tests {
    use super::{Double, Tally};

    #[test]
    fn logarithms_have_twenty_one_places() {
        // From 60-digit decimal arithmetic.
        let known = [
            (1.0, 0.0, 0.0),
            (0.7072, -0.3464417676587033, 2.4838155667169447e-17),
            (1.4141, 0.3464932863315937, -1.5907588095853333e-17),
            (3.0, 1.0986122886681098, -9.07129723500153e-17),
            (123456789012345.0, 32.44691232423229, 8.741099853838696e-17),
            (1e-310, -713.8013788281542, -8.592254740270771e-15),
            (1.7e308, 709.7268368932282, 3.0936421257994655e-14),
        ];
        for (y, high, low) in known {
            let error = Double::ln(y) - Double { high, low };
            assert!(error.high.abs() <= Double::ERROR_OF_LN, "{y}: {error:?}");
        }
    }

    #[test]
    fn a_tally_knows_when_it_is_exact() {
        let tally = |terms: &[f64]| {
            let mut tally = Tally::default();
            terms.iter().for_each(|&term| tally.add(1.0.into(), term));
            (tally.total().high, tally.lost > 0.0)
        };
        assert_eq!(tally(&[1e30, 3.0, -1e30]), (3.0, false));
        assert_eq!(tally(&[1e60, 1e30, 3.0, -1e30, -1e60]), (0.0, true));
    }
}
