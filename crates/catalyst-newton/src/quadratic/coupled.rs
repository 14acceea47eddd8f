//! Minimises g·d + ½dᵀHd + ψ(centre + d), for a dense H and a penalty ψ that couples the weights.

use catalyst_linalg::Row;
use catalyst_linalg::internal::dot;
use catalyst_losses::Regulariser;

use super::model::LEAST_CURVATURE;
use super::momentum::Momentum;

/// FISTA's budget, about a tenth of a second.
const MOST_MULTIPLICATIONS: usize = 1 << 28;
const FEWEST_ITERATIONS: usize = 50;
/// A model that needs more than these is better left to precise steps, which solve it by a multiplier.
const MOST_ITERATIONS: usize = 10_000;
/// FISTA ends when a step's squared length is this share of the first one's.
const SHRINKAGE: f64 = 1e-12;
/// A multinomial model's intercepts are fixed only up to a constant, so one pivot falls below this share.
const VANISHED_PIVOT: f64 = 1e-10;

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
        let pivot = if rest[0][b] > VANISHED_PIVOT * diagonal[b] { rest[0][b] } else { f64::INFINITY };
        rest[0][b] = pivot;
        for (j, line) in earlier.iter_mut().enumerate() {
            Row::dense(&rest[0][..b]).add_to(-rest[0][j] / pivot, line);
            gradient[j] -= rest[0][j] / pivot * gradient[b];
        }
    }
    for (j, line) in lines[..weights].iter_mut().enumerate() {
        line.truncate(weights);
        // Of a constant column, centring leaves only rounding error.
        line[j] = line[j].max(0.0) + 1e-14 * diagonal[j];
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
    let mut momentum = Momentum::new(centre, 0.0, true);
    let (mut first, mut from, mut direction) = (None, centre.to_vec(), centre.to_vec());
    for _ in 0..(MOST_MULTIPLICATIONS / (centre.len() + 32).pow(2)).clamp(FEWEST_ITERATIONS, MOST_ITERATIONS)
    {
        let moved = momentum.advance(|x| {
            from.copy_from_slice(x);
            direction.iter_mut().zip(&from).zip(centre).for_each(|((d, x), centre)| *d = x - centre);
            for ((x, line), g) in x.iter_mut().zip(lines).zip(gradient) {
                *x = smoothness * *x - (g + dot(line, &direction));
            }
            regulariser.minimise(smoothness, x);
            x.iter().zip(&from).map(|(x, from)| (x - from).powi(2)).sum()
        });
        if moved <= (SHRINKAGE * *first.get_or_insert(moved)).max(1e-32 * dot(&from, &from)) {
            break;
        }
    }
    momentum.x
}
