//! Minimises g·d + ½dᵀHd + ψ(centre + d), for a dense H and a penalty ψ that couples the weights.

use catalyst_core::theory;
use catalyst_linalg::Row;
use catalyst_linalg::internal::dot;
use catalyst_losses::Regulariser;

use super::model::LEAST_CURVATURE;
use crate::accuracy::{ROUNDING_OF_CENTRING, VANISHED_PIVOT};

/// FISTA's budget, about a tenth of a second.
const MOST_MULTIPLICATIONS: usize = 1 << 28;
const FEWEST_ITERATIONS: usize = 50;
/// A model that needs more than these is better left to precise steps, which solve it by a multiplier.
const MOST_ITERATIONS: usize = 10_000;
/// FISTA ends when a step's squared length is this share of the first one's.
const SHRINKAGE: f64 = 1e-12;

/// The minimiser under `factor` times the penalty. Eliminating the intercepts first centres the columns.
pub(crate) fn minimise(
    hessian: &[f64],
    gradient: &[f64],
    centre: &[f64],
    regulariser: &Regulariser,
    factor: f64,
) -> Vec<f64> {
    let (order, weights) = (centre.len(), regulariser.penalised());
    let mut lines: Vec<Vec<f64>> =
        hessian.chunks_exact(order).map(|line| line.iter().map(|h| h / factor).collect()).collect();
    let diagonal: Vec<f64> = (0..order).map(|j| lines[j][j]).collect();
    let mut gradient: Vec<f64> = gradient.iter().map(|g| g / factor).collect();
    for b in (weights..order).rev() {
        let (earlier, rest) = lines.split_at_mut(b);
        // A multinomial model's intercepts are fixed only up to a constant, so one pivot vanishes.
        let pivot = if rest[0][b] > VANISHED_PIVOT * diagonal[b] { rest[0][b] } else { f64::INFINITY };
        rest[0][b] = pivot;
        for (j, line) in earlier.iter_mut().enumerate() {
            Row::dense(&rest[0][..b]).add_to(-rest[0][j] / pivot, line);
            gradient[j] -= rest[0][j] / pivot * gradient[b];
        }
    }
    for (j, line) in lines[..weights].iter_mut().enumerate() {
        line.truncate(weights);
        line[j] = line[j].max(0.0) + ROUNDING_OF_CENTRING * diagonal[j];
    }
    let mut x = by_fista(&lines[..weights], &gradient, &centre[..weights], regulariser);
    let mut direction: Vec<f64> = x.iter().zip(centre).map(|(to, from)| to - from).collect();
    for b in weights..order {
        direction.push(-(gradient[b] + dot(&direction, &lines[b])) / lines[b][b]);
        x.push(centre[b] + direction[b]);
    }
    x
}

fn by_fista(lines: &[Vec<f64>], gradient: &[f64], centre: &[f64], regulariser: &Regulariser) -> Vec<f64> {
    let by_rows = lines.iter().map(|line| line.iter().map(|h| h.abs()).sum()).fold(0.0, f64::max);
    let frobenius = lines.iter().map(|line| dot(line, line)).sum::<f64>().sqrt();
    let smoothness = frobenius.min(by_rows).max(LEAST_CURVATURE);
    let (mut x, mut previous, mut y) = (centre.to_vec(), centre.to_vec(), centre.to_vec());
    let (mut alpha, mut first, mut direction) = (1.0, None, centre.to_vec());
    for _ in 0..(MOST_MULTIPLICATIONS / (centre.len() + 32).pow(2)).clamp(FEWEST_ITERATIONS, MOST_ITERATIONS)
    {
        // x ← prox(y − (g + H(y − centre))/L)
        std::mem::swap(&mut x, &mut previous);
        direction.iter_mut().zip(&y).zip(centre).for_each(|((d, y), centre)| *d = y - centre);
        for (((x, y), line), g) in x.iter_mut().zip(&y).zip(lines).zip(gradient) {
            *x = smoothness * y - (g + dot(line, &direction));
        }
        regulariser.minimise(smoothness, &mut x);
        let moved: f64 = x.iter().zip(&y).map(|(x, y)| (x - y).powi(2)).sum();
        if moved <= (SHRINKAGE * *first.get_or_insert(moved)).max(1e-32 * dot(&y, &y)) {
            break;
        }
        // y ← x + β(x − previous)
        let last_alpha = if opposes_descent(&y, &x, &previous) { 1.0 } else { alpha };
        alpha = theory::next_alpha(last_alpha, 0.0);
        let beta = theory::beta(last_alpha, alpha);
        y.iter_mut().zip(&x).zip(&previous).for_each(|((y, x), previous)| *y = x + beta * (x - previous));
    }
    x
}

/// The restart test of O'Donoghue and Candès: whether the move from `previous` to `x` went uphill, as
/// judged by the proximal gradient step from `y` to `x`.
pub fn opposes_descent(y: &[f64], x: &[f64], previous: &[f64]) -> bool {
    y.iter().zip(x).zip(previous).map(|((y, x), previous)| (y - x) * (x - previous)).sum::<f64>() > 0.0
}
