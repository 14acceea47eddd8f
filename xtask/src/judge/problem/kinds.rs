//! The axes along which problems vary.

use clap::ValueEnum;

/// What makes a problem hard.
#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Family {
    /// Nothing: the control.
    WellScaled,
    /// Two columns differ by 10⁻³ to 10⁻¹⁵ of their size.
    Collinear,
    /// The noise is 10⁻³ to 10⁻¹⁴ of the signal.
    LowNoise,
    /// Columns have means of 10³ to 10¹³ times their spread.
    ColumnMean,
    /// So has the target of a regression.
    TargetMean,
    /// One cell is 10³ to 10³⁶.
    HugeCell,
    /// One target of a regression is 10³ to 10³⁶.
    HugeTarget,
    /// The targets of a regression are counts with means of 10³ to 10¹⁵.
    Counts,
    /// Offsets are spread over ±1 to ±100.
    Offsets,
    /// One level of a category has no events.
    EmptyLevel,
    /// The rows' weights span up to 16 orders of magnitude.
    Weights,
    /// Cells and targets take few values, and rows and columns repeat.
    Ties,
    /// Values are rounded to f32: a column is the rounded sum of others, and means are 1 to 10⁷.
    F32,
}

impl Family {
    /// The size of the difficulty, at a `position` from 0 to 1 along its range.
    pub(super) fn parameter(self, position: f64) -> f64 {
        let (first, last) = match self {
            Self::WellScaled | Self::EmptyLevel | Self::Ties => (0.0, 0.0),
            Self::Collinear => (-3.0, -15.0),
            Self::LowNoise => (-3.0, -14.0),
            Self::ColumnMean | Self::TargetMean => (3.0, 13.0),
            Self::HugeCell | Self::HugeTarget => (3.0, 36.0),
            Self::Counts => (3.0, 15.0),
            Self::Offsets => (0.0, 2.0),
            Self::Weights => (1.0, 16.0),
            Self::F32 => (0.0, 7.0),
        };
        10_f64.powf(first + position * (last - first))
    }

    pub(super) fn needs_regression(self) -> bool {
        matches!(self, Self::TargetMean | Self::HugeTarget | Self::Counts)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum LossName {
    Logistic,
    OneVsRest,
    Multinomial,
    SquaredHinge,
    Hinge,
    Square,
    Huber,
    Poisson,
    Gamma,
    Tweedie,
    EpsilonInsensitive,
    Quantile,
    Binomial,
    NegativeBinomial,
}

impl LossName {
    pub(crate) fn classes(self) -> usize {
        match self {
            Self::Logistic | Self::SquaredHinge | Self::Hinge => 2,
            Self::OneVsRest | Self::Multinomial => 3,
            _ => 0,
        }
    }

    pub(super) fn suits_shards(self) -> bool {
        !matches!(self, Self::Hinge | Self::EpsilonInsensitive | Self::Quantile)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum PenaltyName {
    None,
    L2,
    FaintL2,
    L1,
    ElasticNet,
    Factors,
    NonNegative,
    Box,
    Bounds,
    L1Ball,
    L2Ball,
    Simplex,
    Groups,
}

impl PenaltyName {
    pub(super) fn suits_shards(self) -> bool {
        matches!(self, Self::None | Self::L2 | Self::FaintL2 | Self::L1 | Self::ElasticNet)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Mode {
    Fit,
    Warm,
    Path,
    Shards,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Storage {
    Dense,
    Sparse,
    DenseF32,
    SparseF32,
}

/// The name on the command line.
pub(crate) fn name(kind: &impl ValueEnum) -> String {
    kind.to_possible_value().map_or_else(String::new, |value| value.get_name().to_owned())
}
