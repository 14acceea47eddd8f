//! How many iterations are left, if the error goes on falling as it has of late.

/// The iterations that would bring the last of `errors` to `goal`, at the rate over the latter half of them.
/// Infinite if that shows nothing.
pub(crate) fn iterations_until(errors: &[f64], goal: f64) -> f64 {
    let latter_half = &errors[errors.len().saturating_sub(1) / 2..];
    let [first, .., last] = latter_half else { return f64::INFINITY };
    let rate = (first / last).ln() / (latter_half.len() - 1) as f64;
    let left = (last / goal).ln() / rate;
    if rate > 0.0 && left > 0.0 { left } else { f64::INFINITY }
}

/// Extends a list of the least error so far by some `iterations`, of which only the last one's `error` is known.
pub(crate) fn record(errors: &mut Vec<f64>, iterations: usize, error: f64) {
    let before = errors.last().copied().unwrap_or(error);
    let ratio = (error / before).min(1.0);
    errors.extend((1..=iterations).map(|k| before * ratio.powf(k as f64 / iterations as f64)));
}
