//! A [`Loss`] of one label and one margin, applied to each entry of a table.

use std::sync::Arc;

use super::{Hessian, MarginLoss, NullModel, Observations};
use crate::loss::tabulate;
use crate::{Loss, ObjectiveError};

pub(super) struct Entrywise<'a> {
    pub(super) loss: Arc<dyn Loss + 'a>,
    pub(super) outputs: usize,
}

impl MarginLoss for Entrywise<'_> {
    fn outputs(&self) -> usize {
        self.outputs
    }

    fn hessian(&self) -> Hessian {
        if self.loss.is_least_squares() { Hessian::Constant } else { Hessian::Diagonal }
    }

    fn of_entry(&self) -> Option<&dyn Loss> {
        Some(self.loss.as_ref())
    }

    fn smoothness(&self) -> f64 {
        self.loss.smoothness()
    }

    fn values(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        self.loss.values(labels, margins, out);
    }

    fn slopes(&self, labels: &[f64], table: &mut [f64]) {
        self.loss.derivatives(labels, table);
    }

    fn conjugates(&self, labels: &[f64], slopes: &[f64], scale: f64, out: &mut [f64]) {
        self.loss.conjugates(labels, slopes, scale, out);
    }

    fn curvatures(&self, labels: &[f64], slopes: &[f64], _entry: (usize, usize), out: &mut [f64]) {
        tabulate(labels, slopes, out, |y, &u| self.loss.curvature_between(y, u, u));
    }

    fn traces(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        self.loss.curvatures(labels, margins, out);
    }

    fn curvature_between(&self, label: f64, u: &[f64], v: &[f64]) -> f64 {
        self.loss.curvature_between(label, u[0], v[0])
    }

    fn null_model(&self, rows: Observations<'_>, intercept: bool) -> Result<NullModel, ObjectiveError> {
        NullModel::new(self, rows, intercept)
    }
}
