//! The penalties along a path.

mod start;

use crate::error::{Result, check_parameter};
use crate::estimator::Strength;
use crate::fit::PathSolver;
use crate::{Error, Estimator};

const MOST_POINTS: usize = 10_000;

/// The penalties of a path or a cross-validation, in the order in which they are fitted.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Grid {
    kind: Kind,
    points: usize,
    ratio: Option<f64>,
    over_groups: bool,
}

#[derive(Debug, Clone, PartialEq)]
enum Kind {
    L1,
    ElasticNet(f64),
    L2,
    Pairs(Vec<Strength>),
}

impl Grid {
    /// l1 falls geometrically from the smallest value that makes every penalised weight zero. l2 is the
    /// estimator's, or 0.
    pub fn l1() -> Self {
        Self::of(Kind::L1)
    }

    /// Like [`l1`](Self::l1), with l2 falling too, so that l1/(l1 + l2) stays at `l1_ratio`.
    pub fn elastic_net(l1_ratio: f64) -> Self {
        Self::of(Kind::ElasticNet(l1_ratio))
    }

    /// l2 falls geometrically from a bound L on the curvature of the loss, where the weights are shrunk
    /// by half or more. l1 is the estimator's, or 0.
    pub fn l2() -> Self {
        Self::of(Kind::L2)
    }

    /// Exactly these `(l1, l2)` pairs. Warm starts work best from strong to weak.
    pub fn pairs(pairs: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::of(Kind::Pairs(pairs.into_iter().map(|(l1, l2)| Strength { l1, l2, group_l1: 0.0 }).collect()))
    }

    fn of(kind: Kind) -> Self {
        Self { kind, points: 30, ratio: None, over_groups: false }
    }

    /// Lets the estimator's [group_l1](Estimator::group_l1) take the place of l1 in this grid. l1 is then the
    /// estimator's, or 0. It changes nothing in a grid over l2.
    pub fn over_groups(self) -> Self {
        Self { over_groups: self.kind != Kind::L2, ..self }
    }

    /// Sets the number of points of a geometric grid. The default is 30.
    pub fn points(self, points: usize) -> Self {
        Self { points, ..self }
    }

    /// Sets the last value of a geometric grid over its first. For l1 the default is 10⁻³, or 10⁻² with
    /// more columns than rows. By default l2 ends at min(1, L)/(100n).
    pub fn ratio(self, ratio: f64) -> Self {
        Self { ratio: Some(ratio), ..self }
    }

    /// The number of penalties.
    pub fn count(&self) -> usize {
        if let Kind::Pairs(pairs) = &self.kind { pairs.len() } else { self.points }
    }

    /// Checks all that can be checked without data, as every path does first.
    pub fn validate(&self) -> Result<()> {
        let check_share = |name, value: f64| {
            check_parameter(value > 0.0 && value <= 1.0, name, "above 0 and at most 1", value)
        };
        let count = self.count();
        check_parameter(
            (1..=MOST_POINTS).contains(&count),
            "the number of points",
            "1 to 10000",
            count as f64,
        )?;
        self.ratio.map_or(Ok(()), |ratio| check_share("the grid's ratio", ratio))?;
        match &self.kind {
            Kind::ElasticNet(share) => check_share("the l1 ratio", *share),
            Kind::Pairs(pairs) => pairs.iter().try_for_each(|pair| pair.validate()),
            Kind::L1 | Kind::L2 => Ok(()),
        }
    }

    /// Whether the solution at the first point is known to have no weights.
    pub(crate) fn starts_at_zero(&self) -> bool {
        matches!(self.kind, Kind::L1 | Kind::ElasticNet(_))
    }

    /// A bound on l2 that needs no data.
    pub(crate) fn least_l2(&self, estimator: &Estimator) -> f64 {
        match &self.kind {
            Kind::Pairs(pairs) => Strength::weakest_l2(pairs),
            Kind::L1 => estimator.given_strength().l2,
            Kind::ElasticNet(_) | Kind::L2 => 0.0,
        }
    }

    pub(crate) fn strengths(&self, path: &mut PathSolver<'_>) -> Result<Vec<Strength>> {
        let (estimator, problem) = (path.prepared.estimator, path.prepared.problem);
        estimator.check_groups_are_used(self.over_groups)?;
        let given = estimator.given_strength();
        let at = |value: f64, l2: f64| match self.over_groups {
            true => Strength { group_l1: value, l2, ..given },
            false => Strength { l1: value, l2, ..given },
        };
        let mut values = || {
            let rows = (0..problem.rows()).filter(|&row| problem.weight(row) > 0.0).count();
            let ratio = if problem.matrix.ncols() > rows { 1e-2 } else { 1e-3 };
            Ok::<_, Error>(self.falling(start::least_that_gives_zeros(path, self.over_groups)?, ratio))
        };
        Ok(match &self.kind {
            Kind::Pairs(pairs) => pairs.iter().map(|pair| at(pair.l1, pair.l2)).collect(),
            Kind::L1 => values()?.map(|value| at(value, given.l2)).collect(),
            Kind::ElasticNet(share) => {
                values()?.map(|value| at(value, value * (1.0 - share) / share)).collect()
            }
            Kind::L2 => {
                let first = estimator.curvature_bound(problem)?;
                let ratio = first.recip().min(1.0) / (100.0 * problem.total_weight().max(1.0));
                self.falling(first, ratio).map(|l2| Strength { l2, ..given }).collect()
            }
        })
    }

    fn falling(&self, first: f64, default_ratio: f64) -> impl Iterator<Item = f64> + use<> {
        let (ratio, steps) = (self.ratio.unwrap_or(default_ratio), (self.points - 1).max(1) as f64);
        (0..self.points).map(move |point| first * ratio.powf(point as f64 / steps))
    }
}
