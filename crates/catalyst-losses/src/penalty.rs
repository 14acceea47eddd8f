use std::fmt;
use std::sync::Arc;

use crate::error::{check_length, check_not_negative};
use crate::prox::scalar::soft_threshold;
use crate::regulariser::GroupTerm;
use crate::sum::paired;
use crate::{Constraint, Groups, ObjectiveError, Prox, ScalarPenalty};

/// (l2/2)‖w‖² + l1‖w‖₁, plus any group penalty and at most one constraint or other operator. Objectives check it when built.
#[derive(Clone, Default)]
pub struct Penalty {
    pub(crate) l1: f64,
    pub(crate) l2: f64,
    constraint: Option<Constraint>,
    custom: Option<Arc<dyn Prox>>,
    factors: Option<Arc<[f64]>>,
    bounds: Option<Arc<[(f64, f64)]>>,
    pub(crate) groups: Option<GroupTerm>,
}

impl Penalty {
    /// No penalty.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the weight of ‖w‖₁.
    #[must_use]
    pub fn l1(self, l1: f64) -> Self {
        Self { l1, ..self }
    }

    /// Sets the weight of ‖w‖²/2.
    #[must_use]
    pub fn l2(self, l2: f64) -> Self {
        Self { l2, ..self }
    }

    /// Confines the weights to a set.
    #[must_use]
    pub fn constraint(self, constraint: Constraint) -> Self {
        Self { constraint: Some(constraint), ..self }
    }

    /// Adds another operator. It combines with l2, and with l1 if it acts coordinate by coordinate.
    #[must_use]
    pub fn operator(self, operator: impl Prox + 'static) -> Self {
        Self { custom: Some(Arc::new(operator)), ..self }
    }

    /// Multiplies l1 and l2 by a factor for each column, where 0 leaves the column unpenalised. The factors
    /// are not rescaled. They do not go with a ball, the simplex or an operator that couples weights.
    #[must_use]
    pub fn factors(self, factors: impl Into<Arc<[f64]>>) -> Self {
        Self { factors: Some(factors.into()), ..self }
    }

    /// Confines each column's weights between a lower and an upper bound, either of which may be infinite.
    /// They go with what the [factors](Self::factors) go with.
    #[must_use]
    pub fn bounds(self, bounds: impl Into<Arc<[(f64, f64)]>>) -> Self {
        Self { bounds: Some(bounds.into()), ..self }
    }

    /// Adds `strength`·Σ √|g|·‖w_g‖₂, which no [factor](Self::factors) multiplies. It goes with what the factors
    /// go with.
    #[must_use]
    pub fn group_l1(self, strength: f64, groups: Groups) -> Self {
        Self { groups: Some(GroupTerm { strength, groups }), ..self }
    }

    /// Whether it is a sum of functions of one weight each, for this number of weights.
    pub fn is_separable(&self, weights: usize) -> bool {
        if self.groups.is_some() {
            return false;
        }
        let plain = Self { factors: None, bounds: None, ..self.clone() };
        plain.uniform().is_some()
            || (plain.check(weights).is_ok() && (0..weights).all(|j| plain.coordinate(j).is_some()))
    }

    /// The same penalty, with each column's factor, bounds and group repeated for each of its weights.
    pub(crate) fn for_weights(&self, columns: usize, outputs: usize) -> Result<Self, ObjectiveError> {
        fn repeated<T: Copy>(list: &[T], times: usize) -> Arc<[T]> {
            list.iter().flat_map(|&entry| std::iter::repeat_n(entry, times)).collect()
        }
        self.check_lengths(columns)?;
        let factors = self.factors.as_deref().map(|factors| repeated(factors, outputs));
        Ok(Self {
            factors,
            bounds: self.bounds.as_deref().map(|bounds| repeated(bounds, outputs)),
            groups: (self.groups.as_ref())
                .map(|term| GroupTerm { strength: term.strength, groups: term.groups.for_weights(outputs) }),
            ..self.clone()
        })
    }

    fn check_lengths(&self, expected: usize) -> Result<(), ObjectiveError> {
        self.factors
            .iter()
            .try_for_each(|factors| check_length("penalty factors", expected, factors.len()))?;
        self.groups.iter().try_for_each(|term| check_length("group numbers", expected, term.groups.len()))?;
        self.bounds.iter().try_for_each(|bounds| check_length("bounds", expected, bounds.len()))
    }

    fn varies_by_column(&self) -> bool {
        self.factors.is_some() || self.bounds.is_some()
    }

    fn check_columns(&self, dimension: usize) -> Result<(), ObjectiveError> {
        self.check_lengths(dimension)?;
        self.factors
            .iter()
            .flat_map(|factors| &factors[..])
            .try_for_each(|&factor| check_not_negative("a penalty factor", factor))?;
        // On their own first, since an intersection would hide a NaN.
        let alone = |&(lower, upper): &(f64, f64)| ScalarPenalty::new(0.0, 0.0, lower, upper).check();
        self.bounds.iter().flat_map(|bounds| &bounds[..]).try_for_each(alone)?;
        let coupled = ObjectiveError::Unsupported(
            "penalty factors, bounds per column and groups cannot be combined with a ball, the simplex or an \
             operator that couples weights",
        );
        (0..dimension).try_for_each(|j| self.coordinate(j).ok_or_else(|| coupled.clone())?.check())
    }

