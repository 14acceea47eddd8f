//! Where a penalty is smooth. A weight *rests* where it is not: at zero under ℓ1, or on a bound.

use catalyst_losses::{Composite, Group, LinearObjective, ScalarPenalty};

/// Whether a coordinate sits on the penalty's kink or on a bound.
pub(crate) fn is_resting(penalty: &ScalarPenalty, x: f64) -> bool {
    (x == 0.0 && penalty.l1 > 0.0) || x == penalty.lower || x == penalty.upper
}

/// The interval around `x` on which the penalty is smooth.
pub(crate) fn smooth_interval(penalty: &ScalarPenalty, x: f64) -> (f64, f64) {
    match penalty.l1 > 0.0 {
        true if x >= 0.0 => (penalty.lower.max(0.0), penalty.upper),
        true => (penalty.lower, penalty.upper.min(0.0)),
        false => (penalty.lower, penalty.upper),
    }
}

/// The penalty with both its strengths multiplied by `factor`.
pub(crate) fn times(factor: f64, penalty: ScalarPenalty) -> ScalarPenalty {
    ScalarPenalty::new(factor * penalty.l1, factor * penalty.l2, penalty.lower, penalty.upper)
}

/// The groups among these coordinates, under `factor` times the penalty.
pub(crate) fn groups_among(
    objective: &LinearObjective<'_>,
    coordinates: &[usize],
    factor: f64,
) -> Vec<Group> {
    let mut groups = objective.regulariser().groups_among(coordinates);
    for group in groups.iter_mut().filter(|_| factor != 1.0) {
        group.strength *= factor;
        group.rules.iter_mut().for_each(|penalty| *penalty = times(factor, *penalty));
    }
    groups
}

/// Whether nothing in the group is free to move a little, where its weight k is `x(k)`.
pub(crate) fn is_group_resting(group: &Group, x: impl Fn(usize) -> f64) -> bool {
    let mut weights = group.members.iter().map(|&k| x(k));
    match group.strength > 0.0 {
        true => weights.all(|x| x == 0.0),
        false => weights.zip(&group.rules).all(|(x, penalty)| is_resting(penalty, x)),
    }
}

/// The least multiple of the ℓ1 penalty that outweighs this `gradient` of the loss on every weight that has one.
pub fn l1_ratio(objective: &LinearObjective<'_>, gradient: &[f64]) -> f64 {
    let pairs = gradient.iter().enumerate().map(|(j, g)| (g, objective.regulariser().coordinate(j).l1));
    pairs.filter(|&(_, l1)| l1 > 0.0).map(|(g, l1)| g.abs() / l1).fold(0.0, f64::max)
}
