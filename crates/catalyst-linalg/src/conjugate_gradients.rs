//! Preconditioned conjugate gradients for A·x = b, where A is symmetric and positive semidefinite.
//!
//! Each search direction is made conjugate to the last few explicitly. In exact arithmetic the last one would do,
//! but rounding brings back the large eigenvalues after a few iterations. This form also lets the preconditioner
//! change between iterations.
//!
//! Y. Notay, *Flexible Conjugate Gradients*, 2000.

use std::collections::VecDeque;

use crate::Row;
use crate::vector::dot;

/// The state of a solve that began at x = 0. The caller owns the loop, and so the test that ends it.
///
/// ```
/// use catalyst_linalg::internal::ConjugateGradients;
///
/// let times_a = |s: &[f64]| vec![4.0 * s[0] + s[1], s[0] + 3.0 * s[1]];
/// let mut solve = ConjugateGradients::new(vec![6.0, 7.0], 1);
/// for _ in 0..2 {
///     solve.iterate(<[f64]>::to_vec, times_a);
/// }
/// assert!((solve.solution[0] - 1.0).abs() < 1e-14 && (solve.solution[1] - 2.0).abs() < 1e-14);
/// ```
#[derive(Debug, Clone)]
pub struct ConjugateGradients {
    /// x.
    pub solution: Vec<f64>,
    /// r = b − Ax, by recurrence. The caller may replace it with a more accurate one.
    pub residual: Vec<f64>,
    /// Earlier search directions s, each with As/(s·As).
    earlier: VecDeque<(Vec<f64>, Vec<f64>)>,
    memory: usize,
}

/// What an iteration did.
#[derive(Debug, Clone, Copy)]
pub struct Iteration {
    /// x moved by this multiple of the vector that was multiplied, so any linear image of x can be kept alongside.
    pub length: f64,
    /// The fall in ½xᵀAx − b·x.
    pub decrease: f64,
}

impl ConjugateGradients {
    /// A solve that keeps `memory` search directions. With 1 it is the textbook method.
    pub fn new(right_hand_side: Vec<f64>, memory: usize) -> Self {
        let solution = vec![0.0; right_hand_side.len()];
        Self { solution, residual: right_hand_side, earlier: VecDeque::new(), memory }
    }

    /// One iteration, where `precondition` gives M⁻¹r and `multiply` gives As. Returns `None`, and changes nothing,
    /// if the residual has vanished or A has no curvature along it.
    pub fn iterate(
        &mut self,
        precondition: impl FnOnce(&[f64]) -> Vec<f64>,
        multiply: impl FnOnce(&[f64]) -> Vec<f64>,
    ) -> Option<Iteration> {
        // s ← M⁻¹r + Σ βₖsₖ, with the βₖ that make s·Asₖ = 0
        let mut search = precondition(&self.residual);
        for (earlier, image) in &self.earlier {
            Row::dense(earlier).add_to(-dot(&search, image), &mut search);
        }

        // x ← x + αs and r ← r − αAs, with α = r·s / s·As
        let mut product = multiply(&search);
        let (descent, curvature) = (dot(&self.residual, &search), dot(&search, &product));
        let length = descent / curvature;
        if !(length > 0.0 && curvature > 0.0 && length.is_finite()) {
            return None;
        }
        Row::dense(&search).add_to(length, &mut self.solution);
        Row::dense(&product).add_to(-length, &mut self.residual);

        product.iter_mut().for_each(|entry| *entry /= curvature);
        self.earlier.push_back((search, product));
        if self.earlier.len() > self.memory {
            self.earlier.pop_front();
        }
        Some(Iteration { length, decrease: 0.5 * length * descent })
    }

    /// Forgets the earlier directions, which only hold back a much better preconditioner.
    pub fn restart(&mut self) {
        self.earlier.clear();
    }
}
