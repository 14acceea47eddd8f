//! Shares the folds' paths among the threads.
//!
//! Five whole paths would leave one of two cores idle at the end. So a fold fits a few points at a time and
//! then joins the back of the queue, which also keeps the folds abreast in case of a cancellation.

use super::fold::Fold;
use crate::Metric;
use crate::error::Result;
use crate::estimator::Strength;

/// A fold takes at least this many turns, of at most so many points. Longer turns score faster, since they
/// read the held-out rows once, but hold more models.
const FEWEST_TURNS: usize = 8;
pub(super) const LONGEST_TURN: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Schedule<'s> {
    pub(super) strengths: &'s [Strength],
    pub(super) metric: Metric,
    pub(super) keep_fits: bool,
}

impl<'s> Schedule<'s> {
    /// Takes every fold to the end of the path, or until it fails or is cancelled.
    pub(super) fn run(self, folds: &mut [Option<Fold<'_>>]) -> Vec<Result<()>> {
        let mut results: Vec<Result<()>> = folds.iter().map(|_| Ok(())).collect();
        rayon::scope_fifo(|scope| {
            for (fold, result) in folds.iter_mut().zip(&mut results) {
                if let Some(fold) = fold {
                    self.queue(scope, fold, result);
                }
            }
        });
        results
    }

    fn queue<'t>(self, scope: &rayon::ScopeFifo<'t>, fold: &'t mut Fold<'_>, result: &'t mut Result<()>)
    where
        's: 't,
    {
        scope.spawn_fifo(move |scope| {
            let length = (self.strengths.len() / FEWEST_TURNS).clamp(1, LONGEST_TURN);
            let Some(turn) = self.strengths[fold.scores.len()..].chunks(length).next() else { return };
            *result = fold.advance(turn, self.metric, self.keep_fits);
            if result.is_ok() && !fold.is_cancelled() {
                self.queue(scope, fold, result);
            }
        });
    }
}
