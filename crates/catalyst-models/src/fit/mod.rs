//! One fit: a single minimisation, or one for each class in parallel.

mod doubts;
mod finite_start;
pub(crate) mod obstacle;
mod path_solver;
mod polish;
mod predictor;
mod run;
mod runs;
mod separation;
mod small_gain;
mod unpenalised;

use std::time::Instant;

use catalyst_core::Outcome;
use rayon::prelude::*;

use crate::error::Result;
use crate::estimator::Strength;
use crate::model::Training;
use crate::prepared::Prepared;
use crate::problem::Problem;
use crate::report::overall;
use crate::{Error, Estimator, Event, Fit, Label, LossKind, Model, Report, Samples, Warning, memory};
pub(crate) use doubts::{Doubts, are_proportions};
pub(crate) use path_solver::PathSolver;
pub(crate) use run::Finished;
pub(crate) use run::{Run, Start};

impl Estimator {
    /// Fits a model. Stopping short is no error: see [`Report::status`].
    pub fn fit(&self, samples: &Samples<'_>) -> Result<Fit> {
        let began = Instant::now();
        self.check_groups_are_used(false)?;
        let problem = Problem::new(self, samples)?;
        memory::check_fits(&problem, 1, 1)?;
        let strength = self.strength(&problem);
        Prepared::new(self, &problem, strength.l2)?.fit(strength, self.start(), began)
    }

    pub(crate) fn model(
        &self,
        loss: LossKind,
        classes: Vec<Label>,
        has_offsets: bool,
        coef: Vec<Vec<f64>>,
        intercept: Vec<f64>,
    ) -> Model {
        Model::unchecked((loss, self.parameter(), has_offsets), classes, coef, intercept)
    }

    /// Gives `model` the record of how it was fitted.
    pub(crate) fn recorded_fit(&self, mut model: Model, report: Report) -> Fit {
        let Report { l1, l2, group_l1, solver, status, objective, gap, .. } = report;
        let (standardize, solver, status) =
            (self.options.standardizes(), solver.to_owned(), status.to_string());
        model.training = Some(Training { l1, l2, group_l1, standardize, solver, status, objective, gap });
        model.objective =
            Some(self.recorded_at(model.loss(), Strength { l1, l2, group_l1: group_l1.unwrap_or(0.0) }));
        Fit { model, report }
    }

    pub(crate) fn start(&self) -> Start<'_> {
        self.warm_start.as_deref().map_or(Start::Latest, Start::Model)
    }
}

impl Prepared<'_> {
    /// A fit that no other follows, so that each class's labels and solver last only as long as its run.
    pub(crate) fn fit(&self, strength: Strength, start: Start<'_>, began: Instant) -> Result<Fit> {
        self.check_start(start)?;
        let solve = |run: usize| {
            let labels = self.problem.targets_of_run(run);
            Run::new(self.objective(&labels)?, run).solve(self, strength, start, began)
        };
        // A single run stays on this thread, which spares a small fit the start of the pool.
        let runs: Vec<Result<Finished>> = match self.problem.runs() {
            1 => vec![solve(0)],
            count => (0..count).into_par_iter().with_max_len(1).map(solve).collect(),
        };
        let runs = runs.into_iter().collect::<Result<_>>()?;
        Ok(self.combine(strength, runs, &mut Doubts::new(&self.problem.targets), began))
    }

    /// Ends a fit, whose `runs` are all done.
    pub(crate) fn combine(
        &self,
        strength: Strength,
        mut runs: Vec<Finished>,
        doubts: &mut Doubts<'_>,
        began: Instant,
    ) -> Fit {
        let (problem, Strength { l1, l2, group_l1 }) = (self.problem, strength);
        let coef: Vec<_> = runs.iter_mut().flat_map(|run| std::mem::take(&mut run.coef)).collect();
        let intercept: Vec<_> = runs.iter().flat_map(|run| run.intercept.iter().copied()).collect();
        let (obstacle, dependent_columns) = runs.iter_mut().find_map(|run| run.blame.take()).unzip();
        doubts.update(self, strength, (&coef, &intercept));
        let Finished { plan, reason, .. } = runs[0];
        let runs: Vec<Outcome> = runs.into_iter().map(|run| run.outcome).collect();
        let report = Report {
            status: overall(runs.iter().map(|run| run.status)),
            objective: runs.iter().map(|run| run.objective).sum(),
            gap: runs.iter().map(|run| run.gap).sum(),
            at_floor: runs.iter().any(|run| run.at_floor),
            passes: runs.iter().map(|run| run.passes).sum(),
            certificates: runs.iter().map(|run| run.certificates).sum(),
            rounds: None,
            seconds: began.elapsed().as_secs_f64(),
            l1,
            l2,
            group_l1: self.estimator.options.groups.as_ref().map(|_| group_l1),
            solver: plan.solver().name(),
            acceleration: plan.scheme(),
            reason,
            fell_back: runs.iter().any(|run| run.fell_back),
            runs,
            warnings: doubts.warnings.iter().copied().chain(obstacle.map(|_| Warning::Unproven)).collect(),
            obstacle,
            outlying_row: doubts.outlying_row,
            dependent_columns: dependent_columns.unwrap_or_default(),
            separating_columns: doubts.separating_columns.clone(),
        };
        self.estimator.notify(Event::Fitted);
        let model = self.estimator.model(
            problem.loss,
            problem.classes.clone(),
            problem.offsets.is_some(),
            coef,
            intercept,
        );
        self.estimator.recorded_fit(model, report)
    }

    fn check_start(&self, start: Start<'_>) -> Result<()> {
        let Start::Model(model) = start else { return Ok(()) };
        self.check_model(model).map_err(|fault| Error::Mismatch(format!("the model to start from {fault}")))
    }

    /// Says how `model` does not go with the data, if it does not.
    pub(crate) fn check_model(&self, model: &Model) -> Result<(), String> {
        let problem = self.problem;
        Err(if model.columns() != problem.matrix.ncols() {
            format!("has {} columns, but the data has {}", model.columns(), problem.matrix.ncols())
        } else if model.classes() != problem.classes {
            "has other classes than the data".to_owned()
        } else if model.outputs() != problem.outputs() {
            format!(
                "has {} outputs, but the {} loss needs {}",
                model.outputs(),
                problem.loss,
                problem.outputs()
            )
        } else {
            return Ok(());
        })
    }
}
