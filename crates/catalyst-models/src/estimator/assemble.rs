//! Turns the options into objectives and plans.

use std::sync::Arc;
use std::time::{Duration, Instant};

use catalyst_core::{CatalystSettings, Driver};
use catalyst_losses::{LinearObjective, Loss, Penalty, Prox, Workspace, WorkspaceBuilder};
use catalyst_solvers::{Acceleration, Plan, Preset, Workload};

use super::{Description, Estimator};
use crate::error::{Result, check_not_negative, check_parameter};
use crate::problem::Problem;
use crate::{ClassWeights, Error, LossKind};

/// The weights of ‖w‖₁, of ‖w‖²/2 and of the groups' norms in one fit.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Strength {
    pub(crate) l1: f64,
    pub(crate) l2: f64,
    pub(crate) group_l1: f64,
}

impl Strength {
    pub(crate) fn validate(self) -> Result<()> {
        check_not_negative("l1", self.l1)?;
        check_not_negative("group_l1", self.group_l1)?;
        check_not_negative("l2", self.l2)
    }

    pub(crate) fn of_l2(l2: f64) -> Self {
        Self { l2, ..Self::default() }
    }

    pub(crate) fn weakest_l2(strengths: &[Self]) -> f64 {
        strengths.iter().map(|strength| strength.l2).fold(f64::INFINITY, f64::min)
    }
}

impl Estimator {
    /// Checks all that can be checked without data, as every fit does first.
    pub fn validate(&self) -> Result<()> {
        self.given_strength().validate()?;
        self.options.constraint.map_or(Ok(()), |constraint| constraint.check(1))?;
        self.options.class_weights.as_ref().map_or(Ok(()), ClassWeights::validate)?;
        self.driver().validate()?;
        let seconds = self.options.time_limit.unwrap_or_default();
        check_parameter(seconds >= 0.0, "the time limit", "0 or more", seconds)?;
        self.options.check_others()?;
        if self.options.custom_operator == Some(true) && self.operator.is_none() {
            return Err(Error::Options(
                "the objective has a custom operator, which a model file cannot record".into(),
            ));
        }
        let _ = self.solver_name().map(Plan::new).transpose()?;
        self.options.loss.map_or(Ok(()), |loss| self.check_suits(loss))
    }

    /// Groups with no strength would be ignored in silence.
    pub(crate) fn check_groups_are_used(&self, by_grid: bool) -> Result<()> {
        match (self.options.groups.is_some(), self.options.group_l1.is_some() || by_grid) {
            (true, false) => Err(Error::Options("groups need group_l1, or a grid over it".into())),
            (false, true) => Err(Error::Options("group_l1 needs groups".into())),
            _ => Ok(()),
        }
    }

    pub(crate) fn check_suits(&self, loss: LossKind) -> Result<()> {
        self.scalar_loss(loss)?;
        if self.options.class_weights.is_some() && !loss.is_classification() {
            return Err(Error::Options(format!("class weights need classes, but the loss is {loss}")));
        }
        Ok(())
    }

    pub(crate) fn has_intercept(&self) -> bool {
        self.options.has_intercept()
    }

    pub(crate) fn has_only_l1_and_l2(&self) -> bool {
        self.options.constraint.is_none()
            && self.options.bounds.is_none()
            && self.operator.is_none()
            && self.options.groups.is_none()
    }

    fn solver_name(&self) -> Option<&str> {
        self.options.solver.as_deref().filter(|&name| name != "auto")
    }

    fn chooses_the_solver(&self) -> bool {
        self.solver_name().is_none() && self.custom_solver.is_none()
    }

    pub(crate) fn leaves_the_method_open(&self) -> bool {
        self.chooses_the_solver() && self.options.acceleration.unwrap_or_default() == Acceleration::Auto
    }

    /// Whether a constraint ties each output's weights together.
    pub(crate) fn has_coupled_constraint(&self) -> bool {
        self.options.constraint.is_some_and(|constraint| constraint.coordinate(0).is_none())
    }

    /// The driver of a minimisation, but for its [time limit](Self::within_time).
    pub(crate) fn driver(&self) -> Driver {
        let Description { tolerance, max_passes, full_trace, .. } = self.options;
        let driver =
            Driver::new().cancel_token(self.cancel.clone()).certify_every_step(full_trace == Some(true));
        max_passes.into_iter().fold(tolerance.into_iter().fold(driver, Driver::tolerance), Driver::max_passes)
    }

