//! Results in the form that reaches Python: dictionaries.

use catalyst_models::{Fit, Outcome, Report, Status, Validated, Warning};
use numpy::PyArray1;
use pyo3::prelude::*;

/// Becomes a NumPy array without a copy.
pub(crate) struct Array(pub(crate) Vec<f64>);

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
    at_floor: bool,
    /// That of each target, or NaN.
    gaps: Array,
    /// l1, l2 and group_l1.
    penalty: (f64, f64, f64),
    passes: f64,
    seconds: f64,
    solver: &'static str,
    acceleration: Option<String>,
    trace: Vec<TraceRow>,
    warnings: Vec<String>,
    /// The one of them that says why a fit stopped short.
    obstacle: Option<String>,
    separating_columns: Vec<usize>,
}

impl Fitted {
    pub(crate) fn new(fit: &Fit, seconds: f64) -> Self {
        Self::stacked(std::slice::from_ref(fit), seconds)
    }

    /// One result whose outputs and runs are those of `fits`, of which there is at least one.
    pub(crate) fn stacked(fits: &[Fit], seconds: f64) -> Self {
        let (reports, first) = (|| fits.iter().map(|fit| &fit.report), &fits[0].report);
        let lists: Vec<&[f64]> = fits.iter().flat_map(|fit| fit.model.coef()).map(Vec::as_slice).collect();
        Self {
            coef: Array(lists.concat()),
            intercept: Array(fits.iter().flat_map(|fit| fit.model.intercept()).copied().collect()),
            status: reports()
                .find(|report| report.status != Status::Converged)
                .unwrap_or(first)
                .status
                .to_string(),
            objective: reports().map(|report| report.objective).sum(),
            gap: reports().map(|report| report.gap).sum(),
            at_floor: reports().any(|report| report.at_floor),
            gaps: Array(reports().map(|report| report.gap.unwrap_or(f64::NAN)).collect()),
            penalty: (first.l1, first.l2, first.group_l1.unwrap_or(0.0)),
            passes: reports().map(|report| report.passes).sum(),
            seconds,
            solver: first.solver,
            acceleration: serde_json::json!(first.acceleration).as_str().map(String::from),
            trace: reports().flat_map(|report| &report.runs).enumerate().flat_map(trace_rows).collect(),
            warnings: fits.iter().flat_map(|fit| warnings(&fit.report, fit.model.columns())).collect(),
            obstacle: fits.iter().find_map(obstacle),
            separating_columns: first.separating_columns.clone(),
        }
    }
}

/// The sentences to show. Python puts a column's name in the place of `"X[:, j]"`.
pub(crate) fn warnings(report: &Report, columns: usize) -> impl Iterator<Item = String> {
    let sentences = report.describe_warnings(names(columns));
    // Bagging and class weights do this on purpose.
    sentences.into_iter().filter(|sentence| *sentence != Warning::WeightlessClass.to_string())
}

fn obstacle(Fit { model, report, .. }: &Fit) -> Option<String> {
    let is_obstacle = |warning: &Warning| *warning == Warning::Unproven;
    let place =
        report.warnings.iter().position(is_obstacle).filter(|_| report.status != Status::Converged)?;
    report.describe_warnings(names(model.columns())).into_iter().nth(place)
}

fn names(columns: usize) -> impl Iterator<Item = String> {
    (0..columns).map(|j| format!("X[:, {j}]"))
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
    group_l1s: Vec<f64>,
    metric: &'static str,
    /// Each point's score in each fold.
    scores: Vec<Vec<f64>>,
    best: usize,
    chosen: usize,
    refit: Fitted,
}

impl From<Validated> for Validation {
    fn from(found: Validated) -> Self {
        Self {
            status: found.status.to_string(),
            penalties: found.points.iter().map(|point| (point.l1, point.l2)).collect(),
            group_l1s: found.points.iter().map(|point| point.group_l1).collect(),
            metric: found.metric.name(),
            scores: found.points.into_iter().map(|point| point.scores).collect(),
            best: found.best,
            chosen: found.chosen,
            refit: Fitted::new(&found.refit, found.refit.report.seconds),
        }
    }
}
