//! The penalty about one point: its subgradients, and the weights whose slopes a proof sets by a Newton step.

use std::collections::BTreeMap;

use super::basis::Vector;
use super::probe::Sums;
use super::set::Set;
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
    relaxation: f64,
    /// Once a ball or the simplex is taken by its multiplier.
    pub(super) set: Option<Set>,
    /// The weights that rest but whose slopes are set all the same, each with the slope that put it in doubt.
    admitted: BTreeMap<usize, f64>,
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
        Self {
            subject,
            x,
            groups,
            is_faint: Vec::new(),
            is_relaxed: false,
            relaxation: 0.0,
            set: None,
            admitted: BTreeMap::new(),
        }
    }

    /// Finds the faint weights, where F has this `size`. If their norms add up to under `negligible`, they are left
    /// out: no solver can have seen them, so they would only ask for slopes that do not go together.
    pub(super) fn weigh(&mut self, sums: &Sums, size: f64, negligible: f64) {
        let (subject, regulariser) = (self.subject, self.subject.regulariser);
        let is_faint = |j: usize| {
            let (penalty, slopes) =
                (regulariser.coordinate(j), FAINT * subject.scale(j) * sums.magnitudes[j]);
            penalty.l1 + self.group(j).0 <= slopes && penalty.l2 * size <= slopes * slopes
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
            (self.is_relaxed, self.relaxation) = (true, slack);
        }
    }

    /// Takes any ball or simplex by a multiplier, whose first estimate makes F stationary along x itself.
    pub(super) fn open_set(&mut self, sums: &Sums) {
        self.set = Set::of(self.subject.regulariser);
        if let Some(mut set) = self.set.filter(|set| set.is_active(self.x)) {
            let along = |of: &dyn Fn(usize) -> f64| {
                (0..self.x.len()).filter(|&j| self.x[j] != 0.0).map(|j| of(j) * self.x[j]).sum::<f64>()
            };
            let slope = along(&|j| self.slope(sums, j, 0.0).0 + self.subgradients(j).0);
            set.add_to_multiplier(-slope / along(&|j| self.normal(j)));
            self.set = Some(set);
        }
    }

    /// How the subgradient at a member grows with the multiplier.
    pub(super) fn normal(&self, place: usize) -> f64 {
        let (Some(set), Some(&x)) = (self.set, self.x.get(place)) else { return 0.0 };
        set.normal(
            x,
            if x == 0.0 { self.admitted.get(&place).map_or(0.0, |_| self.side(place)) } else { x.signum() },
        )
    }

    /// By how much the penalty as it is counted here is below the true one.
    pub(super) fn slack(&self) -> f64 {
        self.relaxation + self.set.map_or(0.0, |set| set.slack(self.x))
    }

    /// Whether `vector` is a shift common to the classes that does not change the penalty either.
    pub(super) fn is_indifferent_to(&self, vector: &Vector) -> bool {
        vector.is_common_shift(&self.subject.profile)
            && vector.places().all(|j| j >= self.x.len() || (self.set.is_none() && self.is_free(j)))
    }

    fn is_separable(&self) -> bool {
        self.subject.regulariser.is_separable_by_groups() || self.set.is_some()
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
    pub(super) fn penalty(&self, place: usize) -> (ScalarPenalty, f64) {
        let penalty = self.subject.regulariser.coordinate(place);
        match self.x.get(place) {
            Some(_) if let Some(set) = self.set => (set.penalty(penalty.l2), 0.0),
            Some(&x) if self.is_relaxed && self.is_faint[place] && x != 0.0 => {
                (ScalarPenalty { l1: 0.0, ..penalty }, 0.0)
            }
            _ => (penalty, self.group(place).1),
        }
    }

    /// The least and the greatest subgradient at a place whose group is not zero.
    pub(super) fn subgradients(&self, place: usize) -> (f64, f64) {
        let ((penalty, pull), x) = (self.penalty(place), self.x.get(place).copied().unwrap_or(0.0));
        let (least, greatest) = match x {
            0.0 => (-penalty.l1, penalty.l1),
            _ => [(penalty.l2 + pull) * x + penalty.l1 * x.signum(); 2].into(),
        };
        (
            if x <= penalty.lower { f64::NEG_INFINITY } else { least },
            if x >= penalty.upper { f64::INFINITY } else { greatest },
        )
    }

    /// The side to which an admitted weight would leave its rest.
    fn side(&self, place: usize) -> f64 {
        let ((least, greatest), slope) = (self.subgradients(place), self.admitted[&place]);
        if greatest + slope <= -slope - least { 1.0 } else { -1.0 }
    }

    /// The subgradient that a member's slope is set against. A weight that rests is in the way of a group's others, or
    /// has been admitted.
    pub(super) fn subgradient(&self, sums: &Sums, place: usize) -> f64 {
        let (least, greatest) = self.subgradients(place);
        let wanted = match self.admitted.contains_key(&place) && (least.is_finite() || greatest.is_finite()) {
            true => self.side(place) * f64::INFINITY,
            false => -self.slope(sums, place, 0.0).0,
        };
        wanted.max(least).min(greatest)
    }

    /// The weights of `scope` that rest, and that some slope within its radius would move.
    pub(super) fn doubtful(&self, scope: Scope, slope: &dyn Fn(usize) -> (f64, f64)) -> Vec<(usize, f64)> {
        let is_candidate =
            |&j: &usize| self.is_in(scope, j) && self.is_resting(j) && !self.admitted.contains_key(&j);
        let slopes = (0..if self.is_separable() { self.x.len() } else { 0 })
            .filter(is_candidate)
            .map(|j| (j, slope(j)));
        slopes.filter(|&(j, slope)| !self.is_held(j, slope)).map(|(j, (slope, _))| (j, slope)).collect()
    }

    /// Makes them members. Returns whether there were any.
    pub(super) fn admit(&mut self, doubtful: Vec<(usize, f64)>) -> bool {
        let has_any = !doubtful.is_empty();
        self.admitted.extend(doubtful);
        has_any
    }

    /// Sends back the admitted weights that a step would move to their other side. Returns whether there were any.
    pub(super) fn dismiss(&mut self, change: &dyn Fn(usize) -> f64) -> bool {
        let wrong: Vec<usize> =
            self.admitted.keys().copied().filter(|&j| change(j) * self.side(j) < 0.0).collect();
        wrong.iter().for_each(|j| _ = self.admitted.remove(j));
        !wrong.is_empty()
    }

    /// A group that is zero never is.
    fn is_in(&self, scope: Scope, j: usize) -> bool {
        self.group(j).1.is_finite()
            && match scope {
                Scope::Free => self.is_free(j),
                Scope::Faint => self.is_faint[j] || self.is_free(j),
                Scope::All => true,
            }
    }

    fn is_resting(&self, place: usize) -> bool {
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
    /// left out if it rests, or if `sums` show that its column is empty. A proof, unlike a step, needs each group whole.
    pub(super) fn members(&self, scope: Scope, sums: Option<&Sums>, has_whole_groups: bool) -> Vec<usize> {
        let (penalised, subject) = (self.x.len(), self.subject);
        let intercepts = penalised..penalised + if subject.has_intercept { subject.profile.width } else { 0 };
        if !self.is_separable() {
            return intercepts.collect();
        }
        let is_idle = |j: usize| sums.is_some_and(|sums| sums.is_empty(j)) && self.is_held(j, (0.0, 0.0));
        let is_wanted = |&j: &usize| self.is_in(scope, j);
        let may_move = |&j: &usize| {
            (has_whole_groups && self.is_grouped(j))
                || self.admitted.contains_key(&j)
                || !(self.is_resting(j) || is_idle(j))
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
        if !self.is_separable() {
            return (0..self.x.len()).collect();
        }
        let mut is_settled: Vec<bool> =
            (0..self.x.len()).map(|j| !self.is_grouped(j) && self.is_held(j, slope(j))).collect();
        for (group, strength) in
            self.penalised_groups().filter(|(group, _)| self.group(group[0]).1.is_infinite())
        {
            let descent = |&j: &usize| {
                let ((slope, radius), penalty) = (slope(j), self.subject.regulariser.coordinate(j));
                let descent = descent_from_zero(&penalty, -slope - radius)
                    .max(descent_from_zero(&penalty, -slope + radius));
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