    /// Gives `driver` the time that is left to a fit which `began` then.
    pub(crate) fn within_time(&self, driver: Driver, began: Instant) -> Driver {
        // A limit too long to represent is no limit.
        let limit = self.options.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        limit
            .into_iter()
            .fold(driver, |driver, limit| driver.time_limit(limit.saturating_sub(began.elapsed())))
    }

    /// One that keeps the intercept and the settings for stopping and watching, and certifies a start before it
    /// takes any step.
    pub(crate) fn for_least_squares(&self) -> Self {
        let mut kept = Self { cancel: self.cancel.clone(), observer: self.observer.clone(), ..Self::new() };
        let Description { intercept, tolerance, max_passes, time_limit, .. } = self.options;
        let options = &mut kept.options;
        (options.intercept, options.tolerance) = (intercept, tolerance);
        (options.max_passes, options.time_limit) = (max_passes, time_limit);
        kept.loss(LossKind::Square).solver("truncated-newton").full_trace(true)
    }

    /// The options that define F, as a model file records them. Two defaults follow the data: `loss` is used unless
    /// there is one, and the default l2 is one over the rows' `total_weight`.
    #[doc(hidden)]
    pub fn recorded(&self, loss: LossKind, total_weight: f64) -> Description {
        self.recorded_at(self.options.loss.unwrap_or(loss), self.strength_at(total_weight))
    }

    pub(crate) fn recorded_at(&self, loss: LossKind, Strength { l1, l2, group_l1 }: Strength) -> Description {
        self.options.objective(loss, (l1, l2, group_l1))
    }

    pub(crate) fn given_strength(&self) -> Strength {
        Strength {
            l1: self.options.l1.unwrap_or(0.0),
            l2: self.options.l2.unwrap_or(0.0),
            group_l1: self.options.group_l1.unwrap_or(0.0),
        }
    }

    pub(crate) fn strength(&self, problem: &Problem<'_>) -> Strength {
        self.strength_at(problem.total_weight())
    }

    pub(crate) fn strength_at(&self, total_weight: f64) -> Strength {
        if self.options.l1.or(self.options.l2).or(self.options.group_l1).is_some()
            || self.options.constraint.is_some()
            || self.options.bounds.is_some()
            || self.operator.is_some()
        {
            return self.given_strength();
        }
        Strength::of_l2(total_weight.recip().min(f64::MAX))
    }

    pub(crate) fn penalty(&self, strength: Strength) -> Penalty {
        let penalty = self.by_column(self.operator.clone().unwrap_or_default(), strength);
        self.options.constraint.into_iter().fold(penalty, Penalty::constraint)
    }

    /// The penalty without any operator, or any constraint that couples the weights. It keeps its groups.
    pub(crate) fn separable_penalty(&self, strength: Strength) -> Penalty {
        let separable = self.options.constraint.filter(|constraint| constraint.coordinate(0).is_some());
        separable.into_iter().fold(self.by_column(Penalty::new(), strength), Penalty::constraint)
    }

    fn by_column(&self, penalty: Penalty, Strength { l1, l2, group_l1 }: Strength) -> Penalty {
        let penalty = self
            .options
            .groups
            .iter()
            .fold(penalty, |penalty, groups| penalty.group_l1(group_l1, groups.clone()));
        let penalty =
            self.options.penalty_factors.iter().cloned().fold(penalty.l1(l1).l2(l2), Penalty::factors);
        self.options.bounds.iter().cloned().fold(penalty, Penalty::bounds)
    }

    /// `None` for the multinomial loss.
    fn scalar_loss(&self, kind: LossKind) -> Result<Option<Arc<dyn Loss>>> {
        if !kind.is_custom() {
            return Ok(kind.function(self.parameter())?);
        }
        let missing = || {
            Error::Options(format!(
                "the {kind} loss must be given through custom_loss, since no file or name can hold it"
            ))
        };
        self.custom_loss.clone().ok_or_else(missing).map(Some)
    }

