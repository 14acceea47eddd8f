//! The group penalty, on top of a separable one.

use super::Regulariser;
use crate::prox::group::{self, Term, norm};
use crate::sum::compensated;
use crate::{Group, Groups, ScalarPenalty};

/// `strength`·Σ factor·‖w_g‖.
#[derive(Debug, Clone)]
pub(crate) struct GroupTerm {
    pub(crate) strength: f64,
    pub(crate) groups: Groups,
}

impl GroupTerm {
    /// Each group's members and the weight of their norm.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[usize], f64)> {
        self.groups.iter().map(|(members, factor)| (members, self.strength * factor))
    }

    pub(super) fn among(&self, weights: &[usize]) -> Self {
        Self { strength: self.strength, groups: self.groups.among(weights) }
    }

    pub(super) fn value(&self, w: &[f64]) -> f64 {
        compensated(self.iter().map(|(members, strength)| strength * norm(members.iter().map(|&j| w[j]))))
    }
}

impl Regulariser {
    /// Whether there is a [group penalty](crate::Penalty::group_l1).
    pub fn has_groups(&self) -> bool {
        self.groups.is_some()
    }

    /// The groups among these coordinates, which must rise and hold each of their groups whole. An intercept, or
    /// any weight when there is no group penalty, is a group of its own.
    pub fn groups_among(&self, coordinates: &[usize]) -> Vec<Group> {
        let group = |(members, strength): (&[usize], f64)| Group {
            members: members.to_vec(),
            rules: members.iter().map(|&k| self.coordinate(coordinates[k])).collect(),
            strength,
        };
        let (mut groups, mut grouped) = (Vec::new(), 0);
        if let Some(term) = &self.groups {
            grouped = coordinates.partition_point(|&j| j < self.penalised);
            groups.extend(term.among(&coordinates[..grouped]).iter().map(group));
        }
        groups.extend((grouped..coordinates.len()).map(|k| group((&[k], 0.0))));
        groups
    }

    pub(crate) fn group_term(&self) -> Option<&GroupTerm> {
        self.groups.as_ref()
    }

    /// Whether a group's norm covers weight `j`.
    pub(super) fn is_grouped(&self, j: usize) -> bool {
        self.group_strength(j) > 0.0
    }

    /// The weight of the norm of `j`'s group.
    pub(super) fn group_strength(&self, j: usize) -> f64 {
        self.groups.as_ref().map_or(0.0, |term| term.strength * term.groups.factor_of(j))
    }

    pub(super) fn minimise_groups(&self, term: &GroupTerm, curvature: f64, linear: &mut [f64]) {
        for (members, strength) in term.iter() {
            let of = |j: usize, linear: f64| Term { penalty: self.coordinate(j), curvature, linear };
            let added = group::added_curvature(strength, members.iter().map(|&j| of(j, linear[j])));
            members.iter().for_each(|&j| linear[j] = of(j, linear[j]).minimiser(added));
        }
    }

    /// [`Prox::scaled_conjugate`](crate::Prox::scaled_conjugate). If every weight has an ℓ2 term, strong convexity
    /// gives a bound of its own, and this one leaves those terms out.
    pub(super) fn scaled_conjugate_of_groups(&self, term: &GroupTerm, v: &[f64]) -> Option<(f64, f64)> {
        let penalty = |j: usize| match self.coordinate(j) {
            penalty if self.least_l2 > 0.0 => ScalarPenalty { l2: 0.0, ..penalty },
            penalty => penalty,
        };
        let mut scale = 1.0;
        for (members, strength) in term.iter() {
            if strength == 0.0 && members.iter().any(|&j| super::free::is_free(&penalty(j))) {
                return None;
            }
            scale = group::finite_scale(strength, members.iter().map(|&j| (penalty(j), v[j])), scale);
        }
        if self.uniform_rule().is_some_and(|_| penalty(0).l2 == 0.0 && penalty(0).is_conic()) {
            return Some((scale, 0.0));
        }
        let of_group = |(members, strength): (&[usize], f64)| {
            group::conjugate(strength, members.iter().map(|&j| (penalty(j), scale * v[j])))
        };
        Some((scale, compensated(term.iter().map(of_group))))
    }
}
