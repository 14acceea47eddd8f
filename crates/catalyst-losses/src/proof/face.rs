//! The penalty about one point: its subgradients, and the weights whose slopes a proof sets by a Newton step.

use super::probe::Sums;
use super::{MOST_FREE_WEIGHTS, Subject};
use crate::ScalarPenalty;
use crate::prox::group::{descent_from_zero, norm};
use crate::regulariser::is_free;

/// A Hessian of this order costs about what a pass does.
pub(super) const SMALL_ORDER: usize = 64;
/// A penalty is faint if it would magnify the rounding error of its weight's slope by more than the inverse of this.
const FAINT: f64 = 1e-5;

/// Which weights' slopes are set. The intercepts' always are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    Free,
    /// Those too whose penalty is too faint to bound them.
    Faint,
    All,
}

pub(super) struct Face<'f> {
    subject: &'f Subject<'f>,
    pub(super) x: &'f [f64],
    /// Under groups, each weight's strength λ, and λ/‖its group‖.
    groups: Vec<(f64, f64)>,
    /// Once the slopes are known.
    is_faint: Vec<bool>,
    /// Whether the faint weights' norms are left out of the penalty, and what they add to it.
    is_relaxed: bool,
    pub(super) slack: f64,
}

impl<'f> Face<'f> {
    pub(super) fn new(subject: &'f Subject<'f>, x: &'f [f64]) -> Self {
        let mut groups = Vec::new();
        if let Some(term) = subject.regulariser.group_term() {
            groups = vec![(0.0, 0.0); x.len()];
            for (members, strength) in term.iter().filter(|&(_, strength)| strength > 0.0) {
                let pull = strength / norm(members.iter().map(|&j| x[j]));
                members.iter().for_each(|&j| groups[j] = (strength, pull));
            }
        }
        Self { subject, x, groups, is_faint: Vec::new(), is_relaxed: false, slack: 0.0 }
    }

    /// Finds the faint weights, where F has this `size`. If their norms add up to under `negligible`, they are left
    /// out: no solver can have seen them, so they would only ask for slopes that do not go together.
    pub(super) fn weigh(&mut self, sums: &Sums, size: f64, negligible: f64) {
        let (subject, regulariser) = (self.subject, self.subject.regulariser);
        let is_faint = |j: usize| {
            let (rule, slopes) = (regulariser.coordinate(j), FAINT * subject.scale(j) * sums.magnitudes[j]);
            rule.l1 + self.group(j).0 <= slopes && rule.l2 * size <= slopes * slopes
        };
        self.is_faint = (0..self.x.len()).map(is_faint).collect();
        for (members, _) in self.penalised_groups() {
            let is_faint = members.iter().any(|&j| self.is_faint[j]);
            members.iter().for_each(|&j| self.is_faint[j] = is_faint);
        }
        let norms =
            |j: usize| self.x[j].abs() * (regulariser.coordinate(j).l1 + self.group(j).1 * self.x[j].abs());
        let slack: f64 = (0..self.x.len()).filter(|&j| self.is_faint[j] && self.x[j] != 0.0).map(norms).sum();
        if slack <= negligible && regulariser.is_separable_by_groups() {
            (self.is_relaxed, self.slack) = (true, slack);
        }
    }

    pub(super) fn has_faint_penalty(&self) -> bool {
        let is_penalised = |j: usize| !self.is_free(j);
        self.is_faint.iter().enumerate().any(|(j, &is_faint)| is_faint && is_penalised(j))
    }

