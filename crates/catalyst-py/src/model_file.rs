//! The model file, as JSON text that the library has checked.

use std::path::PathBuf;

use catalyst_models::{ClassWeights, LossKind, Model};
use pyo3::prelude::*;

use crate::error::exception;
use crate::options::{Options, named_loss};

#[pyfunction]
pub(crate) fn save_model(json: &str, path: PathBuf) -> PyResult<()> {
    Model::from_json(json.as_bytes()).and_then(|model| model.save(path)).map_err(exception)
}

#[pyfunction]
pub(crate) fn load_model(path: PathBuf) -> PyResult<Vec<u8>> {
    let mut json = Vec::new();
    Model::load(path).map_err(exception)?.write_json(&mut json)?;
    Ok(json)
}

/// The `objective` section for `options`, whose penalties are all given.
///
/// Unless they state the whole objective, and under the file's `loss`, it says that a part is missing, so that nobody
/// rechecks the model against another one.
#[pyfunction]
pub(crate) fn record_objective(
    options: Options<'_>,
    loss: &str,
    is_balanced: bool,
    is_whole: bool,
) -> PyResult<String> {
    let estimator = options.estimator().map_err(exception)?;
    let estimator = if is_balanced { estimator.class_weights(ClassWeights::Balanced) } else { estimator };
    let custom = [LossKind::CustomRegression, LossKind::CustomClassification];
    let loss = custom.into_iter().find(|kind| kind.name() == loss).map_or_else(|| named_loss(loss), Ok);
    let loss = loss.map_err(exception)?;
    let mut record = estimator.loss(loss).recorded(loss, 1.0);
    record.custom_operator = record.custom_operator.or((!is_whole).then_some(true));
    Ok(record.without_nulls().to_string())
}
