//! Passes work on tiles of rows, short enough to stay in the cache between a product and its transpose.
//! Column scales and centres are applied once to the vectors, not to every entry.

use std::borrow::Cow;
use std::ops::Range;

use super::LinearObjective;
use crate::FiniteSum;
use crate::sum::{LONGEST_TILE, split, total};
use crate::workspace::FarColumns;

const ENTRIES_PER_TILE: usize = 4096;
/// With several outputs a tile is multiplied as a matrix, which takes more rows to reach its speed.
const SHORTEST_TILES: (usize, usize) = (4, 32);

impl LinearObjective<'_> {
    pub(super) fn tiles(&self, rows: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let shortest = if self.width() == 1 { SHORTEST_TILES.0 } else { SHORTEST_TILES.1 };
        let entries_per_row = (self.matrix.nnz() / self.terms()).max(self.width());
        split(rows, (ENTRIES_PER_TILE / entries_per_row).clamp(shortest, LONGEST_TILE))
    }

    /// The part of a table that belongs to some rows.
    pub(super) fn part<'t>(&self, table: &'t [f64], rows: &Range<usize>) -> &'t [f64] {
        &table[rows.start * self.width()..rows.end * self.width()]
    }

    /// x for the matrix as it is stored: the weights in its units, and the centres taken into the intercepts. The
    /// weights of far columns are moved to the end.
    pub(super) fn unscaled<'x>(&self, x: &'x [f64]) -> Cow<'x, [f64]> {
        let mut unscaled = Cow::Borrowed(x);
        if self.workspace.column_scales.is_some() {
            self.scale_columns(unscaled.to_mut());
        }
        if let Some((centres, scale)) = self.workspace.centres.as_ref().zip(self.intercept_scale) {
            let (unscaled, mut shifts) = (unscaled.to_mut(), vec![0.0; self.width()]);
            centres.late().subtract_dots(x, &mut shifts);
            let intercepts = unscaled[self.regulariser.penalised()..].iter_mut();
            intercepts.zip(shifts).for_each(|(b, shift)| *b += shift / scale);
            let of_far = centres.far().map(|far| far.take(unscaled, self.width()));
            unscaled.extend(of_far.into_iter().flatten());
        }
        unscaled
    }

    pub(super) fn far_columns(&self) -> Option<&FarColumns> {
        self.workspace.centres.as_ref()?.far()
    }

    /// Brings a sum of [tiles](Self::add_tile) to the solvers' coordinates.
    pub(super) fn finish_gradient(&self, gradient: &mut [f64]) {
        self.scale_columns(gradient);
        if let Some((centres, scale)) = self.workspace.centres.as_ref().zip(self.intercept_scale) {
            let (weights, intercepts) = gradient.split_at_mut(self.regulariser.penalised());
            centres.late().subtract(scale.recip(), intercepts, weights);
            for j in centres.constant_columns() {
                weights[j * self.width()..][..self.width()].fill(0.0);
            }
        }
    }

    fn scale_columns(&self, vector: &mut [f64]) {
        for (column, scale) in
            vector.chunks_exact_mut(self.width()).zip(self.workspace.column_scales.iter().flatten())
        {
            column.iter_mut().for_each(|entry| *entry *= scale);
        }
    }

    /// The margins of some rows at an [`unscaled`](Self::unscaled) x.
    pub(super) fn tile_margins(&self, rows: Range<usize>, x: &[f64], margins: &mut [f64]) {
        self.near_margins(rows.clone(), x, margins);
        if let Some(far) = self.far_columns() {
            far.add_margins(rows, &x[self.regulariser.penalised() + self.width()..], margins);
        }
    }

    fn near_margins(&self, rows: Range<usize>, x: &[f64], margins: &mut [f64]) {
        let intercepts = &x[self.regulariser.penalised()..];
        let intercept = |k: usize| self.intercept_scale.map_or(0.0, |scale| scale * intercepts[k]);
        if self.width() == 1 {
            self.matrix.multiply(rows, x, margins);
            let intercept = intercept(0);
            return margins.iter_mut().for_each(|z| *z += intercept);
        }
        self.matrix.multiply_many(rows, x, self.width(), margins);
        if let Some(scale) = self.intercept_scale {
            for z in margins.chunks_exact_mut(self.width()) {
                z.iter_mut().zip(intercepts).for_each(|(z, b)| *z += scale * b);
            }
        }
    }

    /// Adds a tile's share of the mean gradient, before [`finish_gradient`](Self::finish_gradient).
    pub(super) fn add_tile(&self, rows: Range<usize>, slopes: &[f64], gradient: &mut [f64]) {
        let (width, share) = (self.width(), (self.terms() as f64).recip());
        let shares = self
            .workspace
            .sample_weights
            .as_deref()
            .map_or(&[1.0; LONGEST_TILE][..], |weights| &weights[rows.clone()]);
        let (constant, (weights, intercepts)) =
            (self.column_scale(self.columns), gradient.split_at_mut(self.regulariser.penalised()));
        let far = self.far_columns().map(|far| (far, far.take(weights, width)));
        if width == 1 {
            let factors = &mut [0.0; LONGEST_TILE][..rows.len()];
            let factor =
                |(weight, slope): (&f64, &f64)| if *weight > 0.0 { share * weight * slope } else { 0.0 };
            factors.iter_mut().zip(shares.iter().zip(slopes)).for_each(|(out, sample)| *out = factor(sample));
            self.matrix.add_transposed(rows.clone(), factors, weights);
            far.into_iter().for_each(|(far, sums)| far.restore((rows.clone(), factors), sums, weights));
            return intercepts.iter_mut().for_each(|b| *b += constant * total(factors));
        }
        let (mut factors, mut totals) = (slopes.to_vec(), vec![0.0; width]);
        for (factors, &weight) in factors.chunks_exact_mut(width).zip(shares) {
            for (factor, total) in factors.iter_mut().zip(&mut totals) {
                *factor = if weight > 0.0 { share * weight * *factor } else { 0.0 };
                *total += *factor;
            }
        }
        self.matrix.add_transposed_many(rows.clone(), &factors, width, weights);
        far.into_iter().for_each(|(far, sums)| far.restore((rows.clone(), &factors), sums, weights));
        intercepts.iter_mut().zip(totals).for_each(|(b, total)| *b += constant * total);
    }
}
