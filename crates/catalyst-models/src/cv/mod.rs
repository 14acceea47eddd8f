//! Chooses a penalty by cross-validation.

mod fold;
mod result;
mod schedule;
mod scoring;
mod search;
mod split;
mod views;

use std::fmt::Display;
use std::time::Instant;

use catalyst_core::Status;
use catalyst_linalg::Csr;

pub use result::{Rule, Validated, ValidatedPoint};
use search::Search;
pub use split::Split;
use views::Reencode;

use crate::error::{Result, check_parameter};
use crate::estimator::Strength;
use crate::fit::Start;
use crate::problem::Problem;
use crate::report::overall;
use crate::{Error, Estimator, Grid, Metric, Samples, Warning};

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
    summed: bool,
}

impl CrossValidation {
    /// Five folds over `grid`, whose penalties are worked out once, from all the rows.
    pub fn new(grid: Grid) -> Self {
        Self {
            grid,
            folds: 5,
            splits: None,
            metric: None,
            rule: Rule::Best,
            keep_fits: false,
            pooled: true,
            summed: false,
        }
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

    /// Whether a penalty keeps its size beside the sum of the losses, as scikit-learn's `C` does, and not beside their
    /// mean. A fold with half of the total weight is then fitted under twice the grid's penalties.
    pub fn summed(self, summed: bool) -> Self {
        Self { summed, ..self }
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

    /// The points of [`cross_validate`](Self::cross_validate), with no choice and no refit. It is for a caller that
    /// [keeps the fits](CrossValidation::keep_fits) and scores them itself.
    pub fn score_folds(
        &self,
        samples: &Samples<'_>,
        settings: &CrossValidation,
    ) -> Result<Vec<ValidatedPoint>> {
        settings.validate()?;
        Ok(Search::run(self, samples, &Problem::new(self, samples)?, settings, &|_, _| Ok(None))?.points)
    }

    fn validate_folds(
        &self,
        samples: &Samples<'_>,
        settings: &CrossValidation,
        reencode: &Reencode<'_>,
    ) -> Result<Validated> {
        settings.validate()?;
        let whole = Problem::new(self, samples)?;
        let Search { mut path, metric, splits, points, status, start, overflow, mut warnings } =
            Search::run(self, samples, &whole, settings, reencode)?;
        let best = result::best(&points, metric).ok_or(Error::Cancelled)?;
        if let Some((fold, row)) = overflow.filter(|_| points[best].mean().is_infinite()) {
            return Err(Error::InFold { fold, error: Error::NonFinitePrediction { row }.into() });
        }
        let chosen = settings.rule.choose(&points, best, metric);
        let ValidatedPoint { l1, l2, group_l1, .. } = points[chosen];
        // What the folds have paid for is there already, so the choice that suited them still does.
        path.prepared.workload.l2_values = 1;
        let start = start.as_ref().map_or(Start::Latest, Start::Model);
        let mut refit = path.fit(Strength { l1, l2, group_l1 }, start, Instant::now())?;
        if settings.pooled {
            path.settle_ties(std::slice::from_mut(&mut refit))?;
        }
        let status = overall([status, refit.report.status]);
        let is_weakest = points.len() > 1
            && points.iter().all(|point| point.l1 >= l1 && point.l2 >= l2 && point.group_l1 >= group_l1);
        warnings.extend(points[best].lacks_a_score.then_some(Warning::FoldWithoutScore));
        warnings.extend(overflow.map(|_| Warning::InfiniteScore));
        warnings.extend((is_weakest && status != Status::Cancelled).then_some(Warning::WeakestPenalty));
        refit.report.warnings.append(&mut warnings);
        let overflowing_row = overflow.map(|(_, row)| row);
        Ok(Validated { status, metric, points, best, chosen, refit, splits, overflowing_row })
    }
}
