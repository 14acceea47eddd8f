//! Fits whose weights gain little over the model that has none, as under a strong l2.
//!
//! A gap of tol·F then says nothing of the weights: zero itself may be within it. So the gap is judged against the
//! gain instead. Where even that is lost in the rounding of F, l2 dwarfs the loss's curvature L, and one proximal
//! gradient step from zero has a relative error of L/l2.

use catalyst_core::{Objective, Outcome, Status};
use catalyst_losses::{Composite, FiniteSum, LinearObjective, Loss};

/// A gain below this share of the null model's loss is small, and the tolerance shrinks with it.
const SMALL: f64 = 1e-2;
/// Rounding error may keep a gap from falling below this share of F.
const FINEST: f64 = 1e-12;

/// A start and a tolerance for a second run, if `outcome` met `tolerance` but needs one.
pub(super) fn refinement(
    objective: &LinearObjective<'_>,
    outcome: &Outcome,
    tolerance: f64,
) -> Option<(Vec<f64>, f64)> {
    let gap = outcome.gap.filter(|_| outcome.status == Status::Converged)?;
    let gain = 1.0 - outcome.objective / objective.scale();
    if !(-tolerance - FINEST..SMALL).contains(&gain) {
        return None;
    }
    let finer = (tolerance * gain / SMALL).max(FINEST).min(tolerance);
    // The step from zero reads the rows, which a path of least squares otherwise need not.
    let can_go_on = finer > FINEST && objective.loss().is_some_and(Loss::is_least_squares);
    if !can_go_on && objective.regulariser().l2() >= objective.typical_smoothness() {
        return Some((step_from_zero(objective), finer));
    }
    (gap > finer * outcome.objective).then(|| (outcome.solution.clone(), finer))
}

/// The intercepts keep the null model's mean score, which is right to first order.
fn step_from_zero(objective: &LinearObjective<'_>) -> Vec<f64> {
    let (regulariser, width) = (objective.regulariser(), objective.width());
    let (mut x, penalised) = (objective.origin(), regulariser.penalised());
    let margins = |x: &[f64]| {
        let mut table = vec![0.0; objective.terms() * width];
        objective.margins(x, &mut table);
        table
    };
    let before = margins(&x);
    x[..penalised].iter_mut().zip(objective.null_gradient()).for_each(|(x, slope)| *x = -slope);
    regulariser.minimise(objective.typical_smoothness(), &mut x[..penalised]);
    let (after, scale) = (margins(&x), objective.column_scale(penalised / width));
    for (k, intercept) in x[penalised..].iter_mut().enumerate() {
        let rise = |i: usize| objective.sample_weight(i) * (after[i * width + k] - before[i * width + k]);
        *intercept -= (0..objective.terms()).map(rise).sum::<f64>() / objective.terms() as f64 / scale;
    }
    x
}
