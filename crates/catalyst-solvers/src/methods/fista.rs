//! FISTA, for any smooth function and any proximal penalty: the baseline that is accelerated already.
//!
//! The source's tₖ is 1/αₖ here, a form that extends to μ > 0 through q = μ/(μ + L). The tuned preset
//! restarts the momentum when it opposes the step.
//!
//! A. Beck, M. Teboulle, *A Fast Iterative Shrinkage-Thresholding Algorithm for Linear Inverse
//! Problems*, 2009.

use catalyst_core::{Method, Subproblem, Work, theory};
use catalyst_losses::{Composite, LinearObjective};
use catalyst_newton::internal::opposes_descent;

use crate::cost::{Cost, Workload};
use crate::full_gradient;
use crate::full_gradient::prox::prox;
use crate::full_gradient::smoothness::lipschitz_constant;
use crate::solver::Built;
use crate::{Preset, SolverSettings};

struct Fista<'a> {
    objective: &'a dyn Composite,
    /// xₖ, xₖ₋₁ and yₖ.
    x: Vec<f64>,
    previous: Vec<f64>,
    y: Vec<f64>,
    gradient: Vec<f64>,
    alpha: f64,
    /// L.
    smoothness: f64,
    restarts: bool,
    /// The work of finding L, which the first step reports.
    unreported_work: f64,
}

pub(crate) fn build<'a>(
    objective: &'a dyn Composite,
    settings: &SolverSettings,
    start: &[f64],
) -> Built<dyn Method + 'a> {
    let (smoothness, unreported_work) = lipschitz_constant(objective, settings);
    // y₁ = x₀, and t₁ = 1
    Ok(Box::new(Fista {
        objective,
        x: start.to_vec(),
        previous: start.to_vec(),
        y: start.to_vec(),
        gradient: vec![0.0; start.len()],
        alpha: 1.0,
        smoothness,
        restarts: settings.preset == Preset::Tuned,
        unreported_work,
    }))
}

pub(crate) fn cost(objective: &LinearObjective<'_>, workload: &Workload) -> Option<Cost> {
    let time = full_gradient::cost::time(objective, workload);
    (!objective.regulariser().is_separable())
        .then(|| Cost::new(time, "the constraint couples all the weights of sparse rows"))
}

impl Method for Fista<'_> {
    fn step(&mut self) -> Work {
        let Self { objective, x, previous, y, gradient, smoothness, .. } = self;
        std::mem::swap(x, previous);
        // xₖ = prox_{ψ/L}(yₖ − ∇f(yₖ)/L)
        objective.gradient(y, gradient);
        x.iter_mut().zip(&*y).zip(&*gradient).for_each(|((x, y), g)| *x = y - g / *smoothness);
        prox(objective.regulariser(), &Subproblem::ORIGINAL, *smoothness, x);
        if self.restarts && opposes_descent(y, x, previous) {
            self.alpha = 1.0;
        }
        // tₖ₊₁ = (1 + √(1 + 4tₖ²))/2, when μ = 0
        let alpha = theory::next_alpha(self.alpha, theory::q(objective.strong_convexity(), *smoothness));
        // yₖ₊₁ = xₖ + β(xₖ − xₖ₋₁), where β = (tₖ − 1)/tₖ₊₁ when μ = 0
        let beta = theory::beta(self.alpha, alpha);
        y.iter_mut().zip(&*x).zip(&*previous).for_each(|((y, x), previous)| *y = x + beta * (x - previous));
        self.alpha = alpha;
        Work::new(1.0 + std::mem::take(&mut self.unreported_work))
    }

    fn solution(&self) -> &[f64] {
        &self.x
    }
}
