//! Whole passes, on all cores.

use std::ops::Range;

use catalyst_linalg::{map_rows, sum_rows};

use super::LinearObjective;
use crate::composite::sealed::Sealed;
use crate::margin_loss::Hessian;
use crate::sum::{LONGEST_TILE, compensated, split, tile_sum};
use crate::{Composite, FiniteSum, Regulariser};

/// For methods that keep the margins zᵢ = aᵢ·w + b. Tables hold one value per sample and output.
impl LinearObjective<'_> {
    /// Writes the margins at `x`.
    pub fn margins(&self, x: &[f64], margins: &mut [f64]) {
        self.margin_changes(x, margins);
        self.add_offsets(0, margins);
    }

    /// Adds its offset to the margin of each row from `first` on.
    pub(super) fn add_offsets(&self, first: usize, margins: &mut [f64]) {
        if let Some(offsets) = self.offsets {
            margins.iter_mut().zip(&offsets[first..]).for_each(|(z, offset)| *z += offset);
        }
    }

    /// Writes how the margins change when a point moves by `x`. Offsets have no part in that.
    pub fn margin_changes(&self, x: &[f64], margins: &mut [f64]) {
        if x[..self.regulariser.penalised()].iter().all(|&w| w == 0.0) {
            return margins.iter_mut().zip(self.intercepts(x).iter().cycle()).for_each(|(z, &b)| *z = b);
        }
        let x = self.unscaled(x);
        map_rows(self.matrix, margins, &|rows, margins| {
            let tiles = split(rows, LONGEST_TILE).zip(margins.chunks_mut(LONGEST_TILE * self.width()));
            tiles.for_each(|(tile, margins)| self.tile_margins(tile, &x, margins));
        });
    }

    /// The weighted mean loss at these margins.
    pub fn mean_loss(&self, margins: &[f64]) -> f64 {
        self.weighted_mean(margins, |labels, margins, out| self.loss.values(labels, margins, out))
    }

    /// Turns a table of margins into the slopes there.
    pub fn margins_to_slopes(&self, table: &mut [f64]) {
        match self.loss.hessian() {
            Hessian::Operator => self.loss.slopes(self.labels, table),
            _ => map_rows(self.matrix, table, &|rows, table| self.loss.slopes(&self.labels[rows], table)),
        }
    }

    pub(super) fn loss_and_slopes(&self, x: &[f64]) -> (f64, Vec<f64>) {
        let mut table = vec![0.0; self.terms() * self.width()];
        self.margins(x, &mut table);
        let loss = self.mean_loss(&table);
        self.margins_to_slopes(&mut table);
        (loss, table)
    }

    /// Writes the [mean gradient](FiniteSum::mean_gradient) of the slopes that `map(rows, table)` makes of
    /// the [margins' changes](Self::margin_changes) along `x`, a few rows at a time, in one reading of the matrix. If `map` multiplies by the
    /// samples' curvatures, that is the product of the Hessian with `x`.
    pub fn gradient_through(
        &self,
        x: &[f64],
        map: &(dyn Fn(Range<usize>, &mut [f64]) + Sync),
        gradient: &mut [f64],
    ) {
        let x = self.unscaled(x);
        sum_rows(self.matrix, gradient, &|rows, gradient| {
            let mut buffer = vec![0.0; LONGEST_TILE * self.width()];
            for tile in self.tiles(rows) {
                let table = &mut buffer[..tile.len() * self.width()];
                self.tile_margins(tile.clone(), &x, table);
                map(tile.clone(), table);
                self.add_tile(tile, table, gradient);
            }
        });
        self.finish_gradient(gradient);
    }

    /// For each sample, entry (k, l) of the Hessian of its unweighted loss where it has these slopes.
    pub fn curvatures(&self, slopes: &[f64], k: usize, l: usize) -> Vec<f64> {
        let mut curvatures = vec![0.0; self.terms()];
        self.loss.curvatures(self.labels, slopes, (k, l), &mut curvatures);
        curvatures
    }

    /// Σ weightᵢ·ãᵢãᵢᵀ / n as a full symmetric matrix, where ãᵢ is row i as solvers see it, with the
    /// intercept's constant if there is one. Weights are not negative; rows of weight zero cost nothing.
    pub fn weighted_gram(&self, weights: &[f64]) -> Vec<f64> {
        crate::workspace::sum_of_rows(&self.workspace, weights)
    }

    /// An upper bound on the curvature of the loss, which may be infinite.
    pub fn loss_smoothness(&self) -> f64 {
        self.loss.smoothness()
    }

    /// [`smoothness`](Composite::smoothness) or, where that is infinite, what it would be if the loss kept the mean
    /// curvature that it has at the null model. Heuristics use it; step sizes must not.
    pub fn typical_smoothness(&self) -> f64 {
        (self.null_model.curvature * self.workspace.mean_row_size).max(1e-280)
    }

    /// The weighted mean of the terms that `fill(labels, their part of table, terms)` writes.
    pub(super) fn weighted_mean(
        &self,
        table: &[f64],
        fill: impl Fn(&[f64], &[f64], &mut [f64]) + Sync,
    ) -> f64 {
        if self.loss.hessian() == Hessian::Operator {
            let mut terms = vec![0.0; self.terms()];
            fill(self.labels, table, &mut terms);
            let weighted = terms.iter().enumerate().map(|(i, term)| self.sample_weight(i) * term);
            return compensated(weighted) / self.terms() as f64;
        }
        let mut total = [0.0];
        sum_rows(self.matrix, &mut total, &|rows, total| {
            total[0] = compensated(split(rows, LONGEST_TILE).map(|tile| {
                let (labels, part) = (&self.labels[tile.clone()], self.part(table, &tile));
                tile_sum(tile, self.workspace.sample_weights.as_deref(), |terms| fill(labels, part, terms))
            }));
        });
        total[0] / self.terms() as f64
    }

    /// The mean loss at `x` and the mean gradient of `duals`, or of the slopes at `x`, in one reading
    /// of the matrix.
    pub(super) fn loss_and_gradient(&self, x: &[f64], duals: Option<&[f64]>) -> (f64, Vec<f64>) {
        let (dimension, x, mut total) = (x.len(), self.unscaled(x), vec![0.0; x.len() + 1]);
        sum_rows(self.matrix, &mut total, &|rows, total| {
            let (gradient, loss) = total.split_at_mut(dimension);
            let mut buffer = vec![0.0; LONGEST_TILE * self.width()];
            loss[0] = compensated(self.tiles(rows).map(|tile| {
                let (labels, table) = (&self.labels[tile.clone()], &mut buffer[..tile.len() * self.width()]);
                self.tile_margins(tile.clone(), &x, table);
                self.add_offsets(tile.start, table);
                let weights = self.workspace.sample_weights.as_deref();
                let loss = tile_sum(tile.clone(), weights, |terms| self.loss.values(labels, table, terms));
                match duals {
                    Some(duals) => table.copy_from_slice(self.part(duals, &tile)),
                    None => self.loss.slopes(labels, table),
                }
                self.add_tile(tile, table, gradient);
                loss
            }));
        });
        let loss = total.pop().unwrap_or_default() / self.terms() as f64;
        self.finish_gradient(&mut total);
        (loss, total)
    }
}

