//! The Lipschitz constant L of the whole gradient, which sets the step of FG and FISTA.

use catalyst_linalg::internal::dot;
use catalyst_losses::{Composite, FiniteSum, LinearObjective};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Preset, SolverSettings};

/// Power iteration approaches the eigenvalue from below, so its estimate is raised by this factor.
const SAFETY_FACTOR: f64 = 1.1;
/// It stops once an iteration changes the estimate by this share, which that factor covers many times.
const TOLERANCE: f64 = 0.005;
/// A random start may hold so little of the top eigenvector that the first estimates agree by chance.
const LEAST_ITERATIONS: f64 = 5.0;
/// Slower convergence means that the top eigenvalues are close, and then any of them will do.
const MOST_ITERATIONS: f64 = 30.0;

/// L, and the passes that finding it took.
pub(crate) fn lipschitz_constant(objective: &dyn Composite, settings: &SolverSettings) -> (f64, f64) {
    match objective.as_linear() {
        Some(linear) if settings.preset == Preset::Tuned => by_power_iteration(linear, settings.seed),
        _ => (objective.smoothness(), 0.0),
    }
}

/// The proven bound is the Hessian's trace, which on text is some fifty times its greatest eigenvalue.
fn by_power_iteration(objective: &LinearObjective<'_>, seed: u64) -> (f64, f64) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut vector: Vec<f64> = objective.origin().iter().map(|_| rng.random_range(-1.0..1.0)).collect();
    let mut margins = vec![0.0; objective.terms() * objective.width()];
    let (mut eigenvalue, mut passes) = (0.0, 0.0);
    let mut norm = dot(&vector, &vector).sqrt();
    while passes < MOST_ITERATIONS
        && norm.is_normal()
        && (passes < LEAST_ITERATIONS || (norm - eigenvalue).abs() > TOLERANCE * norm)
    {
        vector.iter_mut().for_each(|v| *v /= norm);
        objective.margin_changes(&vector, &mut margins);
        objective.mean_gradient(&margins, &mut vector);
        (eigenvalue, norm, passes) = (norm, dot(&vector, &vector).sqrt(), passes + 1.0);
    }
    let estimate =
        if norm.is_normal() { SAFETY_FACTOR * objective.loss_smoothness() * norm } else { f64::INFINITY };
    (estimate.min(objective.smoothness()), passes)
}
