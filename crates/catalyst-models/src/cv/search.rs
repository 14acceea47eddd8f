//! Follows the path in every fold, and scores it.

use catalyst_core::Status;
use catalyst_losses::Composite;
use rayon::prelude::*;

use super::fold::{Fold, FoldRows};
use super::schedule::{LONGEST_TURN, Schedule};
use super::scoring::Scoring;
use super::views::{Reencode, Reencoded};
use super::{CrossValidation, Split, ValidatedPoint, split};
use crate::error::Result;
use crate::estimator::Strength;
use crate::fit::PathSolver;
use crate::prepared::Prepared;
use crate::problem::Problem;
use crate::report::overall;
use crate::{Error, Estimator, Metric, Model, Samples, Warning, memory};

/// What the folds have found.
pub(super) struct Search<'a> {
    /// That of all the rows, for the refit.
    pub(super) path: PathSolver<'a>,
    pub(super) metric: Metric,
    pub(super) splits: Vec<Split>,
    pub(super) points: Vec<ValidatedPoint>,
    pub(super) status: Status,
    /// The best model of a fold that has every class.
    pub(super) start: Option<Model>,
    /// The first fold in which a held-out prediction overflows, and that row.
    pub(super) overflow: Option<(usize, usize)>,
    pub(super) warnings: Vec<Warning>,
}

impl<'a> Search<'a> {
    /// `whole` is the problem of all the `samples`.
    pub(super) fn run(
        estimator: &'a Estimator,
        samples: &Samples<'_>,
        whole: &'a Problem<'a>,
        settings: &CrossValidation,
        reencode: &Reencode<'_>,
    ) -> Result<Self> {
        if estimator.warm_start.is_some() {
            let message = "cross-validation takes no warm start, which may have seen the held-out rows";
            return Err(Error::Options(message.into()));
        }
        let &CrossValidation { ref grid, keep_fits, pooled, summed, .. } = settings;
        let metric = settings.metric.unwrap_or(Metric::default_for(whole.loss));
        metric.check_suits(whole.loss)?;
        let splits = match &settings.splits {
            Some(splits) => splits.clone(),
            None => split::stratified(whole, settings.folds, estimator.options.seed.unwrap_or_default())?,
        };
        check_memory(whole, &splits, settings, metric)?;

        let encoded = Problem::encode(estimator, samples)?;
        let reencoded = in_folds(splits.iter().map(|split| Reencoded::new(split, reencode)))?;
        let views =
            in_folds(splits.iter().zip(&reencoded).map(|(split, own)| own.views(split, whole.matrix)))?;
        let mut path = PathSolver::new(Prepared::new(estimator, whole, grid.least_l2(estimator))?)?;
        let strengths = grid.strengths(&mut path)?;
        path.expect(&strengths);
        let shared = folds_can_share(&mut path, &strengths)?.then_some(&path.prepared.workspace);
        let rows = splits.iter().zip(&views);
        let rows =
            in_folds(rows.map(|fold| FoldRows::new(estimator, &encoded, fold, (shared.is_some(), pooled))))?;
        let loss = whole.loss.function(estimator.parameter())?;
        let scoring = Scoring { metric, loss: loss.as_ref(), pooled };
        let total = summed.then(|| whole.total_weight());
        let fold = |rows| Fold::new(estimator, rows, shared, (&strengths, splits.len(), total), scoring);
        let folds = rows.par_iter().map(|rows| rows.as_ref().map_or(Ok(None), fold));
        let mut folds = in_folds(folds.collect::<Vec<_>>())?;
        in_folds(Schedule { strengths: &strengths, metric, keep_fits }.run(&mut folds))?;

        let status = overall(folds.iter().flatten().flat_map(|fold| fold.statuses.iter().copied()));
        let lack_a_class: Vec<bool> =
            rows.iter().map(|rows| rows.as_ref().is_some_and(|rows| rows.lack_a_class_of(whole))).collect();
        let mut complete = folds.iter_mut().zip(&lack_a_class).filter(|(_, lacks)| !**lacks);
        let start = complete.find_map(|(fold, _)| fold.as_mut()?.best.take()).map(|(_, model)| model);
        let overflow =
            folds.iter().enumerate().find_map(|(place, fold)| Some((place, fold.as_ref()?.overflowing_row?)));
        let is_any_left_out = folds.iter().any(|fold| fold.as_ref().and_then(Fold::held_out).is_none());
        let mut warnings =
            Vec::from_iter(lack_a_class.contains(&true).then_some(Warning::ClassMissingFromFold));
        warnings.extend(is_any_left_out.then_some(Warning::FoldLeftOut));
        let points = scoring.tabulate(&strengths, folds);
        drop(rows);
        drop(views);
        Ok(Self { path, metric, splits, points, status, start, overflow, warnings })
    }
}

fn check_memory(
    whole: &Problem<'_>,
    splits: &[Split],
    settings: &CrossValidation,
    metric: Metric,
) -> Result<()> {
    let points = settings.grid.count();
    let kept = if settings.keep_fits { points } else { LONGEST_TURN.min(points) };
    memory::check_path(whole, splits.len(), splits.len() * (kept + 1))?;
    if metric == Metric::Auc {
        let rows: usize = splits.iter().map(|split| split.test().len()).sum();
        let numbers = rows as f64 * whole.outputs() as f64 * points as f64;
        memory::check_numbers(numbers, || "the held-out scores".into())?;
    }
    Ok(())
}

/// Whether the solver works from a column copy or a Gram matrix, which folds share by keeping the whole matrix
/// and giving their held-out rows no weight. If so, that is made now, once. A solver that works by rows is
/// better served by a view of the training rows.
fn folds_can_share(path: &mut PathSolver<'_>, strengths: &[Strength]) -> Result<bool> {
    let (estimator, workload) = (path.prepared.estimator, path.prepared.workload);
    let Some((objective, &last)) = path.objectives().next().zip(strengths.last()) else { return Ok(false) };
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
