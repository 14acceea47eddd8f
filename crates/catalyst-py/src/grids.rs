//! Fits, paths and cross-validations of any loss and penalty, for `solve`, `solve_path` and `solve_cv`.

use std::time::Instant;

use catalyst_models::{CrossValidation, Error, Grid, Metric, Rule, Split};
use pyo3::prelude::*;

use crate::matrix::Matrix;
use crate::options::{Options, named};
use crate::results::{Fitted, Validation};
use crate::samples::Observed;
use crate::{RowNumbers, worker};

const RULES: [(&str, Rule); 2] = [("best", Rule::Best), ("one-se", Rule::OneStandardError)];

/// The fields of `catalyst_opt._arguments.options.Grid`.
#[derive(FromPyObject)]
pub(crate) struct Penalties {
    over: String,
    l1_ratio: Option<f64>,
    points: Option<usize>,
    ratio: Option<f64>,
    pairs: Option<Vec<(f64, f64)>>,
}

impl Penalties {
    fn grid(&self) -> Grid {
        let grid = match (&self.pairs, self.l1_ratio) {
            (Some(pairs), _) => Grid::pairs(pairs.iter().copied()),
            (None, Some(share)) => Grid::elastic_net(share),
            (None, None) if self.over == "l2" => Grid::l2(),
            (None, None) => Grid::l1(),
        };
        let grid = self.ratio.into_iter().fold(self.points.into_iter().fold(grid, Grid::points), Grid::ratio);
        if self.over == "group_l1" { grid.over_groups() } else { grid }
    }
}

#[derive(FromPyObject)]
pub(crate) enum Folds<'py> {
    Count(usize),
    Listed(Vec<(RowNumbers<'py>, RowNumbers<'py>)>),
}

#[pyfunction]
pub(crate) fn fit(
    py: Python<'_>,
    matrix: Matrix<'_>,
    observed: Observed<'_>,
    options: Options<'_>,
) -> PyResult<Fitted> {
    let (matrix, observed) = (matrix.borrow()?, observed.borrow()?);
    worker::run(py, &options, |estimator| {
        let began = Instant::now();
        let fit = estimator.fit(&observed.samples(&*matrix.rows()?))?;
        Ok(Fitted::new(&fit, began.elapsed().as_secs_f64()))
    })
}

#[pyfunction]
pub(crate) fn path_on_grid(
    py: Python<'_>,
    matrix: Matrix<'_>,
    observed: Observed<'_>,
    penalties: Penalties,
    options: Options<'_>,
) -> PyResult<Vec<Fitted>> {
    let (matrix, observed) = (matrix.borrow()?, observed.borrow()?);
    worker::run(py, &options, |estimator| {
        let fits = estimator.path(&observed.samples(&*matrix.rows()?), &penalties.grid())?;
        Ok(fits.into_iter().map(|fit| Fitted::new(&fit, fit.report.seconds)).collect())
    })
}

/// `choice` is the metric, if it is not the loss's own; the rule; and whether the folds' predictions are pooled.
#[pyfunction]
pub(crate) fn validate_on_grid(
    py: Python<'_>,
    matrix: Matrix<'_>,
    observed: Observed<'_>,
    penalties: Penalties,
    folds: Folds<'_>,
    choice: (Option<String>, String, bool),
    options: Options<'_>,
) -> PyResult<Validation> {
    let (matrix, observed, settings) =
        (matrix.borrow()?, observed.borrow()?, CrossValidation::new(penalties.grid()));
    let (count, listed) = match &folds {
        Folds::Count(count) => (Some(*count), &[][..]),
        Folds::Listed(listed) => (None, &listed[..]),
    };
    let listed = listed.iter().map(|(train, test)| Ok((train.as_slice()?, test.as_slice()?)));
    let listed = listed.collect::<PyResult<Vec<_>>>()?;
    worker::run(py, &options, |estimator| {
        // Copied here, where running out of memory is an error like any other.
        let splits = listed.iter().map(|(train, test)| Split::new(train.to_vec(), test.to_vec()));
        let settings = match count {
            Some(count) => settings.folds(count),
            None => settings.splits(splits.collect()),
        };
        let metrics: Vec<_> = Metric::ALL.iter().map(|&metric| (metric.name(), metric)).collect();
        let metric: Result<_, Error> =
            choice.0.as_ref().map(|name| named("metric", name, &metrics)).transpose();
        let settings = settings.rule(named("rule", &choice.1, &RULES)?).pooled(choice.2);
        let settings = metric?.into_iter().fold(settings, CrossValidation::metric);
        Ok(estimator.cross_validate(&observed.samples(&*matrix.rows()?), &settings)?.into())
    })
}
