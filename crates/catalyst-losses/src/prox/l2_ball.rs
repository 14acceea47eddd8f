//! Projection on {‖w‖₂ ≤ radius}.

pub(super) fn norm(w: &[f64]) -> f64 {
    match crate::sum::dot(w, w) {
        squares if squares.is_normal() || squares.is_nan() => squares.sqrt(),
        // The squares overflowed or vanished.
        _ => w.iter().fold(0.0, |norm, &w| w.hypot(norm)),
    }
}

pub(super) fn project(radius: f64, w: &mut [f64]) {
    let norm = norm(w);
    if norm > radius {
        w.iter_mut().for_each(|w| *w *= radius / norm);
    }
}
