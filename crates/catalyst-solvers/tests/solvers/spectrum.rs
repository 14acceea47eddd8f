//! Least squares with a chosen spectrum, whose minimum has a closed form for every l2.

use std::f64::consts::PI;

use catalyst_linalg::DenseRows;
use catalyst_losses::{LinearObjective, Penalty, Square};

const SAMPLES: usize = 16;
const COLUMNS: usize = 12;

/// A = √n·U·diag(√λ)·Vᵀ with cosine bases U and V, so that no row, column or block is aligned with an
/// eigenvector. The eigenvalues λ of AᵀA/n fall geometrically from 1 to 10⁻⁶, and the labels weigh each
/// column of U alike. Whatever l2 is, some direction with a curvature near it holds much of the error.
pub(crate) struct Spectrum {
    values: Vec<f64>,
    labels: Vec<f64>,
}

fn cosine(order: usize, i: usize, k: usize) -> f64 {
    (2.0 / order as f64).sqrt() * (PI / order as f64 * (i as f64 + 0.5) * (k as f64 + 0.5)).cos()
}

fn eigenvalue(k: usize) -> f64 {
    if k < COLUMNS { 1e-6_f64.powf(k as f64 / (COLUMNS - 1) as f64) } else { 0.0 }
}

impl Spectrum {
    pub(crate) fn new() -> Self {
        let left = |i, k| (SAMPLES as f64).sqrt() * cosine(SAMPLES, i, k);
        let entry =
            |i, j| (0..COLUMNS).map(|k| left(i, k) * eigenvalue(k).sqrt() * cosine(COLUMNS, j, k)).sum();
        Self {
            values: (0..SAMPLES * COLUMNS).map(|at| entry(at / COLUMNS, at % COLUMNS)).collect(),
            labels: (0..SAMPLES).map(|i| (0..SAMPLES).map(|k| left(i, k)).sum()).collect(),
        }
    }

    pub(crate) fn rows(&self) -> DenseRows<'_> {
        DenseRows::from_row_major(&self.values, SAMPLES, COLUMNS).unwrap()
    }

    pub(crate) fn objective<'a>(&'a self, rows: &'a DenseRows<'a>, l2: f64) -> LinearObjective<'a> {
        let builder = LinearObjective::builder(rows, &self.labels, Square);
        builder.penalty(Penalty::new().l2(l2)).intercept(false).build().unwrap()
    }

    pub(crate) fn minimum(l2: f64) -> f64 {
        (0..SAMPLES).map(|k| if k < COLUMNS { 0.5 * l2 / (eigenvalue(k) + l2) } else { 0.5 }).sum()
    }

    /// The minimiser when l2 = 0, moved by `distance` along eigenvector `k`.
    pub(crate) fn beside_minimiser(k: usize, distance: f64) -> Vec<f64> {
        let along = |l: usize| eigenvalue(l).sqrt().recip() + if l == k { distance } else { 0.0 };
        (0..COLUMNS).map(|j| (0..COLUMNS).map(|l| along(l) * cosine(COLUMNS, j, l)).sum()).collect()
    }
}
