//! What a cross-validation finds.

use catalyst_core::Status;

use crate::{Fit, Metric, Split};

/// How a penalty is chosen from the scores.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// The one with the best [score](ValidatedPoint::mean).
    Best,
    /// The strongest whose score is within one standard error of the best one's: the greatest group_l1, then l1, and
    /// then l2.
    OneStandardError,
}

impl Rule {
    pub(super) fn choose(self, points: &[ValidatedPoint], best: usize, metric: Metric) -> usize {
        let slack = if metric.higher_is_better() { -1.0 } else { 1.0 } * points[best].standard_error();
        let limit = points[best].mean() + slack;
        let near = (0..points.len())
            .filter(|&place| limit.is_finite() && !metric.prefers(limit, points[place].mean()));
        match self {
            Self::Best => best,
            Self::OneStandardError => {
                near.fold(
                    best,
                    |chosen, place| {
                        if points[place].is_stronger_than(&points[chosen]) { place } else { chosen }
                    },
                )
            }
        }
    }
}

/// The place of the best score. If none is finite, it is that of the strongest penalty.
pub(super) fn best(points: &[ValidatedPoint], metric: Metric) -> Option<usize> {
    let is_better =
        |point: &ValidatedPoint, best: &ValidatedPoint| match (point.mean.is_finite(), best.mean.is_finite())
        {
            (true, true) => metric.prefers(point.mean, best.mean),
            (false, false) => point.is_stronger_than(best),
            (is_finite, _) => is_finite,
        };
    (0..points.len())
        .reduce(|best, place| if is_better(&points[place], &points[best]) { place } else { best })
}

/// The result of a cross-validation.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Validated {
    /// `Converged` only if every fit did, the refit included.
    pub status: Status,
    /// What the scores measure.
    pub metric: Metric,
    /// The grid's penalties in order; after a cancellation, those that every fold reached.
    pub points: Vec<ValidatedPoint>,
    /// The place in `points` of the best score. The earliest wins a tie. If no fold could be scored, it is that of the
    /// strongest penalty.
    pub best: usize,
    /// The place of the penalty that the [`Rule`] chose, which by default is the best.
    pub chosen: usize,
    /// The fit of all rows at the chosen penalty.
    pub refit: Fit,
    /// The rows of each fold.
    pub splits: Vec<Split>,
    /// A row, counted from 0, whose held-out prediction makes the score of some penalty infinite.
    pub overflowing_row: Option<usize>,
}

/// One penalty's scores on the held-out rows.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ValidatedPoint {
    /// The weight of ‖w‖₁.
    pub l1: f64,
    /// The weight of ‖w‖²/2.
    pub l2: f64,
    /// The weight of the groups' norms.
    pub group_l1: f64,
    /// The score in each fold. It is NaN, with a warning, for a fold that has none.
    pub scores: Vec<f64>,
    /// The fit of each fold, if they were [kept](crate::CrossValidation::keep_fits). A fold that could not be
    /// fitted is skipped.
    pub fits: Vec<Fit>,
    pub(super) mean: f64,
    pub(super) standard_error: f64,
    /// Whether the metric is undefined on the held-out rows of some fold.
    pub(super) lacks_a_score: bool,
}

impl ValidatedPoint {
    /// The score of all the held-out predictions together, in which a fold counts by its weight; or, if they are not
    /// [pooled](crate::CrossValidation::pooled), the mean of the folds' scores. It is NaN, with a warning, if there
    /// was nothing to score.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The standard error of that score, were the folds independent. It is 0 for a single fold.
    pub fn standard_error(&self) -> f64 {
        self.standard_error
    }

    fn is_stronger_than(&self, rival: &Self) -> bool {
        (self.group_l1, self.l1, self.l2) > (rival.group_l1, rival.l1, rival.l2)
    }
}
