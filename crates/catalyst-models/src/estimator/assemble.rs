//! Turns the options into objectives and plans.

use catalyst_losses::{Huber, LinearBuilder, LinearObjective, Logistic, Prox, Square, SquaredHinge};
use catalyst_solvers::Plan;

use super::{Estimator, SolverChoice};
use crate::choose::choose;
use crate::error::{Result, check_not_negative};
use crate::problem::Problem;
use crate::{ClassWeights, Error, LossKind};

/// The weights of ‖w‖₁ and ‖w‖²/2 in one fit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Strength {
    pub(crate) l1: f64,
    pub(crate) l2: f64,
}

impl Strength {
    pub(crate) fn validate(self) -> Result<()> {
        check_not_negative("l1", self.l1)?;
        check_not_negative("l2", self.l2)
    }
}

impl Estimator {
    /// Checks all that can be checked without data, as every fit does first.
    pub fn validate(&self) -> Result<()> {
        self.given_strength().validate()?;
        self.constraint.map_or(Ok(()), |constraint| constraint.check(1))?;
        self.class_weights.as_ref().map_or(Ok(()), ClassWeights::validate)?;
        self.driver.validate()?;
        self.huber()?;
        if self.huber_delta.is_some() && self.loss != Some(LossKind::Huber) {
            return Err(Error::Options("Huber's delta applies only to the huber loss".into()));
        }
        if let SolverChoice::Named(name) = &self.solver {
            let _ = Plan::new(name)?;
        }
        self.loss.map_or(Ok(()), |loss| self.check_suits(loss))
    }

    pub(crate) fn check_suits(&self, loss: LossKind) -> Result<()> {
        if self.class_weights.is_some() && !loss.is_classification() {
            return Err(Error::Options(format!("class weights need classes, but the loss is {loss}")));
        }
        Ok(())
    }

    pub(crate) fn given_strength(&self) -> Strength {
        Strength { l1: self.l1.unwrap_or(0.0), l2: self.l2.unwrap_or(0.0) }
    }

    pub(crate) fn strength(&self, problem: &Problem<'_>) -> Strength {
        if self.l1.or(self.l2).is_some() || self.constraint.is_some() || self.operator.is_some() {
            return self.given_strength();
        }
        Strength { l1: 0.0, l2: problem.total_weight().recip().min(f64::MAX) }
    }

    /// The objective of one run, so far without a penalty.
    pub(crate) fn unpenalised<'a>(
        &self,
        problem: &'a Problem<'_>,
        targets: &'a [f64],
    ) -> Result<LinearBuilder<'a>> {
        let matrix = problem.matrix;
        let mut builder = match problem.loss {
            LossKind::Logistic => LinearObjective::builder(matrix, targets, Logistic),
            LossKind::Square => LinearObjective::builder(matrix, targets, Square),
            LossKind::SquaredHinge => LinearObjective::builder(matrix, targets, SquaredHinge),
            LossKind::Huber => LinearObjective::builder(matrix, targets, self.huber()?),
            LossKind::Multinomial => LinearObjective::multinomial(matrix, targets, problem.classes.len()),
        };
        if let Some(weights) = &problem.weights {
            builder = builder.sample_weights(weights);
        }
        Ok(builder.intercept(!self.no_intercept).standardize(self.standardize))
    }

    pub(crate) fn objective<'a>(
        &self,
        problem: &'a Problem<'_>,
        targets: &'a [f64],
        strength: Strength,
    ) -> Result<LinearObjective<'a>> {
        let mut penalty = self.operator.clone().unwrap_or_default().l1(strength.l1).l2(strength.l2);
        if let Some(constraint) = self.constraint {
            penalty = penalty.constraint(constraint);
        }
        let precondition = matches!(self.solver, SolverChoice::Auto);
        Ok(self.unpenalised(problem, targets)?.penalty(penalty).precondition(precondition).build()?)
    }

    /// The plan for `objective` and, if `auto` chose it, the reason.
    pub(crate) fn plan(&self, objective: &LinearObjective<'_>) -> Result<(Plan, Option<&'static str>)> {
        let (mut plan, reason) = match &self.solver {
            SolverChoice::Named(name) => (Plan::new(name)?, None),
            SolverChoice::Custom(solver) => (Plan::from(*solver), None),
            SolverChoice::Auto => {
                let choice = choose(objective, self.acceleration);
                (Plan::new(choice.solver)?, Some(choice.reason))
            }
        };
        if let Some(settings) = self.catalyst {
            plan = plan.catalyst(settings);
        }
        if let Some(block_size) = self.block_size {
            plan = plan.block_size(block_size);
        }
        Ok((plan.acceleration(self.acceleration).preset(self.preset).seed(self.seed), reason))
    }

    fn huber(&self) -> Result<Huber> {
        Ok(Huber::new(self.huber_delta.unwrap_or(1.0))?)
    }
}
