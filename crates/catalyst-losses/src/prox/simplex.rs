//! Projection on {w ≥ 0, Σw = total}, by Michelot's method: drop the entries below the threshold
//! that the rest imply, until none is dropped.

pub(super) fn project(total: f64, w: &mut [f64]) {
    // Measured from the top, so that `total` is not lost beside large entries.
    let top = w.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let mut kept: Vec<f64> = w.iter().map(|w| w - top).filter(|&w| w >= -total).collect();
    let threshold = loop {
        let count = kept.len();
        let threshold = (kept.iter().sum::<f64>() - total) / count as f64;
        kept.retain(|&w| w > threshold);
        if kept.len() == count || kept.is_empty() {
            break threshold;
        }
    };
    w.iter_mut().for_each(|w| *w = (*w - top - threshold).max(0.0));
}
