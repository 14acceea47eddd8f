//! The library's model, which predicts and writes the model file.

use std::path::PathBuf;

use catalyst_models::{Error, LossKind, Model};
use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::error::exception;
use crate::matrix::Matrix;
use crate::options::{Class, Options, named};
use crate::results::Array;
use crate::{Numbers, worker};

/// The library never shares so little work among threads, and it takes less time than starting one does.
const SMALL: usize = 1 << 17;

#[derive(Clone, Copy)]
enum Output {
    Scores,
    /// The place of each row's class.
    Classes,
    Probabilities,
    LogProbabilities,
}

const OUTPUTS: [(&str, Output); 4] = [
    ("scores", Output::Scores),
    ("classes", Output::Classes),
    ("probabilities", Output::Probabilities),
    ("log-probabilities", Output::LogProbabilities),
];

#[pyclass(frozen, name = "Model", module = "catalyst_opt._native")]
pub(crate) struct Predictor(Model);

#[pymethods]
impl Predictor {
    /// `input` is that section of the model file, as JSON.
    #[new]
    #[pyo3(signature = (loss, classes, coef, intercept, input=None, loss_parameter=None, takes_offsets=false))]
    fn new(
        loss: &str,
        classes: Vec<Class>,
        coef: PyReadonlyArray2<'_, f64>,
        intercept: Vec<f64>,
        input: Option<&str>,
        loss_parameter: Option<f64>,
        takes_offsets: bool,
    ) -> PyResult<Self> {
        let coef = coef.as_slice()?.chunks(coef.shape()[1].max(1)).map(<[f64]>::to_vec).collect();
        let classes = classes.iter().map(Class::label).collect();
        let loss =
            LossKind::named(loss).ok_or_else(|| PyValueError::new_err(format!("{loss:?} is no loss")))?;
        let model = Model::unchecked((loss, loss_parameter, takes_offsets), classes, coef, intercept);
        let mut model = model.with_record(None, None).map_err(exception)?;
        if let Some(input) = input {
            model
                .set_input(&serde_json::from_str::<serde_json::Value>(input).map_err(invalid)?)
                .map_err(exception)?;
        }
        Ok(Self(model))
    }

    /// `training` and `objective` are those sections of the file, as JSON.
    fn save(&self, path: PathBuf, training: &str, objective: &str) -> PyResult<()> {
        let training = serde_json::from_str(training).map_err(invalid)?;
        let objective = serde_json::from_str(objective).map_err(invalid)?;
        let model = self.0.clone().with_record(training, objective);
        model.and_then(|model| model.save(path)).map_err(exception)
    }
}

fn invalid(error: serde_json::Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// The `output` of one row after another. With it comes whether every score is finite, which it is not if the matrix
/// holds a NaN or an infinity.
#[pyfunction]
pub(crate) fn predict(
    py: Python<'_>,
    matrix: Matrix<'_>,
    model: &Predictor,
    offsets: Option<Numbers<'_>>,
    output: &str,
    threads: usize,
) -> PyResult<(Array, bool)> {
    let output = named("output", output, &OUTPUTS).map_err(exception)?;
    let (matrix, offsets) =
        (matrix.borrow()?, offsets.as_ref().map(|offsets| offsets.as_slice()).transpose()?);
    let predict = || -> Result<(Array, bool), Error> {
        let found = model.0.predict_unchecked(&*matrix.rows()?, offsets)?;
        let rows = 0..found.rows();
        let is_finite = found.inner().non_finite_rows().next().is_none();
        let table = match output {
            Output::Scores => found.scores().to_vec(),
            Output::Classes => rows.filter_map(|row| found.class(row)).map(|class| class as f64).collect(),
            Output::Probabilities => rows.filter_map(|row| found.probabilities(row)).flatten().collect(),
            Output::LogProbabilities => {
                rows.filter_map(|row| found.inner().log_probabilities(row)).flatten().collect()
            }
        };
        Ok((Array(table), is_finite))
    };
    let found = match matrix.work() <= SMALL {
        true => predict(),
        false => py.detach(|| worker::on_pool(threads, predict, || worker::attend(&[])))?,
    };
    found.map_err(exception)
}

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

/// The `objective` section for `options`, whose loss and penalties are all given.
#[pyfunction]
pub(crate) fn record_objective(options: Options<'_>) -> PyResult<String> {
    let estimator = options.estimator()?;
    Ok(estimator.recorded(LossKind::Square, 1.0).without_nulls().to_string())
}
