//! The working sets of [`catalyst_newton::working_set`], and what they cost, in passes for one output.

use catalyst_core::Method;
use catalyst_losses::{Composite, LinearObjective};
use catalyst_newton::internal::largest_face;

use crate::SolverSettings;
use crate::cost::{Cost, Shape, Workload, weak_l1_slowdown};
use crate::requirements::{linear, refusal};
use crate::solver::Built;

const TO_COPY: f64 = 3.0;
/// Passes from zero. With more columns than rows, the set is a small part of them.
const IF_WIDE: f64 = 25.0;
const IF_TALL: f64 = 80.0;
/// Classes take turns, each reading its own columns, and so settle slowly.
const FOR_CLASSES: f64 = 4.0;
/// The share of those passes at a later point of a path.
const WARM: f64 = 0.1;

pub(crate) fn build<'a>(
    objective: &'a dyn Composite,
    _: &SolverSettings,
    start: &[f64],
) -> Built<dyn Method + 'a> {
    catalyst_newton::working_set(linear(objective, "working-set")?, start).map_err(refusal("working-set"))
}

pub(crate) fn cost(objective: &LinearObjective<'_>, workload: &Workload) -> Option<Cost> {
    let (shape, regulariser) = (Shape::of(objective), objective.regulariser());
    if !regulariser.is_separable_by_groups() || regulariser.is_smooth() {
        return None;
    }
    let mut from_zero = if shape.columns > shape.rows { IF_WIDE } else { IF_TALL };
    if shape.columns > shape.rows
        && !regulariser.has_l1()
        && !regulariser.has_groups()
        && regulariser.l2() > 0.0
    {
        // Bounds and l2 leave more weights in use than the rows can pin down.
        from_zero *= (1.0 + objective.typical_smoothness() / (shape.rows * regulariser.l2())).sqrt();
    }
    from_zero *= weak_l1_slowdown(objective, workload);
    if shape.outputs > 1.0 {
        from_zero *= shape.outputs * if regulariser.has_groups() { 1.0 } else { FOR_CLASSES };
    }
    let time = (TO_COPY + from_zero * workload.fits(WARM)) * Shape { outputs: 1.0, ..shape }.pass();
    let face = largest_face(objective).min(objective.matrix().nrows()).min(regulariser.penalised()) as f64;
    let cost = Cost::new(time, "the penalty leaves many weights at zero or at a bound");
    Some(cost.holding(1.5 * shape.entries, 2.0 * face * face))
}
