//! Fits, paths and cross-validations of any loss and penalty, for `solve`, `solve_path` and `solve_cv`.

use std::time::Instant;

use catalyst_models::internal::FisherScoring;
use catalyst_models::{CrossValidation, Error, Fit, Grid, Metric, Rule, Split};
use pyo3::prelude::*;

use crate::error::exception;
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

impl Folds<'_> {
    /// A function that puts them in the settings. It copies the rows, so it is for the pool to call, where running
    /// out of memory is an error like any other.
    fn borrow(&self) -> PyResult<impl Fn(CrossValidation) -> CrossValidation + Sync + '_> {
        let (count, listed) = match self {
            Self::Count(count) => (Some(*count), &[][..]),
            Self::Listed(listed) => (None, &listed[..]),
        };
        let listed = listed.iter().map(|(train, test)| Ok((train.as_slice()?, test.as_slice()?)));
        let listed = listed.collect::<PyResult<Vec<_>>>()?;
        Ok(move |settings: CrossValidation| match count {
            Some(count) => settings.folds(count),
            None => settings.splits(
                listed.iter().map(|(train, test)| Split::new(train.to_vec(), test.to_vec())).collect(),
            ),
        })
    }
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

/// `family` is the Tweedie power, and whether the link is the logarithm.
#[pyfunction]
pub(crate) fn fit_by_fisher_scoring(
    py: Python<'_>,
    matrix: Matrix<'_>,
    observed: Observed<'_>,
    family: (f64, bool),
    options: Options<'_>,
) -> PyResult<Fitted> {
    let (matrix, observed) = (matrix.borrow()?, observed.borrow()?);
    let scoring = FisherScoring { power: family.0, log_link: family.1 };
    let is_verbose = options.progress().map_err(exception)?.is_some();
    worker::run_printing(py, &options, |estimator, print| {
        let began = Instant::now();
        let watch = |step, objective| {
            if is_verbose {
                print(format!("pass {step}: objective {objective:.9e}"));
            }
        };
        let fit = scoring.fit(estimator, &observed.samples(&*matrix.rows()?), &watch)?;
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
    let (matrix, observed, in_folds) = (matrix.borrow()?, observed.borrow()?, folds.borrow()?);
    worker::run(py, &options, |estimator| {
        let settings = in_folds(CrossValidation::new(penalties.grid()));
        let metrics: Vec<_> = Metric::ALL.iter().map(|&metric| (metric.name(), metric)).collect();
        let metric: Result<_, Error> =
            choice.0.as_ref().map(|name| named("metric", name, &metrics)).transpose();
        let settings = settings.rule(named("rule", &choice.1, &RULES)?).pooled(choice.2);
        let settings = metric?.into_iter().fold(settings, CrossValidation::metric);
        Ok(estimator.cross_validate(&observed.samples(&*matrix.rows()?), &settings)?.into())
    })
}

/// The fit of each fold at each penalty, for a scorer of scikit-learn's. As there, a penalty keeps its size beside the
/// sum of the losses. A fold that cannot be fitted is left out.
#[pyfunction]
pub(crate) fn fit_folds(
    py: Python<'_>,
    matrix: Matrix<'_>,
    observed: Observed<'_>,
    penalties: Penalties,
    folds: Folds<'_>,
    options: Options<'_>,
) -> PyResult<Vec<Vec<Fitted>>> {
    let (matrix, observed, in_folds) = (matrix.borrow()?, observed.borrow()?, folds.borrow()?);
    worker::run(py, &options, |estimator| {
        let settings = in_folds(CrossValidation::new(penalties.grid())).summed(true).keep_fits(true);
        let points = estimator.score_folds(&observed.samples(&*matrix.rows()?), &settings)?;
        let fitted =
            |fits: Vec<Fit>| fits.into_iter().map(|fit| Fitted::new(&fit, fit.report.seconds)).collect();
        Ok(points.into_iter().map(|point| fitted(point.fits)).collect())
    })
}
