//! Weights that the penalty leaves free. Their conjugate is infinite unless their slope is zero, so a
//! [proof](crate::proof) cancels that slope, as it does the intercept's.

use std::borrow::Cow;

use super::{Regulariser, Shape};
use crate::ScalarPenalty;
use crate::proof::MOST_FREE_WEIGHTS;

fn is_unpenalised(penalty: &ScalarPenalty) -> bool {
    penalty.l1 == 0.0 && penalty.l2 == 0.0
}

pub(crate) fn is_free(penalty: &ScalarPenalty) -> bool {
    is_unpenalised(penalty) && !(penalty.lower.is_finite() && penalty.upper.is_finite())
}

impl Regulariser {
    /// The number of weights in no group of whose penalty something `holds`.
    fn count(&self, holds: fn(&ScalarPenalty) -> bool) -> usize {
        match &self.shape {
            _ if self.has_groups() => {
                (0..self.penalised).filter(|&j| !self.is_grouped(j) && holds(&self.coordinate(j))).count()
            }
            Shape::Uniform(penalty) if holds(penalty) => self.penalised,
            Shape::PerCoordinate(penalties) => penalties.iter().filter(|penalty| holds(penalty)).count(),
            _ => 0,
        }
    }

    /// Notes whether a few weights have no penalty beside others that do. Where none has, the gradient mapping tells
    /// when a proof is worth trying, unless the loss `has_kinks` and so no gradient to speak of.
    pub(crate) fn find_free_weights(&mut self, has_kinks: bool) {
        let unpenalised = self.count(is_unpenalised);
        let is_needed = unpenalised > 0 && !self.has_conjugate && (unpenalised < self.penalised || has_kinks);
        self.has_free_weights = is_needed && unpenalised <= MOST_FREE_WEIGHTS;
    }

    pub(crate) fn has_free_weights(&self) -> bool {
        self.has_free_weights
    }

    /// Whether it has nothing but bounds.
    pub(crate) fn is_unpenalised(&self) -> bool {
        self.count(is_unpenalised) == self.penalised
    }

    /// Whether, besides, it lets the weights grow together for ever.
    pub(crate) fn is_a_cone(&self) -> bool {
        self.count(|penalty| is_unpenalised(penalty) && penalty.is_conic()) == self.penalised
    }

    /// Whether it is 0 everywhere.
    pub(crate) fn is_absent(&self) -> bool {
        self.count(|penalty| *penalty == ScalarPenalty::FREE) == self.penalised
    }

    /// The same function, with the free weights pinned where `x` has them, for estimates.
    pub(super) fn pinned(&self, x: &[f64]) -> Cow<'_, Self> {
        /// Too little to change a value, but it lets the others' strong convexity count.
        const TRACE: f64 = 1e-280;
        if !self.has_free_weights {
            return Cow::Borrowed(self);
        }
        let pin = |j: usize| match self.coordinate(j) {
            penalty if self.is_grouped(j) || !is_unpenalised(&penalty) => penalty,
            penalty if is_free(&penalty) => ScalarPenalty::new(0.0, TRACE, x[j], x[j]),
            penalty => ScalarPenalty { l2: TRACE, ..penalty },
        };
        let penalties = Shape::PerCoordinate((0..self.penalised).map(pin).collect());
        Cow::Owned(Self::with_shape(self.penalised, penalties, self.groups.clone()))
    }
}
