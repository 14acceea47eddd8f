//! Minimises a quadratic model plus a separable penalty.
//!
//! Coordinate descent finds which coordinates rest at zero or at a bound. The penalty is smooth in the
//! others, the *face*, so one linear solve moves them all, however correlated they are. That solve is made
//! when it is cheaper than the sweeps that are still needed, going by their rate so far.

use catalyst_losses::ScalarPenalty;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::face::Face;
use super::model::{Accuracy, EXACT, Point, Quadratic, ROUGH};
use crate::forecast::iterations_until;
use crate::penalty::is_resting;

const MOST_SWEEPS: usize = 200;
/// A forecast of the sweeps to come is trusted up to this many times those made so far.
const HORIZON: f64 = 4.0;
/// Sweeps past this many are evidence that a factor would pay in later minimisations too.
const ORDINARY_SWEEPS: usize = 30;

/// Moves the `point` to the minimiser of its model plus a penalty on each coordinate.
pub(crate) fn coordinate_descent<Q: Quadratic>(
    point: Point<Q>,
    penalties: Vec<ScalarPenalty>,
    face: &mut Face,
    accuracy: &Accuracy<'_>,
) -> Point<Q> {
    let seen = (point.x.clone(), vec![0.0; point.x.len()]);
    let mut descent =
        Descent { point, penalties, seen, face_changed: true, rng: ChaCha8Rng::seed_from_u64(0) };
    descent.minimise(face, accuracy);
    descent.point
}

struct Descent<Q> {
    point: Point<Q>,
    penalties: Vec<ScalarPenalty>,
    /// The coordinates and the gradient, as the last sweep found them.
    seen: (Vec<f64>, Vec<f64>),
    /// Whether a sweep has moved a coordinate to another piece of its penalty since the last solve.
    face_changed: bool,
    rng: ChaCha8Rng,
}

impl<Q: Quadratic> Descent<Q> {
    fn minimise(&mut self, face: &mut Face, accuracy: &Accuracy<'_>) {
        if self.penalties.iter().all(ScalarPenalty::is_smooth)
            && face.solve(&mut self.point, &self.penalties, f64::INFINITY)
        {
            return;
        }
        let sweep_cost: f64 = (0..self.point.x.len()).map(|k| self.point.model.step_cost(k)).sum();
        let (mut first, mut errors) = (None, Vec::new());
        for sweeps in 1..=MOST_SWEEPS {
            let movement = self.sweep(sweep_cost);
            let first = *first.get_or_insert(movement);
            if !self.face_changed || movement <= EXACT * first || movement.is_nan() {
                break;
            }
            let error = match accuracy {
                Accuracy::Rough => movement / (ROUGH * first),
                Accuracy::Within(error) => error(&self.seen.0, &self.seen.1),
            };
            if error <= 1.0 {
                break;
            }
            errors.push(error);
            if sweeps > ORDINARY_SWEEPS {
                face.add_regret(sweep_cost);
            }
            let at_stake = iterations_until(&errors, 1.0).min(HORIZON * sweeps as f64) * sweep_cost;
            self.face_changed = !face.solve(&mut self.point, &self.penalties, at_stake);
        }
    }

    /// Visits every coordinate, and then for at most as long again those that move most for their cost.
    /// The slow directions tend to lie among a few rare, nearly equal columns, which are cheap to visit.
    /// Anderson extrapolation gains nothing over this. The order is random, since a fixed one takes several
    /// times the sweeps on columns that share a direction, as uncentred ones do.
    fn sweep(&mut self, mut budget: f64) -> f64 {
        self.seen.0.copy_from_slice(&self.point.x);
        let mut order: Vec<usize> = (0..self.point.x.len()).collect();
        order.shuffle(&mut self.rng);
        let mut movements = vec![0.0; order.len()];
        for &k in &order {
            self.seen.1[k] = self.point.model.gradient(k);
            movements[k] = self.step(k, self.seen.1[k]);
        }
        let movement: f64 = movements.iter().sum();
        let per_cost = movement / budget;
        let mut busy = order;
        busy.retain(|&k| movements[k] > per_cost * self.point.model.step_cost(k));
        while busy.len() > 1 && budget > 0.0 && self.face_changed {
            busy.retain(|&k| {
                let (gradient, cost) = (self.point.model.gradient(k), self.point.model.step_cost(k));
                budget -= cost;
                self.step(k, gradient) > 0.5 * per_cost * cost
            });
        }
        movement
    }

    /// Minimises over one coordinate, and returns curvature·step².
    #[inline]
    fn step(&mut self, k: usize, gradient: f64) -> f64 {
        let (penalty, x, curvature) = (&self.penalties[k], self.point.x[k], self.point.model.curvature(k));
        let (next, change) = penalty.step(x, gradient, curvature);
        if change == 0.0 {
            return 0.0;
        }
        self.face_changed |=
            is_resting(penalty, x) || is_resting(penalty, next) || (penalty.l1 > 0.0 && x * next < 0.0);
        self.point.set(k, next, change);
        curvature * change * change
    }
}
