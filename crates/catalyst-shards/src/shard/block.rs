//! A shard's part of the Hessian: a block of some columns, and the moments that stand in for the others.

use catalyst_linalg::{Rows, SparseRows, centred_gram, sum_rows};
use catalyst_losses::internal::{Hessian, softmax};

use super::Shard;
use super::evaluate::{Tables, weighed};
use crate::error::Result;
use crate::message::{Block, Sums};

/// Columns are copied out of so many stored values at a time.
const BATCH: usize = 1 << 22;

impl Shard<'_> {
    pub(super) fn add_block(
        &self,
        block: &Block,
        tables: &Tables<'_>,
        mut curvatures: Vec<f64>,
        sums: &mut Sums,
    ) -> Result<()> {
        let width = tables.width;
        if let Some(loss) = tables.loss.scalar().filter(|_| block.damping > 0.0) {
            for ((h, &y), &z) in curvatures.iter_mut().zip(&*tables.targets).zip(&tables.margins) {
                *h += block.damping * (loss.majorising_curvature(y, z) - *h);
            }
        }
        let curvatures = weighed(curvatures, &tables.shares);
        if !block.is_whole {
            sums.moments = [self.transposed_product(&curvatures, width), self.squares(&curvatures, width)];
        }
        let is_coupled = block.is_whole && tables.loss.hessian() == Hessian::ByRow;
        let pairs: Vec<(usize, usize)> = (0..width)
            .flat_map(|k| (k..if is_coupled { width } else { k + 1 }).map(move |l| (k, l)))
            .collect();
        // Between two classes the curvature is negative, and its size is summed.
        let size = |i: usize, (k, l): (usize, usize)| match k == l {
            true => curvatures[i * width + k],
            false => {
                let slopes = &tables.slopes[i * width..][..width];
                -tables.shares[i] * softmax::curvature(tables.targets[i] as usize, slopes, k, l)
            }
        };
        let order = block.columns.len() + 1;
        let triangle = order * (order + 1) / 2;
        sums.triangles = vec![0.0; pairs.len() * triangle];
        self.for_batches(&block.columns, &mut |first, batch| {
            for (&pair, sum) in pairs.iter().zip(sums.triangles.chunks_exact_mut(triangle)) {
                let sizes: Vec<f64> = (first..first + batch.nrows()).map(|i| size(i, pair)).collect();
                let gram = centred_gram(batch, &sizes, Some(&block.centres));
                let mut rest = sum;
                for (j, row) in gram.chunks_exact(order).enumerate() {
                    let sum;
                    (sum, rest) = rest.split_at_mut(order - j);
                    sum.iter_mut().zip(&row[j..]).for_each(|(sum, entry)| *sum += entry);
                }
            }
        })
    }

    /// Calls `visit` with each batch of rows, cut down to `columns`, and the number of its first row.
    fn for_batches(&self, columns: &[usize], visit: &mut dyn FnMut(usize, &dyn Rows)) -> Result<()> {
        let rows = self.matrix.nrows();
        if rows > 0 && columns.len() == self.matrix.ncols() {
            visit(0, self.matrix);
            return Ok(());
        }
        let mut places = vec![u32::MAX; self.matrix.ncols()];
        columns.iter().zip(0..).for_each(|(&j, place)| places[j] = place);
        let (mut pointers, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for i in 0..rows {
            self.matrix.row(i).for_each(|j, value| {
                if places[j] != u32::MAX && value != 0.0 {
                    indices.push(places[j]);
                    values.push(value);
                }
            });
            pointers.push(values.len());
            if values.len() >= BATCH || i + 1 == rows {
                let batch = SparseRows::from_parts(columns.len(), &pointers[..], &indices, &values)?;
                visit(i + 1 - batch.nrows(), &batch);
                pointers.truncate(1);
                indices.clear();
                values.clear();
            }
        }
        Ok(())
    }

    /// Σᵢ aᵢⱼ²·tableᵢₖ for each column j and output k.
    fn squares(&self, table: &[f64], width: usize) -> Vec<f64> {
        let mut squares = vec![0.0; self.matrix.ncols() * width];
        sum_rows(self.matrix, &mut squares, &|rows, sums| {
            for i in rows {
                match &table[i * width..][..width] {
                    [h] => self.matrix.row(i).for_each(|j, a| sums[j] += h * a * a),
                    row => self.matrix.row(i).for_each(|j, a| {
                        sums[j * width..].iter_mut().zip(row).for_each(|(sum, h)| *sum += h * a * a);
                    }),
                }
            }
        });
        squares
    }
}
