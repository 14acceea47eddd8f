//! Minimises ‖Bv − t‖² + l2·‖v‖², by v = (BᵀB + l2)⁺Bᵀt or by v = Bᵀ(BBᵀ + l2)⁺t.
//!
//! The Gram matrix squares the condition number, and iterative refinement wins that back. Each round solves again for
//! the true residual, and shrinks the error by about the relative size of the first correction.

use std::slice::from_ref;

use catalyst_linalg::Row;
use catalyst_linalg::decompose::Pseudoinverse;
use catalyst_losses::internal::Centred;

const MOST_REFINEMENTS: usize = 5;

pub(crate) struct NormalEquations<'c> {
    centred: &'c Centred<'c>,
    l2: f64,
    inverse: Pseudoinverse,
    /// Whether deflation has added to the rank.
    is_deflated: bool,
}

impl<'c> NormalEquations<'c> {
    pub(crate) fn new(centred: &'c Centred<'c>, l2: f64) -> Self {
        let (gram, tau) = centred.deflated_gram();
        Self { centred, l2, inverse: Pseudoinverse::new(gram, l2), is_deflated: tau > 0.0 }
    }

    /// That of the Gram matrix, as far as its rounding error lets it be seen.
    pub(crate) fn rank(&self) -> usize {
        self.inverse.rank().saturating_sub(self.is_deflated.into())
    }

    /// The v of each of `targets`.
    pub(crate) fn solve(&self, targets: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let (centred, order, is_wide) = (self.centred, self.centred.order(), self.centred.is_wide());
        // These are v, or the c for which v = Bᵀc.
        let mut unknowns = vec![vec![0.0; order]; targets.len()];
        let (mut residuals, mut solutions) = (targets.to_vec(), Vec::new());
        for round in 1..=MOST_REFINEMENTS {
            let mut errors = if is_wide { residuals } else { centred.transposed_times(&residuals) };
            errors.iter_mut().zip(&unknowns).for_each(|(error, x)| Row::dense(x).add_to(-self.l2, error));
            let (mut steps, mut is_settled) = (errors.concat(), true);
            self.inverse.solve(&mut steps);
            for (x, step) in unknowns.iter_mut().zip(steps.chunks(order.max(1))) {
                Row::dense(step).add_to(1.0, x);
                // The next step would be the square of this one, and so only rounding error.
                is_settled &= norm(step) <= centred.rounding().sqrt() * norm(x);
            }
            solutions = if is_wide { centred.transposed_times(&unknowns) } else { unknowns.clone() };
            if is_settled || round == MOST_REFINEMENTS {
                break;
            }
            residuals =
                targets.iter().zip(centred.times(&solutions)).map(|(t, fit)| difference(t, &fit)).collect();
        }
        solutions
    }

    /// The solution for the target Bv, and the norms of that target and of what the solution leaves of it.
    pub(super) fn reproduce(&self, v: &Vec<f64>) -> (Vec<f64>, f64, f64) {
        let scores = self.centred.times(from_ref(v));
        let mut found = self.solve(&scores);
        let missed = difference(&scores[0], &self.centred.times(&found)[0]);
        (found.remove(0), norm(&scores[0]), norm(&missed))
    }

    /// The weights of least norm that give each row of positive weight the centred score that `coef` does. `None`
    /// if those are `coef` itself, or cannot be found to rounding error.
    pub(crate) fn least_norm(&self, coef: &[f64]) -> Option<Vec<f64>> {
        /// The relative change that is put down to rounding.
        const UNCHANGED: f64 = 1e-11;
        let given = self.centred.scaled(coef, -1);
        let (found, size, missed) = self.reproduce(&given);
        let has_moved = norm(&difference(&given, &found)) > UNCHANGED * norm(&given);
        (has_moved && missed <= UNCHANGED * size).then(|| self.centred.scaled(&found, 1))
    }
}

fn norm(v: &[f64]) -> f64 {
    Row::dense(v).squared_norm().sqrt()
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
