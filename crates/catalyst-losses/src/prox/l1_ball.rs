//! Projection on {‖w‖₁ ≤ radius}: outside the ball, project the magnitudes on a simplex.

pub(super) fn norm(w: &[f64]) -> f64 {
    crate::sum::paired(w, w, |w, _| w.abs())
}

pub(super) fn project(radius: f64, w: &mut [f64]) {
    if norm(w) > radius {
        let mut magnitudes: Vec<f64> = w.iter().map(|w| w.abs()).collect();
        super::simplex::project(radius, &mut magnitudes);
        w.iter_mut()
            .zip(magnitudes)
            .for_each(|(w, size)| *w = if size > 0.0 { size.copysign(*w) } else { 0.0 });
    }
}
