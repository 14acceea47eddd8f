//! Whole passes, on all cores.

use catalyst_linalg::{map_rows, sum_rows};

use super::LinearObjective;
use crate::composite::sealed::Sealed;
use crate::sum::compensated;
use crate::{Composite, FiniteSum, Regulariser};

/// For methods that keep the margins zᵢ = aᵢ·w + b. Tables hold one value per sample and output.
impl LinearObjective<'_> {
    /// Writes the margins at `x`.
    pub fn margins(&self, x: &[f64], margins: &mut [f64]) {
        map_rows(self.matrix, margins, &|rows, margins| {
            rows.zip(margins.chunks_exact_mut(self.width()))
                .for_each(|(i, z)| self.margin(i, x, z, self.after(i)));
        });
    }

    /// The weighted mean loss at these margins.
    pub fn mean_loss(&self, margins: &[f64]) -> f64 {
        self.weighted_mean(margins, |y, z| self.link.value(y, z))
    }

    /// Turns a table of margins into the slopes there.
    pub fn margins_to_slopes(&self, table: &mut [f64]) {
        map_rows(self.matrix, table, &|rows, table| {
            self.labels[rows]
                .iter()
                .zip(table.chunks_exact_mut(self.width()))
                .for_each(|(&y, z)| self.link.slope(y, z));
        });
    }

    /// Entry (k, l) of the Hessian of sample `i`'s unweighted loss, where it has this slope.
    #[inline]
    pub fn curvature(&self, i: usize, slope: &[f64], k: usize, l: usize) -> f64 {
        self.link.curvature(self.labels[i], slope, k, l)
    }

    /// An upper bound on the curvature of the loss.
    pub fn loss_smoothness(&self) -> f64 {
        self.link.smoothness()
    }

    /// The row to prefetch during a pass in order.
    #[inline]
    pub(super) fn after(&self, i: usize) -> usize {
        (i + 3).min(self.labels.len() - 1)
    }

    /// A sample of weight zero is left out, even where its term is infinite.
    pub(super) fn weighted_mean(&self, table: &[f64], term: impl Fn(f64, &[f64]) -> f64 + Sync) -> f64 {
        let (width, mut total) = (self.width(), [0.0]);
        sum_rows(self.matrix, &mut total, &|rows, total| {
            let weighted =
                |i: usize| self.sample_weight(i) * term(self.labels[i], &table[i * width..][..width]);
            total[0] = compensated(rows.filter(|&i| self.sample_weight(i) > 0.0).map(weighted));
        });
        total[0] / self.terms() as f64
    }

    /// The mean loss at `x` and the mean gradient of `duals`, or of the slopes at `x`, in one reading
    /// of the matrix.
    pub(super) fn loss_and_gradient(&self, x: &[f64], duals: Option<&[f64]>) -> (f64, Vec<f64>) {
        let (width, share) = (self.width(), (self.terms() as f64).recip());
        let mut total = vec![0.0; x.len() + 1];
        sum_rows(self.matrix, &mut total, &|rows, total| {
            let (gradient, loss) = total.split_at_mut(x.len());
            let mut z = vec![0.0; width];
            loss[0] = compensated(rows.filter(|&i| self.sample_weight(i) > 0.0).map(|i| {
                self.margin(i, x, &mut z, self.after(i));
                let value = self.link.value(self.labels[i], &z);
                match duals {
                    Some(duals) => z.copy_from_slice(&duals[i * width..][..width]),
                    None => self.link.slope(self.labels[i], &mut z),
                }
                self.add_gradient(i, share, &z, gradient);
                self.sample_weight(i) * value
            }));
        });
        (total.pop().unwrap_or_default() / self.terms() as f64, total)
    }
}

impl Sealed for LinearObjective<'_> {}

impl Composite for LinearObjective<'_> {
    fn gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let (loss, total) = self.loss_and_gradient(x, None);
        gradient.copy_from_slice(&total);
        loss
    }

    fn value(&self, x: &[f64]) -> f64 {
        let mut margins = vec![0.0; self.terms() * self.width()];
        self.margins(x, &mut margins);
        self.mean_loss(&margins) + self.regulariser.value(x)
    }

    fn smoothness(&self) -> f64 {
        (self.link.smoothness() * self.row_sizes.iter().sum::<f64>() / self.terms() as f64).max(1e-280)
    }

    fn regulariser(&self) -> &Regulariser {
        &self.regulariser
    }

    /// The weights nearest to zero, with the intercepts that are best for zero weights.
    fn origin(&self) -> Vec<f64> {
        let mut x = vec![0.0; self.regulariser.penalised()];
        self.regulariser.project(&mut x);
        if let Some(scale) = self.intercept_scale {
            x.extend(self.null_intercepts.iter().map(|b| b / scale));
        }
        x
    }

    fn as_finite_sum(&self) -> Option<&dyn FiniteSum> {
        Some(self)
    }

    fn as_linear(&self) -> Option<&LinearObjective<'_>> {
        Some(self)
    }
}
