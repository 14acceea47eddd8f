//! One face for every loss of a linear model, on one machine and on shards.
//!
//! A table holds a value for each row and output, row after row. Tables are processed whole, because a dynamic call
//! for each row would cost more than a cheap loss does.

mod balance;
mod constants;
mod entrywise;
mod multinomial;
mod null_model;
mod targets;

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::Arc;

pub use constants::best_constant;
pub use null_model::NullModel;
pub(crate) use null_model::require_every_class;

use crate::{Loss, ObjectiveError};

/// The structure of a loss's Hessian in the margins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hessian {
    /// The identity, at every point.
    Constant,
    /// Each margin has a term of its own.
    Diagonal,
    /// Each row has a block, which couples its outputs.
    ByRow,
    /// The rows are coupled, as in a partial likelihood. The loss is then given all the rows in each call, and its
    /// tangent takes the place of its conjugate.
    Operator,
}

/// The rows that a null model is fitted to. Their weights have a mean of 1.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the type's line explains the fields")]
pub struct Observations<'o> {
    pub labels: &'o [f64],
    pub weights: Option<&'o [f64]>,
    pub offsets: Option<&'o [f64]>,
}

/// A convex function of the table of margins: the weighted mean of the terms that [`values`](Self::values) writes.
pub trait MarginLoss: Send + Sync {
    /// The width of the tables.
    fn outputs(&self) -> usize;

    /// How its second derivatives couple the margins.
    fn hessian(&self) -> Hessian;

    /// The loss of each margin, if the Hessian is constant or diagonal.
    fn of_entry(&self) -> Option<&dyn Loss> {
        None
    }

    /// The labels that [`of_entry`](Self::of_entry) takes, as a table.
    fn entry_labels<'l>(&self, labels: &'l [f64]) -> Cow<'l, [f64]> {
        Cow::Borrowed(labels)
    }

    /// A bound on the eigenvalues of the Hessian, which may be infinite.
    fn smoothness(&self) -> f64;

    /// Writes a term for each label.
    fn values(&self, labels: &[f64], margins: &[f64], out: &mut [f64]);

    /// Turns margins into the gradient in them, before the rows' weights are applied.
    fn slopes(&self, labels: &[f64], table: &mut [f64]);

    /// Writes a term of the conjugate at `scale` times the `slopes` for each label.
    fn conjugates(&self, labels: &[f64], slopes: &[f64], scale: f64, out: &mut [f64]);

    /// Writes entry (k, l) of each row's block of the Hessian, where the row has these slopes.
    fn curvatures(&self, labels: &[f64], slopes: &[f64], entry: (usize, usize), out: &mut [f64]);

    /// Writes the trace of each row's block at these margins.
    fn traces(&self, labels: &[f64], margins: &[f64], out: &mut [f64]);

    /// A bound on the eigenvalues of one row's block, wherever its slopes lie between `u` and `v`.
    fn curvature_between(&self, _label: f64, _u: &[f64], _v: &[f64]) -> f64 {
        self.smoothness()
    }

    /// Checks the labels, and fits the model that has no weights.
    fn null_model(&self, rows: Observations<'_>, intercept: bool) -> Result<NullModel, ObjectiveError>;

    /// Restores any linear relation that the conjugate needs among a row's slopes.
    fn close(&self, _labels: &[f64], _slopes: &mut [f64]) {}

    /// The sums over the rows from which the slopes are made to sum to zero, as an intercept needs.
    fn flows(&self, _labels: &[f64], weights: Option<&[f64]>, slopes: &[f64]) -> Vec<f64> {
        balance::flows_by_sign(self.outputs(), weights, slopes)
    }

    /// The factors that make each output's slopes sum to zero, given their `flows` over all the rows.
    fn shrinkage(&self, flows: &[f64]) -> Vec<f64> {
        balance::shrinkage_by_sign(flows)
    }

    /// Applies those `factors`.
    fn shrink(&self, _labels: &[f64], factors: &[f64], slopes: &mut [f64]) {
        balance::shrink_by_sign(factors, slopes);
    }
}

/// A [`MarginLoss`] that is cheap to clone, with what inner loops need kept at hand.
#[derive(Clone)]
pub struct SharedLoss<'a> {
    whole: Arc<dyn MarginLoss + 'a>,
    outputs: usize,
    scalar: Option<Arc<dyn Loss + 'a>>,
}

impl<'a> SharedLoss<'a> {
    pub(crate) fn new(loss: impl MarginLoss + 'a) -> Self {
        Self { outputs: loss.outputs(), whole: Arc::new(loss), scalar: None }
    }

    /// `loss` on each of so many `outputs`. Every margin has a label and a term of its own.
    pub fn entrywise(loss: Arc<dyn Loss + 'a>, outputs: usize) -> Self {
        Self { scalar: Some(Arc::clone(&loss)), ..Self::new(entrywise::Entrywise { loss, outputs }) }
    }

    /// The multinomial loss, whose labels are the numbers of the classes.
    pub fn multinomial(classes: usize) -> Self {
        Self::new(multinomial::Multinomial { classes })
    }

    /// The sum of `loss` over `count` targets. A label is the number of a row of their `table`.
    pub(crate) fn of_targets(loss: Arc<dyn Loss + 'a>, (table, count): (&'a [f64], usize)) -> Self {
        Self::new(targets::Targets { loss, table, count })
    }

    /// The width of the tables.
    #[inline]
    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// The loss, if it was made [entrywise](Self::entrywise).
    #[inline]
    pub fn scalar(&self) -> Option<&(dyn Loss + 'a)> {
        self.scalar.as_deref()
    }

    pub(crate) fn is_smooth(&self) -> bool {
        self.scalar().is_none_or(Loss::is_smooth)
    }
}

impl<'a> Deref for SharedLoss<'a> {
    type Target = dyn MarginLoss + 'a;

    fn deref(&self) -> &Self::Target {
        self.whole.as_ref()
    }
}
