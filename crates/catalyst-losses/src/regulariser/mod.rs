//! The non-smooth half of an objective, in the coordinates that solvers work in.

mod bounds;
mod free;
mod grouped;
mod reach;

pub(crate) use free::is_free;
pub(crate) use grouped::GroupTerm;
use reach::Reach;

use crate::sum::{compensated, paired};
use crate::{Constraint, ObjectiveError, Penalty, ScalarPenalty};

/// A [`Penalty`] laid over all the coordinates of an objective. The weights come first; intercepts
/// follow, and are free.
#[derive(Debug, Clone)]
pub struct Regulariser {
    penalised: usize,
    shape: Shape,
    /// Only beside a separable shape.
    groups: Option<GroupTerm>,
    least_l2: f64,
    least_l1: f64,
    has_l1: bool,
    /// Whether certificates treat some weights as they do an intercept.
    has_free_weights: bool,
    /// Whether the conjugate gives a bound with no help from l2.
    has_conjugate: bool,
    /// How it bounds the weights, if it does.
    reach: Reach,
    /// About the least value of a user's operator, which may hold a constant.
    infimum: f64,
}

#[derive(Debug, Clone)]
enum Shape {
    Uniform(ScalarPenalty),
    PerCoordinate(Vec<ScalarPenalty>),
    Coupled(Penalty),
}

impl Regulariser {
    #[doc(hidden)]
    pub fn new(penalty: Penalty, penalised: usize) -> Result<Self, ObjectiveError> {
        penalty.check(penalised)?;
        let groups = penalty.groups.clone();
        let shape = match penalty.uniform() {
            Some(penalty) => Shape::Uniform(penalty),
            None => match (0..penalised).map(|j| penalty.coordinate(j)).collect() {
                Some(penalties) => Shape::PerCoordinate(penalties),
                None => Shape::Coupled(penalty),
            },
        };
        Ok(Self::with_shape(penalised, shape, groups))
    }

    fn with_shape(penalised: usize, shape: Shape, groups: Option<GroupTerm>) -> Self {
        let least_l2 = match &shape {
            Shape::Uniform(penalty) => penalty.l2,
            Shape::PerCoordinate(penalties) => {
                penalties.iter().map(|penalty| penalty.l2).reduce(f64::min).unwrap_or(0.0)
            }
            Shape::Coupled(penalty) => penalty.l2,
        };
        let (least_l1, infimum) = match &shape {
            Shape::Uniform(penalty) => (penalty.l1, 0.0),
            Shape::PerCoordinate(penalties) => {
                (penalties.iter().map(|penalty| penalty.l1).reduce(f64::min).unwrap_or(0.0), 0.0)
            }
            Shape::Coupled(penalty) => (penalty.l1, penalty.operator_infimum(penalised)),
        };
        let has_l1 = least_l1 > 0.0
            || matches!(&shape, Shape::PerCoordinate(penalties) if penalties.iter().any(|penalty| penalty.l1 > 0.0));
        let mut regulariser = Self {
            penalised,
            shape,
            groups,
            least_l2,
            least_l1,
            has_l1,
            has_free_weights: false,
            has_conjugate: false,
            reach: Reach::NONE,
            infimum,
        };
        let probed = if regulariser.uniform().is_some() { penalised.min(1) } else { penalised };
        regulariser.has_conjugate = regulariser.scaled_conjugate(&vec![0.0; probed]).is_some();
        if regulariser.has_conjugate {
            regulariser.reach = regulariser.find_reach();
        }
        regulariser
    }

    /// The same function, of these weights alone. They rise, and hold each of their groups whole.
    pub(crate) fn restricted(&self, weights: &[usize]) -> Self {
        let shape = match self.uniform_rule() {
            Some(penalty) => Shape::Uniform(penalty),
            None => Shape::PerCoordinate(weights.iter().map(|&j| self.coordinate(j)).collect()),
        };
        Self {
            penalised: weights.len(),
            shape,
            groups: self.groups.as_ref().map(|term| term.among(weights)),
            ..*self
        }
    }

    /// The same, with all that follows from the penalty worked out for those weights alone.
    pub(crate) fn of_only(&self, weights: &[usize]) -> Self {
        if weights.len() == self.penalised {
            return self.clone();
        }
        let Self { shape, groups, .. } = self.restricted(weights);
        Self::with_shape(weights.len(), shape, groups)
    }

    /// A ball or the simplex, with l1, if that is what couples the weights.
    pub(crate) fn coupled_set(&self) -> Option<(Constraint, f64)> {
        if let Shape::Coupled(penalty) = &self.shape { penalty.coupled_set() } else { None }
    }

    pub(crate) fn is_on_the_simplex(&self) -> bool {
        matches!(self.coupled_set(), Some((Constraint::Simplex, _)))
    }

    pub(crate) fn least_l1(&self) -> f64 {
        self.least_l1
    }

    pub(crate) fn infimum(&self) -> f64 {
        self.infimum
    }

