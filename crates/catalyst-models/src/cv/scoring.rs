//! From the folds' predictions to each penalty's score.

use std::sync::Arc;

use catalyst_losses::Loss;

use super::ValidatedPoint;
use super::fold::Fold;
use crate::Metric;
use crate::estimator::Strength;
use crate::metric::{Pool, standard_error};

#[derive(Clone, Copy)]
pub(super) struct Scoring<'s> {
    pub(super) metric: Metric,
    /// For the deviance.
    pub(super) loss: Option<&'s Arc<dyn Loss>>,
    pub(super) pooled: bool,
}

impl Scoring<'_> {
    /// The points that every fold has reached. `None` stands for a fold that could not be fitted.
    pub(super) fn tabulate(
        self,
        strengths: &[Strength],
        mut folds: Vec<Option<Fold<'_>>>,
    ) -> Vec<ValidatedPoint> {
        let reached = folds.iter().flatten().map(|fold| fold.scores.len()).min().unwrap_or(strengths.len());
        let (scored, sets): (Vec<_>, Vec<_>) =
            folds.iter().flatten().filter_map(|fold| Some((fold, fold.held_out()?))).unzip();
        let pool = (self.pooled && !sets.is_empty()).then(|| Pool::new(self.metric, self.loss, &sets));
        let point = |(place, &Strength { l1, l2, group_l1 }): (usize, &Strength)| {
            let scores: Vec<f64> =
                folds.iter().map(|fold| fold.as_ref().map_or(f64::NAN, |fold| fold.scores[place])).collect();
            let tallies: Option<Vec<&[f64]>> =
                scored.iter().map(|fold| fold.tallies[place].as_deref()).collect();
            let (mean, standard_error) = match (&pool, tallies) {
                (_, None) => (self.metric.worst(), f64::INFINITY),
                (Some(pool), Some(tallies)) => pool.score(&tallies).unwrap_or((f64::NAN, f64::NAN)),
                (None, _) => averaged(&scores),
            };
            let standard_error = if mean.is_finite() { standard_error } else { mean.abs() };
            let lacks_a_score = scored.iter().any(|fold| fold.scores[place].is_nan());
            ValidatedPoint { l1, l2, group_l1, scores, fits: Vec::new(), mean, standard_error, lacks_a_score }
        };
        let mut points: Vec<ValidatedPoint> = strengths[..reached].iter().enumerate().map(point).collect();
        for fold in folds.drain(..).flatten() {
            points.iter_mut().zip(fold.fits).for_each(|(point, fit)| point.fits.push(fit));
        }
        points
    }
}

/// The plain mean of the scores that exist, and its standard error.
fn averaged(scores: &[f64]) -> (f64, f64) {
    let scores: Vec<f64> = scores.iter().copied().filter(|score| !score.is_nan()).collect();
    let count = scores.len() as f64;
    let mean = scores.iter().sum::<f64>() / count;
    (mean, standard_error(scores.iter().map(|score| (score - mean) / count)))
}
