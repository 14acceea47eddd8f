//! One minimisation: of the whole problem, of one class against the rest, or of one target. It can be
//! repeated under another penalty, and then starts from what it has learnt.

use std::time::Instant;

use catalyst_core::{Driver, Outcome, State, Status};
use catalyst_losses::{Composite, LinearObjective};
use catalyst_solvers::Plan;

use super::predictor::Predictor;
use super::{obstacle, polish, runs, small_gain, unpenalised};
use crate::error::Result;
use crate::estimator::Strength;
use crate::prepared::Prepared;
use crate::{Event, LossKind, Model};

pub(crate) struct Run<'a> {
    pub(crate) objective: LinearObjective<'a>,
    pub(crate) state: Option<State>,
    /// Which of the fit's runs it is.
    index: usize,
    predictor: Predictor,
}

/// Where a run begins.
#[derive(Clone, Copy)]
pub(crate) enum Start<'m> {
    /// From its solutions under earlier penalties, or else from zero.
    Latest,
    /// From zero, which is certified before any step, so that the weights stay exactly zero if they may.
    CertifiedZero,
    Model(&'m Model),
    /// In the objective's coordinates.
    Point(&'m [f64]),
}

/// What a run has found.
pub(crate) struct Finished {
    pub(crate) coef: Vec<Vec<f64>>,
    pub(crate) intercept: Vec<f64>,
    pub(crate) outcome: Outcome,
    pub(super) plan: Plan,
    pub(super) reason: Option<&'static str>,
    pub(super) blame: Option<obstacle::Blame>,
}

impl<'a> Run<'a> {
    pub(crate) fn new(objective: LinearObjective<'a>, index: usize) -> Self {
        Self { objective, state: None, index, predictor: Predictor::default() }
    }

    pub(crate) fn solve(
        &mut self,
        prepared: &Prepared<'_>,
        strength: Strength,
        start: Start<'_>,
        began: Instant,
    ) -> Result<Finished> {
        let (estimator, problem, run) = (prepared.estimator, prepared.problem, self.index);
        self.objective.set_penalty(estimator.penalty(strength))?;
        let objective = &self.objective;
        let (plan, reason) = prepared.plan(objective)?;
        let point = match start {
            Start::Model(model) if problem.runs() == 1 => objective.point(model.coef(), model.intercept())?,
            Start::Model(model) => {
                objective.point(&model.coef()[run..=run], &model.intercept()[run..=run])?
            }
            Start::Point(point) => point.to_vec(),
            _ => self
                .predictor
                .start(objective, &plan, strength)
                .unwrap_or_else(|| prepared.finite_start(objective)),
        };
        let runs = prepared.workload.label_sets;
        let mut minimise = |point: Vec<f64>, driver: Driver| -> Result<Outcome> {
            let mut method = plan.method(objective, &point)?;
            drop(point);
            if let Some(state) = self.state.take() {
                method.resume(state);
            }
            let driver = estimator.within_time(driver, began);
            let mut observer = |&progress: &_| estimator.notify(Event::Step { run, runs, progress });
            let outcome = driver.run_observed(objective, method.as_mut(), &mut observer)?;
            // After a fallback or an overflow, what the solver holds would only mislead its successor.
            self.state =
                method.suspend().filter(|_| !outcome.fell_back && outcome.status != Status::Diverged);
            Ok(outcome)
        };
        let (driver, from_start) = (estimator.driver(), estimator.driver().certify_every_step(true));
        let is_one_sided = !problem.classes.is_empty() && is_one_sided(objective);
        let is_solved = is_one_sided || matches!(start, Start::CertifiedZero);
        let mut outcome = minimise(point, if is_solved { from_start.clone() } else { driver })?;
        if outcome.at_floor
            && !prepared.is_factorised
            && problem.classes.is_empty()
            && matches!(start, Start::Model(_) | Start::Point(_))
        {
            // Given weights that cancel each other raise the rounding error of F, and the floor with it.
            let cold = minimise(objective.origin(), estimator.driver().after_passes(outcome.passes))?;
            outcome = runs::lower(outcome, cold);
        }
        if strength.l2 > 0.0
            && !prepared.is_factorised
            && !polish::is_exact(objective, &plan, &outcome)
            && let Some((point, finer)) =
                small_gain::refinement(objective, &outcome, prepared.workload.tolerance)
        {
            let driver = if point == outcome.solution { estimator.driver() } else { from_start.clone() };
            let driver = driver.tolerance(finer).after_passes(outcome.passes);
            outcome = runs::improved(outcome, minimise(point, driver)?);
        }
        if estimator.options.polish == Some(true)
            && let Some(further) =
                polish::polished(objective, &plan, &outcome, prepared.workload.tolerance, &mut minimise)?
        {
            outcome = runs::improved(outcome, further);
        }
        let is_free = strength == Strength::of_l2(0.0) && estimator.has_only_l1_and_l2();
        if is_free
            && !prepared.is_factorised
            && let Some(point) = prepared.least_norm(objective, &outcome.solution)
        {
            // The move is exact only to rounding, so the new point needs a certificate of its own.
            let driver =
                if outcome.status == Status::Converged { from_start } else { from_start.max_passes(0.0) };
            let second = minimise(point, driver.after_passes(outcome.passes))?;
            outcome = runs::at_least_norm(outcome, second);
        }

        let (x, tolerance) = (std::mem::take(&mut outcome.solution), prepared.workload.tolerance);
        let blame = obstacle::blame(objective, &x, &outcome, tolerance);
        let (coef, mut intercept) = (objective.weights(&x), objective.intercepts(&x));
        if problem.loss == LossKind::Multinomial {
            unpenalised::remove_common_shift(&mut intercept, &mut outcome, tolerance);
        }
        self.predictor.record(strength, x, outcome.status);
        Ok(Finished { coef, intercept, outcome, plan, reason, blame })
    }
}

/// Whether all the rows of positive weight have one label. An intercept then solves the problem alone.
fn is_one_sided(objective: &LinearObjective<'_>) -> bool {
    let labels = objective.labels().iter().enumerate();
    let mut weighty = labels.filter(|&(i, _)| objective.sample_weight(i) > 0.0).map(|(_, label)| label);
    let first = weighty.next();
    weighty.all(|label| Some(label) == first)
}
