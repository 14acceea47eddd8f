//! One row against several interleaved vectors.
//!
//! The row goes by in batches of entries, and the outputs in stretches whose sums or factors fit the registers.
//! Each length of a stretch has its own loop, since masked loads and stores would halve the speed.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use crate::memory::Lines;
use crate::scalar::with_slice;
use crate::{Row, vectorised};

const LONGEST_STRETCH: usize = 16;
/// The entries in a batch, for one stretch and for several. With several, a short batch reads each entry's
/// weights nearly in order.
const BATCHES: (usize, usize) = (64, 16);

/// Calls `kernel::<N>(.., first output)` on each stretch of `N` outputs.
macro_rules! by_stretches {
    ($width:expr, $kernel:ident $arguments:tt) => {
        by_stretches!($width, $kernel $arguments, 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($width:expr, $kernel:ident($batch:expr, $from:expr, $to:expr), $($length:literal)*) => {
        for first in (0..$width).step_by(LONGEST_STRETCH) {
            match $width - first {
                $($length => $kernel::<$length>($batch, $from, $to, first),)*
                _ => $kernel::<LONGEST_STRETCH>($batch, $from, $to, first),
            }
        }
    };
}

impl Row<'_> {
    /// outₖ += Σⱼ aⱼ·weightⱼ·x\[j·K + k\], with K = `out.len()` and weights of 1 by default.
    pub fn multi_dot(&self, weights: Option<&[f64]>, x: &[f64], out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                let mut batch = Batch::new(self, weights, x.len(), out.len());
                while batch.advance(1.0, x) {
                    // SAFETY: `Batch::new` checked `x`, and `by_stretches` keeps within the width.
                    unsafe { by_stretches!(out.len(), dot_stretch(&batch, x, out)) }
                }
            },
        );
    }

    /// out\[j·K + k\] += scale·factorₖ·aⱼ·weightⱼ, with K = `factors.len()` and weights of 1 by default.
    pub fn multi_add_to(&self, scale: f64, factors: &[f64], weights: Option<&[f64]>, out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                let mut batch = Batch::new(self, weights, out.len(), factors.len());
                while batch.advance(scale, out) {
                    // SAFETY: `Batch::new` checked `out`, and `by_stretches` keeps within the width.
                    unsafe { by_stretches!(factors.len(), add_stretch(&batch, factors, out)) }
                }
            },
        );
    }
}

/// Some entries of a row whose positions all lie within the interleaved vectors.
struct Batch<'a> {
    row: Row<'a>,
    weights: Option<&'a [f64]>,
    width: usize,
    /// The entries so far, and how many of them are in this batch.
    end: usize,
    length: usize,
    /// Where each entry's outputs begin, and its weighted value.
    /// Zeroing them would cost as much as a short row does.
    offsets: [MaybeUninit<usize>; BATCHES.0],
    values: [MaybeUninit<f64>; BATCHES.0],
}

impl<'a> Batch<'a> {
    #[inline(always)]
    fn new(&row: &Row<'a>, weights: Option<&'a [f64]>, length: usize, width: usize) -> Self {
        let weighted = weights.is_none_or(|weights| weights.len() >= row.dimension);
        assert!(
            weighted && length >= row.dimension.saturating_mul(width),
            "the vector is shorter than the row"
        );
        Self {
            row,
            weights,
            width,
            end: 0,
            length: 0,
            offsets: [const { MaybeUninit::uninit() }; BATCHES.0],
            values: [const { MaybeUninit::uninit() }; BATCHES.0],
        }
    }

    /// Takes the next entries times `scale`, unless there are none, and requests their part of `vectors`.
    #[inline(always)]
    fn advance(&mut self, scale: f64, vectors: &[f64]) -> bool {
        let (start, width) = (self.end, self.width);
        if start == self.row.nnz() {
            return false;
        }
        self.length =
            (self.row.nnz() - start).min(if width > LONGEST_STRETCH { BATCHES.1 } else { BATCHES.0 });
        self.end += self.length;
        let (offsets, values) = (&mut self.offsets[..self.length], &mut self.values[..self.length]);
        with_slice!(self.row.values, |stored| {
            values
                .iter_mut()
                .zip(&stored[start..self.end])
                .for_each(|(value, &a)| _ = value.write(scale * Into::<f64>::into(a)));
        });
        // SAFETY: each was just written.
        let values = unsafe { values.assume_init_mut() };
        if let Some(indices) = self.row.indices().map(|indices| &indices[start..self.end]) {
            offsets.iter_mut().zip(indices).for_each(|(offset, &j)| _ = offset.write(j as usize * width));
            if let Some(weights) = self.weights {
                values.iter_mut().zip(indices).for_each(|(value, &j)| *value *= weights[j as usize]);
            }
            if width > LONGEST_STRETCH {
                indices
                    .iter()
                    .for_each(|&j| Lines::of(&vectors[j as usize * width..][..width]).request_rest());
            }
        } else {
            offsets.iter_mut().enumerate().for_each(|(at, offset)| _ = offset.write((start + at) * width));
            if let Some(weights) = self.weights {
                values.iter_mut().zip(&weights[start..]).for_each(|(value, weight)| *value *= weight);
            }
        }
        true
    }

    #[inline(always)]
    fn entries(&self) -> (&[usize], &[f64]) {
        // SAFETY: `advance` wrote so many of each.
        unsafe {
            (self.offsets[..self.length].assume_init_ref(), self.values[..self.length].assume_init_ref())
        }
    }
}

/// # Safety
/// `batch` was checked against `x`, and the stretch ends within its width.
#[inline(always)]
unsafe fn dot_stretch<const N: usize>(batch: &Batch<'_>, x: &[f64], out: &mut [f64], first: usize) {
    // SAFETY: the caller vouches for these elements.
    let at = |offset: usize| unsafe { &*x.as_ptr().add(offset + first).cast::<[f64; N]>() };
    let ((offsets, values), mut sums) = (batch.entries(), [0.0; N]);
    let ((offsets, last_offset), (values, last_value)) = (offsets.as_chunks::<2>(), values.as_chunks::<2>());
    // In pairs, so that an addition waits less for the one before.
    for (&[one, other], [a, b]) in offsets.iter().zip(values) {
        let (one, other) = (at(one), at(other));
        for k in 0..N {
            sums[k] += a * one[k] + b * other[k];
        }
    }
    if let ([offset], [a]) = (last_offset, last_value) {
        sums.iter_mut().zip(at(*offset)).for_each(|(sum, x)| *sum += a * x);
    }
    out[first..][..N].iter_mut().zip(sums).for_each(|(out, sum)| *out += sum);
}

/// # Safety
/// `batch` was checked against `out`, and the stretch ends within its width.
#[inline(always)]
unsafe fn add_stretch<const N: usize>(batch: &Batch<'_>, factors: &[f64], out: &mut [f64], first: usize) {
    let ((offsets, values), factors) = (batch.entries(), &factors[first..][..N]);
    let factors: [f64; N] = std::array::from_fn(|k| factors[k]);
    for (offset, a) in offsets.iter().zip(values) {
        // SAFETY: the caller vouches for these elements.
        let out = unsafe { &mut *out.as_mut_ptr().add(offset + first).cast::<[f64; N]>() };
        for k in 0..N {
            out[k] += a * factors[k];
        }
    }
}
