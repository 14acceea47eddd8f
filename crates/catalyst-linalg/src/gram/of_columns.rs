//! AᵀWA. Crowded columns are multiplied in dense panels and the others entry by entry, so that a table of
//! numbers and one-hot categories gets the better way for each.

use super::panels::{add_squares, is_crowded, mirror, private_work};
use super::short_rows::{self, ShortRows};
use crate::memory::zeroed;
use crate::parallel::sum_blocks;
use crate::product::panel::Panel;
use crate::scalar::with_slice;
use crate::simd::{LANES, Line, Vector, with_vectors};
use crate::{Row, Rows};

/// Enough rows to tell the crowded columns, where a mistake costs only a little time.
const SAMPLED_ROWS: usize = 128;

/// Σ weightᵢ·ãᵢãᵢᵀ, where ãᵢ is row `i` followed by a 1, as a full symmetric matrix of order
/// `ncols + 1`. Weights are not negative; rows of weight zero cost nothing.
///
/// # Panics
/// If there are fewer weights than rows.
pub fn weighted_gram(matrix: &dyn Rows, weights: &[f64]) -> Vec<f64> {
    matrix.known_gram(weights).unwrap_or_else(|| centred_gram(matrix, weights, None))
}

/// [`weighted_gram`] of the rows less `centres`.
///
/// The centres are subtracted before any product is taken, so a column far from zero loses no digits.
/// A column with a nonzero centre costs as much as a dense one.
///
/// # Panics
/// If there are fewer weights than rows, or fewer centres than columns.
pub fn centred_gram(matrix: &dyn Rows, weights: &[f64], centres: Option<&[f64]>) -> Vec<f64> {
    let weights = &weights[..matrix.nrows()];
    let used: Vec<usize> = (0..weights.len()).filter(|&i| weights[i] > 0.0).collect();
    let sample: Vec<usize> = used.iter().step_by(used.len() / SAMPLED_ROWS + 1).copied().collect();
    let order = matrix.ncols() + 1;
    let mut gram = zeroed(order * order);
    if let Some(short) = ShortRows::new(matrix, &sample, centres) {
        let work = used.len() * short_rows::WORK;
        sum_blocks(used.len(), work, &mut gram, &|block, upper| {
            short.add(matrix, weights, &used[block], upper)
        });
        mirror(&mut gram, order);
        return gram;
    }
    let plan = Plan::new(matrix, &sample, centres);
    let work = used.len() * plan.scattered_work + private_work(used.len(), order - plan.scattered);
    sum_blocks(used.len(), work, &mut gram, &|block, upper| plan.add(matrix, weights, &used[block], upper));
    mirror(&mut gram, order);
    if plan.places.is_sorted() {
        return gram;
    }
    let mut restored = Vec::with_capacity(gram.len());
    for &place in &plan.places {
        let row = &gram[place * order..][..order];
        restored.extend(plan.places.iter().map(|&other| row[other]));
    }
    restored
}

/// An order of the columns that puts the scattered ones first, then the crowded ones, then the ones column.
struct Plan {
    places: Vec<usize>,
    scattered: usize,
    /// The centres of the columns after the scattered ones. The ones column is 0 less a centre of −1.
    centres: Vec<Line>,
    /// The multiply-adds that the scattered entries of a typical row cost.
    scattered_work: usize,
}

impl Plan {
    fn new(matrix: &dyn Rows, sample: &[usize], centres: Option<&[f64]>) -> Self {
        let ncols = matrix.ncols();
        let centre = |j: usize| if j == ncols { -1.0 } else { centres.map_or(0.0, |centres| centres[j]) };
        let (sampled, mut counts) = (sample.len(), vec![0; ncols + 1]);
        if matrix.nnz() == matrix.nrows() * ncols {
            counts.fill(sampled);
        } else {
            sample.iter().for_each(|&i| matrix.row(i).for_each(|j, _| counts[j] += 1));
        }
        let (crowded, scattered): (Vec<usize>, Vec<usize>) =
            (0..=ncols).partition(|&j| centre(j) != 0.0 || is_crowded(counts[j], sampled));
        let mut places = vec![0; ncols + 1];
        scattered.iter().chain(&crowded).enumerate().for_each(|(place, &j)| places[j] = place);
        let mut centres = vec![Line::default(); crowded.len().div_ceil(LANES)];
        crowded.iter().enumerate().for_each(|(at, &j)| centres[at / LANES].0[at % LANES] = centre(j));
        let entries = scattered.iter().map(|&j| counts[j]).sum::<usize>().div_ceil(sampled.max(1));
        let scattered_work = entries * (entries / 2 + 2 * centres.len() + 4);
        Self { places, scattered: scattered.len(), centres, scattered_work }
    }

