//! The sum of one loss over several targets. A sample's label is the number of its row in their table.

use std::borrow::Cow;
use std::sync::Arc;

use super::entrywise::Entrywise;
use super::null_model::check_labels;
use super::{Hessian, MarginLoss, NullModel, Observations};
use crate::loss::tabulate;
use crate::{Loss, ObjectiveError};

pub(super) struct Targets<'a> {
    pub(super) loss: Arc<dyn Loss + 'a>,
    /// Row after row.
    pub(super) table: &'a [f64],
    pub(super) count: usize,
}

impl Targets<'_> {
    fn of_row(&self, label: f64) -> &[f64] {
        &self.table[label as usize * self.count..][..self.count]
    }

    /// Writes each sample's sum of the terms that `fill(its targets, terms)` writes.
    fn sums(&self, labels: &[f64], out: &mut [f64], fill: impl FnOnce(&[f64], &mut [f64])) {
        let mut terms = vec![0.0; labels.len() * self.count];
        fill(&self.entry_labels(labels), &mut terms);
        out.iter_mut().zip(terms.chunks_exact(self.count)).for_each(|(out, terms)| *out = terms.iter().sum());
    }
}

impl MarginLoss for Targets<'_> {
    fn outputs(&self) -> usize {
        self.count
    }

    fn hessian(&self) -> Hessian {
        if self.loss.is_least_squares() { Hessian::Constant } else { Hessian::Diagonal }
    }

    fn of_entry(&self) -> Option<&dyn Loss> {
        Some(self.loss.as_ref())
    }

    fn entry_labels<'l>(&self, labels: &'l [f64]) -> Cow<'l, [f64]> {
        let mut values = Vec::with_capacity(labels.len() * self.count);
        labels.iter().for_each(|&label| values.extend_from_slice(self.of_row(label)));
        Cow::Owned(values)
    }

    fn smoothness(&self) -> f64 {
        self.loss.smoothness()
    }

    fn values(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        self.sums(labels, out, |y, terms| self.loss.values(y, margins, terms));
    }

    fn slopes(&self, labels: &[f64], table: &mut [f64]) {
        let rows = labels.iter().zip(table.chunks_exact_mut(self.count));
        rows.for_each(|(&label, z)| self.loss.derivatives(self.of_row(label), z));
    }

    fn conjugates(&self, labels: &[f64], slopes: &[f64], scale: f64, out: &mut [f64]) {
        self.sums(labels, out, |y, terms| self.loss.conjugates(y, slopes, scale, terms));
    }

    fn curvatures(&self, labels: &[f64], slopes: &[f64], (k, l): (usize, usize), out: &mut [f64]) {
        tabulate(labels, slopes.chunks_exact(self.count), out, |label, u| match k == l {
            true => self.loss.curvature_between(self.of_row(label)[k], u[k], u[k]),
            false => 0.0,
        });
    }

    fn traces(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        self.sums(labels, out, |y, terms| self.loss.curvatures(y, margins, terms));
    }

    fn curvature_between(&self, label: f64, u: &[f64], v: &[f64]) -> f64 {
        let each = self.of_row(label).iter().zip(u).zip(v);
        each.map(|((&y, &u), &v)| self.loss.curvature_between(y, u, v)).fold(0.0, f64::max)
    }

    fn null_model(&self, rows: Observations<'_>, intercept: bool) -> Result<NullModel, ObjectiveError> {
        let numbers = 0.0..(self.table.len() / self.count) as f64;
        let is_a_row = |y: f64| y.fract() == 0.0 && numbers.contains(&y);
        check_labels(rows.labels, is_a_row, "the number of a row of the targets")?;
        let loss = Entrywise { loss: Arc::clone(&self.loss), outputs: 1 };
        let of_target = |k: usize| {
            let labels: Vec<f64> = rows.labels.iter().map(|&label| self.of_row(label)[k]).collect();
            loss.null_model(Observations { labels: &labels, ..rows }, intercept)
        };
        let each = (0..self.count).map(of_target).collect::<Result<Vec<_>, _>>()?;
        Ok(NullModel {
            intercepts: each.iter().map(|model| model.intercepts[0]).collect(),
            loss: each.iter().map(|model| model.loss).sum(),
            infimum: each.iter().map(|model| model.infimum).sum(),
            scale: each.iter().map(|model| model.scale).sum(),
            squared_slope: each.iter().map(|model| model.squared_slope).sum(),
            curvature: each.iter().map(|model| model.curvature).fold(0.0, f64::max),
        })
    }
}
