//! The private extension module `catalyst_opt._native`: it hands arrays and options to catalyst-models.
//!
//! `python/catalyst_opt/_native.pyi` describes it to Python, and must change with it.

mod error;
mod files;
mod grids;
mod least_squares;
mod losses;
mod matrix;
mod model;
mod options;
mod progress;
mod results;
mod samples;
mod shards;
mod verify;
mod worker;

use std::time::Instant;

use catalyst_models::{MultiTarget, Warning};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use matrix::Matrix;
use options::Options;
use results::Fitted;

type Numbers<'py> = PyReadonlyArray1<'py, f64>;
type RowNumbers<'py> = PyReadonlyArray1<'py, usize>;

/// The labels and weights of some rows.
#[derive(FromPyObject)]
struct Targets<'py>(Numbers<'py>, Option<Numbers<'py>>);

impl Targets<'_> {
    fn slices(&self) -> PyResult<(&[f64], Option<&[f64]>)> {
        Ok((self.0.as_slice()?, self.1.as_ref().map(|weights| weights.as_slice()).transpose()?))
    }
}

/// Fits each line of `values`, under its own l2 if there are `l2s`. The targets are the outputs of the result.
#[pyfunction]
fn fit_targets(
    py: Python<'_>,
    matrix: Matrix<'_>,
    values: PyReadonlyArray2<'_, f64>,
    weights: Option<Numbers<'_>>,
    l2s: Option<Vec<f64>>,
    options: Options<'_>,
) -> PyResult<Fitted> {
    let (matrix, weights) =
        (matrix.borrow()?, weights.as_ref().map(|weights| weights.as_slice()).transpose()?);
    let values: Vec<&[f64]> = values.as_slice()?.chunks(values.shape()[1].max(1)).collect();
    worker::run(py, &options, |estimator| {
        let (began, rows) = (Instant::now(), matrix.rows()?);
        let fits =
            estimator.fit_targets(&MultiTarget::new(&*rows, &values).weights(weights).l2s(l2s.as_deref()))?;
        Ok(Fitted::stacked(&fits, began.elapsed().as_secs_f64()))
    })
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("LOSSES", losses::table())?;
    module.add_function(wrap_pyfunction!(losses::rates, module)?)?;
    module.add("WEAKEST_PENALTY", Warning::WeakestPenalty.to_string())?;
    module.add("ReadingOptionsError", module.py().get_type::<error::ReadingOptionsError>())?;
    module.add("UnsortedIndicesError", module.py().get_type::<error::UnsortedIndicesError>())?;
    module.add_function(wrap_pyfunction!(grids::fit, module)?)?;
    module.add_function(wrap_pyfunction!(grids::path_on_grid, module)?)?;
    module.add_function(wrap_pyfunction!(grids::validate_on_grid, module)?)?;
    module.add_function(wrap_pyfunction!(fit_targets, module)?)?;
    module.add_function(wrap_pyfunction!(least_squares::fit_least_squares, module)?)?;
    module.add_function(wrap_pyfunction!(least_squares::leave_one_out, module)?)?;
    module.add_function(wrap_pyfunction!(least_squares::fit_by_leave_one_out, module)?)?;
    module.add_function(wrap_pyfunction!(grids::fit_by_fisher_scoring, module)?)?;
    module.add_class::<model::Predictor>()?;
    module.add_function(wrap_pyfunction!(model::predict, module)?)?;
    module.add_function(wrap_pyfunction!(model::save_model, module)?)?;
    module.add_function(wrap_pyfunction!(model::load_model, module)?)?;
    module.add_function(wrap_pyfunction!(model::record_objective, module)?)?;
    module.add_function(wrap_pyfunction!(verify::verify, module)?)?;
    module.add_class::<shards::Surveyed>()?;
    module.add_function(wrap_pyfunction!(shards::check_for_shards, module)?)?;
    module.add_function(wrap_pyfunction!(shards::survey_shards, module)?)?;
    module.add_function(wrap_pyfunction!(shards::fit_shards, module)?)?;
    module.add_function(wrap_pyfunction!(shards::answer_request, module)?)?;
    module.add_function(wrap_pyfunction!(shards::merge_replies, module)?)?;
    module.add_function(wrap_pyfunction!(files::take_inventory, module)?)?;
    module.add_function(wrap_pyfunction!(files::merge_inventories, module)?)?;
    module.add_function(wrap_pyfunction!(files::close_inventory, module)?)?;
    module.add_function(wrap_pyfunction!(files::read_part, module)?)?;
    module.add_function(wrap_pyfunction!(grids::fit_folds, module)?)
}
