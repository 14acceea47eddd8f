//! Double-double arithmetic: the unevaluated sum of two `f64`s, which carries 31 digits.
//!
//! The algorithms are those of Dekker and of the QD library. The `qd` crate has no `exp_m1` or `ln_1p`, without
//! which a loss near zero has no correct digit.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// The high part is the nearest `f64`, so the derived order is that of the numbers.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub(crate) struct Double(f64, f64);

const LN_2: Double = Double(std::f64::consts::LN_2, 2.3190468138462996e-17);

#[inline(always)]
fn two_sum(a: f64, b: f64) -> Double {
    let sum = a + b;
    let part = sum - a;
    Double(sum, (a - (sum - part)) + (b - part))
}

#[inline(always)]
fn normalised(high: f64, low: f64) -> Double {
    let sum = high + low;
    Double(sum, low - (sum - high))
}

impl Double {
    pub(crate) const ZERO: Self = Self(0.0, 0.0);
    pub(crate) const ONE: Self = Self(1.0, 0.0);

    #[inline(always)]
    pub(crate) fn rounded(self) -> f64 {
        self.0
    }

    pub(crate) fn abs(self) -> Self {
        if self.0 < 0.0 { -self } else { self }
    }

    pub(crate) fn max(self, other: Self) -> Self {
        if self < other { other } else { self }
    }

    pub(crate) fn squared(self) -> Self {
        self * self
    }

    pub(crate) fn sqrt(self) -> Self {
        let root = Self::from(self.0.sqrt());
        if self.0 == 0.0 { root } else { root + (self - root * root).0 / (2.0 * root.0) }
    }

    /// An overflow gives NaN, as it does in every other operation.
    pub(crate) fn exp(self) -> Self {
        if self.0 < -700.0 {
            return Self::ZERO;
        }
        let twos = (self.0 / LN_2.0).round();
        ((self - LN_2 * twos).small_exp_m1() + 1.0) * twos.exp2()
    }

    pub(crate) fn exp_m1(self) -> Self {
        if self.0.abs() < 0.35 { self.small_exp_m1() } else { self.exp() - 1.0 }
    }

    /// Taylor's series at x/64, and then e²ˣ − 1 = (eˣ − 1)(eˣ + 1) six times.
    fn small_exp_m1(self) -> Self {
        let x = self * (1.0 / 64.0);
        // With the coefficients 12!/k!, which are whole numbers, the series needs only one division.
        let (mut sum, mut coefficient) = (Self::ZERO, 1.0);
        for k in (1..=12).rev() {
            sum = (sum + coefficient) * x;
            coefficient *= f64::from(k);
        }
        (0..6).fold(sum / coefficient, |rise, _| rise * (rise + 2.0))
    }

    pub(crate) fn ln(self) -> Self {
        let guess = Self::from(self.0.ln());
        let excess = self * (-guess).exp() - 1.0;
        guess + (excess - 0.5 * excess.0 * excess.0)
    }

    pub(crate) fn ln_1p(self) -> Self {
        let guess = Self::from(self.0.ln_1p());
        let rise = guess.exp_m1();
        guess + (self - rise) / (rise + 1.0)
    }
}

impl From<f64> for Double {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self(value, 0.0)
    }
}

impl Neg for Double {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl<T: Into<Double>> Add<T> for Double {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: T) -> Self {
        let other = other.into();
        let (high, low) = (two_sum(self.0, other.0), two_sum(self.1, other.1));
        let sum = normalised(high.0, high.1 + low.0);
        normalised(sum.0, sum.1 + low.1)
    }
}

impl<T: Into<Double>> Sub<T> for Double {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: T) -> Self {
        self.add(-other.into())
    }
}

impl<T: Into<Double>> Mul<T> for Double {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: T) -> Self {
        let other = other.into();
        let product = self.0 * other.0;
        normalised(product, self.0.mul_add(other.0, -product) + (self.0 * other.1 + self.1 * other.0))
    }
}

impl<T: Into<Double>> Div<T> for Double {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: T) -> Self {
        let other = other.into();
        let quotient = self.0 / other.0;
        normalised(quotient, (self - other * quotient).0 / other.0)
    }
}

impl<T: Into<Double>> AddAssign<T> for Double {
    #[inline(always)]
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl<T: Into<Double>> SubAssign<T> for Double {
    #[inline(always)]
    fn sub_assign(&mut self, other: T) {
        *self = *self - other;
    }
}

impl Sum for Double {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

pub(crate) fn dot(a: &[Double], b: &[Double]) -> Double {
    let mut sum = Double::ZERO;
    for (&a, &b) in a.iter().zip(b) {
        sum += a * b;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_agree_with_eighty_digit_arithmetic() {
        let of = Double::from;
        let cases = [
            (of(1.0) / 3.0, Double(0.3333333333333333, 1.850371707708594e-17)),
            (of(3.0).sqrt(), Double(1.7320508075688772, 1.0035084221806903e-16)),
            (of(1.5).exp(), Double(4.4816890703380645, 3.0481759556536343e-16)),
            (of(-40.25).exp(), Double(3.3086216207858244e-18, 1.3601916932590803e-34)),
            (of(0.34).exp_m1(), Double(0.4049475905635938, 2.4494021305886566e-17)),
            (of(-1e-20).exp_m1(), Double(-1e-20, 5e-41)),
            (of(7.0).ln(), Double(1.9459101490553132, 7.323586207904907e-17)),
            (of(1e36).ln(), Double(82.89306334778564, 2.885839269599423e-15)),
            (of(1e-18).ln_1p(), Double(1e-18, -5.0000000000000005e-37)),
            (of(0.9).ln_1p(), Double(0.6418538861723948, -1.7565308162532386e-17)),
        ];
        for (found, expected) in cases {
            assert!(((found - expected) / expected).0.abs() < 1e-30, "{found:?} is not {expected:?}");
        }
    }

    #[test]
    fn a_product_of_two_doubles_is_exact() {
        let product = Double::from(1e13 + 1.0) * (1e13 - 1.0) - Double::from(1e13) * 1e13;
        assert_eq!(product, -Double::ONE);
    }
}
