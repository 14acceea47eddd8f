//! One fold's rows, and its way along the path.

use std::sync::Arc;
use std::time::Instant;

use catalyst_core::Status;
use catalyst_losses::{ObjectiveError, Workspace};

use super::scoring::Scoring;
use super::views::Views;
use crate::error::Result;
use crate::estimator::Strength;
use crate::fit::{PathSolver, Start};
use crate::metric::{Labelled, Pool, Truth};
use crate::prepared::Prepared;
use crate::problem::Problem;
use crate::{Error, Estimator, Fit, Metric, Model, Predictions, Split};

pub(super) struct FoldRows<'a> {
    train: Problem<'a>,
    test: Problem<'a>,
    in_place: bool,
    /// The number of each held-out row among all the rows.
    test_rows: &'a [usize],
}

impl<'a> FoldRows<'a> {
    /// `problem` has no class weights yet, so that the fold can learn its own. With `can_share` the training
    /// problem keeps the whole matrix, and gives the other rows no weight, unless it has a matrix of its own.
    /// `None` if the training rows have no weight. Only a `pooled` score can do without a fold.
    pub(super) fn new(
        estimator: &Estimator,
        problem: &'a Problem<'_>,
        (split, views): (&'a Split, &'a Views<'a>),
        (can_share, pooled): (bool, bool),
    ) -> Result<Option<Self>> {
        let in_place = can_share && views.trains_on_whole;
        let mut train = if in_place {
            problem.weighing_only(split.train())
        } else {
            problem.subset(&*views.train, split.train())
        };
        let mut test = problem.subset(&*views.test, split.test());
        for (part, rows, name) in [(&train, split.train(), "training"), (&test, split.test(), "test")] {
            if rows.is_empty() || (!pooled && part.total_weight() == 0.0) {
                return Err(Error::Folds(format!("it has no {name} row of positive weight")));
            }
        }
        if train.total_weight() == 0.0 {
            return Ok(None);
        }
        let factors = match train.weigh_classes(estimator.options.class_weights.as_ref()) {
            Err(Error::WeightlessClass(_)) => return Ok(None),
            factors => factors?,
        };
        // No penalty can predict a class that was never seen, and its log loss would swamp the score.
        let seen: Vec<f64> = train.class_totals().into_iter().map(|total| f64::from(total > 0.0)).collect();
        factors
            .iter()
            .chain(seen.contains(&0.0).then_some(&seen))
            .for_each(|factors| test.scale_classes(factors));
        Ok(Some(Self { train, test, in_place, test_rows: split.test() }))
    }

    /// Whether the training rows lack a class to which `whole` gives some weight.
    pub(super) fn lack_a_class_of(&self, whole: &Problem<'_>) -> bool {
        let mut totals = self.train.class_totals().into_iter().zip(whole.class_totals());
        totals.any(|(own, overall)| own == 0.0 && overall > 0.0)
    }
}

pub(super) struct Fold<'a> {
    path: PathSolver<'a>,
    /// Its penalties over the grid's.
    scale: f64,
    test: &'a Problem<'a>,
    test_rows: &'a [usize],
    truth: Truth<'a>,
    /// Of its own held-out rows, unless they have no weight.
    pool: Option<Pool>,
    /// At each point that it has finished. NaN where the metric is undefined.
    pub(super) scores: Vec<f64>,
    /// At the same points, if it has a pool. `None` where a prediction overflows.
    pub(super) tallies: Vec<Option<Vec<f64>>>,
    /// Among all the rows, the first to have done so.
    pub(super) overflowing_row: Option<usize>,
    pub(super) statuses: Vec<Status>,
    pub(super) fits: Vec<Fit>,
    /// The model that has scored best, and its place.
    pub(super) best: Option<(usize, Model)>,
}