    /// That of the loss, if it has one.
    pub(crate) fn parameter(&self) -> Option<f64> {
        self.options.loss_parameter()
    }

    fn plain_workspace<'a>(&self, problem: &'a Problem<'_>) -> WorkspaceBuilder<'a> {
        let builder = Workspace::builder(problem.matrix).standardize(self.options.standardizes());
        problem.weights.as_deref().into_iter().fold(builder, WorkspaceBuilder::sample_weights)
    }

    /// The workspace for penalties with an l2 of at least `weakest_l2`.
    pub(crate) fn workspace<'a>(
        &self,
        problem: &'a Problem<'_>,
        weakest_l2: f64,
    ) -> Result<Arc<Workspace<'a>>> {
        /// That of the multinomial loss.
        const SOFTMAX_SMOOTHNESS: f64 = 0.5;
        let builder = self.plain_workspace(problem).intercept(self.has_intercept());
        let weights = problem.matrix.ncols().saturating_mul(problem.outputs() / problem.runs());
        let builder = match &self.custom_solver {
            Some(solver) => builder.centre(solver.accepts_centred_columns()),
            None if self.chooses_the_solver()
                && problem.table.is_none()
                && self.penalty(self.given_strength()).is_separable(weights) =>
            {
                let smoothness =
                    self.scalar_loss(problem.loss)?.map_or(SOFTMAX_SMOOTHNESS, |loss| loss.smoothness());
                builder.precondition(weakest_l2 / smoothness)
            }
            _ => builder,
        };
        Ok(builder.build()?)
    }

    /// The objective of one run, so far without a penalty.
    pub(crate) fn objective<'a>(
        &self,
        workspace: &Arc<Workspace<'a>>,
        problem: &'a Problem<'_>,
        labels: &'a [f64],
    ) -> Result<LinearObjective<'a>> {
        Ok(match self.scalar_loss(problem.loss)? {
            Some(loss) if let Some(table) = problem.table.filter(|_| problem.runs() == 1) => {
                workspace.multi_task(labels, table, loss)?
            }
            Some(loss) => workspace.objective_of_shared_loss(labels, problem.offsets.as_deref(), loss)?,
            None => workspace.multinomial(labels, problem.classes.len())?,
        })
    }

    /// A bound on the curvature of the loss, or else its curvature at zero, in the units of the penalty.
    pub(crate) fn curvature_bound(&self, problem: &Problem<'_>) -> Result<f64> {
        let (workspace, labels) =
            (self.plain_workspace(problem).intercept(false).build()?, problem.targets_of_run(0));
        Ok(self.objective(&workspace, problem, &labels)?.typical_smoothness())
    }

    /// The plan for `objective` and, if `auto` chose it, the reason.
    pub(crate) fn plan(
        &self,
        objective: &LinearObjective<'_>,
        workload: &Workload,
    ) -> Result<(Plan, Option<&'static str>)> {
        let Description { inner_rule, first_alpha, kappa, initial_gap, block_size, seed, .. } = self.options;
        let (acceleration, preset) =
            (self.options.acceleration.unwrap_or_default(), self.options.preset.unwrap_or_default());
        let (mut plan, reason) = match (self.custom_solver, self.solver_name()) {
            (Some(solver), _) => (Plan::from(solver), None),
            (_, Some(name)) => (Plan::new(name)?.workload(workload), None),
            _ => {
                let (plan, cost) = Plan::quickest(objective, acceleration, workload);
                (plan, Some(cost.reason))
            }
        };
        let of_preset = if preset == Preset::Paper { CatalystSettings::paper() } else { Default::default() };
        let mut settings = self.catalyst.unwrap_or(of_preset);
        settings = inner_rule.into_iter().fold(settings, CatalystSettings::rule);
        settings = first_alpha.into_iter().fold(settings, CatalystSettings::first_alpha);
        settings = kappa.into_iter().fold(settings, CatalystSettings::kappa);
        settings = initial_gap.into_iter().fold(settings, CatalystSettings::initial_gap);
        if self.catalyst.is_some() || settings != of_preset {
            plan = plan.catalyst(settings);
        }
        plan = block_size.into_iter().fold(plan, Plan::block_size);
        Ok((plan.acceleration(acceleration).preset(preset).seed(seed.unwrap_or_default()), reason))
    }
}
