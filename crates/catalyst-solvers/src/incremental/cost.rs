//! What a first-order method costs under its outer scheme.

use catalyst_losses::{Composite, LinearObjective};

use crate::cost::{COORDINATE, DENSE_ENTRY, Shape, Workload, weak_l1_slowdown};

/// Passes to 10⁻⁶ are about FEWEST + PER_ROOT·√(L/(n·l2)).
const FEWEST: f64 = 8.0;
const PER_ROOT: f64 = 3.0;
/// With under so many rows for each column, the data gives no curvature of its own.
pub(crate) const TALL: f64 = 2.0;
/// In a regression on such data, the loss's curvature does not fade either.
const PER_ROOT_IF_WIDE: f64 = 7.0;
/// Sparsity or a bounded set stands in for l2, and holds the passes to these: on tall data, and on wide.
const WITH_L1: (f64, f64) = (150.0, 600.0);
/// With no l2 and nothing else to help, the bound says nothing, and a fit may use its whole budget.
const HOPELESS: f64 = 3000.0;
/// A fit that starts from its neighbour's solution and duals takes this share of the passes.
pub(crate) const WARM: f64 = 0.5;
/// A step in random order, beside a row's share of a full gradient: its cache misses and its bookkeeping.
const STEP: f64 = 2.0 * COORDINATE;
/// With several outputs, a single row also misses the speed of a product of matrices: sparse, and dense.
const STEP_OF_CLASSES: f64 = 5.0 * STEP;
const ENTRY_OF_CLASSES: (f64, f64) = (0.5, 3.0);
/// A separable prox, for each column that a row touches.
const SEPARABLE_PROX: f64 = 1.5;
/// A prox that couples the weights reads each of them about this often.
const READS_IN_A_PROX: f64 = 8.0;

/// The passes of an accelerated incremental method, over the whole workload.
pub(crate) fn passes(objective: &LinearObjective<'_>, workload: &Workload) -> f64 {
    let regulariser = objective.regulariser();
    let condition = objective.typical_smoothness() / (objective.matrix().nrows() as f64 * regulariser.l2());
    let is_wide = (objective.matrix().nrows() as f64) < TALL * objective.matrix().ncols() as f64;
    let is_regression = objective.loss().is_some_and(|loss| !loss.is_classification());
    let most = match regulariser.has_l1() || !regulariser.is_separable() {
        true => weak_l1_slowdown(objective, workload) * if is_wide { WITH_L1.1 } else { WITH_L1.0 },
        false => HOPELESS,
    };
    let per_root = if is_wide && is_regression { PER_ROOT_IF_WIDE } else { PER_ROOT };
    (FEWEST + per_root * condition.sqrt()).min(most) * workload.depth() * workload.fits(WARM)
}

/// The nanoseconds of those passes.
pub(crate) fn time(objective: &LinearObjective<'_>, workload: &Workload) -> f64 {
    let shape = Shape::of(objective);
    let prox = match objective.regulariser().is_separable() {
        true if objective.regulariser().is_smooth() => 0.0,
        true => (SEPARABLE_PROX + DENSE_ENTRY * shape.outputs) * shape.entries / shape.rows,
        false => READS_IN_A_PROX * DENSE_ENTRY * shape.columns * shape.outputs,
    };
    let entry = if shape.is_dense() { ENTRY_OF_CLASSES.1 } else { ENTRY_OF_CLASSES.0 };
    let step = if shape.outputs > 1.0 { STEP_OF_CLASSES + entry * shape.entries / shape.rows } else { STEP };
    passes(objective, workload) * (shape.pass() + shape.rows * (step + prox))
}
