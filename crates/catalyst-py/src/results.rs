//! Results in the form that reaches Python: dictionaries.

use catalyst_models::{Fit, Outcome, Validated};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::options::ACCELERATIONS;

/// Becomes a NumPy array without a copy.
struct Array(Vec<f64>);

impl<'py> IntoPyObject<'py> for Array {
    type Target = PyArray1<f64>;
    type Output = Bound<'py, Self::Target>;
    type Error = std::convert::Infallible;

    fn into_pyobject(self, py: Python<'py>) -> Result<Self::Output, Self::Error> {
        Ok(PyArray1::from_vec(py, self.0))
    }
}

/// The run, passes, certificates, seconds, objective and gap.
type TraceRow = (usize, f64, usize, f64, f64, f64);

#[derive(IntoPyObject)]
pub(crate) struct Fitted {
    /// The outputs' weights, one list after the other.
    coef: Array,
    intercept: Array,
    status: String,
    objective: f64,
    gap: Option<f64>,
    passes: f64,
    seconds: f64,
    solver: &'static str,
    acceleration: Option<&'static str>,
    trace: Vec<TraceRow>,
    warnings: Vec<String>,
}

impl Fitted {
    pub(crate) fn new(Fit { model, report, .. }: &Fit, seconds: f64) -> Self {
        Self {
            coef: Array(model.coef().concat()),
            intercept: Array(model.intercept().to_vec()),
            status: report.status.to_string(),
            objective: report.objective,
            gap: report.gap,
            passes: report.passes,
            seconds,
            solver: report.solver,
            acceleration: ACCELERATIONS.iter().find(|pair| pair.1 == report.acceleration).map(|pair| pair.0),
            trace: report.runs.iter().enumerate().flat_map(trace_rows).collect(),
            warnings: report.warnings.iter().map(ToString::to_string).collect(),
        }
    }
}

fn trace_rows((run, outcome): (usize, &Outcome)) -> impl Iterator<Item = TraceRow> {
    outcome.trace.iter().map(move |point| {
        (run, point.passes, point.certificates, point.seconds, point.objective, point.gap.unwrap_or(f64::NAN))
    })
}

#[derive(IntoPyObject)]
pub(crate) struct Validation {
    status: String,
    /// `(l1, l2)` at each point.
    penalties: Vec<(f64, f64)>,
    /// Each point's score in each fold.
    scores: Vec<Vec<f64>>,
    best: usize,
    refit: Fitted,
}

impl From<Validated> for Validation {
    fn from(found: Validated) -> Self {
        Self {
            status: found.status.to_string(),
            penalties: found.points.iter().map(|point| (point.l1, point.l2)).collect(),
            scores: found.points.into_iter().map(|point| point.scores).collect(),
            best: found.best,
            refit: Fitted::new(&found.refit, found.refit.report.seconds),
        }
    }
}
