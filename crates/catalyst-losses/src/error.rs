/// Why an objective cannot be built. Rows and columns count from 0 in the fields, and from 1 in the
/// messages.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum ObjectiveError {
    /// There is nothing to fit.
    #[error("there are no samples")]
    Empty,
    /// A slice does not fit the matrix.
    #[error("expected {expected} {what}, but found {found}")]
    Length { what: &'static str, expected: usize, found: usize },
    /// The matrix holds a NaN or an infinity.
    #[error("row {}, column {} holds {value}, which is not finite", row + 1, column + 1)]
    NonFiniteValue { row: usize, column: usize, value: f64 },
    /// The squares of the data overflow.
    #[error("the {what} are too large: their squares overflow; rescale them")]
    Overflow { what: &'static str },
    /// The squares of the data underflow.
    #[error("the {what} are too small: their squares underflow; rescale them")]
    Underflow { what: &'static str },
    /// A label is outside the loss's domain.
    #[error("the label of row {} is {value}, but must be {expected}", row + 1)]
    Label { row: usize, value: f64, expected: &'static str },
    /// A classification has fewer than two classes.
    #[error("all samples of positive weight belong to a single class")]
    SingleClass,
    /// A class has no samples, or none of positive weight.
    #[error("class {class} has a total weight of zero")]
    EmptyClass { class: usize },
    /// A sample weight is negative or not finite.
    #[error("the weight of row {} is {value}, but must be finite and not negative", row + 1)]
    Weight { row: usize, value: f64 },
    /// No sample has a positive weight.
    #[error("all sample weights are zero")]
    ZeroWeights,
    /// A penalty, constraint or loss has a bad parameter.
    #[error("{name} must be {expected}, not {value}")]
    Parameter { name: &'static str, expected: &'static str, value: f64 },
    /// The parts do not fit together.
    #[error("{0}")]
    Unsupported(&'static str),
    /// The search for the intercept of the model with no weights failed.
    #[error(
        "no constant prediction minimises the loss: its mean derivative never changes sign, as when every count is zero, or is not a number"
    )]
    NullModel,
    /// An offset is not finite.
    #[error("the offset of row {} is {value}, but must be finite", row + 1)]
    Offset { row: usize, value: f64 },
    /// A loss's parameter has no default, and was not given.
    #[error("the {loss} loss needs a value for {option}")]
    MissingParameter { loss: &'static str, option: &'static str },
}

pub(crate) fn check_not_negative(name: &'static str, value: f64) -> Result<(), ObjectiveError> {
    let valid = (0.0..f64::INFINITY).contains(&value);
    valid.then_some(()).ok_or(ObjectiveError::Parameter { name, expected: "finite and not negative", value })
}

pub(crate) fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), ObjectiveError> {
    (expected == found).then_some(()).ok_or(ObjectiveError::Length { what, expected, found })
}
