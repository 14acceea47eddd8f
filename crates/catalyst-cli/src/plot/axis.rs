//! An axis that is linear or logarithmic, as decided at run time.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use crate::console::number;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scale {
    Linear,
    Logarithmic,
}

impl Scale {
    pub(super) fn can_show(self, value: f64) -> bool {
        value.abs() < 1e300 && (self == Self::Linear || value > 1e-300)
    }

    fn position(self, value: f64) -> f64 {
        if self == Self::Linear { value } else { value.log10() }
    }
}

#[derive(Clone)]
pub(super) struct Axis {
    scale: Scale,
    /// The positions of its ends, which on a logarithmic axis are exponents.
    low: f64,
    high: f64,
}

impl Axis {
    /// An axis with a little room around `values`.
    pub(super) fn spanning(scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let ends = values.map(|value| scale.position(value)).map(|position| (position, position));
        let (low, high) = ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
        let is_flat = high - low <= 1e-9 * high.abs().max(1e-280);
        let margin = match (is_flat, scale) {
            (false, _) => 0.03 * (high - low),
            (true, Scale::Linear) if high.abs() > 1e-280 => 0.1 * high.abs(),
            (true, _) => 1.0,
        };
        Self { scale, low: low - margin, high: high + margin }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let share = (self.scale.position(*value) - self.low) / (self.high - self.low);
        first + (share * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let (most, first, last) = (hint.max_num_points(), self.low.ceil() as i32, self.high.floor() as i32);
        if self.scale == Scale::Logarithmic && last > first && most > 0 {
            let stride = ((last - first + 1) as usize).div_ceil(most);
            return (first..=last).step_by(stride).map(|exponent| 10_f64.powi(exponent)).collect();
        }
        // Round numbers are found at unit size, where plotters' search for them is reliable.
        let Range { start, end } = self.range();
        let unit = 10_f64.powf((end - start).log10().floor());
        RangedCoordf64::from(start / unit..end / unit)
            .key_points(most)
            .into_iter()
            .map(|at| at * unit)
            .collect()
    }

    fn range(&self) -> Range<f64> {
        match self.scale {
            Scale::Linear => self.low..self.high,
            Scale::Logarithmic => 10_f64.powf(self.low)..10_f64.powf(self.high),
        }
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let is_rounding_error = self.scale == Scale::Linear && value.abs() < 1e-9 * (self.high - self.low);
        number(if is_rounding_error { 0.0 } else { *value + 0.0 }, 8)
    }
}
