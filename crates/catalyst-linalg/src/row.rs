//! One row of a matrix, and the safe face of the kernels.
#![allow(unsafe_code)]

use crate::Scalar;
use crate::budget::task::checkpoint;
use crate::kernels::dense;
use crate::kernels::sparse::{sparse_add, sparse_sum};
use crate::memory::Lines;
use crate::scalar::{Values, with_slice};

/// A borrowed row (or column), sparse or dense.
///
/// # Panics
/// Every kernel panics if a slice is shorter than the row's dimension. Longer slices are fine.
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    /// Absent for a dense row. Otherwise one per value, rising strictly, and all below `dimension`.
    indices: Option<&'a [u32]>,
    pub(crate) values: Values<'a>,
    pub(crate) dimension: usize,
}

impl<'a> Row<'a> {
    /// A dense row.
    #[inline]
    pub fn dense<T: Scalar>(values: &'a [T]) -> Self {
        Self { indices: None, values: T::erase(values), dimension: values.len() }
    }

    /// # Safety
    /// Every index is below `dimension`.
    #[inline]
    pub(crate) unsafe fn sparse<T: Scalar>(indices: &'a [u32], values: &'a [T], dimension: usize) -> Self {
        Self { indices: Some(indices), values: T::erase(values), dimension }
    }

    /// The positions of the stored values, or `None` for a dense row.
    #[inline]
    pub fn indices(&self) -> Option<&'a [u32]> {
        self.indices
    }

    /// The number of stored values.
    #[inline]
    pub fn nnz(&self) -> usize {
        self.indices.map_or(self.dimension, <[u32]>::len)
    }

    /// The values of a row that stores every position, even if it does so with indices.
    #[inline(always)]
    pub(crate) fn full(&self) -> Option<Values<'a>> {
        self.gapped_indices().is_none().then_some(self.values)
    }

    #[inline(always)]
    pub(crate) fn gapped_indices(&self) -> Option<&'a [u32]> {
        self.indices.filter(|indices| indices.len() != self.dimension)
    }

    /// Calls `visit(position, value)` for each stored value, in order.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, f64)) {
        checkpoint();
        match (self.indices, self.values) {
            (Some(at), Values::Double(v)) => at.iter().zip(v).for_each(|(&j, &a)| visit(j as usize, a)),
            (Some(at), Values::Single(v)) => {
                at.iter().zip(v).for_each(|(&j, &a)| visit(j as usize, a.into()))
            }
            (None, Values::Double(v)) => v.iter().enumerate().for_each(|(j, &a)| visit(j, a)),
            (None, Values::Single(v)) => v.iter().enumerate().for_each(|(j, &a)| visit(j, a.into())),
        }
    }

    /// Σ aⱼxⱼ.
    pub fn dot(&self, x: &[f64]) -> f64 {
        checkpoint();
        self.dot_requesting(x, None)
    }

    /// Σ aⱼxⱼ, while `coming`, a row needed shortly, is loaded into the cache.
    pub fn dot_prefetching(&self, x: &[f64], coming: &Row<'_>) -> f64 {
        self.dot_requesting(x, Some(coming.lines()))
    }

    /// [`Self::dot`] for a pass in order, inlined into a loop that knows the layout.
    #[inline(always)]
    pub(crate) fn dot_streaming(&self, x: &[f64]) -> f64 {
        self.dot_requesting(x, Some(self.lines().map(Lines::further_on)))
    }

    #[inline(always)]
    fn dot_requesting(&self, x: &[f64], coming: Option<[Lines; 2]>) -> f64 {
        let read = self.reader(x);
        self.sum_gapped(coming, move |j, a| a * read(j))
            .unwrap_or_else(|| dense::dot(self.values, x, coming.map(|[_, values]| values)))
    }

    /// Σ aⱼ·weightⱼ·xⱼ.
    pub fn weighted_dot(&self, weights: &[f64], x: &[f64]) -> f64 {
        let (weight, read) = (self.reader(weights), self.reader(x));
        self.sum_gapped(None, move |j, a| a * weight(j) * read(j))
            .unwrap_or_else(|| dense::weighted_dot(self.values, weights, x))
    }

    /// Σ aⱼ².
    #[inline]
    pub fn squared_norm(&self) -> f64 {
        dense::squared_norm(self.values)
    }

    /// Σ aⱼ²·weightⱼ.
    pub fn weighted_squared_norm(&self, weights: &[f64]) -> f64 {
        let weight = self.reader(weights);
        self.sum_gapped(None, move |j, a| a * a * weight(j))
            .unwrap_or_else(|| dense::weighted_squared_norm(self.values, weights))
    }

    /// outⱼ += scale·aⱼ.
    pub fn add_to(&self, scale: f64, out: &mut [f64]) {
        checkpoint();
        self.add_streaming(scale, out);
    }

    /// [`Self::add_to`], inlined into a loop that knows the layout.
    #[inline(always)]
    pub(crate) fn add_streaming(&self, scale: f64, out: &mut [f64]) {
        self.add_gapped(out, move |_, a| scale * a).unwrap_or_else(|| dense::add(self.values, scale, out));
    }

    /// outⱼ += scale·aⱼ·weightⱼ.
    pub fn weighted_add_to(&self, scale: f64, weights: &[f64], out: &mut [f64]) {
        let weight = self.reader(weights);
        self.add_gapped(out, move |j, a| scale * a * weight(j))
            .unwrap_or_else(|| dense::weighted_add(self.values, scale, weights, out));
    }

    /// Starts loading the whole row into the cache.
    pub fn prefetch(&self) {
        self.lines().into_iter().for_each(Lines::request_rest);
    }

    /// Reads `vector` with no bounds check. Only this row's own positions may be passed to it.
    #[inline(always)]
    fn reader<'v>(&self, vector: &'v [f64]) -> impl Fn(usize) -> f64 + use<'v> {
        assert!(vector.len() >= self.dimension, "the vector is shorter than the row");
        // SAFETY: `sum_gapped` and `add_gapped` pass only positions below `dimension`.
        move |j| unsafe { *vector.get_unchecked(j) }
    }

    #[inline(always)]
    fn lines(&self) -> [Lines; 2] {
        [
            Lines::of(self.gapped_indices().unwrap_or_default()),
            with_slice!(self.values, |values| Lines::of(values)),
        ]
    }

    /// Σ `term(position, value)`, or `None` for a full row, which the dense kernels serve.
    #[inline(always)]
    fn sum_gapped(&self, coming: Option<[Lines; 2]>, term: impl Fn(usize, f64) -> f64) -> Option<f64> {
        let indices = self.gapped_indices()?;
        Some(with_slice!(self.values, |values| sparse_sum(indices, values, coming, term)))
    }

    /// `out[position] += term(position, value)`, or `None` likewise.
    #[inline(always)]
    fn add_gapped(&self, out: &mut [f64], term: impl Fn(usize, f64) -> f64) -> Option<()> {
        assert!(out.len() >= self.dimension, "the vector is shorter than the row");
        let indices = self.gapped_indices()?;
        // SAFETY: every index is below `dimension`, which `out` reaches.
        unsafe { with_slice!(self.values, |values| sparse_add(indices, values, out, term)) };
        Some(())
    }
}
