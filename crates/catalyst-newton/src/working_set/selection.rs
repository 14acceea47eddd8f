//! Which weights the next working set holds.

use catalyst_losses::{Group, ScalarPenalty};

use crate::iterate::Iterate;
use crate::penalty::{groups_among, is_group_resting, is_resting};

/// The set takes in at most this many resting weights, or twice those in use if that is more.
const LEAST_INTAKE: usize = 100;
/// A resting weight whose derivative is past this share of its ℓ1 threshold may move when the others do. On a path
/// of 100 points over two decades, this is the margin of the sequential strong penalty.
pub(super) const NEARLY_MOVING: f64 = 0.95;

pub(super) struct Candidate {
    pub(super) column: usize,
    pub(super) penalty: ScalarPenalty,
    pub(super) weight: f64,
    /// The loss's.
    pub(super) gradient: f64,
}

pub(super) struct Selection {
    /// In order.
    pub(super) set: Vec<usize>,
    /// Whether it holds every weight that violates its optimality condition.
    pub(super) is_complete: bool,
}

/// The steepest descent open to a weight. It is negative if the weight is held with room to spare.
fn violation(&Candidate { penalty, weight: x, gradient, .. }: &Candidate) -> f64 {
    let gradient = gradient + penalty.l2 * x;
    let up = if x < penalty.upper {
        -gradient - if x < 0.0 { -penalty.l1 } else { penalty.l1 }
    } else {
        f64::NEG_INFINITY
    };
    let down = if x > penalty.lower {
        gradient - if x > 0.0 { -penalty.l1 } else { penalty.l1 }
    } else {
        f64::NEG_INFINITY
    };
    if up > down { up } else { down }
}

/// How many times the ℓ1 penalty it would take to hold every weight where it is.
pub(super) fn steepest_in_thresholds(candidates: impl Iterator<Item = Candidate>) -> f64 {
    let penalised = candidates.filter(|candidate| candidate.penalty.l1 > 0.0);
    penalised.map(|candidate| 1.0 + violation(&candidate) / candidate.penalty.l1).fold(0.0, f64::max)
}

/// The weights in use, and the resting ones that most violate their optimality conditions.
pub(super) fn select(candidates: impl Iterator<Item = Candidate>) -> Selection {
    let (mut set, mut resting) = (Vec::new(), Vec::new());
    for candidate in candidates {
        let (Candidate { column: j, penalty, weight, .. }, violation) = (&candidate, violation(&candidate));
        if !is_resting(penalty, *weight) {
            set.push(*j);
        } else if violation > (NEARLY_MOVING - 1.0) * penalty.l1 {
            resting.push((violation, *j));
        }
    }
    let (intake, mut is_complete) = (LEAST_INTAKE.max(2 * set.len()), true);
    if intake < resting.len() {
        let (_, &mut (first_left_out, _), _) =
            resting.select_nth_unstable_by(intake, |a, b| b.0.total_cmp(&a.0));
        is_complete = first_left_out <= 0.0;
        resting.truncate(intake);
    }
    set.extend(resting.iter().map(|&(_, j)| j));
    set.sort_unstable();
    Selection { set, is_complete }
}

/// Whole groups, with the loss's gradient in their weights.
pub(super) struct GroupCandidates<'c> {
    groups: Vec<Group>,
    weights: &'c [usize],
    gradient: &'c [f64],
    x: &'c [f64],
}

impl<'c> GroupCandidates<'c> {
    pub(super) fn new(iterate: &'c Iterate<'_>, weights: &'c [usize], gradient: &'c [f64]) -> Self {
        let groups = groups_among(iterate.objective, weights, iterate.penalty_factor());
        Self { groups, weights, gradient, x: &iterate.x }
    }

    fn is_resting(&self, group: &Group) -> bool {
        is_group_resting(group, |k| self.x[self.weights[k]])
    }

    /// The steepest descent open to a resting group, over the force with which the penalty resists it.
    fn steepness(&self, group: &Group) -> f64 {
        let candidate = |(&k, &penalty): (&usize, &ScalarPenalty)| Candidate {
            column: k,
            penalty,
            weight: self.x[self.weights[k]],
            gradient: self.gradient[k],
        };
        let descent = match group.strength > 0.0 {
            true => group.holding_strength(|place| self.gradient[group.members[place]]) - group.strength,
            false => group
                .members
                .iter()
                .zip(&group.rules)
                .map(|each| violation(&candidate(each)))
                .fold(f64::MIN, f64::max),
        };
        1.0 + descent / group.rules.iter().map(|penalty| penalty.l1).fold(group.strength, f64::hypot)
    }

    /// As [`steepest_in_thresholds`].
    pub(super) fn steepest_in_thresholds(&self) -> f64 {
        let resting = self.groups.iter().filter(|group| self.is_resting(group));
        resting.map(|group| self.steepness(group)).filter(|ratio| ratio.is_finite()).fold(0.0, f64::max)
    }

    /// As [`select`].
    pub(super) fn select(&self) -> Selection {
        let (resting, in_use): (Vec<&Group>, Vec<&Group>) =
            self.groups.iter().partition(|group| self.is_resting(group));
        let mut resting: Vec<(f64, &Group)> =
            resting.into_iter().map(|group| (self.steepness(group), group)).collect();
        resting.retain(|&(steepness, _)| steepness > NEARLY_MOVING);
        resting.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut places: Vec<usize> = in_use.iter().flat_map(|group| &group.members).copied().collect();
        let (full, mut is_complete) = (places.len() + LEAST_INTAKE.max(2 * places.len()), true);
        for (steepness, group) in resting {
            if places.len() >= full {
                is_complete = steepness <= 1.0;
                break;
            }
            places.extend(&group.members);
        }
        places.sort_unstable();
        Selection { set: places.into_iter().map(|k| self.weights[k]).collect(), is_complete }
    }
}
