//! Columns whose mean dwarfs their spread. Subtracting the centre after a product would cancel most of its digits,
//! so whole passes read these columns from a centred copy.

use std::ops::Range;
use std::sync::Arc;

use catalyst_linalg::Rows;

#[derive(Clone)]
pub(crate) struct FarColumns {
    columns: Vec<usize>,
    /// Row after row.
    deviations: Arc<[f64]>,
}

impl FarColumns {
    pub(super) fn new(matrix: &dyn Rows, columns: Vec<usize>, centres: &[f64]) -> Self {
        let (mut row, mut deviations) =
            (vec![0.0; matrix.ncols()], Vec::with_capacity(matrix.nrows() * columns.len()));
        for i in 0..matrix.nrows() {
            columns.iter().for_each(|&j| row[j] = 0.0);
            matrix.row(i).add_to(1.0, &mut row);
            deviations.extend(columns.iter().map(|&j| row[j] - centres[j]));
        }
        Self { columns, deviations: deviations.into() }
    }

    pub(super) fn columns(&self) -> &[usize] {
        &self.columns
    }

    fn rows(&self, rows: Range<usize>) -> impl Iterator<Item = &[f64]> {
        self.deviations[rows.start * self.columns.len()..rows.end * self.columns.len()]
            .chunks_exact(self.columns.len())
    }

    fn places(&self, width: usize) -> impl Iterator<Item = usize> {
        self.columns.iter().flat_map(move |&j| j * width..(j + 1) * width)
    }

    /// Takes these columns' entries out of `vector`, and leaves zeros.
    pub(crate) fn take(&self, vector: &mut [f64], width: usize) -> Vec<f64> {
        self.places(width).map(|place| std::mem::take(&mut vector[place])).collect()
    }

    /// Adds these columns' part of the margins of `rows`, for `weights` that were [taken](Self::take).
    pub(crate) fn add_margins(&self, rows: Range<usize>, weights: &[f64], margins: &mut [f64]) {
        let width = weights.len() / self.columns.len();
        for (row, margins) in self.rows(rows).zip(margins.chunks_exact_mut(width)) {
            for (a, weights) in row.iter().zip(weights.chunks_exact(width)) {
                margins.iter_mut().zip(weights).for_each(|(z, w)| *z += a * w);
            }
        }
    }

    /// Adds `rows` times their `factors` to `sums` that were [taken](Self::take), and puts those back in `gradient`.
    pub(crate) fn restore(
        &self,
        (rows, factors): (Range<usize>, &[f64]),
        mut sums: Vec<f64>,
        gradient: &mut [f64],
    ) {
        let width = sums.len() / self.columns.len();
        for (row, factors) in self.rows(rows).zip(factors.chunks_exact(width)) {
            for (a, sums) in row.iter().zip(sums.chunks_exact_mut(width)) {
                sums.iter_mut().zip(factors).for_each(|(sum, factor)| *sum += a * factor);
            }
        }
        self.places(width).zip(sums).for_each(|(place, sum)| gradient[place] = sum);
    }
}
