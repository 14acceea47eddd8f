//! Nesterov's extrapolation around any proximal gradient step, and the test that restarts it.

use catalyst_core::theory;

pub(crate) struct Momentum {
    pub(crate) x: Vec<f64>,
    ahead: Vec<f64>,
    next: Vec<f64>,
    alpha: f64,
    q: f64,
    restarts: bool,
}

impl Momentum {
    pub(crate) fn new(start: &[f64], q: f64, restarts: bool) -> Self {
        Self { x: start.to_vec(), ahead: start.to_vec(), next: start.to_vec(), alpha: 1.0, q, restarts }
    }

    /// Applies `step` at the extrapolated point, and returns what it returns.
    pub(crate) fn advance(&mut self, step: impl FnOnce(&mut [f64]) -> f64) -> f64 {
        self.next.copy_from_slice(&self.ahead);
        let result = step(&mut self.next);
        if self.restarts && opposes_descent(&self.ahead, &self.next, &self.x) {
            self.alpha = 1.0;
        }
        let alpha = theory::next_alpha(self.alpha, self.q);
        let beta = theory::beta(std::mem::replace(&mut self.alpha, alpha), alpha);
        for ((ahead, next), x) in self.ahead.iter_mut().zip(&self.next).zip(&self.x) {
            *ahead = next + beta * (next - x);
        }
        std::mem::swap(&mut self.x, &mut self.next);
        result
    }
}

/// The restart test of O'Donoghue and Candès: whether the move from `previous` to `x` went uphill, as
/// judged by the proximal gradient step from `y` to `x`.
pub fn opposes_descent(y: &[f64], x: &[f64], previous: &[f64]) -> bool {
    y.iter().zip(x).zip(previous).map(|((y, x), previous)| (y - x) * (x - previous)).sum::<f64>() > 0.0
}