impl Sealed for LinearObjective<'_> {}

impl Composite for LinearObjective<'_> {
    fn gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        if self.loss.hessian() == Hessian::Operator {
            let (loss, slopes) = self.loss_and_slopes(x);
            self.mean_gradient(&slopes, gradient);
            return loss;
        }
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
        (self.loss.smoothness() * self.workspace.mean_row_size).max(1e-280)
    }

    fn regulariser(&self) -> &Regulariser {
        &self.regulariser
    }

    /// The weights nearest to zero. The scores at the columns' centres are those that are best for zero weights.
    fn origin(&self) -> Vec<f64> {
        let mut x = vec![0.0; self.regulariser.penalised()];
        self.regulariser.project(&mut x);
        if self.regulariser.is_on_the_simplex() && self.loss.smoothness().is_infinite() {
            // Equal weights could overflow an exponential. These move the scores least.
            let (moments, width) = (self.workspace.moments(), self.width());
            let square = |j: usize| moments.variances[j] + (moments.means[j] - self.column_centre(j)).powi(2);
            let share = |place: usize| {
                (square(place / width) * self.column_scale(place / width).powi(2)).max(1.0).recip()
            };
            let total: f64 = (0..x.len()).map(share).sum();
            x.iter_mut().enumerate().for_each(|(place, x)| *x = share(place) / total);
        }
        if let Some(scale) = self.intercept_scale {
            x.extend(self.null_model.intercepts.iter().map(|b| b / scale));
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
