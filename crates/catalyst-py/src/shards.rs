//! Both sides of a round. Python carries the bytes between them.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use catalyst_models::shards::{self, Reply, Request, Shard, Shards, Survey};
use catalyst_models::{CancelToken, Error, Model, Progress};
use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::error::exception;
use crate::matrix::Matrix;
use crate::options::{Class, Options};
use crate::results::Fitted;
use crate::worker::{self, Caller};
use crate::{Numbers, Targets};

/// A checkpoint waits this many times as long as the last one took to write.
const CHECKPOINT_REST: u32 = 10;

#[pyfunction]
pub(crate) fn answer_request(
    py: Python<'_>,
    matrix: Matrix<'_>,
    targets: Targets<'_>,
    words: Option<Vec<String>>,
    offsets: Option<Numbers<'_>>,
    request: &[u8],
) -> PyResult<Vec<u8>> {
    let offsets = offsets.as_ref().map(|offsets| offsets.as_slice()).transpose()?;
    let (matrix, (labels, weights)) = (matrix.borrow()?, targets.slices()?);
    let answer = || -> Result<Vec<u8>, Error> {
        let rows = matrix.rows()?;
        let shard = Shard::new(&*rows, labels).words(words.as_deref()).weights(weights).offsets(offsets);
        Ok(shard.answer(&Request::from_bytes(request)?)?.to_bytes())
    };
    // One thread, since the cluster's engine has the others.
    py.detach(|| worker::on_pool(1, answer, || Ok(())))?.map_err(exception)
}

#[pyfunction]
pub(crate) fn merge_replies(py: Python<'_>, replies: Vec<PyBackedBytes>) -> PyResult<Vec<u8>> {
    let merge = || {
        let sum = replies.iter().map(|bytes| Reply::from_bytes(bytes)).reduce(|sum, next| sum?.merge(next?));
        sum.unwrap_or(Err(shards::Error::Message)).map(|sum| sum.to_bytes())
    };
    py.detach(merge).map_err(|error| exception(error.into()))
}

/// Shards behind a Python function from a request to the merged reply.
struct Exchange<'a> {
    caller: &'a Caller,
    function: Arc<Py<PyAny>>,
    cancel: CancelToken,
    /// The first exception, which a cancelled fit may outlive.
    raised: Option<PyErr>,
}

impl Shards for Exchange<'_> {
    fn round(&mut self, request: &Request) -> Result<Reply, shards::Error> {
        let (request, function, cancel) =
            (request.to_bytes(), Arc::clone(&self.function), self.cancel.clone());
        let reply = self.caller.call(move |py| -> PyResult<PyBackedBytes> {
            let reply = function.call1(py, (PyBytes::new(py, &request),));
            if reply.as_ref().is_err_and(|error| error.is_instance_of::<PyKeyboardInterrupt>(py)) {
                cancel.cancel();
            }
            Ok(reply?.extract(py)?)
        });
        match reply {
            Ok(reply) => Reply::from_bytes(&reply),
            Err(error) => {
                self.raised.get_or_insert(error);
                Err(shards::Error::engine("a round failed"))
            }
        }
    }
}

impl<'a> Exchange<'a> {
    fn new(caller: &'a Caller, function: Py<PyAny>, cancel: CancelToken) -> Self {
        Self { caller, function: Arc::new(function), cancel, raised: None }
    }

    fn explain(self, error: Error) -> PyErr {
        self.raised.unwrap_or_else(|| exception(error))
    }
}

/// What the first round found.
#[pyclass(frozen, module = "catalyst_opt._native")]
pub(crate) struct Surveyed(Survey);

#[pymethods]
impl Surveyed {
    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.rows(), self.0.columns())
    }

    #[getter]
    fn total_weight(&self) -> f64 {
        self.0.total_weight()
    }

    #[getter]
    fn classes(&self) -> Option<Vec<(Class, f64)>> {
        let convert = |(class, total): &(shards::Class, f64)| match class {
            shards::Class::Number(number) => (Class::Number(*number), *total),
            shards::Class::Text(word) => (Class::Text(word.clone()), *total),
        };
        self.0.classes().map(|classes| classes.iter().map(convert).collect())
    }
}

