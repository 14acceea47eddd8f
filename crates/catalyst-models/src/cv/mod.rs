//! Chooses a penalty by cross-validation.

mod folds;
mod result;

use std::time::Instant;

use catalyst_core::Status;
use catalyst_linalg::RowSubset;
use rayon::prelude::*;

pub use folds::Split;
pub use result::{Validated, ValidatedPoint};

use crate::error::{Result, check_parameter};
use crate::estimator::Strength;
use crate::metric::Truth;
use crate::problem::Problem;
use crate::report::overall;
use crate::{Error, Estimator, Fit, Grid, Metric, Samples, Warning, memory};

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

/// One fold at one penalty.
struct Scored {
    score: f64,
    status: Status,
    fit: Option<Fit>,
}

impl Estimator {
    /// Follows the path in each fold, in parallel, then fits all the rows at the penalty that scored best.
    ///
    /// Standardisation and balanced class weights are learnt inside each fold. Held-out rows are scored
    /// with their sample and class weights. No row is copied.
    pub fn cross_validate(&self, samples: &Samples<'_>, settings: &CrossValidation) -> Result<Validated> {
        settings.validate()?;
        let (encoded, whole) = (Problem::encode(self, samples)?, Problem::new(self, samples)?);
        let metric = settings.metric.unwrap_or(Metric::default_for(whole.loss));
        metric.check_suits(whole.loss)?;
        let splits = match &settings.splits {
            Some(splits) => splits.clone(),
            None => folds::stratified(&whole, settings.folds, self.seed)?,
        };
        let kept = if settings.keep_fits { splits.len() * settings.grid.count() } else { 1 };
        memory::check_fits(&whole, splits.len(), kept)?;
        let strengths = settings.grid.strengths(self, &whole)?;

        let mut cold = self.clone();
        cold.warm_start = None;
        let score = |(fold, split)| {
            let scored = cold.score_fold(&encoded, split, &strengths, metric, settings.keep_fits);
            scored.map_err(|error| match error.is_usage() {
                true => error,
                false => Error::InFold { fold, error: Box::new(error) },
            })
        };
        let folds: Vec<_> = splits.par_iter().enumerate().with_max_len(1).map(score).collect();
        let folds = folds.into_iter().collect::<Result<Vec<_>>>()?;
        let status = overall(folds.iter().flatten().map(|scored| scored.status));
        let points = by_point(&strengths, folds);
        let best = best_point(&points, metric)?;

        let mut refit =
            self.fit_problem(&whole, strengths[best], self.warm_start.as_deref(), Instant::now())?;
        if points.len() > 1
            && points.iter().all(|point| point.l1 >= points[best].l1 && point.l2 >= points[best].l2)
        {
            refit.report.warnings.push(Warning::WeakestPenalty);
        }
        Ok(Validated { status: overall([status, refit.report.status]), metric, points, best, refit, splits })
    }

    fn score_fold(
        &self,
        problem: &Problem<'_>,
        split: &Split,
        strengths: &[Strength],
        metric: Metric,
        keep_fits: bool,
    ) -> Result<Vec<Scored>> {
        let train_rows = RowSubset::new(problem.matrix, &split.train)?;
        let test_rows = RowSubset::new(problem.matrix, &split.test)?;
        let mut train = problem.subset(&train_rows, &split.train);
        let mut test = problem.subset(&test_rows, &split.test);
        if !train.classes.is_empty() && train.class_totals().is_err() {
            return Err(Error::Folds("its training rows lack one of the classes".into()));
        }
        if let Some(factors) = train.weigh_classes(self.class_weights.as_ref())? {
            test.scale_classes(&factors);
        }
        if test.total_weight() == 0.0 {
            return Err(Error::Folds("it has no test row of positive weight".into()));
        }
        let truth = match test.classes.is_empty() {
            true => Truth::Values(&test.targets),
            false => Truth::Classes((0..test.rows()).map(|row| Some(test.class(row))).collect()),
        };
        let mut scored = Vec::new();
        self.follow(&train, strengths, false, |fit| {
            let score = metric.measure(&fit.model.predict(&test_rows)?, &truth, test.weights.as_deref());
            scored.push(Scored { score, status: fit.report.status, fit: keep_fits.then_some(fit) });
            Ok(())
        })?;
        Ok(scored)
    }
}

/// Regroups the scores by penalty, up to the first that some fold did not finish.
fn by_point(strengths: &[Strength], folds: Vec<Vec<Scored>>) -> Vec<ValidatedPoint> {
    let mut folds: Vec<_> = folds.into_iter().map(Vec::into_iter).collect();
    let point = |&Strength { l1, l2 }: &Strength| {
        let finished =
            folds.iter_mut().map(|fold| fold.next().filter(|next| next.status != Status::Cancelled));
        let finished: Vec<Scored> = finished.collect::<Option<_>>()?;
        let scores = finished.iter().map(|scored| scored.score).collect();
        Some(ValidatedPoint {
            l1,
            l2,
            scores,
            fits: finished.into_iter().filter_map(|scored| scored.fit).collect(),
        })
    };
    strengths.iter().map_while(point).collect()
}

fn best_point(points: &[ValidatedPoint], metric: Metric) -> Result<usize> {
    let cost =
        |point: usize| if metric.higher_is_better() { -points[point].mean() } else { points[point].mean() };
    (0..points.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).ok_or(Error::Cancelled)
}
