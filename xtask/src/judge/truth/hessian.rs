//! A Hessian as UᵀDU, built from its terms of rank one by Givens rotations without square roots (Gentleman 1973).
//!
//! The Hessian itself is never formed: with columns that differ by 10⁻¹⁵, that would use up all 31 digits.

use super::double::{Double, dot};

pub(super) struct Hessian {
    diagonal: Vec<Double>,
    /// U, row after row. Its diagonal of ones is not stored.
    upper: Vec<Double>,
    term: Vec<Double>,
}

impl Hessian {
    pub(super) fn diagonal(diagonal: &[f64]) -> Self {
        let order = diagonal.len();
        Self {
            diagonal: diagonal.iter().map(|&entry| entry.into()).collect(),
            upper: vec![Double::ZERO; order * order],
            term: vec![Double::ZERO; order],
        }
    }

    /// Adds weight·vvᵀ, given the entries of v that are not zero.
    pub(super) fn add(&mut self, weight: f64, entries: impl IntoIterator<Item = (usize, Double)>) {
        let (order, mut weight) = (self.term.len(), Double::from(weight));
        self.term.fill(Double::ZERO);
        entries.into_iter().for_each(|(j, entry)| self.term[j] = entry);
        for j in 0..order {
            let pivot = self.term[j];
            if pivot.rounded() == 0.0 || weight.rounded() == 0.0 {
                continue;
            }
            let weighted = weight * pivot;
            let sum = self.diagonal[j] + weighted * pivot;
            let (cosine, sine) = (self.diagonal[j] / sum, weighted / sum);
            (self.diagonal[j], weight) = (sum, weight * cosine);
            let row = &mut self.upper[j * order..][j + 1..order];
            for (upper, entry) in row.iter_mut().zip(&mut self.term[j + 1..]) {
                if upper.rounded() != 0.0 || entry.rounded() != 0.0 {
                    (*upper, *entry) = (cosine * *upper + sine * *entry, *entry - pivot * *upper);
                }
            }
        }
    }

    pub(super) fn solve(&self, mut x: Vec<Double>) -> Vec<Double> {
        let order = x.len();
        let row = |j: usize| &self.upper[j * order..][j + 1..order];
        for j in 0..order {
            let known = x[j];
            x[j + 1..].iter_mut().zip(row(j)).for_each(|(x, &upper)| *x -= upper * known);
        }
        for j in (0..order).rev() {
            x[j] = x[j] / self.diagonal[j] - dot(row(j), &x[j + 1..]);
        }
        x
    }
}
