//! Why a fit has no proof, and what to do about it.

use std::fmt;

use catalyst_losses::internal::MOST_FREE_WEIGHTS;

/// What kept a fit from its proof. Rows and columns count from 0 in the fields, and from 1 in the messages, which
/// `Display` gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants explain the fields")]
pub enum Obstacle {
    /// [Some columns](crate::Report::dependent_columns) nearly depend on each other, and have too little penalty.
    DependentColumns,
    /// A column's mean dwarfs its spread.
    FarColumn { column: usize },
    /// The targets' mean dwarfs their spread.
    FarTargets,
    /// One value dwarfs the others of its column.
    ExtremeValue { row: usize, column: usize },
    /// One target dwarfs the others.
    ExtremeTarget { row: usize },
    /// One sample weight dwarfs most others.
    ExtremeWeight { row: usize },
    /// The offsets are spread too widely.
    ExtremeOffset { row: usize },
    /// The residuals are not much greater than the rounding error of the predictions.
    TinyResiduals,
    /// Too many weights have no penalty, or the penalty has no conjugate. The fit stopped on its gradient.
    NoBound,
}

impl Obstacle {
    pub(crate) fn column(self) -> Option<usize> {
        if let Self::FarColumn { column } | Self::ExtremeValue { column, .. } = self {
            Some(column)
        } else {
            None
        }
    }

    /// The sentence, given the name or the names of the `columns` that it concerns.
    pub(crate) fn describe(self, columns: &str) -> String {
        let cause = match self {
            Self::NoBound => {
                return format!(
                    "there is no gap, since more than {MOST_FREE_WEIGHTS} weights have no penalty that bounds them, so the \
                     fit was judged by its gradient alone; add a small l2 penalty to get a proof"
                );
            }
            Self::DependentColumns => format!(
                "the columns {columns} depend on each other, exactly or almost exactly; drop one of them, or add an l2 \
                 penalty"
            ),
            Self::FarColumn { .. } => {
                format!("column {columns} varies very little beside its mean; subtract a number near that mean from it")
            }
            Self::FarTargets => {
                "the targets vary very little beside their mean; subtract a number near that mean from them".into()
            }
            Self::ExtremeValue { row, .. } => format!(
                "the value in row {} of column {columns} dwarfs the others; if it stands for a missing value, remove or \
                 replace it",
                row + 1
            ),
            Self::ExtremeTarget { row } => {
                format!("the target of row {} dwarfs the others; if it is a mistake, remove that row", row + 1)
            }
            Self::ExtremeWeight { row } => {
                format!("the weight of row {} dwarfs most others; narrow the range of the weights", row + 1)
            }
            Self::ExtremeOffset { row } => {
                format!("the offsets are spread very widely, up to that of row {}; check them, or narrow their range", row + 1)
            }
            Self::TinyResiduals => {
                "the residuals are nearly as small as the rounding error of the predictions; the fit is as good as \
                 exact, so raise the tolerance or accept it"
                    .into()
            }
        };
        format!("double precision cannot prove this fit, because {cause}")
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns =
            self.column().map_or_else(|| "that the report lists".into(), |column| (column + 1).to_string());
        formatter.write_str(&self.describe(&columns))
    }
}
