//! Turns Python's options into an estimator.

use catalyst_models::{Description, Error, Estimator, Label, LossKind, Model, SquaredEpsilonInsensitive};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use pythonize::depythonize;

use crate::error::exception;
use crate::progress::{DETAILS, Detail};

/// What is read of `catalyst_opt._arguments.options.Options`.
#[derive(FromPyObject)]
pub(crate) struct Options<'py> {
    description: Bound<'py, PyDict>,
    /// Replaces the loss by the squared ε-insensitive one.
    squared_epsilon: Option<f64>,
    start: Option<Start<'py>>,
    progress: Option<String>,
    pub(crate) threads: usize,
}

/// The labels of the classes, the weights and the intercepts.
#[derive(FromPyObject)]
struct Start<'py>(Vec<Class>, PyReadonlyArray2<'py, f64>, PyReadonlyArray1<'py, f64>);

#[derive(Clone, FromPyObject, IntoPyObject)]
pub(crate) enum Class {
    Number(f64),
    Text(String),
}

impl Class {
    pub(crate) fn label(&self) -> Label {
        match self {
            Self::Number(number) => Label::Number(*number),
            Self::Text(word) => Label::Text(word.clone()),
        }
    }
}

impl Options<'_> {
    pub(crate) fn estimator(&self) -> PyResult<Estimator> {
        let estimator = Estimator::from(self.description()?);
        let loss = self.squared_epsilon.map(SquaredEpsilonInsensitive::new).transpose();
        let estimator =
            set(estimator, Estimator::custom_loss, loss.map_err(|error| exception(error.into()))?);
        Ok(set(estimator, Estimator::warm_start, self.start().map_err(exception)?))
    }

    fn description(&self) -> PyResult<Description> {
        depythonize(&self.description).or_else(|error| {
            // serde does not say which entry is at fault, so each is tried alone.
            for (name, value) in &self.description {
                let alone = [(&name, value)].into_py_dict(name.py())?;
                if let Err(error) = depythonize::<Description>(&alone) {
                    return Err(PyValueError::new_err(format!("{name} is invalid: {error}")));
                }
            }
            Err(error.into())
        })
    }

    pub(crate) fn start(&self) -> Result<Option<Model>, Error> {
        self.start.as_ref().map(Start::model).transpose()
    }

    pub(crate) fn progress(&self) -> Result<Option<Detail>, Error> {
        self.progress.as_ref().map(|name| named("progress", name, &DETAILS)).transpose()
    }
}

impl Start<'_> {
    /// A start needs only the right shape, so any loss that gives it will do.
    fn model(&self) -> Result<Model, Error> {
        let Self(classes, coef, intercept) = self;
        let loss = match (classes.len(), coef.as_array().nrows()) {
            (0, _) => LossKind::Square,
            (_, 1) => LossKind::Logistic,
            _ => LossKind::Multinomial,
        };
        let classes: Vec<Label> = classes.iter().map(Class::label).collect();
        let coef = coef.as_array().outer_iter().map(|weights| weights.to_vec()).collect();
        Model::new(loss, classes, coef, intercept.as_array().to_vec())
    }
}

/// Calls a builder's `setter` if there is a value for it.
pub(crate) fn set<B, T>(builder: B, setter: impl FnOnce(B, T) -> B, value: Option<T>) -> B {
    match value {
        Some(value) => setter(builder, value),
        None => builder,
    }
}

pub(crate) fn named<T: Copy>(option: &str, name: &str, choices: &[(&str, T)]) -> Result<T, Error> {
    let found = choices.iter().find(|choice| choice.0 == name);
    found.map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        Error::Options(format!("{option} must be one of {names:?}, not {name:?}"))
    })
}