impl<'a> Fold<'a> {
    /// `shared` is the workspace of all the rows, for a fold whose rows are in place. `None` if the training rows
    /// have no best model, as when every count is zero. `total` is the weight of all the rows, if the penalties are
    /// [summed](crate::CrossValidation::summed).
    pub(super) fn new(
        estimator: &'a Estimator,
        FoldRows { train, test, in_place, test_rows }: &'a FoldRows<'a>,
        shared: Option<&Arc<Workspace<'a>>>,
        (strengths, folds, total): (&[Strength], usize, Option<f64>),
        scoring: Scoring<'_>,
    ) -> Result<Option<Self>> {
        let prepared = match shared.filter(|_| *in_place).zip(train.weights.as_deref()) {
            Some((whole, weights)) => Prepared::on(estimator, train, whole.reweighted(weights)?),
            None => Prepared::new(estimator, train, Strength::weakest_l2(strengths))?,
        };
        let mut path = match PathSolver::new(prepared) {
            Err(Error::Objective(ObjectiveError::NullModel)) => return Ok(None),
            path => path?,
        };
        path.expect(strengths);
        path.prepared.alive *= folds;
        let truth = match test.classes.is_empty() {
            true => Truth::Values(test.values()),
            false => Truth::Classes((0..test.rows()).map(|row| Some(test.class(row))).collect()),
        };
        let pool = (test.total_weight() > 0.0)
            .then(|| Pool::new(scoring.metric, scoring.loss, &[labelled(test, &truth)]));
        Ok(Some(Self {
            path,
            scale: total.map_or(1.0, |total| total / train.total_weight()),
            test,
            test_rows,
            truth,
            pool,
            scores: Vec::new(),
            tallies: Vec::new(),
            overflowing_row: None,
            statuses: Vec::new(),
            fits: Vec::new(),
            best: None,
        }))
    }

    /// Its held-out rows, unless they have no weight.
    pub(super) fn held_out(&self) -> Option<Labelled<'_>> {
        self.pool.as_ref().map(|_| labelled(self.test, &self.truth))
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.statuses.last() == Some(&Status::Cancelled)
    }

    /// Fits the next penalties, and scores them together on the held-out rows.
    pub(super) fn advance(&mut self, strengths: &[Strength], metric: Metric, keep_fits: bool) -> Result<()> {
        let mut fits = Vec::new();
        for strength in strengths {
            let [l1, l2, group_l1] =
                [strength.l1, strength.l2, strength.group_l1].map(|size| size * self.scale);
            let fit = self.path.fit(Strength { l1, l2, group_l1 }, Start::Latest, Instant::now())?;
            self.statuses.push(fit.report.status);
            if self.is_cancelled() {
                break;
            }
            fits.push(fit);
        }
        let models: Vec<&Model> = fits.iter().map(|fit| &fit.model).collect();
        let predictions = Model::predict_each(&models, self.test.matrix, self.test.offsets.as_deref())?;
        let first = self.scores.len();
        predictions.iter().try_for_each(|each| self.score(each, metric))?;
        for (place, fit) in (first..).zip(fits) {
            let is_best = self
                .best
                .as_ref()
                .is_none_or(|&(best, _)| metric.prefers(self.scores[place], self.scores[best]));
            self.fits.extend(keep_fits.then(|| fit.clone()));
            if is_best {
                self.best = Some((place, fit.model));
            }
        }
        Ok(())
    }

    fn score(&mut self, predictions: &Predictions<'_>, metric: Metric) -> Result<()> {
        let Some(pool) = &self.pool else {
            self.scores.push(f64::NAN);
            return Ok(());
        };
        let rows = || (0..self.test.rows()).filter(|&row| self.test.weight(row) > 0.0);
        let tally = metric.tally(predictions, &self.truth, self.test.weights.as_deref())?;
        let score = pool.score(&[&tally]).map(|(score, _)| score);
        let unfinite = predictions.inner.non_finite_rows().find(|&row| self.test.weight(row) > 0.0);
        // A finite prediction may still be so far out that its error overflows.
        let overflows = unfinite.is_some() || score.is_some_and(|score| !score.is_finite());
        if overflows && self.overflowing_row.is_none() {
            let size =
                |row: usize| predictions.inner.of_row(row).iter().map(|score| score.abs()).sum::<f64>();
            let farthest = unfinite.or_else(|| rows().max_by(|&a, &b| size(a).total_cmp(&size(b))));
            self.overflowing_row = farthest.map(|row| self.test_rows[row]);
        }
        let score = score.filter(|_| !pool.has_constant_labels()).unwrap_or(f64::NAN);
        self.scores.push(if overflows { metric.worst() } else { score });
        self.tallies.push((!overflows).then_some(tally));
        Ok(())
    }
}

fn labelled<'a>(test: &'a Problem<'_>, truth: &'a Truth<'_>) -> Labelled<'a> {
    Labelled { rows: test.rows(), truth, weights: test.weights.as_deref(), offsets: test.offsets.as_deref() }
}
