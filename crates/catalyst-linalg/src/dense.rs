use std::ops::Range;

use faer::MatRef;

use crate::error::check_shape;
use crate::kernels::{SHORTEST_VECTORISED, vectorised};
use crate::{MatrixError, Row, Rows, Scalar};

/// A borrowed dense matrix whose rows are contiguous.
#[derive(Debug, Clone, Copy)]
pub struct DenseRows<'a, T: Scalar = f64> {
    matrix: MatRef<'a, T, usize, usize, isize, faer::ContiguousFwd>,
}

impl<'a, T: Scalar> DenseRows<'a, T> {
    /// Views a `faer` matrix. An owned `Mat` is stored by columns, so keep one sample per column
    /// and pass its `transpose()`.
    pub fn new(matrix: MatRef<'a, T>) -> Result<Self, MatrixError> {
        check_shape(matrix.nrows(), matrix.ncols())?;
        Ok(Self { matrix: matrix.try_as_row_major().ok_or(MatrixError::NotRowMajor)? })
    }

    /// Views `values` as `nrows` rows of `ncols`, one after the other.
    pub fn from_row_major(values: &'a [T], nrows: usize, ncols: usize) -> Result<Self, MatrixError> {
        let expected = nrows.saturating_mul(ncols);
        if values.len() != expected {
            return Err(MatrixError::WrongLength { expected, found: values.len() });
        }
        Self::new(MatRef::from_row_major_slice(values, nrows, ncols))
    }
}

impl<T: Scalar> Rows for DenseRows<'_, T> {
    fn nrows(&self) -> usize {
        self.matrix.nrows()
    }

    fn ncols(&self) -> usize {
        self.matrix.ncols()
    }

    fn nnz(&self) -> usize {
        self.nrows() * self.ncols()
    }

    #[inline]
    fn row(&self, i: usize) -> Row<'_> {
        Row::dense(self.matrix.row(i).as_slice())
    }

    /// Short rows go four at a time, which shares the loop's overhead and overlaps their sums.
    fn multiply(&self, rows: Range<usize>, x: &[f64], out: &mut [f64]) {
        let (x, out) = (&x[..self.ncols()], &mut out[..rows.len()]);
        if x.len() >= SHORTEST_VECTORISED {
            return rows.zip(out).for_each(|(i, product)| *product = self.row(i).dot_streaming(x));
        }
        for (first, out) in rows.clone().step_by(4).zip(out.chunks_mut(4)) {
            let group: [&[T]; 4] = std::array::from_fn(|k| {
                &self.matrix.row((first + k).min(rows.end - 1)).as_slice()[..x.len()]
            });
            let mut sums = [0.0; 4];
            for (j, x) in x.iter().enumerate() {
                (0..4).for_each(|k| sums[k] += group[k][j].into() * x);
            }
            out.iter_mut().zip(sums).for_each(|(product, sum)| *product = sum);
        }
    }

    /// Four rows at a time, so that `out` is loaded and stored a quarter as often.
    fn add_transposed(&self, rows: Range<usize>, factors: &[f64], out: &mut [f64]) {
        let out = &mut out[..self.ncols()];
        let (groups, rest) = factors[..rows.len()].as_chunks::<4>();
        vectorised(
            #[inline(always)]
            || {
                for (first, &[a, b, c, d]) in
                    rows.clone().step_by(4).zip(groups).filter(|(_, group)| **group != [0.0; 4])
                {
                    let row =
                        |k: usize| self.matrix.row(first + k).as_slice().iter().map(|&value| value.into());
                    let columns = row(0).zip(row(1)).zip(row(2).zip(row(3)));
                    for (sum, ((p, q), (r, s))) in out.iter_mut().zip(columns) {
                        *sum += (a * p + b * q) + (c * r + d * s);
                    }
                }
            },
        );
        (rows.end - rest.len()..rows.end).zip(rest).for_each(|(i, &factor)| self.row(i).add_to(factor, out));
    }
}