    /// Adds the terms of `rows` to the upper triangle, in the plan's order.
    fn add(&self, matrix: &dyn Rows, weights: &[f64], rows: &[usize], upper: &mut [f64]) {
        let order = self.places.len();
        let (scattered, crowded) = upper.split_at_mut(self.scattered * order);
        // Scattered sums are accurate if they are emptied into the total often, which is done as often as it
        // stays a small part of the work.
        let period = 2 * scattered.len() / self.scattered_work.max(1);
        let mut recent = vec![0.0; if rows.len() > 2 * period { scattered.len() } else { 0 }];
        let mut emptied = 0;
        let mut scratch = Scratch { line: vec![0.0; order], entries: vec![(0, 0.0); order] };
        let width = order - self.scattered;
        add_squares(rows.len(), width, &mut crowded[self.scattered..], order, &mut |batch, panel| {
            let sums = if recent.is_empty() { &mut *scattered } else { &mut recent[..] };
            with_vectors!(|V| for (k, &i) in rows[batch.clone()].iter().enumerate() {
                self.add_row::<V>(matrix.row(i), weights[i].sqrt(), &mut scratch, panel, k, sums);
            });
            if batch.end > emptied && batch.end >= rows.len().min(emptied + period) {
                scattered.iter_mut().zip(&mut recent).for_each(|(sum, part)| *sum += std::mem::take(part));
                emptied = batch.end;
            }
        });
    }

    /// Packs the crowded part of `root`·`row` as the panel's row `k`, and adds the products that involve
    /// a scattered entry to `sums`.
    #[inline(always)]
    fn add_row<V: Vector>(
        &self,
        row: Row<'_>,
        root: f64,
        scratch: &mut Scratch,
        panel: &mut Panel,
        k: usize,
        sums: &mut [f64],
    ) {
        if let (0, Some(values)) = (self.scattered, row.full()) {
            return with_slice!(values, |values| panel.set_row::<V, _>(k, values, &self.centres, root));
        }
        let (order, count) = (self.places.len(), self.split(row, root, scratch));
        let (crowded, entries) = (&mut scratch.line[self.scattered..], &scratch.entries[..count]);
        panel.set_row::<V, _>(k, crowded, &self.centres, root);
        crowded.fill(0.0);
        for (at, &(place, value)) in entries.iter().enumerate() {
            let (sums, crossed) = sums[place * order..][..order].split_at_mut(self.scattered);
            entries[at..].iter().for_each(|&(other, factor)| sums[other] += value * factor);
            for (sliver, sums) in crossed.chunks_mut(LANES).enumerate() {
                V::splat(value).mul_add(V::load(panel.line(k, sliver)), V::load(sums)).store(sums);
            }
        }
    }

    /// Fills the scratch and returns the number of scattered entries. There is no branch on an entry's kind,
    /// which is unpredictable.
    #[inline(never)]
    fn split(&self, row: Row<'_>, root: f64, scratch: &mut Scratch) -> usize {
        let (line, entries, mut count) = (&mut scratch.line[..], &mut scratch.entries[..], 0);
        row.for_each(|j, value| {
            let place = self.places[j];
            (line[place], entries[count]) = (value, (place, root * value));
            count += usize::from(place < self.scattered);
        });
        count
    }
}

struct Scratch {
    /// A row in the plan's order.
    line: Vec<f64>,
    /// The places and scaled values of its scattered entries.
    entries: Vec<(usize, f64)>,
}
