//! Chooses a penalty by cross-validation.

mod fold;
mod result;
mod split;

use std::time::Instant;

use catalyst_core::Status;
use rayon::prelude::*;

use fold::Fold;
pub use result::{Validated, ValidatedPoint};
pub use split::Split;

use crate::error::{Result, check_parameter};
use crate::estimator::Strength;
use crate::problem::Problem;
use crate::report::overall;
use crate::reused::Reused;
use crate::{Error, Estimator, Fit, Grid, Metric, Model, Samples, Warning, memory};

/// The settings of [`Estimator::cross_validate`].
#[derive(Debug, Clone)]
#[must_use]
pub struct CrossValidation {
    grid: Grid,
    folds: usize,
    splits: Option<Vec<Split>>,
    metric: Option<Metric>,
    keep_fits: bool,
}

impl CrossValidation {
    /// Five folds over `grid`, whose penalties are worked out once, from all the rows.
    pub fn new(grid: Grid) -> Self {
        Self { grid, folds: 5, splits: None, metric: None, keep_fits: false }
    }

    /// Sets the number of folds. They are shuffled by the estimator's seed, and stratified by class.
    pub fn folds(self, folds: usize) -> Self {
        Self { folds, splits: None, ..self }
    }

    /// Uses these folds instead.
    pub fn splits(self, splits: Vec<Split>) -> Self {
        Self { splits: Some(splits), ..self }
    }

    /// Sets the score. The default is the log loss where there are probabilities, accuracy for other
    /// classifiers, and RMSE for a regression.
    pub fn metric(self, metric: Metric) -> Self {
        Self { metric: Some(metric), ..self }
    }

    /// Whether to keep the fit of each fold at each penalty, for scoring them some other way.
    pub fn keep_fits(self, keep_fits: bool) -> Self {
        Self { keep_fits, ..self }
    }

    /// Checks all that can be checked without data, as every cross-validation does first.
    pub fn validate(&self) -> Result<()> {
        self.grid.validate()?;
        match &self.splits {
            None => check_parameter(self.folds >= 2, "the number of folds", "2 or more", self.folds as f64),
            Some(splits) if splits.is_empty() => Err(Error::Options("there are no folds".into())),
            Some(_) => Ok(()),
        }
    }
}

impl Estimator {
    /// Follows the path in all folds side by side, then fits all the rows at the penalty that scored best.
    ///
    /// Standardisation and balanced class weights are learnt inside each fold. Held-out rows are scored
    /// with their sample and class weights. No row is copied. The refit starts from a fold's model, so
    /// even a cancelled cross-validation returns a useful one.
    pub fn cross_validate(&self, samples: &Samples<'_>, settings: &CrossValidation) -> Result<Validated> {
        settings.validate()?;
        if self.warm_start.is_some() {
            let message = "cross-validation takes no warm start, which may have seen the held-out rows";
            return Err(Error::Options(message.into()));
        }
        let (encoded, whole) = (Problem::encode(self, samples)?, Problem::new(self, samples)?);
        let metric = settings.metric.unwrap_or(Metric::default_for(whole.loss));
        metric.check_suits(whole.loss)?;
        let splits = match &settings.splits {
            Some(splits) => splits.clone(),
            None => split::stratified(&whole, settings.folds, self.seed)?,
        };
        let kept = splits.len() * if settings.keep_fits { settings.grid.count() + 2 } else { 2 };
        memory::check_fits(&whole, splits.len(), kept)?;
        let views = in_folds(splits.iter().map(|split| split.views(whole.matrix)))?;
        let matrices: Vec<_> =
            views.iter().map(|views| views.each_ref().map(|view| Reused::new(view))).collect();
        let fold = |(split, matrices)| Fold::new(self, &encoded, split, matrices);
        let mut folds = in_folds(splits.iter().zip(&matrices).map(fold))?;

        let (mut points, mut statuses) = (Vec::new(), Vec::new());
        let mut leader: Option<(usize, Model)> = None;
        for strength in settings.grid.strengths(self, &whole)? {
            let scored = folds.par_iter_mut().with_max_len(1).map(|fold| fold.advance(strength, metric));
            let (scores, mut fits): (_, Vec<Fit>) = in_folds(scored.collect::<Vec<_>>())?.into_iter().unzip();
            statuses.extend(fits.iter().map(|fit| fit.report.status));
            if statuses.contains(&Status::Cancelled) {
                break;
            }
            let mut point = ValidatedPoint { l1: strength.l1, l2: strength.l2, scores, fits: Vec::new() };
            if leader.as_ref().is_none_or(|&(best, _)| point.beats(&points[best], metric)) {
                leader = Some((points.len(), fits[0].model.clone()));
            }
            if settings.keep_fits {
                point.fits.append(&mut fits);
            }
            points.push(point);
        }

        let (best, start) = leader.ok_or(Error::Cancelled)?;
        let ValidatedPoint { l1, l2, .. } = points[best];
        let mut refit = self.fit_problem(&whole, Strength { l1, l2 }, Some(&start), Instant::now())?;
        let status = overall(statuses.into_iter().chain([refit.report.status]));
        let is_weakest = points.len() > 1 && points.iter().all(|point| point.l1 >= l1 && point.l2 >= l2);
        if is_weakest && status != Status::Cancelled {
            refit.report.warnings.push(Warning::WeakestPenalty);
        }
        Ok(Validated { status, metric, points, best, refit, splits })
    }
}

/// Collects one result for each fold. The first error is told which fold it came from.
fn in_folds<T>(results: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
    let place = |fold, error: Error| {
        if error.is_usage() { error } else { Error::InFold { fold, error: error.into() } }
    };
    results.into_iter().enumerate().map(|(fold, result)| result.map_err(|error| place(fold, error))).collect()
}
