//! How many iterations are left, if the error goes on falling as it has of late.

#[derive(Default)]
pub(crate) struct Forecast {
    /// The least error so far, after each iteration.
    errors: Vec<f64>,
}

impl Forecast {
    /// Takes note of the `error` after some more `iterations`.
    pub(crate) fn record(&mut self, iterations: usize, error: f64) {
        let before = self.errors.last().copied().unwrap_or(error);
        let ratio = (error / before).min(1.0);
        self.errors.extend((1..=iterations).map(|k| before * ratio.powf(k as f64 / iterations as f64)));
    }

    /// From the rate over the latter half of the run. Infinite if that shows nothing.
    pub(crate) fn iterations_until(&self, goal: f64) -> f64 {
        let [first, .., last] = self.errors[self.errors.len() / 2..] else { return f64::INFINITY };
        let rate = (first / last).ln() / ((self.errors.len() - 1) / 2) as f64;
        Some((last / goal).ln() / rate).filter(|&left| left > 0.0).unwrap_or(f64::INFINITY)
    }
}
