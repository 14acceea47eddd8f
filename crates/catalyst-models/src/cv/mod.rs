//! Chooses a penalty by cross-validation.

mod fold;
mod result;
mod schedule;
mod scoring;
mod split;
mod views;

use std::fmt::Display;
use std::time::Instant;

use catalyst_core::Status;
use catalyst_linalg::Csr;
use catalyst_losses::Composite;
use rayon::prelude::*;

use fold::{Fold, FoldRows};
pub use result::{Rule, Validated, ValidatedPoint};
use schedule::Schedule;
use scoring::Scoring;
pub use split::Split;
use views::{Reencode, Reencoded};

use crate::error::{Result, check_parameter};
use crate::estimator::Strength;
use crate::fit::{Course, Start};
use crate::prepared::Prepared;
use crate::problem::Problem;
use crate::report::overall;
use crate::{Error, Estimator, Grid, Metric, Samples, Warning, memory};

/// The settings of [`Estimator::cross_validate`].
#[derive(Debug, Clone)]
#[must_use]
pub struct CrossValidation {
    grid: Grid,
    folds: usize,
    splits: Option<Vec<Split>>,
    metric: Option<Metric>,
    rule: Rule,
    keep_fits: bool,
    pooled: bool,
}

impl CrossValidation {
    /// Five folds over `grid`, whose penalties are worked out once, from all the rows.
    pub fn new(grid: Grid) -> Self {
        Self { grid, folds: 5, splits: None, metric: None, rule: Rule::Best, keep_fits: false, pooled: true }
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
    /// classifiers, the deviance under the log link, the pinball loss for a quantile, and RMSE for other regressions.
    pub fn metric(self, metric: Metric) -> Self {
        Self { metric: Some(metric), ..self }
    }

    /// Sets how the penalty is chosen from the scores.
    pub fn rule(self, rule: Rule) -> Self {
        Self { rule, ..self }
    }

    /// Whether to score all the held-out predictions together, which is the default. Otherwise the folds' scores are
    /// averaged with equal weights, as scikit-learn does.
    pub fn pooled(self, pooled: bool) -> Self {
        Self { pooled, ..self }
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
    ///
    /// A fold with nothing to fit or to score is left out, with a warning. It is an error if a held-out prediction
    /// overflows at every penalty.
    pub fn cross_validate(&self, samples: &Samples<'_>, settings: &CrossValidation) -> Result<Validated> {
        self.validate_folds(samples, settings, &|_, _| Ok(None))
    }

    /// The same for features that were themselves learnt from the rows, such as imputed means, and which each fold
    /// must learn again.
    ///
    /// `reencode(training, rows)` gives the features of `rows` as learnt from the `training` rows alone, in the
    /// same columns, or `None` if they are as in `samples`. All the folds' matrices are held at once.
    ///
    /// ```
    /// use catalyst_data::{Missing, Reader};
    /// use catalyst_models::{CrossValidation, Estimator, Grid, Labels, Samples};
    ///
    /// let table = "size,price\n1,1.5\n,2.5\n3,3.5\n4,4.5\n5,5.5\n";
    /// let data = Reader::new().missing(Missing::Impute).read(table.as_bytes())?;
    /// let validated = Estimator::new().cross_validate_with(
    ///     &Samples::new(&data.rows()?, data.labels::<Labels>()?),
    ///     &CrossValidation::new(Grid::l2()),
    ///     |training, rows| data.reencode(training, rows),
    /// )?;
    /// assert_eq!(validated.points[0].scores.len(), 5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cross_validate_with<E: Display>(
        &self,
        samples: &Samples<'_>,
        settings: &CrossValidation,
        reencode: impl Fn(&[usize], &[usize]) -> Result<Option<Csr>, E>,
    ) -> Result<Validated> {
        self.validate_folds(samples, settings, &|training, rows| {
            reencode(training, rows).map_err(|error| Error::Folds(error.to_string()))
        })
    }

    fn validate_folds(
        &self,
        samples: &Samples<'_>,
        settings: &CrossValidation,
        reencode: &Reencode<'_>,
    ) -> Result<Validated> {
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
            None => split::stratified(&whole, settings.folds, self.options.seed.unwrap_or_default())?,
        };
        let kept = if settings.keep_fits {
            settings.grid.count()
        } else {
            schedule::LONGEST_TURN.min(settings.grid.count())
        };
        memory::check_path(&whole, splits.len(), splits.len() * (kept + 1))?;
        if metric == Metric::Auc {
            let rows: usize = splits.iter().map(|split| split.test().len()).sum();
            let numbers = rows as f64 * whole.outputs() as f64 * settings.grid.count() as f64;
            memory::check_numbers(numbers, || "the held-out scores".into())?;
        }
        let reencoded = in_folds(splits.iter().map(|split| Reencoded::new(split, reencode)))?;
        let views =
            in_folds(splits.iter().zip(&reencoded).map(|(split, own)| own.views(split, whole.matrix)))?;
        let mut course = Course::new(Prepared::new(self, &whole, settings.grid.least_l2(self))?)?;
        let strengths = settings.grid.strengths(&mut course)?;
        course.expect(&strengths);
        let shared = folds_can_share(&mut course, &strengths)?.then_some(&course.prepared.workspace);
        let rows = in_folds(
            splits
                .iter()
                .zip(&views)
                .map(|fold| FoldRows::new(self, &encoded, fold, (shared.is_some(), settings.pooled))),
        )?;
        let loss = whole.loss.function(self.parameter())?;
        let scoring = Scoring { metric, loss: loss.as_ref(), pooled: settings.pooled };
        let fold = |rows| Fold::new(self, rows, shared, (&strengths, splits.len()), scoring);
        let folds = rows.par_iter().map(|rows| rows.as_ref().map_or(Ok(None), fold));
        let mut folds = in_folds(folds.collect::<Vec<_>>())?;
        in_folds(Schedule { strengths: &strengths, metric, keep_fits: settings.keep_fits }.run(&mut folds))?;

        let statuses: Vec<Status> =
            folds.iter().flatten().flat_map(|fold| fold.statuses.iter().copied()).collect();
        let lack_a_class: Vec<bool> =
            rows.iter().map(|rows| rows.as_ref().is_some_and(|rows| rows.lack_a_class_of(&whole))).collect();
        let mut complete = folds.iter_mut().zip(&lack_a_class).filter(|(_, lacks)| !**lacks);
        let start = complete.find_map(|(fold, _)| fold.as_mut()?.best.take());
        let overflow =
            folds.iter().enumerate().find_map(|(place, fold)| Some((place, fold.as_ref()?.overflowing_row?)));
        let is_scored: Vec<bool> =
            folds.iter().map(|fold| fold.as_ref().and_then(Fold::held_out).is_some()).collect();
        let points = scoring.tabulate(&strengths, folds);
        let best = result::best(&points, metric).ok_or(Error::Cancelled)?;
        if let Some((fold, row)) = overflow.filter(|_| points[best].mean().is_infinite()) {
            return Err(Error::InFold { fold, error: Error::NonFinitePrediction { row }.into() });
        }
        let chosen = settings.rule.choose(&points, best, metric);
        let Strength { l1, l2, group_l1 } = strengths[chosen];
        // What the folds have paid for is there already, so the choice that suited them still does.
        course.prepared.workload.l2_values = 1;
        let start = start.as_ref().map_or(Start::Latest, |(_, model)| Start::Model(model));
        let mut refit = course.fit(strengths[chosen], start, Instant::now())?;
        if settings.pooled {
            course.settle_ties(std::slice::from_mut(&mut refit))?;
        }
        let status = overall(statuses.into_iter().chain([refit.report.status]));
        let is_weakest = points.len() > 1
            && points.iter().all(|point| point.l1 >= l1 && point.l2 >= l2 && point.group_l1 >= group_l1);
        let mut scores = points[best].scores.iter().zip(&is_scored);
        let doubts = [
            (lack_a_class.contains(&true), Warning::ClassMissingFromFold),
            (is_scored.contains(&false), Warning::FoldLeftOut),
            (scores.any(|(score, &is_scored)| is_scored && score.is_nan()), Warning::FoldWithoutScore),
            (overflow.is_some(), Warning::InfiniteScore),
            (is_weakest && status != Status::Cancelled, Warning::WeakestPenalty),
        ];
        refit
            .report
            .warnings
            .extend(doubts.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)));
        let overflowing_row = overflow.map(|(_, row)| row);
        drop(rows);
        drop(views);
        Ok(Validated { status, metric, points, best, chosen, refit, splits, overflowing_row })
    }
}