    /// The same separable function of x, where wⱼ = `scale(j)`·xⱼ.
    #[doc(hidden)]
    #[must_use]
    pub fn rescaled(&self, scale: impl Fn(usize) -> f64) -> Self {
        let penalties = (0..self.penalised).map(|j| self.coordinate(j).rescaled(scale(j))).collect();
        Self::with_shape(self.penalised, Shape::PerCoordinate(penalties), None)
    }

    /// The number of leading coordinates that the penalty covers.
    #[inline]
    pub fn penalised(&self) -> usize {
        self.penalised
    }

    /// The strong convexity on those coordinates.
    pub fn l2(&self) -> f64 {
        self.least_l2
    }

    /// Whether any weight is under an ℓ1 term.
    pub fn has_l1(&self) -> bool {
        self.has_l1
    }

    /// Whether the penalty is a sum of functions of one coordinate each.
    pub fn is_separable(&self) -> bool {
        !matches!(self.shape, Shape::Coupled(_)) && self.groups.is_none()
    }

    /// Whether it is a sum of functions of one coordinate or one group each.
    pub fn is_separable_by_groups(&self) -> bool {
        !matches!(self.shape, Shape::Coupled(_))
    }

    /// Whether there are only ℓ2 terms.
    pub fn is_smooth(&self) -> bool {
        match &self.shape {
            _ if self.groups.is_some() => false,
            Shape::Uniform(penalty) => penalty.is_smooth(),
            Shape::PerCoordinate(penalties) => penalties.iter().all(ScalarPenalty::is_smooth),
            Shape::Coupled(_) => false,
        }
    }

    /// The one penalty that all the penalised coordinates share, if there is one.
    #[inline]
    pub fn uniform(&self) -> Option<ScalarPenalty> {
        self.uniform_rule().filter(|_| self.groups.is_none())
    }

    /// The same, leaving any groups aside.
    #[inline]
    pub(crate) fn uniform_rule(&self) -> Option<ScalarPenalty> {
        if let Shape::Uniform(penalty) = self.shape { Some(penalty) } else { None }
    }

    /// The penalty on coordinate `j`. It leaves out the norm of its group. Under any other
    /// penalty that is not separable, it is the ℓ2 term alone.
    #[inline]
    pub fn coordinate(&self, j: usize) -> ScalarPenalty {
        match &self.shape {
            _ if j >= self.penalised => ScalarPenalty::FREE,
            Shape::Uniform(penalty) => *penalty,
            Shape::PerCoordinate(penalties) => penalties[j],
            Shape::Coupled(penalty) => ScalarPenalty { l2: penalty.l2, ..ScalarPenalty::FREE },
        }
    }

    /// ψ(x), which is +∞ outside a constraint.
    pub fn value(&self, x: &[f64]) -> f64 {
        let w = &x[..self.penalised];
        let ungrouped = match &self.shape {
            Shape::Uniform(penalty) if penalty.lower.is_infinite() && penalty.upper.is_infinite() => {
                paired(w, w, |w, _| penalty.l1 * w.abs() + 0.5 * penalty.l2 * w * w)
            }
            Shape::Uniform(penalty) => paired(w, w, |w, _| penalty.value(w)),
            Shape::PerCoordinate(penalties) => {
                compensated(penalties.iter().zip(w).map(|(penalty, &w)| penalty.value(w)))
            }
            Shape::Coupled(penalty) => penalty.value(w),
        };
        self.groups.as_ref().map_or(ungrouped, |term| ungrouped + term.value(w))
    }

    /// Replaces `linear` by the minimiser of ψ(x) + (`curvature`/2)‖x‖² − linear·x.
    ///
    /// A proximal gradient step of length η on a subproblem is this with curvature 1/η + κ and
    /// linear term x/η − gradient −
    /// [`Subproblem::gradient_at_zero`](catalyst_core::Subproblem::gradient_at_zero). Pass only the
    /// penalised coordinates to leave out the intercepts.
    pub fn minimise(&self, curvature: f64, linear: &mut [f64]) {
        let (w, free) = linear.split_at_mut(self.penalised);
        match &self.shape {
            _ if let Some(term) = &self.groups => self.minimise_groups(term, curvature, w),
            Shape::Uniform(penalty) => w.iter_mut().for_each(|w| *w = penalty.minimise(curvature, *w)),
            Shape::PerCoordinate(penalties) => {
                w.iter_mut().zip(penalties).for_each(|(w, penalty)| *w = penalty.minimise(curvature, *w));
            }
            Shape::Coupled(penalty) => penalty.minimise(curvature, w),
        }
        free.iter_mut().for_each(|b| *b /= curvature);
    }

    pub(crate) fn project(&self, x: &mut [f64]) {
        let w = &mut x[..self.penalised];
        match &self.shape {
            Shape::Uniform(penalty) if penalty.is_smooth() => {}
            // The rounding error of a projection could swamp a tiny weight.
            Shape::Coupled(penalty) if penalty.value(w).is_finite() && self.is_on_the_simplex() => {}
            Shape::Coupled(penalty) => penalty.project(w),
            _ => w.iter_mut().enumerate().for_each(|(j, w)| *w = self.coordinate(j).clamp(*w)),
        }
    }
}
