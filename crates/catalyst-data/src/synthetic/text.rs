//! Documents drawn from a Zipf vocabulary, weighted by TF-IDF.

use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use rayon::prelude::*;

use super::teacher::Teacher;
use super::{CHUNK_ROWS, Purpose, Synthetic};
use crate::buffer::{self, Rows};
use crate::error::Result;
use crate::normalize::normalize;

pub(super) fn generate(recipe: &Synthetic, mean_len: usize) -> Result<(Rows, Vec<f64>)> {
    let entries = recipe.rows.saturating_mul(mean_len);
    let (mut indices, mut values) = (buffer::filled(entries, 0)?, buffer::filled(entries, 0.0)?);
    let mut targets = buffer::filled(recipe.rows, 0.0)?;
    let mut rng = recipe.rng(Purpose::Vocabulary, 0);
    let vocabulary = Vocabulary::new(recipe, mean_len, &mut rng)?;
    let indptr = row_starts(recipe, mean_len, &mut rng)?;
    let teacher = Teacher::new(recipe)?;

    let chunk_len = CHUNK_ROWS * mean_len;
    let chunks = (
        indices.par_chunks_mut(chunk_len),
        values.par_chunks_mut(chunk_len),
        targets.par_chunks_mut(CHUNK_ROWS),
    );
    chunks.into_par_iter().enumerate().for_each_init(
        || vec![0; recipe.columns],
        |counts, (chunk, (indices, values, targets))| {
            let (mut rng, mut noise) = (recipe.rng(Purpose::Rows, chunk), recipe.rng(Purpose::Noise, chunk));
            for (ends, target) in indptr[chunk * CHUNK_ROWS..].windows(2).zip(targets) {
                let row = ends[0] - chunk * chunk_len..ends[1] - chunk * chunk_len;
                let (indices, values) = (&mut indices[row.clone()], &mut values[row]);
                vocabulary.write_document(indices, values, counts, &mut rng);
                let dot = |w: &[f64]| indices.iter().zip(&*values).map(|(&j, x)| x * w[j as usize]).sum();
                *target = teacher.target(&mut noise, dot);
            }
        },
    );
    Ok((Rows { indptr, indices, values }, targets))
}

/// Lengths vary by up to half, in pairs that cancel, so that every chunk holds the same number of entries.
fn row_starts(recipe: &Synthetic, mean_len: usize, rng: &mut impl Rng) -> Result<Vec<usize>> {
    let spread = (mean_len / 2).min(recipe.columns - mean_len);
    let mut indptr = Vec::new();
    let starts = (0..recipe.rows + 1).map(|row| match row % 2 == 1 && row < recipe.rows {
        true => row * mean_len + rng.random_range(0..=2 * spread) - spread,
        false => row * mean_len,
    });
    buffer::extend(&mut indptr, starts)?;
    Ok(indptr)
}

/// The word of rank r, counted from 1, has probability ln(1 + 1/r) / ln(1 + p), which is about c/r.
struct Vocabulary {
    /// Shuffled, because real vocabularies are not numbered by frequency.
    column_of_rank: Vec<u32>,
    idf_of_column: Vec<f64>,
    log_size: f64,
}

impl Vocabulary {
    fn new(recipe: &Synthetic, mean_len: usize, rng: &mut impl Rng) -> Result<Self> {
        let mut column_of_rank = Vec::new();
        buffer::extend(&mut column_of_rank, 0..recipe.columns as u32)?;
        column_of_rank.shuffle(rng);
        let log_size = (recipe.columns as f64).ln_1p();
        let mut idf_of_column = buffer::filled(recipe.columns, 0.0)?;
        for (rank, &column) in (1u32..).zip(&column_of_rank) {
            let probability = f64::from(rank).recip().ln_1p() / log_size;
            let share_of_documents = -(-probability * mean_len as f64).exp_m1();
            idf_of_column[column as usize] = 1.0 - share_of_documents.ln();
        }
        Ok(Self { column_of_rank, idf_of_column, log_size })
    }

    /// Draws words until the row is full of distinct ones. `counts` is all zero before and after.
    fn write_document(
        &self,
        indices: &mut [u32],
        values: &mut [f64],
        counts: &mut [u32],
        rng: &mut impl Rng,
    ) {
        let mut distinct = 0;
        while distinct < indices.len() {
            let rank = (rng.random::<f64>() * self.log_size).exp() as usize;
            let column = self.column_of_rank[rank.min(counts.len()) - 1];
            indices[distinct] = column;
            distinct += usize::from(counts[column as usize] == 0);
            counts[column as usize] += 1;
        }
        indices.sort_unstable();
        for (&column, value) in indices.iter().zip(&mut *values) {
            let count = std::mem::take(&mut counts[column as usize]);
            *value = (1.0 + f64::from(count).ln()) * self.idf_of_column[column as usize];
        }
        normalize(values);
    }
}