/// Whether the solver works from a column copy or a Gram matrix, which folds share by keeping the whole matrix
/// and giving their held-out rows no weight. If so, that is made now, once. A solver that works by rows is
/// better served by a view of the training rows.
fn folds_can_share(course: &mut Course<'_>, strengths: &[Strength]) -> Result<bool> {
    let (estimator, workload) = (course.prepared.estimator, course.prepared.workload);
    let Some((objective, &last)) = course.objectives().next().zip(strengths.last()) else { return Ok(false) };
    objective.set_penalty(estimator.penalty(last))?;
    let (plan, _) = estimator.plan(objective, &workload)?;
    let shared_numbers = plan.solver().cost(objective, &workload).map_or(0.0, |cost| cost.shared_numbers);
    if shared_numbers > 0.0 {
        memory::check_numbers(shared_numbers, || {
            format!("the matrices of the solver {}", plan.solver().name())
        })?;
        plan.method(objective, &objective.origin())?;
    }
    Ok(shared_numbers > 0.0)
}

/// Collects one result for each fold. The first error is told which fold it came from.
fn in_folds<T>(results: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
    let place = |fold, error: Error| {
        if error.is_usage() { error } else { Error::InFold { fold, error: error.into() } }
    };
    results.into_iter().enumerate().map(|(fold, result)| result.map_err(|error| place(fold, error))).collect()
}
