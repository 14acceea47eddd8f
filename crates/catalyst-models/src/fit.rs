//! One fit: a single minimisation, or one for each class in parallel.

use std::time::Instant;

use catalyst_core::Outcome;
use catalyst_losses::{Composite, LinearObjective};
use catalyst_solvers::Plan;
use rayon::prelude::*;

use crate::error::Result;
use crate::estimator::Strength;
use crate::model::Training;
use crate::problem::Problem;
use crate::report::overall;
use crate::{Error, Estimator, Event, Fit, LossKind, Model, Report, Samples, Warning, memory};

struct Run {
    coef: Vec<Vec<f64>>,
    intercept: Vec<f64>,
    outcome: Outcome,
    plan: Plan,
    reason: Option<&'static str>,
    separable: bool,
}

impl Estimator {
    /// Fits a model. Stopping short is no error: see [`Report::status`].
    pub fn fit(&self, samples: &Samples<'_>) -> Result<Fit> {
        let began = Instant::now();
        let problem = Problem::new(self, samples)?;
        memory::check_fits(&problem, 1, 1)?;
        self.fit_problem(&problem, self.strength(&problem), self.warm_start.as_deref(), began)
    }

    pub(crate) fn fit_problem(
        &self,
        problem: &Problem<'_>,
        strength: Strength,
        start: Option<&Model>,
        began: Instant,
    ) -> Result<Fit> {
        start.map_or(Ok(()), |model| check_start(model, problem))?;
        let run = |run| self.run(problem, run, strength, start, began);
        // A single run stays on this thread, which spares a small fit the start of the pool.
        let runs: Vec<Result<Run>> = match problem.runs() {
            1 => vec![run(0)],
            count => (0..count).into_par_iter().with_max_len(1).map(run).collect(),
        };
        let fit = self.combine(problem, strength, runs.into_iter().collect::<Result<_>>()?, began);
        self.notify(Event::Fitted);
        Ok(fit)
    }

    fn run(
        &self,
        problem: &Problem<'_>,
        run: usize,
        strength: Strength,
        start: Option<&Model>,
        began: Instant,
    ) -> Result<Run> {
        let (targets, runs) = (problem.targets_of_run(run), problem.runs());
        let objective = self.objective(problem, &targets, strength)?;
        let (plan, reason) = self.plan(&objective)?;
        let start = match start {
            Some(model) if runs == 1 => objective.point(&model.coef, &model.intercept)?,
            Some(model) => objective.point(&model.coef[run..=run], &model.intercept[run..=run])?,
            None => objective.origin(),
        };
        let mut method = plan.method(&objective, &start)?;
        drop(start);
        let mut driver = self.driver.clone();
        if let Some(limit) = self.time_limit {
            driver = driver.time_limit(limit.saturating_sub(began.elapsed()));
        }
        let mut observer = |&progress: &_| self.notify(Event::Step { run, runs, progress });
        let mut outcome = driver.run_observed(&objective, method.as_mut(), &mut observer)?;
        drop(method);

        let x = std::mem::take(&mut outcome.solution);
        let unpenalised = outcome.gap.is_none() && strength == Strength { l1: 0.0, l2: 0.0 };
        let separable = unpenalised && problem.loss.is_classification() && separates(&objective, &x);
        let (coef, mut intercept) = (objective.weights(&x), objective.intercepts(&x));
        if problem.loss == LossKind::Multinomial {
            // A common shift changes nothing, so it is fixed to make the answer the same for every solver.
            let mean = intercept.iter().sum::<f64>() / intercept.len() as f64;
            intercept.iter_mut().for_each(|intercept| *intercept -= mean);
        }
        Ok(Run { coef, intercept, outcome, plan, reason, separable })
    }

    fn combine(&self, problem: &Problem<'_>, strength: Strength, mut runs: Vec<Run>, began: Instant) -> Fit {
        let Strength { l1, l2 } = strength;
        let coef = runs.iter_mut().flat_map(|run| std::mem::take(&mut run.coef)).collect();
        let intercept = runs.iter().flat_map(|run| run.intercept.iter().copied()).collect();
        let doubts = [
            (runs.iter().any(|run| run.separable), Warning::Separable),
            (problem.classes.len() > 10 && 2 * problem.classes.len() > problem.rows(), Warning::RareClasses),
        ];
        let Run { plan, reason, .. } = runs[0];
        let runs: Vec<Outcome> = runs.into_iter().map(|run| run.outcome).collect();
        let report = Report {
            status: overall(runs.iter().map(|run| run.status)),
            objective: runs.iter().map(|run| run.objective).sum(),
            gap: runs.iter().map(|run| run.gap).sum(),
            passes: runs.iter().map(|run| run.passes).sum(),
            certificates: runs.iter().map(|run| run.certificates).sum(),
            seconds: began.elapsed().as_secs_f64(),
            l1,
            l2,
            solver: plan.solver().name(),
            acceleration: plan.scheme(),
            reason,
            fell_back: runs.iter().any(|run| run.fell_back),
            runs,
            warnings: doubts.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)).collect(),
        };
        let training = Some(Training::new(&report, self.standardize));
        let classes = problem.classes.clone();
        Fit { model: Model { loss: problem.loss, classes, coef, intercept, training, input: None }, report }
    }
}

fn check_start(model: &Model, problem: &Problem<'_>) -> Result<()> {
    let fault = if model.columns() != problem.matrix.ncols() {
        format!("has {} columns, but the data has {}", model.columns(), problem.matrix.ncols())
    } else if model.classes != problem.classes {
        "has other classes than the data".to_owned()
    } else if model.outputs() != problem.outputs() {
        format!("has {} outputs, but the {} loss needs {}", model.outputs(), problem.loss, problem.outputs())
    } else {
        return Ok(());
    };
    Err(Error::Mismatch(format!("the model to start from {fault}")))
}

/// Whether `x` puts every row of positive weight strictly on the right side.
fn separates(objective: &LinearObjective<'_>, x: &[f64]) -> bool {
    let (labels, width) = (objective.labels(), objective.intercepts(x).len());
    let mut margins = vec![0.0; labels.len() * width];
    objective.margins(x, &mut margins);
    let is_right = |y: f64, z: &[f64]| match z {
        [z] => y * z > 0.0,
        _ => z.iter().filter(|&&rival| rival >= z[y as usize]).count() == 1,
    };
    let mut rows = margins.chunks_exact(width).enumerate();
    rows.all(|(i, z)| objective.sample_weight(i) == 0.0 || is_right(labels[i], z))
}
