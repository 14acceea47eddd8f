//! A factorisation whose inverse can be trusted, although the matrix was rounded.
//!
//! Scaled to a unit diagonal, the matrix is within σ of the truth in norm, and a second factorisation proves that its
//! eigenvalues are above some λ ≫ σ. The true matrix is then at least 1 − σ/λ times the one that was factorised.

use catalyst_linalg::Cholesky;

use crate::sum::dot;

/// λ must be this many times σ, and at least the second, or solves would have too few digits.
const WELL_ABOVE_ROUNDING: f64 = 8.0;
const LEAST_EIGENVALUE: f64 = 1e-11;
const INVERSE_ITERATIONS: usize = 4;

pub(super) struct Factor {
    cholesky: Cholesky,
    /// The roots of the diagonal.
    roots: Vec<f64>,
    /// A bound on the least eigenvalue of the true, scaled matrix.
    least: f64,
    /// 1/(1 − σ/λ).
    inflation: f64,
}

/// `matrix` with a unit diagonal, and the roots of the one that it had.
pub(super) fn scaled(mut matrix: Vec<f64>) -> (Vec<f64>, Vec<f64>) {
    let order = matrix.len().isqrt();
    let roots: Vec<f64> = matrix.iter().step_by(order + 1).map(|entry| entry.sqrt()).collect();
    for (line, root) in matrix.chunks_exact_mut(order.max(1)).zip(&roots) {
        line.iter_mut().zip(&roots).for_each(|(entry, other)| *entry = *entry / root / other);
    }
    (matrix, roots)
}

impl Factor {
    /// Of a [scaled] matrix that is a sum over `rows`.
    pub(super) fn new(matrix: &[f64], roots: &[f64], rows: usize) -> Option<Self> {
        let (order, roots) = (roots.len(), roots.to_vec());
        if order == 0 {
            return Some(Self { cholesky: Cholesky::default(), roots, least: 1.0, inflation: 1.0 });
        }
        // Each entry errs as a Gram matrix's does, and a factorisation by at most its order in units of ε/2.
        let rounding = f64::EPSILON * order as f64 * ((rows as f64).sqrt().max(16.0) + order as f64);
        let cholesky = Cholesky::new(matrix.to_vec())?;
        let mut vector: Vec<f64> = (1..=order).map(|k| (k as f64).sin()).collect();
        let mut growth = 1.0;
        for _ in 0..INVERSE_ITERATIONS {
            let length = dot(&vector, &vector).sqrt();
            vector.iter_mut().for_each(|entry| *entry /= length);
            cholesky.solve(&mut vector);
            growth = dot(&vector, &vector).sqrt();
        }
        let is_above = |&shift: &f64| {
            let mut shifted = matrix.to_vec();
            shifted.iter_mut().step_by(order + 1).for_each(|entry| *entry -= shift);
            Cholesky::new(shifted).is_some()
        };
        let is_usable = |&shift: &f64| shift >= LEAST_EIGENVALUE.max(WELL_ABOVE_ROUNDING * rounding);
        let least = [0.25 / growth, 0.01 / growth].into_iter().filter(is_usable).find(is_above)? - rounding;
        Some(Self { cholesky, roots, least, inflation: 1.0 / (1.0 - rounding / least) })
    }

    /// About M⁻¹r, and a bound on √(rᵀM⁻¹r) for the true M.
    pub(super) fn solve(&self, r: &[f64]) -> (Vec<f64>, f64) {
        let side: Vec<f64> = r.iter().zip(&self.roots).map(|(r, root)| r / root).collect();
        let mut solution = side.clone();
        if !solution.is_empty() {
            self.cholesky.solve(&mut solution);
        }
        let norm = self.inflation * dot(&side, &solution).abs().sqrt();
        solution.iter_mut().zip(&self.roots).for_each(|(entry, root)| *entry /= root);
        (solution, norm)
    }

    /// A bound on √(rᵀM⁻¹r) for every r whose entries are within `limits`.
    pub(super) fn greatest_norm(&self, limits: impl Iterator<Item = f64>) -> f64 {
        (limits.zip(&self.roots).map(|(limit, root)| (limit / root).powi(2)).sum::<f64>() / self.least).sqrt()
    }
}
