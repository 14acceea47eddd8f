//! A shard's part of the loss, the gradient and the dual value at one point.

use std::borrow::Cow;

use catalyst_linalg::{map_rows, sum_rows};
use catalyst_losses::internal::{
    self as proof, INSIDE, SharedLoss, compensated, rounding_allowance, softmax,
};

use super::Shard;
use crate::Error;
use crate::error::Result;
use crate::message::{Evaluation, Labelling, Sums};

/// The rows at one point. Tables hold `[row * width + output]`.
pub(super) struct Tables<'a> {
    pub(super) width: usize,
    pub(super) loss: SharedLoss<'static>,
    pub(super) shares: Vec<f64>,
    pub(super) targets: Cow<'a, [f64]>,
    pub(super) margins: Vec<f64>,
    pub(super) slopes: Vec<f64>,
}

impl<'a> Shard<'a> {
    pub(super) fn evaluate(&self, request: &Evaluation) -> Result<Sums> {
        let (mut tables, kind) = (self.tables(request)?, request.labelling.loss.kind);
        let intercepts = &request.point[request.point.len() - tables.width..];
        let squared = |offset: f64| intercepts.iter().map(|b| (b.abs() + offset.abs()).powi(2)).sum();
        let mut terms = vec![0.0; tables.targets.len()];
        tables.loss.values(&tables.targets, &tables.margins, &mut terms);
        let curvatures = tables.curvatures();
        let mut sums = Sums {
            rows: self.labels.len(),
            additions: self.labels.len(),
            squared_margin: match self.offsets {
                Some(offsets) => tables.mean(offsets, squared),
                None => squared(0.0) * tables.shares.iter().sum::<f64>(),
            },
            misclassified: if kind.is_classification() { tables.misclassified() } else { 0 },
            loss: tables.mean(&terms, |value| value),
            squared_slope: tables.mean(&tables.slopes, |u| u * u),
            curvature: tables.mean(&curvatures, |h| h),
            flows: tables.loss.flows(&tables.targets, Some(&tables.shares), &tables.slopes),
            ..Sums::default()
        };
        if let Some(block) = &request.block {
            self.add_block(block, &tables, curvatures, &mut sums)?;
        }
        if let Some(factors) = &request.shrinkage {
            if !factors.is_empty() {
                tables.loss.shrink(&tables.targets, factors, &mut tables.slopes);
            }
            sums.conjugate = self.conjugate(&tables, terms);
        }
        tables.slopes = weighed(tables.slopes, &tables.shares);
        sums.gradient = self.transposed_product(&tables.slopes, tables.width);
        let of_output = |k: usize| compensated(tables.slopes.iter().skip(k).step_by(tables.width).copied());
        sums.gradient.extend((0..tables.width).map(of_output));
        Ok(sums)
    }

    pub(super) fn probe(&self, labelling: &Labelling, probe: &proof::Probe) -> Result<proof::Sums> {
        let Tables { width, loss, shares, targets, .. } = self.labelled(labelling, probe.dimension())?;
        let (matrix, loss, offsets) = (self.matrix, loss.of_entry(), self.offsets);
        Ok(proof::Part { matrix, width, loss, targets: &targets, shares: &shares, offsets, duals: None }
            .answer(probe))
    }

