//! The truncated Newton method of [`catalyst_newton::truncated_newton`], and what it costs.
//!
//! The estimate holds if the columns are not very correlated. If they are, the method climbs to the preconditioner
//! that makes it Newton's method, at about twice that method's cost.

use catalyst_core::Method;
use catalyst_losses::{Composite, LinearObjective, Loss};
use catalyst_newton::internal::{LARGEST_GROUP, ladder, suits_dual};

use crate::SolverSettings;
use crate::cost::{Cost, DENSE_ENTRY, LOSS, Shape, Workload};
use crate::incremental::cost::{TALL, WARM, passes};
use crate::requirements::{linear, refusal};
use crate::solver::Built;

/// The iterations that a few directions common to all the columns take.
const FOR_COMMON_DIRECTIONS: f64 = 8.0;
/// Typical correlations multiply the iterations that independent columns would take by this.
const FOR_CORRELATIONS: f64 = 2.5;
/// No preconditioner here sees how the classes are coupled.
const FOR_CLASSES: f64 = 2.6;
/// Rare columns are far from independent, and take so many iterations to 10⁻⁶.
const ON_SPARSE_ROWS: f64 = 30.0;
/// On data that is not tall, it takes this many times the passes of an incremental method.
const TIMES_INCREMENTAL: f64 = 4.0;
/// Where the loss is not quadratic: the steps, and how many of them build factors.
const STEPS: f64 = 6.0;
const BUILDS: f64 = 2.0;

pub(crate) fn build<'a>(
    objective: &'a dyn Composite,
    settings: &SolverSettings,
    start: &[f64],
) -> Built<dyn Method + 'a> {
    catalyst_newton::truncated_newton(linear(objective, "truncated-newton")?, start, settings.seed)
        .map_err(refusal("truncated-newton"))
}

pub(crate) fn cost(objective: &LinearObjective<'_>, workload: &Workload) -> Option<Cost> {
    let (shape, regulariser) = (Shape::of(objective), objective.regulariser());
    if suits_dual(objective) {
        return cost_on_the_dual(objective, workload);
    }
    let rungs = regulariser.is_smooth().then(|| ladder(objective))?;
    let (lowest, highest) = (rungs.first()?, rungs.last()?);
    let rows_per_column = shape.rows / shape.columns.max(1.0);
    let iterations = if rows_per_column < TALL {
        TIMES_INCREMENTAL * passes(objective, workload) / workload.fits(WARM)
    } else if shape.is_dense() {
        // By Marchenko and Pastur's law an iteration divides the error by this ratio. The gap is the error times
        // a column's curvature over l2.
        let condition = (objective.typical_smoothness() / (shape.columns * regulariser.l2())).clamp(1.0, 1e6);
        let if_independent = (condition.ln() + workload.depth() * 1e6_f64.ln()) / rows_per_column.ln();
        (FOR_COMMON_DIRECTIONS + FOR_CORRELATIONS * if_independent)
            * if shape.outputs > 1.0 { FOR_CLASSES } else { 1.0 }
    } else {
        ON_SPARSE_ROWS * workload.depth()
    };
    let each_fit = if objective.loss().is_some_and(Loss::is_least_squares) {
        iterations * lowest.iteration + lowest.build
    } else {
        let typical = &rungs[rungs.len() / 2];
        let step = shape.pass() + 2.0 * shape.rows * shape.outputs * LOSS;
        iterations * lowest.iteration + STEPS * step + BUILDS * typical.build.min(STEPS * step)
    };
    let cost = Cost::new(workload.fits(WARM) * each_fit, "many rows make conjugate gradients quick");
    Some(cost.holding(0.0, 2.0 * highest.numbers))
}

fn cost_on_the_dual(objective: &LinearObjective<'_>, workload: &Workload) -> Option<Cost> {
    /// Iterations to 10⁻⁶, each of which sweeps the weights so often; and their share at a later point of a path.
    const ITERATIONS: f64 = 150.0;
    const SWEEPS: f64 = 24.0;
    const WARM_ON_THE_DUAL: f64 = 0.7;
    let shape = Shape::of(objective);
    // Under l1 most columns rest, and a working set need not read them.
    (!objective.regulariser().has_l1()).then(|| {
        let iteration = shape.pass() + SWEEPS * DENSE_ENTRY * shape.columns;
        let time = ITERATIONS * workload.depth() * workload.fits(WARM_ON_THE_DUAL) * iteration;
        Cost::new(time, "a weak l2 lets the model fit every row")
            .holding(0.0, 2.0 * shape.rows * LARGEST_GROUP as f64)
    })
}
