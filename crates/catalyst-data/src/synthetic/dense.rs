//! Gaussian rows with a chosen spectrum.

use std::f64::consts::FRAC_1_SQRT_2;

use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::teacher::Teacher;
use super::{CHUNK_ROWS, Element, Purpose, Synthetic};
use crate::buffer;
use crate::error::Result;
use crate::normalize::normalize;

pub(super) fn generate<T: Element>(recipe: &Synthetic, condition: f64) -> Result<(Vec<T>, Vec<f64>)> {
    let columns = recipe.columns;
    let mut values = buffer::filled(recipe.rows.saturating_mul(columns), T::from_f64(0.0))?;
    let mut targets = buffer::filled(recipe.rows, 0.0)?;
    let teacher = Teacher::new(recipe)?;
    let mut deviations = Vec::new();
    let steps = (columns - 1).max(1) as f64;
    buffer::extend(&mut deviations, (0..columns).map(|k| condition.powf(-0.5 * k as f64 / steps)))?;
    normalize(&mut deviations);
    let white_norm = (columns as f64).sqrt();

    let chunks = values.par_chunks_mut(CHUNK_ROWS * columns).zip(targets.par_chunks_mut(CHUNK_ROWS));
    chunks.enumerate().try_for_each(|(chunk, (values, targets))| -> Result<()> {
        let (mut rng, mut noise) = (recipe.rng(Purpose::Rows, chunk), recipe.rng(Purpose::Noise, chunk));
        let mut row = buffer::filled(columns, 0.0)?;
        for (out, target) in values.chunks_mut(columns).zip(targets) {
            row.fill_with(|| rng.sample(StandardNormal));
            // Scoring the row while it is still white gives every eigenvector the same say.
            let dot = |weights: &[f64]| row.iter().zip(weights).map(|(x, w)| x * w).sum::<f64>() / white_norm;
            *target = teacher.target(&mut noise, dot);
            row.iter_mut().zip(&deviations).for_each(|(x, deviation)| *x *= deviation);
            mix(&mut row);
            out.iter_mut().zip(&row).for_each(|(out, &x)| *out = T::from_f64(x));
        }
        Ok(())
    })?;
    Ok((values, targets))
}

/// An orthogonal map in O(p log p): the Walsh–Hadamard butterflies, less those that lack a partner.
fn mix(row: &mut [f64]) {
    // The short strides run on groups of fixed size, which the compiler unrolls.
    const GROUP: usize = 8;
    let (groups, rest) = row.as_chunks_mut::<GROUP>();
    groups.iter_mut().for_each(|group| butterflies(group, 1));
    butterflies(rest, 1);
    butterflies(row, GROUP);
}

#[inline(always)]
fn butterflies(row: &mut [f64], mut stride: usize) {
    while stride < row.len() {
        for block in row.chunks_mut(2 * stride) {
            let (low, high) = block.split_at_mut(stride.min(block.len()));
            for (a, b) in low.iter_mut().zip(high) {
                (*a, *b) = ((*a + *b) * FRAC_1_SQRT_2, (*a - *b) * FRAC_1_SQRT_2);
            }
        }
        stride *= 2;
    }
}
