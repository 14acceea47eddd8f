//! AWAᵀ. Crowded columns are multiplied in dense panels and the others entry by entry.

use super::panels::{add_squares, is_crowded, mirror, private_work};
use crate::memory::zeroed;
use crate::parallel::{share, sum_blocks};
use crate::product::panel::Panel;
use crate::scalar::with_slice;
use crate::simd::{LANES, Line};
use crate::{Rows, Transposed};

/// A column that goes into the panels.
struct Crowded {
    j: usize,
    centre: f64,
    root: f64,
}

/// (A − `centres`)·diag(`column_weights`)·(A − `centres`)ᵀ, as a full symmetric matrix of order `nrows`.
/// Weights are not negative. The centres are subtracted before any product is taken.
///
/// # Panics
/// If there are fewer weights or centres than columns.
pub fn row_gram(matrix: &dyn Rows, centres: Option<&[f64]>, column_weights: &[f64]) -> Vec<f64> {
    let (order, weights) = (matrix.nrows(), &column_weights[..matrix.ncols()]);
    if order == 0 {
        return Vec::new();
    }
    let full: Option<Vec<_>> = (0..order).map(|i| matrix.row(i).full()).collect();
    let columns = full.is_none().then(|| Transposed::new(matrix, centres));
    let (mut crowded, mut scattered_weights, mut scattered_work) = (Vec::new(), vec![0.0; weights.len()], 0);
    for (j, &weight) in weights.iter().enumerate().filter(|&(_, &weight)| weight > 0.0) {
        let stored = columns.as_ref().map_or(order, |columns| columns.column(j).nnz());
        if is_crowded(stored, order) {
            crowded.push(Crowded {
                j,
                centre: centres.map_or(0.0, |centres| centres[j]),
                root: weight.sqrt(),
            });
        } else {
            scattered_weights[j] = weight;
            scattered_work += stored * (stored / 2 + 8);
        }
    }

    let mut gram = zeroed(order * order);
    sum_blocks(crowded.len(), private_work(crowded.len(), order), &mut gram, &|block, upper| {
        let crowded = &crowded[block];
        add_squares(crowded.len(), order, upper, order, &mut |batch, panel| {
            if let Some(columns) = &columns {
                return pack_columns(columns, &crowded[batch], panel);
            }
            let (lines, sliver_length) = panel.slivers();
            for (i, &row) in full.iter().flatten().enumerate() {
                let lines = lines[i / LANES * sliver_length..].iter_mut().zip(&crowded[batch.clone()]);
                with_slice!(row, |row| lines.for_each(|(line, column)| {
                    line.0[i % LANES] = column.root * (Into::<f64>::into(row[column.j]) - column.centre);
                }));
            }
        });
    });
    if let Some(columns) = &columns {
        share(scattered_work, gram.chunks_mut(order).enumerate(), |(i, sums)| {
            add_scattered(matrix, columns, &scattered_weights, i, sums);
        });
    }
    mirror(&mut gram, order);
    gram
}

/// The `columns` are centred already.
fn pack_columns(columns: &Transposed, batch: &[Crowded], panel: &mut Panel) {
    panel.slivers().0.fill(Line::default());
    for (k, column) in batch.iter().enumerate() {
        columns
            .column(column.j)
            .for_each(|i, value| panel.line(k, i / LANES)[i % LANES] = column.root * value);
    }
}

/// Adds to row `i` of the upper triangle, which stays in the nearest cache meanwhile.
fn add_scattered(matrix: &dyn Rows, columns: &Transposed, weights: &[f64], i: usize, sums: &mut [f64]) {
    matrix.row(i).for_each(|j, value| {
        if weights[j] > 0.0 {
            let (column, scale) = (columns.column(j), weights[j] * value);
            let indices = column.indices().expect("a column that is not crowded is sparse");
            with_slice!(column.values, |values| {
                for (&other, &factor) in
                    indices.iter().zip(values).rev().take_while(|entry| *entry.0 as usize >= i)
                {
                    sums[other as usize] += scale * Into::<f64>::into(factor);
                }
            });
        }
    });
}
