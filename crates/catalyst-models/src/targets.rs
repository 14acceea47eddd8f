//! Regressions of several targets on one matrix.

use std::time::Instant;

use catalyst_linalg::Rows;
use catalyst_losses::LinearObjective;
use rayon::prelude::*;

use crate::error::{Result, check_not_negative};
use crate::estimator::Strength;
use crate::fit::{Doubts, Run, Start};
use crate::prepared::Prepared;
use crate::problem::Problem;
use crate::{Error, Estimator, Fit, LossKind, Samples, memory};

/// A matrix with several targets, and perhaps a weight, for each row. Everything is borrowed.
#[derive(Clone, Copy)]
#[must_use]
pub struct MultiTarget<'a> {
    pub(crate) matrix: &'a dyn Rows,
    pub(crate) values: &'a [&'a [f64]],
    pub(crate) weights: Option<&'a [f64]>,
    l2s: Option<&'a [f64]>,
}

impl<'a> MultiTarget<'a> {
    /// Each of `values` holds one target's value for every row. They are checked when they are used.
    pub fn new(matrix: &'a dyn Rows, values: &'a [&'a [f64]]) -> Self {
        Self { matrix, values, weights: None, l2s: None }
    }

    /// Sets the sample weights, which all the targets share.
    pub fn weights(self, weights: impl Into<Option<&'a [f64]>>) -> Self {
        Self { weights: weights.into(), ..self }
    }

    /// Gives each target an l2 of its own, in place of the estimator's.
    pub fn l2s(self, l2s: impl Into<Option<&'a [f64]>>) -> Self {
        Self { l2s: l2s.into(), ..self }
    }
}

impl Estimator {
    /// Fits a regression to each target, in parallel. They share the work on the matrix, and under the square
    /// loss, which is the default here, its factorisation. Each has its own groups; [`Samples::multi_task`] has
    /// groups that span the targets.
    ///
    /// ```
    /// use catalyst_models::{DenseRows, Estimator, MultiTarget};
    ///
    /// let matrix = DenseRows::from_row_major(&[1.0, 2.0, 3.0], 3, 1)?;
    /// let values: [&[f64]; 2] = [&[2.0, 4.0, 6.0], &[3.0, 2.0, 1.0]];
    /// let fits = Estimator::new().l2(1e-9).fit_targets(&MultiTarget::new(&matrix, &values))?;
    /// assert!((fits[0].model.coef()[0][0] - 2.0).abs() < 1e-6 && (fits[1].model.coef()[0][0] + 1.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fit_targets(&self, targets: &MultiTarget<'_>) -> Result<Vec<Fit>> {
        let (began, &MultiTarget { matrix, values, weights, l2s }) = (Instant::now(), targets);
        let estimator = &self.clone().loss(self.options.loss.unwrap_or(LossKind::Square));
        estimator.check_targets(targets)?;
        estimator.check_groups_are_used(false)?;
        let problem = Problem::new(estimator, &Samples::new(matrix, values[0]).weights(weights))?;
        memory::check_fits(&problem, values.len(), values.len())?;
        let strengths: Vec<Strength> = match l2s {
            Some(l2s) => l2s.iter().map(|&l2| Strength { l2, ..estimator.given_strength() }).collect(),
            None => vec![estimator.strength(&problem); values.len()],
        };
        let mut prepared = Prepared::new(estimator, &problem, Strength::weakest_l2(&strengths))?;
        prepared.workload.label_sets = values.len();
        prepared.workload.l2_values =
            1 + strengths.iter().filter(|strength| strength.l2 != strengths[0].l2).count();
        prepared.alive = values.len().min(1 + rayon::current_num_threads());

        let objectives = values.par_iter().map(|labels| prepared.objective(labels)).collect::<Vec<_>>();
        let objectives = objectives.into_iter().collect::<Result<Vec<_>>>()?;
        if problem.loss == LossKind::Square {
            LinearObjective::prepare_null_gradients(&objectives);
        }
        let mut runs: Vec<Run<'_>> =
            objectives.into_iter().enumerate().map(|(k, objective)| Run::new(objective, k)).collect();
        let solve = |run: &mut Run<'_>, strength: Strength, start: Start<'_>, began: Instant| {
            let finished = run.solve(&prepared, strength, start, began)?;
            Ok(prepared.combine(strength, vec![finished], &mut Doubts::new(run.objective.labels()), began))
        };
        if let Some(starts) = common_starts(&prepared, &mut runs, &strengths)? {
            let each = runs.into_par_iter().zip(strengths).zip(starts).enumerate();
            let fits = each.map(|(k, ((mut run, strength), start))| {
                solve(&mut run, strength, Start::Point(&start), if k == 0 { began } else { Instant::now() })
            });
            return fits.collect::<Vec<_>>().into_iter().collect();
        }
        // The first goes alone, and leaves its factorisation to the others.
        let first: Fit = solve(&mut runs[0], strengths[0], Start::Latest, began)?;
        let shared = runs.remove(0).state;
        runs.iter_mut()
            .for_each(|run| run.state = shared.as_ref().and_then(|state| state.for_other_labels()));
        let others = runs
            .into_par_iter()
            .zip(&strengths[1..])
            .map(|(mut run, &strength)| solve(&mut run, strength, Start::Latest, Instant::now()));
        std::iter::once(Ok(first)).chain(others.collect::<Vec<_>>()).collect()
    }

    fn check_targets(&self, MultiTarget { values, l2s, .. }: &MultiTarget<'_>) -> Result<()> {
        let fault = match (self.options.loss, l2s) {
            _ if values.is_empty() => "there are no targets".to_owned(),
            _ if self.warm_start.is_some() => {
                "a warm start is the model of one target, not of several".to_owned()
            }
            (Some(loss), _) if loss.is_classification() => {
                format!("several targets need a regression, but the loss is {loss}")
            }
            (_, Some(l2s)) if l2s.len() != values.len() => {
                format!("there are {} targets, but {} values of l2", values.len(), l2s.len())
            }
            _ => return l2s.unwrap_or_default().iter().try_for_each(|&l2| check_not_negative("l2", l2)),
        };
        Err(Error::Options(fault))
    }
}

fn common_starts(
    prepared: &Prepared<'_>,
    runs: &mut [Run<'_>],
    strengths: &[Strength],
) -> Result<Option<Vec<Vec<f64>>>> {
    for (run, &strength) in runs.iter_mut().zip(strengths) {
        run.objective.set_penalty(prepared.estimator.penalty(strength))?;
    }
    let objectives: Vec<_> = runs.iter().map(|run| &run.objective).collect();
    Ok(prepared.plan(objectives[0])?.0.common_starts(&objectives))
}
