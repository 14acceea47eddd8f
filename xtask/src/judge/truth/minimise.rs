//! A barrier method: Newton's steps follow the minimiser of the smoothed F as μ falls (Boyd and Vandenberghe,
//! chapter 11).
//!
//! It need not be trusted. It only proposes feasible points, and F is evaluated at them from its definition.

use super::barrier::Barrier;
use super::double::{Double, dot};
use super::objective::Objective;

/// The ratio of each μ to the last.
const SHRINK: f64 = 0.02;
/// Where nothing is smoothed, μ weighs only the ridge, and is this share of F.
const LEAST_MU: f64 = 1e-20;
/// A Newton decrement below this share of μ ends the steps for that μ.
const CENTRED: f64 = 1e-3;
const MOST_STEPS: usize = 200;
const MOST_SEARCHES: usize = 6;

#[derive(Clone)]
pub(crate) struct Minimum {
    pub(crate) point: Vec<Double>,
    /// An upper bound on F at the point.
    pub(crate) value: Double,
    /// Whether Newton's method ended by its own test, so that no much better point is likely to exist.
    pub(crate) is_settled: bool,
}

impl Minimum {
    /// Keeps the feasible point nearest `x`, if that is better.
    pub(crate) fn consider(&mut self, objective: &Objective, x: &[Double]) {
        let point = objective.penalty.feasible(x);
        let value = objective.upper_bound(&point);
        if value < self.value {
            (self.point, self.value) = (point, value);
        }
    }
}

/// Looks for the minimum to within `accuracy`·F(start).
pub(crate) fn minimise(objective: &Objective, start: &[Double], accuracy: f64) -> Minimum {
    let mut best = Minimum { point: start.to_vec(), value: f64::INFINITY.into(), is_settled: false };
    best.consider(objective, start);
    let scale = best.value.rounded();
    // No loss is negative.
    if !(1e-200..f64::INFINITY).contains(&scale) {
        return Minimum { is_settled: scale.is_finite(), ..best };
    }
    let barrier = Barrier::new(objective, interior(objective, &best.point, scale));
    let (mut x, terms) = (barrier.start.clone(), barrier.terms() as f64);
    let mut mu = if terms == 0.0 { LEAST_MU * scale } else { scale / terms };
    // Smaller changes in F than its own rounding error prove nothing.
    let noise = (best.value - objective.value(&best.point)).rounded();
    let newton = Newton { barrier: &barrier, scale, noise, patience: patience(objective) };
    loop {
        let is_last = terms * mu <= noise.max(accuracy * scale);
        let is_centred = newton.centre(&mut x, mu, is_last);
        if is_last || !is_centred {
            best.consider(objective, &x[..barrier.length]);
        }
        if is_last {
            return Minimum { is_settled: is_centred || best.value.rounded() <= accuracy * scale, ..best };
        }
        mu *= SHRINK;
    }
}

/// Needs no start. Each search is only as accurate as F at its start allows, so they go on until F stops falling.
pub(crate) fn minimise_cold(objective: &Objective, accuracy: f64) -> Minimum {
    let mut best = minimise(objective, &objective.origin(), accuracy);
    for _ in 0..MOST_SEARCHES {
        let last = best.value;
        best = minimise(objective, &best.point, accuracy);
        if best.value > last * 0.5 {
            break;
        }
    }
    best
}

/// A point strictly inside the set, between the feasible `x` and the centre, at which F is not far above `scale`.
fn interior(objective: &Objective, x: &[Double], scale: f64) -> Vec<Double> {
    let inward: Vec<Double> =
        objective.penalty.centre(x).iter().zip(x).map(|(&centre, &x)| centre - x).collect();
    let points = (0..30).map(|k| moved(x, 0.1 * 0.01_f64.powi(k), &inward));
    points.into_iter().find(|point| objective.value(point).rounded() <= 10.0 * scale).unwrap_or(x.to_vec())
}

