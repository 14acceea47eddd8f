//! Solves (G + diag(l2))·d = r for any multiple of one set of l2 weights, in O(order²) each.
//!
//! The intercept has no l2, so it is eliminated. What is left is scaled to make the weights equal, and
//! reduced to a tridiagonal matrix, which a multiple of the identity leaves tridiagonal.

use catalyst_linalg::internal::dot;
use catalyst_linalg::{Row, Tridiagonal};

/// Weights whose ratios agree to this share belong to one path.
const SAME_RATIO: f64 = 1e-12;

pub(super) struct RidgePath {
    /// √(l2₀/l2ⱼ).
    scales: Vec<f64>,
    /// The intercept's line of G, if there is one.
    intercept_line: Option<Vec<f64>>,
    reduced: Tridiagonal,
}

/// Whether the second list is a multiple of the first, which begins with 1.
pub(super) fn is_multiple(ratios: impl ExactSizeIterator<Item = f64>, l2s: &[f64]) -> bool {
    ratios.len() == l2s.len()
        && ratios.zip(l2s).all(|(ratio, l2)| (ratio * l2s[0] / l2 - 1.0).abs() <= SAME_RATIO)
}

impl RidgePath {
    /// `l2s` are positive, and cover all but the intercept.
    pub(super) fn new(gram: &[f64], l2s: &[f64]) -> Self {
        let (order, weights) = (gram.len().isqrt(), l2s.len());
        let scales: Vec<f64> = l2s.iter().map(|l2| (l2s[0] / l2).sqrt()).collect();
        let intercept_line = gram.chunks_exact(order).nth(weights).map(<[f64]>::to_vec);
        let mut matrix = Vec::with_capacity(weights * weights);
        for (j, line) in gram.chunks_exact(order).take(weights).enumerate() {
            matrix.extend_from_slice(&line[..weights]);
            let line = &mut matrix[j * weights..];
            if let Some(last) = &intercept_line {
                Row::dense(&last[..weights]).add_to(-last[j] / last[weights], line);
            }
            line.iter_mut().zip(&scales).for_each(|(entry, scale)| *entry *= scales[j] * scale);
        }
        Self { scales, intercept_line, reduced: Tridiagonal::new(matrix) }
    }

    pub(super) fn serves(&self, l2s: &[f64]) -> bool {
        is_multiple(self.scales.iter().map(|scale| scale.powi(-2)), l2s)
    }

    /// The solution where the first weight is `l2`. `None` if rounding has made the matrix indefinite.
    pub(super) fn solve(&self, l2: f64, mut rhs: Vec<f64>) -> Option<Vec<f64>> {
        let weights = self.scales.len();
        let (of_weights, of_intercept) = rhs.split_at_mut(weights);
        if let Some(last) = &self.intercept_line {
            Row::dense(&last[..weights]).add_to(-of_intercept[0] / last[weights], of_weights);
        }
        let rescale =
            |vector: &mut [f64]| vector.iter_mut().zip(&self.scales).for_each(|(v, scale)| *v *= scale);
        rescale(of_weights);
        self.reduced.solve_shifted(l2, of_weights).then_some(())?;
        rescale(of_weights);
        if let Some(last) = &self.intercept_line {
            of_intercept[0] = (of_intercept[0] - dot(of_weights, last)) / last[weights];
        }
        Some(rhs)
    }
}
