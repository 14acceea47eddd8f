//! The library's table of losses, and the targets that are rates.

use catalyst_models::{LossKind, internal};
use pyo3::prelude::*;

use crate::Numbers;
use crate::error::exception;
use crate::results::Array;

#[derive(IntoPyObject)]
pub(crate) struct Loss {
    name: &'static str,
    classifies: bool,
    has_probabilities: bool,
    has_log_link: bool,
    /// Whether it predicts a proportion, which may be one of successes in some trials.
    takes_trials: bool,
    /// The name of its option, its default and a line of help.
    parameter: Option<(&'static str, Option<f64>, &'static str)>,
}

pub(crate) fn table() -> Vec<Loss> {
    let line = |loss: &LossKind| Loss {
        name: loss.name(),
        classifies: loss.is_classification(),
        has_probabilities: loss.has_probabilities(),
        has_log_link: loss.has_log_link(),
        takes_trials: loss.has_deviance() && !loss.has_log_link(),
        parameter: loss.parameter().map(|own| (own.option, own.default, own.help)),
    };
    LossKind::ALL.iter().map(line).collect()
}

/// Each total over its volume or its trials, and each weight times those. The lists are equally long.
#[pyfunction]
pub(crate) fn rates(
    totals: Numbers<'_>,
    sizes: Numbers<'_>,
    weights: Option<Numbers<'_>>,
) -> PyResult<(Array, Array)> {
    let weights = weights.as_ref().map(|weights| weights.as_slice()).transpose()?;
    let (rates, weights) =
        internal::rates(totals.as_slice()?, sizes.as_slice()?, weights).map_err(exception)?;
    Ok((Array(rates), Array(weights)))
}