/// The number of steps that may pass with no visible progress. Under a loss with an exponential tail, a row with a
/// huge cell hides the other rows until its margin, which gains 1 a step, is past the logarithm of that cell.
fn patience(objective: &Objective) -> usize {
    let range = |j: usize| {
        let sizes = objective.rows.iter().map(|row| row.cells[j].rounded().abs());
        let greatest = sizes.clone().fold(0.0, f64::max);
        let next = sizes.filter(|&size| size < greatest).fold(0.0, f64::max);
        if next > 0.0 { greatest / next } else { 1.0 }
    };
    let range = (0..objective.width()).map(range).fold(1.0, f64::max);
    if objective.loss.is_analytic() { (range.ln() - 10.0).max(0.0) as usize } else { 0 }
}

fn moved(x: &[Double], length: f64, direction: &[Double]) -> Vec<Double> {
    x.iter().zip(direction).map(|(&x, &step)| x + step * length).collect()
}

struct Newton<'a> {
    barrier: &'a Barrier<'a>,
    scale: f64,
    noise: f64,
    patience: usize,
}

impl Newton<'_> {
    /// Moves `x` to the minimiser for `mu` and then, unless that is the last, toward the next. Returns whether it
    /// found the minimiser.
    fn centre(&self, x: &mut Vec<Double>, mu: f64, is_last: bool) -> bool {
        let (barrier, mut patience) = (self.barrier, if is_last { self.patience } else { 0 });
        for _ in 0..MOST_STEPS {
            let Some((gradient, hessian)) = barrier.gradient_and_hessian(x, mu) else { return false };
            let direction = barrier.direction(&hessian, &gradient);
            let decrement = -dot(&gradient, &direction).rounded();
            if decrement.is_nan() || decrement.abs() > CENTRED * mu.max(self.noise) {
                if !self.search_line(x, &direction, decrement, mu) {
                    return false;
                }
                continue;
            }
            let next = moved(x, 1.0, &direction);
            if !is_last {
                // The tangent of the path, from the gradient's rate of change with μ.
                const NUDGE: f64 = 1e-4;
                let Some(nudged) = barrier.gradient(x, mu * (1.0 - NUDGE)) else { return false };
                let change: Vec<Double> =
                    nudged.iter().zip(&gradient).map(|(&new, &old)| new - old).collect();
                let tangent = barrier.direction(&hessian, &moved(&gradient, (1.0 - SHRINK) / NUDGE, &change));
                let Some(gradient) = barrier.gradient(x, mu * SHRINK) else { return false };
                self.search_line(x, &tangent, -dot(&gradient, &tangent).rounded(), mu * SHRINK);
                return true;
            }
            if patience == 0 || barrier.gradient(&next, mu).is_none() {
                return true;
            }
            (*x, patience) = (next, patience - 1);
        }
        false
    }

    /// Moves `x` near to the minimum along `direction`, in which the derivative starts at −`descent`. It reads only
    /// derivatives, which still have digits when the changes in value have none. Returns whether it moved.
    fn search_line(&self, x: &mut Vec<Double>, direction: &[Double], descent: f64, mu: f64) -> bool {
        let (mut short, mut long, mut length, mut growth) = (0.0, f64::INFINITY, 1.0_f64, 2.0_f64);
        while descent > 0.0 && long > 1.001 * short && (1e-150..1e150).contains(&length) {
            let gradient = self.barrier.gradient(&moved(x, length, direction), mu);
            let slope = gradient.map_or(f64::INFINITY, |gradient| dot(&gradient, direction).rounded());
            // Past the minimum, the value has risen by at most slope·length.
            let is_near = slope.abs() <= 0.1 * descent && slope * length <= 0.1 * descent.min(self.scale);
            if is_near || slope < 0.0 {
                short = length
            } else {
                long = length
            }
            if is_near {
                break;
            }
            length = match (short > 0.0, long.is_finite()) {
                (true, true) => (short * long).sqrt(),
                (true, false) => length * growth,
                (false, _) => length / growth,
            };
            growth = (growth * growth).min(1e16);
        }
        if short > 0.0 {
            *x = moved(x, short, direction);
        }
        short > 0.0
    }
}
