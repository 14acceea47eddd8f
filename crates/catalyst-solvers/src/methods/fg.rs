//! The proximal full gradient method, for any smooth function and any proximal penalty.
//!
//! Y. Nesterov, *Gradient Methods for Minimizing Composite Functions*, 2013.

use std::cell::Cell;

use catalyst_core::{InnerSolver, Subproblem, WarmStart, theory};
use catalyst_losses::{Composite, LinearObjective};

use crate::cost::{Cost, PRODUCT_PASSES, Workload};
use crate::full_gradient;
use crate::full_gradient::prox::prox;
use crate::full_gradient::smoothness::lipschitz_constant;
use crate::solver::Built;
use crate::{Preset, SolverSettings};

struct FullGradient<'a> {
    objective: &'a dyn Composite,
    x: Vec<f64>,
    gradient: Vec<f64>,
    /// L.
    smoothness: f64,
    preset: Preset,
    /// Work done between passes, which the next one reports.
    unreported_work: Cell<f64>,
}

pub(crate) fn build<'a>(
    objective: &'a dyn Composite,
    settings: &SolverSettings,
) -> Built<dyn InnerSolver + 'a> {
    let (smoothness, work) = lipschitz_constant(objective, settings);
    Ok(Box::new(FullGradient {
        objective,
        x: objective.origin(),
        gradient: vec![0.0; objective.dimension()],
        smoothness,
        preset: settings.preset,
        unreported_work: work.into(),
    }))
}

pub(crate) fn cost(objective: &LinearObjective<'_>, workload: &Workload) -> Option<Cost> {
    /// An outer scheme takes a few more passes than FISTA does.
    const TIMES_FISTA: f64 = 1.5;
    let time = TIMES_FISTA * full_gradient::cost::time(objective, workload);
    Some(Cost::new(time, "it is the cheapest solver that the outer scheme can wrap"))
}

impl InnerSolver for FullGradient<'_> {
    fn pass(&mut self, subproblem: &Subproblem<'_>) -> f64 {
        // x ← prox_{ψ/L}(x − ∇f(x)/L)
        self.objective.gradient(&self.x, &mut self.gradient);
        self.x.iter_mut().zip(&self.gradient).for_each(|(x, g)| *x -= g / self.smoothness);
        prox(self.objective.regulariser(), subproblem, self.smoothness, &mut self.x);
        1.0 + self.unreported_work.take()
    }

    fn best_kappa(&self, mu: f64) -> f64 {
        theory::kappa_full_gradient(self.smoothness + mu, mu)
    }

    fn recentre(&mut self, _subproblem: &Subproblem<'_>, start: &[f64]) {
        self.x.copy_from_slice(start);
    }

    fn solution(&self) -> &[f64] {
        &self.x
    }

    fn warm_start(&self) -> WarmStart {
        if self.preset == Preset::Paper { WarmStart::Previous } else { WarmStart::Centre }
    }

    fn value(&self) -> Option<f64> {
        self.unreported_work.update(|work| work + PRODUCT_PASSES);
        Some(self.objective.value(&self.x))
    }
}
