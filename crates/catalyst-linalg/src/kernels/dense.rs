//! Dense rows against one vector. Nothing here is fused, so the bits are the same on every processor.
#![allow(unsafe_code)]

use crate::Scalar;
use crate::memory::{CACHE_LINE, Lines};
use crate::scalar::{Values, with_slice};
use crate::simd::{LANES, Vector, with_vectors};

/// Rows taken together share the loads of the vector, and their sums overlap.
pub(crate) const GROUP: usize = 4;

pub(crate) fn dot(values: Values<'_>, x: &[f64], coming: Option<Lines>) -> f64 {
    with_slice!(values, |row| with_vectors!(|V| sums::<V, _, 1, 1, false>([row], [x], coming)[0]))
}

pub(crate) fn weighted_dot(values: Values<'_>, weights: &[f64], x: &[f64]) -> f64 {
    with_slice!(values, |row| with_vectors!(|V| sums::<V, _, 1, 2, false>([row], [weights, x], None)[0]))
}

pub(crate) fn squared_norm(values: Values<'_>) -> f64 {
    with_slice!(values, |row| with_vectors!(|V| sums::<V, _, 1, 0, true>([row], [], None)[0]))
}

pub(crate) fn weighted_squared_norm(values: Values<'_>, weights: &[f64]) -> f64 {
    with_slice!(values, |row| with_vectors!(|V| sums::<V, _, 1, 1, true>([row], [weights], None)[0]))
}

pub(crate) fn add(values: Values<'_>, scale: f64, out: &mut [f64]) {
    with_slice!(values, |row| with_vectors!(|V| add_rows::<V, _, 1, 0>([row], [scale], [], out)))
}

pub(crate) fn weighted_add(values: Values<'_>, scale: f64, weights: &[f64], out: &mut [f64]) {
    with_slice!(values, |row| with_vectors!(|V| add_rows::<V, _, 1, 1>([row], [scale], [weights], out)))
}

/// The length of the first row, which all the other slices reach.
#[inline(always)]
fn common_length<T>(rows: &[&[T]], vectors: &[&[f64]]) -> usize {
    let length = rows[0].len();
    let reached = rows.iter().all(|row| row.len() >= length) && vectors.iter().all(|x| x.len() >= length);
    assert!(reached, "the vector is shorter than the row");
    length
}

/// For each row, Σⱼ of aⱼ (or its square) times element j of each of `factors`. The lines of the
/// `coming` row are requested meanwhile.
#[inline(always)]
pub(crate) fn sums<V: Vector, T: Scalar, const R: usize, const F: usize, const SQUARED: bool>(
    rows: [&[T]; R],
    factors: [&[f64]; F],
    mut coming: Option<Lines>,
) -> [f64; R] {
    let length = common_length(&rows, &factors);
    let (mut even, mut odd) = ([V::splat(0.0); R], [V::splat(0.0); R]);
    let mut at = 0;
    // SAFETY: every call stays within `length`.
    unsafe {
        while at + 2 * LANES <= length {
            if let Some(coming) = &mut coming {
                (0..R * 2 * LANES * size_of::<T>() / CACHE_LINE).for_each(|_| coming.request(CACHE_LINE));
            }
            add_terms::<V, T, R, F, SQUARED>(rows, factors, at, LANES, &mut even);
            add_terms::<V, T, R, F, SQUARED>(rows, factors, at + LANES, LANES, &mut odd);
            at += 2 * LANES;
        }
        if at + LANES <= length {
            add_terms::<V, T, R, F, SQUARED>(rows, factors, at, LANES, &mut even);
            at += LANES;
        }
        if at < length {
            add_terms::<V, T, R, F, SQUARED>(rows, factors, at, length % LANES, &mut odd);
        }
    }
    coming.into_iter().for_each(Lines::request_rest);
    let mut totals = [0.0; R];
    for r in 0..R {
        totals[r] = even[r].add(odd[r]).sum();
    }
    totals
}

/// # Safety
/// `count` is at most [`LANES`], and every slice reaches `at + count`.
#[inline(always)]
unsafe fn add_terms<V: Vector, T: Scalar, const R: usize, const F: usize, const SQUARED: bool>(
    rows: [&[T]; R],
    factors: [&[f64]; F],
    at: usize,
    count: usize,
    sums: &mut [V; R],
) {
    for r in 0..R {
        // SAFETY: the caller vouches for these elements.
        unsafe {
            let values = V::read(rows[r].as_ptr().add(at), count);
            let mut terms = if SQUARED { values.mul(values) } else { values };
            for factor in &factors {
                terms = terms.mul(V::read(factor.as_ptr().add(at), count));
            }
            sums[r] = sums[r].add(terms);
        }
    }
}

/// Adds Σᵣ scaleᵣ·aᵣⱼ, times element j of each of `factors`, to outⱼ.
#[inline(always)]
pub(crate) fn add_rows<V: Vector, T: Scalar, const R: usize, const F: usize>(
    rows: [&[T]; R],
    scales: [f64; R],
    factors: [&[f64]; F],
    out: &mut [f64],
) {
    let length = common_length(&rows, &factors);
    let (whole, tail) = out[..length].as_chunks_mut::<LANES>();
    // SAFETY: every call stays within `length`.
    unsafe {
        for (at, out) in whole.iter_mut().enumerate() {
            add_combination::<V, T, R, F>(rows, scales, factors, at * LANES, out);
        }
        if !tail.is_empty() {
            add_combination::<V, T, R, F>(rows, scales, factors, length - tail.len(), tail);
        }
    }
}

/// # Safety
/// `out` is no longer than [`LANES`], and every other slice reaches `at + out.len()`.
#[inline(always)]
unsafe fn add_combination<V: Vector, T: Scalar, const R: usize, const F: usize>(
    rows: [&[T]; R],
    scales: [f64; R],
    factors: [&[f64]; F],
    at: usize,
    out: &mut [f64],
) {
    // SAFETY: the caller vouches for these elements.
    unsafe {
        let mut terms = V::splat(scales[0]).mul(V::read(rows[0].as_ptr().add(at), out.len()));
        for r in 1..R {
            terms = terms.add(V::splat(scales[r]).mul(V::read(rows[r].as_ptr().add(at), out.len())));
        }
        for factor in &factors {
            terms = terms.mul(V::read(factor.as_ptr().add(at), out.len()));
        }
        V::load(out).add(terms).store(out);
    }
}