#[pyfunction]
pub(crate) fn survey_shards(py: Python<'_>, exchange: Py<PyAny>, options: Options<'_>) -> PyResult<Surveyed> {
    let estimator = options.estimator()?;
    Caller::serve(py, 1, |caller| {
        let mut exchange = Exchange::new(&caller, exchange, CancelToken::new());
        estimator.survey(&mut exchange).map(Surveyed).map_err(|error| exchange.explain(error))
    })?
}

/// Calls `watch` with the rounds and the relative error after each step. Returns the fit, its rounds and its model
/// file, whose `input` section is given as JSON. An interrupted fit is returned as cancelled.
#[pyfunction]
pub(crate) fn fit_shards(
    py: Python<'_>,
    exchange: Py<PyAny>,
    survey: &Surveyed,
    watch: Option<Py<PyAny>>,
    checkpoint: Option<PathBuf>,
    input: Option<&str>,
    options: Options<'_>,
) -> PyResult<(Fitted, Option<usize>, Vec<u8>)> {
    let input: Option<serde_json::Value> = input
        .map(serde_json::from_str)
        .transpose()
        .map_err(|error| PyValueError::new_err(error.to_string()))?;
    let described =
        |mut model: Model| input.iter().try_for_each(|input| model.set_input(input)).map(|()| model);
    let (cancel, watch, mut failure) = (CancelToken::new(), watch.map(Arc::new), None);
    let estimator = options.estimator()?.cancel_token(cancel.clone());
    let mut next_checkpoint = Instant::now();
    let mut observe = |caller: &Caller, &progress: &Progress, model: &dyn Fn() -> Model| {
        let mut outcome = Ok(());
        // Before any step there is only the null model, which must not replace the checkpoint of an earlier fit.
        if let Some(path) =
            checkpoint.as_ref().filter(|_| progress.passes > 0.0 && Instant::now() >= next_checkpoint)
        {
            let began = Instant::now();
            outcome = described(model()).and_then(|model| model.save(path)).map_err(exception);
            next_checkpoint = Instant::now()
                + began.elapsed().saturating_mul(CHECKPOINT_REST).min(Duration::from_secs(600));
        }
        if let (Some(watch), Ok(())) = (watch.clone(), &outcome) {
            outcome =
                caller.call(move |py| watch.call1(py, (progress.passes, progress.relative_error)).map(drop));
        }
        if let Err(error) = outcome {
            cancel.cancel();
            failure.get_or_insert(error);
        }
    };
    let fit = Caller::serve(py, options.threads, |caller| {
        let mut exchange = Exchange::new(&caller, exchange, cancel.clone());
        let mut observe = |progress: &Progress, model: &dyn Fn() -> Model| observe(&caller, progress, model);
        estimator
            .fit_surveyed(&mut exchange, survey.0.clone(), &mut observe)
            .map_err(|error| exchange.explain(error))
    })?;
    if let Some(error) =
        failure.filter(|error| fit.is_err() || !error.is_instance_of::<PyKeyboardInterrupt>(py))
    {
        return Err(error);
    }
    let fit = fit?;
    let (model, mut file) = (described(fit.model.clone()).map_err(exception)?, Vec::new());
    checkpoint
        .iter()
        .filter(|_| fit.report.passes > 1.0)
        .try_for_each(|path| model.save(path))
        .map_err(exception)?;
    model.write_json(&mut file)?;
    Ok((Fitted::new(&fit, fit.report.seconds), fit.report.rounds, file))
}

/// Refuses what no fit over shards can do, before any data is touched.
#[pyfunction]
pub(crate) fn check_for_shards(options: Options<'_>) -> PyResult<()> {
    options.estimator()?.validate_for_shards().map_err(exception)
}
