//! Rechecks a model, for `verify`.

use catalyst_models::{Error, Label, Samples};
use pyo3::prelude::*;

use crate::error::exception;
use crate::matrix::Matrix;
use crate::options::Options;
use crate::results::Array;
use crate::samples::Observed;
use crate::{results, worker};

#[derive(IntoPyObject)]
pub(crate) struct Verified {
    status: String,
    objective: f64,
    gap: Option<f64>,
    /// The outputs' lists, one after the other.
    weight_errors: Option<Array>,
    intercept_errors: Option<Array>,
    proven_zeros: Option<Vec<bool>>,
    warnings: Vec<String>,
}

/// The model is the start of `options`. If it has classes, the labels are codes that rise as those do.
#[pyfunction]
pub(crate) fn verify(
    py: Python<'_>,
    matrix: Matrix<'_>,
    observed: Observed<'_>,
    options: Options<'_>,
) -> PyResult<Verified> {
    let (matrix, observed) = (matrix.borrow()?, observed.borrow()?);
    let model = options.start().and_then(|model| model.ok_or(Error::Options("there is no model".into())));
    let model = model.map_err(exception)?;
    worker::run(py, &options, |estimator| {
        let rows = matrix.rows()?;
        // A recorded objective names the classes that it weighs. The cast takes the code −1 to class 0.
        let classes = || observed.labels.iter().filter_map(|&code| model.classes().get(code as usize));
        let (mut numbers, mut words) = (Vec::new(), Vec::new());
        classes().for_each(|class| match class {
            Label::Number(number) => numbers.push(*number),
            Label::Text(word) => words.push(word.clone()),
        });
        let samples = match model.classes().first() {
            None => observed.samples(&*rows),
            Some(Label::Number(_)) => observed.beside(Samples::new(&*rows, &numbers[..])),
            Some(Label::Text(_)) => observed.beside(Samples::new(&*rows, &words[..])),
        };
        let found = estimator.verify(&model, &samples)?;
        Ok(Verified {
            status: found.status.to_string(),
            objective: found.objective,
            gap: found.gap,
            weight_errors: found.weight_errors.map(|lists| Array(lists.concat())),
            intercept_errors: found.intercept_errors.map(Array),
            proven_zeros: found.proven_zeros.map(|lists| lists.concat()),
            warnings: results::warnings(&found.refit, model.columns()).collect(),
        })
    })
}
