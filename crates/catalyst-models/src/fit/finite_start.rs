//! A start for a loss with the log link, where bounds that rule out zero make the usual one overflow.

use catalyst_core::Driver;
use catalyst_losses::{Composite, FiniteSum, LinearObjective, Square};
use catalyst_solvers::Plan;

use crate::estimator::Strength;
use crate::prepared::Prepared;

impl Prepared<'_> {
    /// The null model if F is finite there. Otherwise the weights that move the scores least, by least squares.
    pub(super) fn finite_start(&self, objective: &LinearObjective<'_>) -> Vec<f64> {
        let (origin, weights) = (objective.origin(), objective.regulariser().penalised());
        let is_moved = origin[..weights].iter().any(|&w| w != 0.0);
        if !(is_moved && self.problem.loss.has_log_link()) || objective.value(&origin).is_finite() {
            return origin;
        }
        let least_squares = || {
            let zeros = vec![0.0; self.problem.rows()];
            let mut scores = self.workspace.objective(&zeros, Square).ok()?;
            scores.set_penalty(self.estimator.penalty(Strength::default())).ok()?;
            let mut method = Plan::new("newton").ok()?.method(&scores, &scores.origin()).ok()?;
            let mut x = Driver::new().max_passes(100.0).run(&scores, method.as_mut()).ok()?.solution;
            x.iter_mut().zip(&origin).skip(weights).for_each(|(intercept, null)| *intercept += null);
            Some(x).filter(|x| x.len() == origin.len())
        };
        let x = least_squares().unwrap_or(origin);
        // The intercept can take up the greatest score or the least, which is enough if only one side overflows.
        let mut scores = vec![0.0; self.problem.rows() * objective.width()];
        objective.margins(&x, &mut scores);
        let [greatest, least] = [f64::max, f64::min].map(|extreme| scores.iter().copied().fold(0.0, extreme));
        let lowered = |shift: f64| {
            let intercepts: Vec<f64> = objective.intercepts(&x).iter().map(|b| b - shift).collect();
            objective.point(&objective.weights(&x), &intercepts).ok()
        };
        [0.0, greatest, least]
            .into_iter()
            .filter_map(lowered)
            .find(|x| objective.value(x).is_finite())
            .unwrap_or(x)
    }
}