    fn tables(&self, request: &Evaluation) -> Result<Tables<'a>> {
        let tables = self.labelled(&request.labelling, request.point.len())?;
        let margins = self.margins(&request.point, tables.width);
        let mut slopes = margins.clone();
        tables.loss.slopes(&tables.targets, &mut slopes);
        Ok(Tables { margins, slopes, ..tables })
    }

    /// The tables but for the margins and slopes, for a point of this `dimension`.
    fn labelled(&self, request: &Labelling, dimension: usize) -> Result<Tables<'a>> {
        let width = request.loss.kind.outputs(request.classes.len());
        if dimension != (self.matrix.ncols() + 1) * width {
            return Err(Error::changed("the number of columns differs"));
        }
        let (loss, places) = (request.loss.function(width)?, self.places(&request.classes)?);
        let sign = |is_own: bool| if is_own { 1.0 } else { -1.0 };
        let targets: Cow<'_, [f64]> = match loss.scalar() {
            _ if request.classes.is_empty() => self.labels.into(),
            None => places.iter().map(|&place| place as f64).collect(),
            _ if width == 1 => places.iter().map(|&place| sign(place == 1)).collect(),
            _ => places.iter().flat_map(|&place| (0..width).map(move |k| sign(place == k))).collect(),
        };
        let shares = self.shares(&request.classes, &places, request.total_weight);
        Ok(Tables { width, loss, shares, targets, margins: Vec::new(), slopes: Vec::new() })
    }

    fn margins(&self, point: &[f64], width: usize) -> Vec<f64> {
        let (weights, intercepts) = point.split_at(point.len() - width);
        let mut margins = vec![0.0; self.labels.len() * width];
        map_rows(self.matrix, &mut margins, &|rows, out| {
            match width {
                1 => self.matrix.multiply(rows.clone(), weights, out),
                _ => self.matrix.multiply_many(rows.clone(), weights, width, out),
            }
            for (row, margins) in rows.zip(out.chunks_exact_mut(width)) {
                let offset = self.offsets.map_or(0.0, |offsets| offsets[row]);
                margins.iter_mut().zip(intercepts).for_each(|(z, intercept)| *z += intercept + offset);
            }
        });
        margins
    }

    /// Σᵢ aᵢⱼ·tableᵢₖ for each column j and output k.
    pub(super) fn transposed_product(&self, table: &[f64], width: usize) -> Vec<f64> {
        let mut product = vec![0.0; self.matrix.ncols() * width];
        sum_rows(self.matrix, &mut product, &|rows, sum| {
            let factors = &table[rows.start * width..];
            match width {
                1 => self.matrix.add_transposed(rows, factors, sum),
                _ => self.matrix.add_transposed_many(rows, factors, width, sum),
            }
        });
        product
    }

    /// The terms can cancel, as they do for labels far from zero, so each is rounded up.
    fn conjugate(&self, tables: &Tables<'_>, mut terms: Vec<f64>) -> f64 {
        let rounded_up = |term: f64| term + rounding_allowance(term.abs());
        tables.loss.conjugates(&tables.targets, &tables.slopes, INSIDE, &mut terms);
        // An offset o turns ℓ*(u) into ℓ*(u) − u·o.
        let of_offsets = self.offsets.map_or(0.0, |offsets| {
            let rows = tables.slopes.chunks_exact(tables.width).zip(offsets);
            let products: Vec<f64> =
                rows.flat_map(|(slopes, o)| slopes.iter().map(move |u| -u * o)).collect();
            tables.mean(&products, rounded_up)
        });
        tables.mean(&terms, rounded_up) + of_offsets
    }
}

impl Tables<'_> {
    /// Σ shareᵢ·term(entry) over a table with equally many entries for each row. A row of no weight adds nothing,
    /// even if it overflows.
    fn mean(&self, table: &[f64], term: impl Fn(f64) -> f64) -> f64 {
        const RUN: usize = 16;
        let weighed = |share: f64, sum: f64| if share > 0.0 { share * sum } else { 0.0 };
        if table.len() == self.shares.len() {
            let runs = table.chunks(RUN).zip(self.shares.chunks(RUN));
            return compensated(runs.map(|(run, shares)| {
                run.iter().zip(shares).map(|(&entry, &share)| weighed(share, term(entry))).sum()
            }));
        }
        let rows = table.chunks_exact(self.width).zip(&self.shares);
        compensated(rows.map(|(row, &share)| weighed(share, row.iter().map(|&entry| term(entry)).sum())))
    }

    /// The rows of positive weight that are not strictly on the right side.
    fn misclassified(&self) -> usize {
        let is_right = |(i, z): (usize, &[f64])| match self.loss.scalar() {
            Some(_) => z.iter().zip(&self.targets[i * self.width..]).all(|(z, y)| y * z > 0.0),
            None => z.iter().filter(|&&other| other >= z[self.targets[i] as usize]).count() == 1,
        };
        let rows = self.margins.chunks_exact(self.width).enumerate();
        rows.filter(|&row| self.shares[row.0] > 0.0 && !is_right(row)).count()
    }

    /// The table of second derivatives, each in its own output.
    fn curvatures(&self) -> Vec<f64> {
        let mut table = vec![0.0; self.margins.len()];
        if let Some(loss) = self.loss.scalar() {
            loss.curvatures(&self.targets, &self.margins, &mut table);
            return table;
        }
        for (place, h) in table.iter_mut().enumerate() {
            let (row, k) = (place / self.width, place % self.width);
            *h =
                softmax::curvature(self.targets[row] as usize, &self.slopes[place - k..][..self.width], k, k);
        }
        table
    }
}

/// Multiplies each row of a table by its share.
pub(super) fn weighed(mut table: Vec<f64>, shares: &[f64]) -> Vec<f64> {
    let width = (table.len() / shares.len().max(1)).max(1);
    for (row, &share) in table.chunks_exact_mut(width).zip(shares) {
        row.iter_mut().for_each(|entry| *entry = if share > 0.0 { share * *entry } else { 0.0 });
    }
    table
}
