//! A problem whose matrix has been measured, once for all its penalties, classes and targets.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use catalyst_losses::{LinearObjective, Workspace};
use catalyst_solvers::{Plan, Workload};

use crate::error::Result;
use crate::problem::Problem;
use crate::{Estimator, memory};

pub(crate) struct Prepared<'a> {
    pub(crate) estimator: &'a Estimator,
    pub(crate) problem: &'a Problem<'a>,
    pub(crate) workspace: Arc<Workspace<'a>>,
    pub(crate) workload: Workload,
    /// How many minimisations hold their matrices at one time.
    pub(crate) alive: usize,
    /// Whether the starts come from a factorisation, and so are exact and of least norm already.
    pub(crate) is_factorised: bool,
    /// Set once the columns are known to be independent.
    pub(crate) has_full_rank: OnceLock<()>,
    /// The solvers whose memory has been checked.
    checked: Mutex<Vec<&'static str>>,
}

impl<'a> Prepared<'a> {
    /// For one fit, under an l2 of at least `weakest_l2`.
    pub(crate) fn new(estimator: &'a Estimator, problem: &'a Problem<'a>, weakest_l2: f64) -> Result<Self> {
        Ok(Self::on(estimator, problem, estimator.workspace(problem, weakest_l2)?))
    }

    /// The same with a workspace that is built already.
    pub(crate) fn on(
        estimator: &'a Estimator,
        problem: &'a Problem<'a>,
        workspace: Arc<Workspace<'a>>,
    ) -> Self {
        let mut workload = Workload::default();
        (workload.tolerance, workload.label_sets) =
            (estimator.options.tolerance.unwrap_or(workload.tolerance), problem.runs());
        let alive = rayon::current_num_threads().min(problem.runs());
        Self {
            estimator,
            problem,
            workspace,
            workload,
            alive,
            is_factorised: false,
            has_full_rank: OnceLock::new(),
            checked: Mutex::default(),
        }
    }

    /// The objective of one minimisation, so far without a penalty.
    pub(crate) fn objective<'b>(&self, labels: &'b [f64]) -> Result<LinearObjective<'b>>
    where
        'a: 'b,
    {
        self.estimator.objective(&self.workspace, self.problem, labels)
    }

    /// The plan for `objective` and, if `auto` chose it, the reason. Fails if its matrices would not fit.
    pub(crate) fn plan(&self, objective: &LinearObjective<'_>) -> Result<(Plan, Option<&'static str>)> {
        let (plan, reason) = self.estimator.plan(objective, &self.workload)?;
        let (solver, mut checked) =
            (plan.solver(), self.checked.lock().unwrap_or_else(PoisonError::into_inner));
        if !checked.contains(&solver.name()) {
            if let Some(cost) = solver.cost(objective, &self.workload) {
                let numbers = cost.shared_numbers + self.alive as f64 * cost.numbers_per_fit;
                memory::check_numbers(numbers, || format!("the matrices of the solver {}", solver.name()))?;
            }
            checked.push(solver.name());
        }
        Ok((plan, reason))
    }
}
