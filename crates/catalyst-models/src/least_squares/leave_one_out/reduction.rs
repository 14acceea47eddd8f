//! One reduction of a Gram matrix to QTQᵀ, with T tridiagonal, for every shift α.
//!
//! With z = Qᵀb and T + α = LDLᵀ, the quadratic form bᵀ(QTQᵀ + α)⁻¹b is Σₖ (L⁻¹z)ₖ²/Dₖ, which takes O(order).

use catalyst_linalg::{Row, Tridiagonal, vectorised};

/// The rows whose forms are summed side by side.
pub(super) const TILE: usize = 48;
/// A difference below this share of its terms has lost half its digits.
pub(super) const CANCELLED: f64 = 1e-8;

pub(super) struct Reduction {
    /// Q by rows, each times its scale.
    pub(super) basis: Vec<f64>,
    factors: Vec<Factors>,
}

/// T + shift = LDLᵀ.
struct Factors {
    shift: f64,
    /// Entry k is L's to the left of its diagonal in row k.
    multipliers: Vec<f64>,
    inverse_pivots: Vec<f64>,
}

impl Reduction {
    pub(super) fn new(matrix: Vec<f64>, scales: &[f64], shifts: &[f64]) -> Self {
        let reduced = Tridiagonal::new(matrix);
        let mut basis = reduced.basis();
        for (row, scale) in basis.chunks_exact_mut(scales.len()).zip(scales) {
            row.iter_mut().for_each(|entry| *entry *= scale);
        }
        Self {
            basis,
            factors: shifts.iter().map(|&shift| Factors::new(reduced.diagonals(), shift)).collect(),
        }
    }

    /// Those that were asked for, unless rounding error outweighed them.
    pub(super) fn shifts(&self) -> impl ExactSizeIterator<Item = f64> {
        self.factors.iter().map(|factors| factors.shift)
    }

    /// Writes the form at each shift, for each of up to a tile of `rotated` vectors less `centre`.
    pub(super) fn forms(&self, rotated: &[f64], centre: &[f64], out: &mut [f64]) {
        let (count, mut tile) = (self.factors.len(), vec![[0.0; TILE]; centre.len()]);
        for (i, z) in rotated.chunks_exact(centre.len()).enumerate() {
            tile.iter_mut().zip(z).zip(centre).for_each(|((line, z), centre)| line[i] = z - centre);
        }
        for (shift, Factors { multipliers, inverse_pivots, .. }) in self.factors.iter().enumerate() {
            let (mut solved, mut sums) = ([0.0; TILE], [0.0; TILE]);
            vectorised(
                #[inline(always)]
                || {
                    for ((z, multiplier), inverse_pivot) in tile.iter().zip(multipliers).zip(inverse_pivots) {
                        for i in 0..TILE {
                            solved[i] = z[i] - multiplier * solved[i];
                            sums[i] += solved[i] * solved[i] * inverse_pivot;
                        }
                    }
                },
            );
            out[shift..].iter_mut().step_by(count).zip(sums).for_each(|(form, sum)| *form = sum);
        }
    }

    /// Qᵀ·`vector`.
    pub(super) fn rotate(&self, vector: &[f64]) -> Vec<f64> {
        let mut z = vec![0.0; vector.len()];
        let rows = self.basis.chunks_exact(vector.len());
        rows.zip(vector).for_each(|(row, &value)| Row::dense(row).add_to(value, &mut z));
        z
    }

    /// Q(T + shift)⁻¹Qᵀb, by shift and then by right-hand side b.
    pub(super) fn solve(&self, rhs: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let order = rhs[0].len();
        let rotated: Vec<Vec<f64>> = rhs.iter().map(|b| self.rotate(b)).collect();
        let back = |x: Vec<f64>| self.basis.chunks_exact(order).map(|row| Row::dense(row).dot(&x)).collect();
        self.factors.iter().flat_map(|factors| rotated.iter().map(|z| back(factors.solve(z)))).collect()
    }
}

impl Factors {
    /// A shift that rounding error outweighs is raised until the matrix is definite.
    fn new((diagonal, off): (&[f64], &[f64]), shift: f64) -> Self {
        let (mut multipliers, mut inverse_pivots) = (vec![0.0; diagonal.len()], vec![0.0; diagonal.len()]);
        let noise =
            diagonal.iter().fold(f64::MIN_POSITIVE, |noise: f64, entry| noise.max(f64::EPSILON * entry));
        for k in 0..diagonal.len() {
            let beside = if k == 0 { 0.0 } else { off[k - 1] };
            multipliers[k] = beside * inverse_pivots[k.saturating_sub(1)];
            let pivot = diagonal[k] + shift - beside * multipliers[k];
            if pivot < noise {
                return Self::new((diagonal, off), 4.0 * shift.max(noise));
            }
            inverse_pivots[k] = pivot.recip();
        }
        Self { shift, multipliers, inverse_pivots }
    }

    fn solve(&self, rhs: &[f64]) -> Vec<f64> {
        let mut x = rhs.to_vec();
        (1..x.len()).for_each(|k| x[k] -= self.multipliers[k] * x[k - 1]);
        x.iter_mut().zip(&self.inverse_pivots).for_each(|(x, inverse_pivot)| *x *= inverse_pivot);
        (1..x.len()).rev().for_each(|k| x[k - 1] -= self.multipliers[k] * x[k]);
        x
    }
}