    fn penalised_groups(&self) -> impl Iterator<Item = (&'f [usize], f64)> + use<'f> {
        let groups = self.subject.regulariser.group_term().into_iter().flat_map(|term| term.iter());
        groups.filter(|&(_, strength)| strength > 0.0)
    }

    fn group(&self, j: usize) -> (f64, f64) {
        self.groups.get(j).copied().unwrap_or_default()
    }

    pub(super) fn is_grouped(&self, j: usize) -> bool {
        self.group(j).0 > 0.0
    }

    fn is_free(&self, j: usize) -> bool {
        is_free(&self.subject.regulariser.coordinate(j)) && !self.is_grouped(j)
    }

    /// The penalty at a place as it is counted here, and the curvature by which its group's norm acts.
    pub(super) fn rule(&self, place: usize) -> (ScalarPenalty, f64) {
        let rule = self.subject.regulariser.coordinate(place);
        match self.x.get(place) {
            Some(&x) if self.is_relaxed && self.is_faint[place] && x != 0.0 => {
                (ScalarPenalty { l1: 0.0, ..rule }, 0.0)
            }
            _ => (rule, self.group(place).1),
        }
    }

    /// The least and the greatest subgradient at a place whose group is not zero.
    pub(super) fn subgradients(&self, place: usize) -> (f64, f64) {
        let ((rule, pull), x) = (self.rule(place), self.x.get(place).copied().unwrap_or(0.0));
        let (least, greatest) = match x {
            0.0 => (-rule.l1, rule.l1),
            _ => ((rule.l2 + pull) * x + rule.l1.copysign(x), (rule.l2 + pull) * x + rule.l1.copysign(x)),
        };
        (
            if x <= rule.lower { f64::NEG_INFINITY } else { least },
            if x >= rule.upper { f64::INFINITY } else { greatest },
        )
    }

    pub(super) fn is_resting(&self, place: usize) -> bool {
        let (least, greatest) = self.subgradients(place);
        least < greatest
    }

    /// Whether the weight stays where it is under every slope within `radius` of `slope`.
    pub(super) fn is_held(&self, place: usize, (slope, radius): (f64, f64)) -> bool {
        let (least, greatest) = self.subgradients(place);
        least <= -slope - radius && -slope + radius <= greatest
    }

    /// The loss's slope in x at `place`, once the intercept's has been cancelled, and how far a correction of the
    /// slopes whose norm is `decrement` can move it.
    pub(super) fn slope(&self, sums: &Sums, place: usize, decrement: f64) -> (f64, f64) {
        let (subject, of_intercept) = (self.subject, self.subject.intercept_of(place));
        let (centre, scale) = (subject.centre(place), subject.scale(place));
        let slope = (sums.gradient[place] - sums.gradient[of_intercept] * centre).high;
        let error = sums.gradient_error(place) + centre.abs() * sums.gradient_error(of_intercept);
        (
            scale * slope,
            scale * (2.0 * f64::EPSILON * slope.abs() + error + sums.squares[place].sqrt() * decrement),
        )
    }

    /// The places whose slopes are set: the intercepts, the free weights, and then the others of `scope`. A weight is
    /// left out if it rests, and would after a correction of norm `decrement`. Without `sums`, any that rests is.
    /// A proof, unlike a step, needs each group whole.
    pub(super) fn members(
        &self,
        scope: Scope,
        known: Option<(&Sums, f64)>,
        has_whole_groups: bool,
    ) -> Vec<usize> {
        let (penalised, subject) = (self.x.len(), self.subject);
        let intercepts = penalised..penalised + if subject.has_intercept { subject.profile.width } else { 0 };
        if !subject.regulariser.is_separable_by_groups() {
            return intercepts.collect();
        }
        let is_wanted = |&j: &usize| match scope {
            Scope::Free => self.is_free(j),
            Scope::Faint => self.is_faint[j] || self.is_free(j),
            Scope::All => true,
        };
        let may_move = |&j: &usize| match known {
            _ if self.group(j).1 == f64::INFINITY => false,
            _ if self.is_grouped(j) && has_whole_groups => true,
            None => !self.is_resting(j),
            Some((sums, decrement)) => {
                let is_empty = sums.magnitudes[j] == 0.0 && sums.squares[j] == 0.0;
                !((is_empty || self.is_resting(j)) && self.is_held(j, self.slope(sums, j, decrement)))
            }
        };
        let (free, others): (Vec<usize>, Vec<usize>) =
            (0..penalised).filter(is_wanted).filter(may_move).partition(|&j| self.is_free(j));
        intercepts.chain(free).chain(others).collect()
    }

    /// Whether the Hessian of `members` is small enough to form.
    pub(super) fn can_factorise(&self, members: &[usize]) -> bool {
        let (profile, penalised) = (&self.subject.profile, self.x.len());
        let mut columns: Vec<usize> =
            members.iter().filter(|&&j| j < penalised).map(|j| j / profile.width).collect();
        let weights = columns.len();
        columns.sort_unstable();
        columns.dedup();
        // Every pair of classes has a Gram matrix of all the columns.
        let squared = if profile.is_softmax { columns.len() * profile.width / 2 } else { 0 };
        weights.max(squared).max(members.len() - weights) <= MOST_FREE_WEIGHTS
    }

    /// The same, and whether there are rows enough to determine them. If not, the penalty is what does.
    pub(super) fn is_determined(&self, members: &[usize]) -> bool {
        let profile = &self.subject.profile;
        self.can_factorise(members) && members.len() <= SMALL_ORDER.max(profile.rows * profile.width)
    }

    /// The weights outside `members` that some slope within its radius would move, in order.
    pub(super) fn unheld(
        &self,
        members: impl Iterator<Item = usize>,
        slope: &dyn Fn(usize) -> (f64, f64),
    ) -> Vec<usize> {
        if !self.subject.regulariser.is_separable_by_groups() {
            return (0..self.x.len()).collect();
        }
        let mut is_settled: Vec<bool> =
            (0..self.x.len()).map(|j| !self.is_grouped(j) && self.is_held(j, slope(j))).collect();
        for (group, strength) in
            self.penalised_groups().filter(|(group, _)| self.group(group[0]).1.is_infinite())
        {
            let descent = |&j: &usize| {
                let ((slope, radius), rule) = (slope(j), self.subject.regulariser.coordinate(j));
                let descent =
                    descent_from_zero(&rule, -slope - radius).max(descent_from_zero(&rule, -slope + radius));
                if slope.is_nan() { slope } else { descent }
            };
            let is_held =
                norm(group.iter().map(descent)) < (1.0 - group.len() as f64 * f64::EPSILON) * strength;
            group.iter().for_each(|&j| is_settled[j] = is_held);
        }
        members.filter(|&j| j < self.x.len()).for_each(|j| is_settled[j] = true);
        (0..self.x.len()).filter(|&j| !is_settled[j]).collect()
    }
}
