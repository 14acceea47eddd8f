//! Where a path begins: at the least l1, or group_l1, that holds every weight under it at zero.

use std::time::Instant;

use catalyst_losses::{Composite, FiniteSum, Group, Prox, ScalarPenalty};

use crate::error::Result;
use crate::estimator::Strength;
use crate::fit::{PathSolver, Start};
use crate::{Error, Fit};

/// Keeps the first penalty above the rounding error of the gradient that it must outweigh.
const MARGIN: f64 = 1.0 + 1e-12;
/// A strength that holds every weight under it at zero, and overflows nothing.
const OVERWHELMING: f64 = 1e100;

/// It is the steepest descent open to any one weight or group, once the weights that are exempt have been fitted.
pub(super) fn least_that_gives_zeros(path: &mut PathSolver<'_>, over_groups: bool) -> Result<f64> {
    let estimator = path.prepared.estimator;
    let ruled_out = || {
        Error::Options(
            "the constraint rules out zero weights, so no l1 gives them; list the penalties instead".into(),
        )
    };
    if estimator.options.constraint.is_some_and(|constraint| constraint.value(&[0.0]) > 0.0) {
        return Err(ruled_out());
    }
    let fixed = Strength { l2: 0.0, ..estimator.given_strength() };
    let at = |value: f64| {
        if over_groups { Strength { group_l1: value, ..fixed } } else { Strength { l1: value, ..fixed } }
    };
    let has_exempt_columns = match over_groups {
        true => estimator.options.groups.as_ref().is_some_and(|groups| !groups.covers_all()),
        false => estimator.options.penalty_factors.as_ref().is_some_and(|factors| factors.contains(&0.0)),
    };
    let held = Strength { l2: estimator.given_strength().l2, ..at(OVERWHELMING) };
    let of_exempt_columns =
        has_exempt_columns.then(|| path.fit(held, Start::Latest, Instant::now())).transpose()?;
    let can_move = estimator.options.constraint.is_none_or(|constraint| {
        constraint.coordinate(0).is_some() || constraint.value(&[f64::MIN_POSITIVE]) == 0.0
    });
    let mut steepest = 0.0_f64;
    for (run, objective) in path.objectives().enumerate() {
        // Solvers may see a column rescaled, and then its threshold is too.
        objective.set_penalty(estimator.separable_penalty(at(1.0)))?;
        let (mut gradient, mut x) = (objective.null_gradient().to_vec(), objective.origin());
        if let Some(Fit { model, .. }) = &of_exempt_columns {
            let outputs = run * objective.width()..(run + 1) * objective.width();
            x = objective.point(&model.coef()[outputs.clone()], &model.intercept()[outputs])?;
            objective.gradient(&x, &mut gradient);
        }
        let regulariser = objective.regulariser();
        let least = if regulariser.has_groups() {
            let groups = regulariser.groups_among(&(0..regulariser.penalised()).collect::<Vec<_>>());
            let of_group = |group: Group| match over_groups {
                true if group.strength == 0.0 => 0.0,
                true => group.holding_strength(|place| gradient[group.members[place]]) / group.strength,
                false => least_l1_beside_a_norm(group, &gradient, &x),
            };
            groups.into_iter().map(of_group).fold(0.0, f64::max)
        } else {
            (0..gradient.len()).map(|j| least_l1(&regulariser.coordinate(j), gradient[j])).fold(0.0, f64::max)
        };
        if least.is_infinite() {
            return Err(ruled_out());
        }
        steepest = steepest.max(if can_move { least } else { 0.0 });
    }
    let margin = MARGIN + of_exempt_columns.as_ref().map_or(0.0, error_of_gradient);
    // Where no weight wants to move, every strength gives zero.
    Ok(if steepest > 0.0 { margin * steepest } else { 1.0 })
}

/// A relative gap of ε leaves an error of about √ε in the gradient, and more in its lesser entries.
fn error_of_gradient(Fit { report, .. }: &Fit) -> f64 {
    const MOST: f64 = 1e-2;
    report.gap.map_or(0.0, |gap| (10.0 * (gap / report.objective.abs()).sqrt()).min(MOST))
}

/// For a `penalty` under l1 = 1. It is infinite if the bounds rule out zero.
fn least_l1(penalty: &ScalarPenalty, slope: f64) -> f64 {
    match if slope < 0.0 { penalty.upper > 0.0 } else { penalty.lower < 0.0 } {
        _ if penalty.l1 == 0.0 => 0.0,
        _ if penalty.clamp(0.0) != 0.0 => f64::INFINITY,
        is_open => {
            if is_open {
                slope.abs() / penalty.l1
            } else {
                0.0
            }
        }
    }
}

/// The same for a `group`. While it is at zero its norm helps l1 to hold it, and the least l1 is found by bisection.
fn least_l1_beside_a_norm(mut group: Group, gradient: &[f64], x: &[f64]) -> f64 {
    const HALVINGS: usize = 60;
    let each = group.rules.iter().zip(&group.members).map(|(penalty, &j)| least_l1(penalty, gradient[j]));
    let (mut low, mut high) = (0.0, each.fold(0.0, f64::max));
    if high.is_infinite() || group.members.iter().any(|&j| x[j] != 0.0) {
        return high;
    }
    let factors: Vec<f64> = group.rules.iter().map(|penalty| penalty.l1).collect();
    let mut holds = |l1: f64| {
        group.rules.iter_mut().zip(&factors).for_each(|(penalty, factor)| penalty.l1 = l1 * factor);
        group.holding_strength(|place| gradient[group.members[place]]) <= group.strength
    };
    if holds(0.0) {
        return 0.0;
    }
    for _ in 0..HALVINGS {
        let middle = 0.5 * (low + high);
        if holds(middle) { high = middle } else { low = middle }
    }
    high
}
