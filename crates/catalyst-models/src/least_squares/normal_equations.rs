//! Minimises ‖Bv − t‖² + shift·‖v‖², by v = (BᵀB + shift)⁺Bᵀt or by v = Bᵀ(BBᵀ + shift)⁺t.

use super::centred::{Centred, dot};
use super::pseudoinverse::Pseudoinverse;

/// The Gram matrix squares the condition number, and solving again for the true residual wins that back. Each
/// round shrinks the error by about the relative size of the first correction.
const MOST_ROUNDS: usize = 5;
const SETTLED: f64 = 1e-7;
/// Beyond this order, a fit's weights are not worth a factorisation of their own.
const LARGEST_ORDER_TO_SHORTEN: usize = 2048;
/// The relative change in the scores that is put down to rounding.
const SAME_SCORES: f64 = 1e-11;

pub(crate) struct NormalEquations<'c> {
    centred: &'c Centred<'c>,
    shift: f64,
    inverse: Pseudoinverse,
}

impl<'c> NormalEquations<'c> {
    pub(super) fn new(centred: &'c Centred<'c>, shift: f64) -> Self {
        Self { centred, shift, inverse: Pseudoinverse::new(centred.deflated_gram().0, shift) }
    }

    /// For [`shortest`](Self::shortest). `None` if the matrix is too large.
    pub(crate) fn without_penalty(centred: &'c Centred<'c>) -> Option<Self> {
        (1..=LARGEST_ORDER_TO_SHORTEN).contains(&centred.order()).then(|| Self::new(centred, 0.0))
    }

    /// The v of each of `sides`.
    pub(super) fn solve(&self, sides: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let (centred, is_wide) = (self.centred, self.centred.is_wide());
        // These are v, or the c for which v = Bᵀc.
        let mut unknowns = vec![vec![0.0; centred.order()]; sides.len()];
        let (mut residuals, mut solutions) = (sides.to_vec(), Vec::new());
        for round in 1..=MOST_ROUNDS {
            let mut is_settled = true;
            let errors = if is_wide { residuals } else { centred.transposed_times(&residuals) };
            for (unknown, mut error) in unknowns.iter_mut().zip(errors) {
                error.iter_mut().zip(&*unknown).for_each(|(error, value)| *error -= self.shift * value);
                let step = self.inverse.solve(&error);
                unknown.iter_mut().zip(&step).for_each(|(value, step)| *value += step);
                is_settled &= dot(&step, &step) <= SETTLED * SETTLED * dot(unknown, unknown);
            }
            solutions = if is_wide { centred.transposed_times(&unknowns) } else { unknowns.clone() };
            if is_settled || round == MOST_ROUNDS {
                break;
            }
            residuals =
                sides.iter().zip(centred.times(&solutions)).map(|(t, fit)| difference(t, &fit)).collect();
        }
        solutions
    }

    pub(crate) fn has_full_rank(&self) -> bool {
        !self.centred.is_wide() && self.inverse.rank() == self.centred.order()
    }

    /// The weights of least norm that give each row of positive weight the centred score that `coef` does. `None`
    /// if those are `coef` itself, or cannot be found to rounding error.
    pub(crate) fn shortest(&self, coef: &[f64]) -> Option<Vec<f64>> {
        let centred = self.centred;
        if self.has_full_rank() {
            return None;
        }
        let given = [centred.scaled(coef, -1)];
        let scores = centred.times(&given);
        let found = self.solve(&scores);
        let (change, moved) =
            (difference(&scores[0], &centred.times(&found)[0]), difference(&given[0], &found[0]));
        let is_slight =
            |part: &[f64], whole: &[f64]| dot(part, part) <= SAME_SCORES.powi(2) * dot(whole, whole);
        (is_slight(&change, &scores[0]) && !is_slight(&moved, &given[0]))
            .then(|| centred.scaled(&found[0], 1))
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
