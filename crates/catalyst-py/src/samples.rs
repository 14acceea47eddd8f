//! What is known of each row beside its features.

use catalyst_models::{Rows, Samples};
use numpy::{PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::Numbers;

/// The labels, or a row of targets for each row of the matrix; the weights; and the offsets.
#[derive(FromPyObject)]
pub(crate) struct Observed<'py>(PyReadonlyArrayDyn<'py, f64>, Option<Numbers<'py>>, Option<Numbers<'py>>);

/// The same, in a form that other threads may read.
pub(crate) struct Borrowed<'a> {
    pub(crate) labels: &'a [f64],
    targets: Option<usize>,
    weights: Option<&'a [f64]>,
    offsets: Option<&'a [f64]>,
}

impl Observed<'_> {
    pub(crate) fn borrow(&self) -> PyResult<Borrowed<'_>> {
        let Self(labels, weights, offsets) = self;
        let [weights, offsets] =
            [weights, offsets].map(|list| list.as_ref().map(|list| list.as_slice()).transpose());
        let targets = labels.shape().get(1).copied();
        Ok(Borrowed { labels: labels.as_slice()?, targets, weights: weights?, offsets: offsets? })
    }
}

impl Borrowed<'_> {
    pub(crate) fn samples<'s>(&'s self, matrix: &'s dyn Rows) -> Samples<'s> {
        self.beside(match self.targets {
            Some(count) => Samples::multi_task(matrix, self.labels, count),
            None => Samples::new(matrix, self.labels),
        })
    }

    /// `samples`, with these weights and offsets.
    pub(crate) fn beside<'s>(&'s self, samples: Samples<'s>) -> Samples<'s> {
        samples.weights(self.weights).offsets(self.offsets)
    }
}
