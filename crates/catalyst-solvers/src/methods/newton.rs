//! The proximal Newton method of [`catalyst_newton::newton`], and what it costs.
//!
//! Its few steps matter less than the matrices that they form.

use catalyst_core::Method;
use catalyst_losses::{Composite, LinearObjective, Loss};
use catalyst_newton::internal::{L2_VALUES_FOR_A_REDUCTION, LARGEST_ORDER, is_by_rows, order};

use crate::SolverSettings;
use crate::cost::{Cost, MOST_DENSE_NUMBERS, Shape, Workload, factorisation, triangular_solves};
use crate::requirements::{linear, refusal};
use crate::solver::Built;

/// Steps from zero, and how many of them need a new Hessian.
const STEPS: f64 = 8.0;
const HESSIANS: f64 = 5.0;
/// The share of that work at a later point of a path.
const WARM: f64 = 0.15;
/// Sweeps and solves in the minimisation of a model that is not smooth, each as dear as one solve.
const SWEEPS: f64 = 10.0;

pub(crate) fn build<'a>(
    objective: &'a dyn Composite,
    settings: &SolverSettings,
    start: &[f64],
) -> Built<dyn Method + 'a> {
    catalyst_newton::newton(linear(objective, "newton")?, start, settings.l2_values)
        .map_err(refusal("newton"))
}

pub(crate) fn cost(objective: &LinearObjective<'_>, workload: &Workload) -> Option<Cost> {
    let (shape, order) =
        (Shape::of(objective), Some(order(objective)).filter(|&order| order <= LARGEST_ORDER)? as f64);
    let is_smooth = objective.regulariser().is_smooth();
    let solve = triangular_solves(order) * if is_smooth { 1.0 } else { SWEEPS };
    let (by_rows, is_quadratic) =
        (is_by_rows(objective), objective.loss().is_some_and(Loss::is_least_squares));
    let time = if let Some(loss) = objective.loss_of_each_target() {
        if loss.is_least_squares() {
            shape.gram() + shape.pass() + workload.fits(0.5) * 2.0 * shape.outputs * solve
        } else {
            let each_step = shape.outputs * (shape.gram() + solve) + 1.5 * shape.pass();
            workload.fits(WARM) * STEPS * each_step
        }
    } else if is_quadratic {
        let factorisations =
            if is_smooth { workload.l2_values.min(L2_VALUES_FOR_A_REDUCTION) } else { workload.l2_values };
        let (product, passes) = if by_rows { (shape.row_gram(), 3.0) } else { (shape.gram(), 0.0) };
        let each_fit = 4.0 * solve + passes * shape.pass();
        product + factorisations as f64 * factorisation(order) + shape.pass() + workload.fits(1.0) * each_fit
    } else {
        let blocks = if by_rows { 0.0 } else { shape.outputs * (shape.outputs + 1.0) / 2.0 };
        let each_fit =
            HESSIANS * (blocks * shape.gram() + factorisation(order)) + STEPS * (shape.newton_step() + solve);
        let kernels = if by_rows { workload.label_sets as f64 * shape.row_gram() } else { 0.0 };
        kernels + workload.fits(WARM) * each_fit
    };
    let time = if order * order > MOST_DENSE_NUMBERS { f64::INFINITY } else { time };
    // A factor, and a Hessian or a kernel matrix unless the workspace's Gram matrix is that.
    let (shared, own) = match objective.loss_of_each_target() {
        Some(loss) if !loss.is_least_squares() => (0.0, 2.0 + shape.outputs),
        None if by_rows || !is_quadratic => (0.0, 3.0),
        _ => (1.0, 2.0),
    };
    let cost = Cost::new(time, "few columns or few rows make Newton steps cheap");
    Some(cost.holding(shared * order * order, own * order * order))
}