    /// The least of a user's operator's values at the origin and after a very long proximal step.
    pub(crate) fn operator_infimum(&self, weights: usize) -> f64 {
        const LONG_STEP: f64 = 1e12;
        let Some(operator) = &self.custom else { return 0.0 };
        let after = |step: f64| {
            let mut w = vec![0.0; weights];
            operator.prox(step, &mut w);
            operator.value(&w)
        };
        Some(after(0.0).min(after(LONG_STEP))).filter(|least| least.is_finite()).unwrap_or(0.0)
    }

    fn extra(&self) -> Option<&dyn Prox> {
        self.custom.as_deref().or(self.constraint.as_ref().map(|constraint| constraint as &dyn Prox))
    }

    pub(crate) fn check(&self, dimension: usize) -> Result<(), ObjectiveError> {
        check_not_negative("l1", self.l1)?;
        check_not_negative("l2", self.l2)?;
        self.extra().map_or(Ok(()), |extra| extra.check(dimension))?;
        self.groups.iter().try_for_each(|term| check_not_negative("group_l1", term.strength))?;
        if self.varies_by_column() || (self.groups.is_some() && self.uniform().is_none()) {
            self.check_columns(dimension)?;
        }
        match &self.custom {
            Some(_) if self.constraint.is_some() => {
                Err(ObjectiveError::Unsupported("a constraint cannot be combined with another operator"))
            }
            Some(custom) if self.l1 > 0.0 && (0..dimension).any(|j| custom.coordinate(j).is_none()) => Err(
                ObjectiveError::Unsupported("l1 cannot be combined with an operator that couples weights"),
            ),
            Some(custom) => {
                (0..dimension).filter_map(|j| custom.coordinate(j)).try_for_each(|rule| rule.check())
            }
            None => Ok(()),
        }
    }

    /// The whole penalty on weight `j` but for the groups', if it acts coordinate by coordinate.
    pub(crate) fn coordinate(&self, j: usize) -> Option<ScalarPenalty> {
        let extra = self.extra().map_or(Some(ScalarPenalty::FREE), |extra| extra.coordinate(j))?;
        let factor = self.factors.as_ref().map_or(1.0, |factors| factors[j]);
        let (lower, upper) = self.bounds.as_ref().map_or((extra.lower, extra.upper), |bounds| {
            (extra.lower.max(bounds[j].0), extra.upper.min(bounds[j].1))
        });
        Some(ScalarPenalty::new(extra.l1 + factor * self.l1, extra.l2 + factor * self.l2, lower, upper))
    }

    /// The one rule that all weights share, if there is one.
    pub(crate) fn uniform(&self) -> Option<ScalarPenalty> {
        if self.custom.is_none() && !self.varies_by_column() { self.coordinate(0) } else { None }
    }

    pub(crate) fn value(&self, w: &[f64]) -> f64 {
        let own = paired(w, w, |w, _| self.l1 * w.abs() + 0.5 * self.l2 * w * w);
        own + self.extra().map_or(0.0, |extra| extra.value(w))
    }

    /// Replaces `linear` by the minimiser of the penalty plus (`curvature`/2)‖w‖² − linear·w.
    ///
    /// Thresholding and then projecting is exact for the balls. On the simplex ‖w‖₁ is constant.
    pub(crate) fn minimise(&self, curvature: f64, linear: &mut [f64]) {
        let (step, threshold) = ((self.l2 + curvature).recip(), self.threshold());
        linear.iter_mut().for_each(|w| *w = step * soft_threshold(*w, threshold));
        self.extra().inspect(|extra| extra.prox(step, linear));
    }

    pub(crate) fn project(&self, w: &mut [f64]) {
        self.extra().inspect(|extra| extra.prox(0.0, w));
    }

    /// [`Prox::scaled_conjugate`] without the ℓ2 term, for a penalty that couples weights.
    pub(crate) fn scaled_conjugate(&self, v: &[f64]) -> Option<(f64, f64)> {
        let shrunk: Vec<f64> = v.iter().map(|&v| soft_threshold(v, self.threshold())).collect();
        let (scale, value) = self.extra()?.scaled_conjugate(&shrunk)?;
        Some((scale, value - (self.l1 - self.threshold())))
    }

    /// Its ball or simplex, with l1.
    pub(crate) fn coupled_set(&self) -> Option<(Constraint, f64)> {
        self.constraint.filter(|_| self.custom.is_none()).map(|constraint| (constraint, self.l1))
    }

    fn threshold(&self) -> f64 {
        if self.constraint == Some(Constraint::Simplex) { 0.0 } else { self.l1 }
    }
}

impl fmt::Debug for Penalty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Penalty");
        fields.field("l1", &self.l1).field("l2", &self.l2).field("constraint", &self.constraint);
        fields.field("factors", &self.factors).field("bounds", &self.bounds);
        fields.field("groups", &self.groups);
        fields.field("has_operator", &self.custom.is_some()).finish()
    }
}
