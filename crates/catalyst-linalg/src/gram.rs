//! The weighted Gram matrix, for Newton steps on few columns.

use std::ops::Range;

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};

use crate::Rows;
use crate::parallel::sum_blocks;

/// How many multiply-adds a dense product does in the time of one scattered multiply-add.
const DENSE_ADVANTAGE: usize = 16;
const PANEL_ROWS: usize = 256;

/// Σ weightᵢ·ãᵢãᵢᵀ, where ãᵢ is row `i` followed by a 1, as a full symmetric matrix of order
/// `ncols + 1`. Weights are not negative; rows of weight zero cost nothing.
///
/// # Panics
/// If there are fewer weights than rows.
pub fn weighted_gram(matrix: &dyn Rows, weights: &[f64]) -> Vec<f64> {
    if let Some(gram) = matrix.known_gram(weights) {
        return gram;
    }
    let order = matrix.ncols() + 1;

    // Rows are taken to be of average length, which saves a visit to each.
    let count = weights[..matrix.nrows()].iter().filter(|&&weight| weight > 0.0).count();
    let scattered_work = count * (matrix.nnz() / matrix.nrows().max(1) + 4).pow(2) / 2;
    let dense_work = count * (order * order / (2 * DENSE_ADVANTAGE) + order);
    let add = if dense_work < scattered_work { add_panels } else { add_outer_products };
    let mut gram = vec![0.0; order * order];
    // Each block clears and adds a whole matrix, so blocks are made larger than for a vector.
    let work = dense_work.min(scattered_work) / 4;
    sum_blocks(matrix.nrows(), work, &mut gram, &|rows, upper| add(matrix, weights, rows, upper));
    for j in 0..order {
        for k in 0..j {
            gram[k * order + j] = gram[j * order + k];
        }
    }
    gram
}

/// Adds to the entries `[j * order + k]` with k ≤ j, one row at a time.
fn add_outer_products(matrix: &dyn Rows, weights: &[f64], rows: Range<usize>, gram: &mut [f64]) {
    let order = matrix.ncols() + 1;
    let mut entries = Vec::new();
    for i in rows.filter(|&i| weights[i] > 0.0) {
        entries.clear();
        matrix.row(i).for_each(|j, value| entries.push((j, value)));
        entries.push((order - 1, 1.0));
        for (position, &(j, value)) in entries.iter().enumerate() {
            let (line, scale) = (&mut gram[j * order..][..order], weights[i] * value);
            entries[..=position].iter().for_each(|&(k, other)| line[k] += scale * other);
        }
    }
}

/// Adds to the same entries by dense products of panels of rows.
fn add_panels(matrix: &dyn Rows, weights: &[f64], rows: Range<usize>, gram: &mut [f64]) {
    let order = matrix.ncols() + 1;
    let (mut buffer, mut members) = (vec![0.0; PANEL_ROWS.min(rows.len()) * order], Vec::new());
    let mut used = rows.filter(|&i| weights[i] > 0.0).peekable();
    let has_holes = matrix.nnz() != matrix.nrows() * matrix.ncols();
    while used.peek().is_some() {
        members.clear();
        members.extend(used.by_ref().take(PANEL_ROWS));
        let panel = &mut buffer[..members.len() * order];
        if has_holes {
            panel.fill(0.0);
        }
        for (&i, line) in members.iter().zip(panel.chunks_exact_mut(order)) {
            let root = weights[i].sqrt();
            matrix.row(i).write_scaled(root, line);
            line[order - 1] = root;
        }
        let panel = MatRef::from_column_major_slice(panel, order, members.len());
        matmul(
            MatMut::from_column_major_slice_mut(gram, order, order),
            BlockStructure::TriangularUpper,
            Accum::Add,
            panel,
            BlockStructure::Rectangular,
            panel.transpose(),
            BlockStructure::Rectangular,
            1.0,
            Par::Seq,
        );
    }
}
