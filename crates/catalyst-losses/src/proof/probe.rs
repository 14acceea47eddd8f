//! One reading of the rows with compensated products: the question, the sums that answer it, and the work.

use std::ops::Range;

use catalyst_linalg::{Row, Rows, vectorised};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::design::{Axis, Curvatures, Hessian};
use super::term::{self, Margin, Settings, Totals};
use crate::Loss;
use crate::double::{Double, add_product};

/// Rows are split by the problem's size alone, into blocks of at least this work.
const SMALLEST_BLOCK: usize = 1 << 16;
const MOST_BLOCKS: usize = 16;
const LANES: usize = 16;

/// A question to the rows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Probe {
    /// The weights and intercepts, in the units of the matrix.
    pub(super) model: Vec<f64>,
    pub(super) centres: Vec<f64>,
    pub(super) settings: Settings,
    /// If it is not empty, each slope is moved by its curvature times δ, the change in its margin along this.
    pub(super) correction: Vec<Double>,
    /// The Hessian is wanted among these.
    pub(super) axes: Vec<Axis>,
}

/// The answer of some rows, each weighted by its share of the total weight.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sums {
    pub(super) rows: usize,
    pub(super) totals: Totals,
    /// Σ hδ², and the greatest |δ|.
    pub(super) moved: f64,
    pub(super) longest_move: f64,
    /// Σ u·a, Σ |u·a| and Σ h·(a − centre)², for each weight and intercept.
    pub(super) gradient: Vec<Double>,
    pub(super) magnitudes: Vec<f64>,
    pub(super) squares: Vec<f64>,
    pub(super) hessian: Hessian,
}

impl Probe {
    /// The number of weights and intercepts.
    pub fn dimension(&self) -> usize {
        self.model.len()
    }
}

impl Sums {
    /// The number of rows that were read.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The sums of both sets of rows. `None` if they answer different probes.
    pub fn merge(mut self, other: Self) -> Option<Self> {
        (self.gradient.len() == other.gradient.len()).then_some(())?;
        self.rows += other.rows;
        self.totals.add(1.0, &other.totals);
        self.moved += other.moved;
        self.longest_move = self.longest_move.max(other.longest_move);
        self.gradient.iter_mut().zip(other.gradient).for_each(|(sum, term)| *sum = *sum + term);
        self.magnitudes.iter_mut().zip(other.magnitudes).for_each(|(sum, term)| *sum += term);
        self.squares.iter_mut().zip(other.squares).for_each(|(sum, term)| *sum += term);
        self.hessian = self.hessian.merge(other.hessian)?;
        Some(self)
    }

    /// Whether these could be the answer to `probe`.
    pub fn answers(&self, probe: &Probe) -> bool {
        [self.gradient.len(), self.magnitudes.len(), self.squares.len()] == [probe.model.len(); 3]
            && self.hessian.has_order(probe.axes.len())
    }

    /// Whether no row with a slope or a curvature has anything at `place`.
    pub(super) fn is_empty(&self, place: usize) -> bool {
        self.magnitudes[place] == 0.0 && self.squares[place] == 0.0
    }

    /// A bound on the error of the gradient at `place`.
    pub(super) fn gradient_error(&self, place: usize) -> f64 {
        ((self.rows as f64 + 16.0) * f64::EPSILON).powi(2) * self.magnitudes[place]
    }
}

/// Some rows, with all that belongs to them. Tables hold `[row * width + output]`.
pub struct Part<'p> {
    /// The rows.
    pub matrix: &'p dyn Rows,
    /// The number of outputs.
    pub width: usize,
    /// The loss of each output. `None` stands for the multinomial loss.
    pub loss: Option<&'p dyn Loss>,
    /// A table of labels or, under the multinomial loss, each row's class.
    pub targets: &'p [f64],
    /// Each row's share of the weight of all the rows, here and elsewhere.
    pub shares: &'p [f64],
    /// One for each row.
    pub offsets: Option<&'p [f64]>,
    /// A solver's table of slopes.
    pub duals: Option<&'p [f64]>,
}

impl Part<'_> {
    /// These rows' sums. `probe` must have a weight for each column and output.
    pub fn answer(&self, probe: &Probe) -> Sums {
        let (rows, work) = (self.matrix.nrows(), self.matrix.nnz() + 32 * self.matrix.nrows());
        let blocks = (work / SMALLEST_BLOCK.max(8 * self.matrix.ncols())).clamp(1, MOST_BLOCKS);
        let length = rows.div_ceil(blocks);
        let of_block =
            |block: usize| self.read(probe, (block * length).min(rows)..rows.min((block + 1) * length));
        let parts: Vec<_> =
            if blocks == 1 { vec![of_block(0)] } else { (0..blocks).into_par_iter().map(of_block).collect() };
        let (sums, curvatures): (Vec<Sums>, Vec<Curvatures>) = parts.into_iter().unzip();
        let sums = sums.into_iter().reduce(|a, b| a.merge(b).expect("they answer one probe"));
        let sums = sums.expect("there is a block");
        Sums { hessian: self.hessian(probe, &Curvatures::joined(curvatures)), ..sums }
    }

    fn read(&self, probe: &Probe, rows: Range<usize>) -> (Sums, Curvatures) {
        let width = self.width;
        let kept = if probe.axes.is_empty() { 0 } else { rows.len() };
        let mut curvatures = Curvatures::new(kept, width, self.loss.is_none());
        let mut columns = Columns::new(probe, width);
        let (mut totals, mut moved, mut longest_move) = (Totals::default(), 0.0, 0.0_f64);
        let correction: (Vec<f64>, Vec<f64>) = probe.correction.iter().map(|d| (d.high, d.low)).unzip();
        let (mut entries, mut dots) = (Entries::default(), Dots::new(width));
        let (mut margins, mut moves) = (vec![Margin::default(); width], vec![0.0; width]);
        let [mut slopes, mut bends, mut probabilities] = [(); 3].map(|()| vec![0.0; width]);
        for i in rows.clone().filter(|&i| self.shares[i] > 0.0) {
            let (share, row) = (self.shares[i], self.matrix.row(i));
            let offset = self.offsets.map_or(0.0, |offsets| offsets[i]);
            entries.gather(row);
            if !probe.correction.is_empty() {
                dots.margins(&entries, &correction.0, 0.0, &mut margins);
                moves.copy_from_slice(&correction.1[correction.1.len() - width..]);
                row.multi_dot(None, &correction.1, &mut moves);
                // Less a common part under the multinomial loss, which would cancel later.
                let common = if self.loss.is_none() { margins[0].value } else { Double::default() };
                moves
                    .iter_mut()
                    .zip(&margins)
                    .for_each(|(low, z)| *low = (z.value - common + (*low).into()).high);
            }
            dots.margins(&entries, &probe.model, offset, &mut margins);
            let mut unmatched = None;
            if let Some(loss) = self.loss {
                for (k, at) in (i * width..(i + 1) * width).enumerate() {
                    let dual = self.duals.map_or(0.0, |duals| duals[at]);
                    let (u, h, own) =
                        term::scalar(loss, &probe.settings, (self.targets[at], margins[k], dual));
                    // An offset does not grow with the weights.
                    let is_right = self.targets[at] * (margins[k].value - offset.into()).high > 0.0;
                    totals.add(share, &Totals { wrong: f64::from(!is_right), ..own });
                    let change = if h > 0.0 { moves[k] } else { 0.0 };
                    (moved, longest_move) =
                        (moved + share * h * change * change, longest_move.max(change.abs()));
                    (slopes[k], bends[k]) = (share * (u + h * change), share * h);
                }
            } else {
                let label = self.targets[i] as usize;
                totals.add(share, &term::softmax(&probe.settings, label, &margins, &mut probabilities));
                let (variance, range) = move_classes(&probabilities, &moves, (&mut slopes, &mut bends));
                (moved, longest_move) = (moved + share * variance, longest_move.max(range));
                slopes.iter_mut().chain(&mut bends).for_each(|entry| *entry *= share);
                // The slopes must sum to exactly 0, which takes two words for the label's.
                slopes[label] = 0.0;
                let own = -slopes.iter().fold(Double::default(), |sum, &slope| sum + slope.into());
                (slopes[label], unmatched) = (own.high, Some((label, own.low)));
            }
            columns.add(&entries, &slopes, &bends, unmatched);
            if kept > 0 {
                curvatures.set(i - rows.start, &slopes, &bends, &probabilities);
            }
        }
        let Columns { high, low, magnitudes, squares, .. } = columns;
        let gradient = high.into_iter().zip(low).map(|(high, low)| Double::sum(high, low)).collect();
        let (rows, hessian) = (rows.len(), Hessian::default());
        (Sums { rows, totals, moved, longest_move, gradient, magnitudes, squares, hessian }, curvatures)
    }
}

/// Writes the probabilities as the Hessian moves them along `moves`, and the Hessian's diagonal. Returns the
/// variance and the range of the moves.
fn move_classes(
    probabilities: &[f64],
    moves: &[f64],
    (moved, diagonal): (&mut [f64], &mut [f64]),
) -> (f64, f64) {
    let classes = || (0..moves.len()).filter(|&k| probabilities[k] > 0.0);
    let top = classes().max_by(|&k, &l| probabilities[k].total_cmp(&probabilities[l])).unwrap_or(0);
    let rest: f64 = classes().filter(|&k| k != top).map(|k| probabilities[k]).sum();
    let total = rest + probabilities[top];
    let mean = classes().map(|k| probabilities[k] * (moves[k] - moves[top])).sum::<f64>() / total;
    let (mut variance, mut least, mut greatest) = (0.0, 0.0_f64, 0.0_f64);
    for (k, &p) in probabilities.iter().enumerate() {
        let change = if p > 0.0 { moves[k] - moves[top] } else { 0.0 };
        (moved[k], diagonal[k]) =
            (p + p * (change - mean), p * if k == top { rest } else { total - p } / total);
        (variance, least, greatest) =
            (variance + p * (change - mean).powi(2), least.min(change), greatest.max(change));
    }
    (variance, greatest - least)
}

/// A row's values in double precision.
#[derive(Default)]
struct Entries<'r> {
    indices: Option<&'r [u32]>,
    values: Vec<f64>,
}

impl<'r> Entries<'r> {
    fn gather(&mut self, row: Row<'r>) {
        self.indices = row.indices();
        self.values.clear();
        if self.indices.is_some() {
            return row.for_each(|_, value| self.values.push(value));
        }
        self.values.resize(row.nnz(), 0.0);
        row.add_to(1.0, &mut self.values);
    }

    /// With the column of each.
    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        self.values
            .iter()
            .enumerate()
            .map(|(at, &value)| (self.indices.map_or(at, |j| j[at] as usize), value))
    }
}

/// Compensated sums, one for each output or, for a dense row with one output, for each lane.
struct Dots {
    high: Vec<f64>,
    low: Vec<f64>,
    size: Vec<f64>,
}

impl Dots {
    fn new(width: usize) -> Self {
        Self { high: vec![0.0; width], low: vec![0.0; width], size: vec![0.0; width] }
    }

    fn margins(&mut self, entries: &Entries<'_>, model: &[f64], offset: f64, margins: &mut [Margin]) {
        let (width, Self { high, low, size }) = (margins.len(), self);
        for (k, &intercept) in model[model.len() - width..].iter().enumerate() {
            let start = Double::sum(intercept, offset);
            (high[k], low[k], size[k]) = (start.high, start.low, intercept.abs() + offset.abs());
        }
        vectorised(
            #[inline(always)]
            || {
                let mut done = 0;
                if width == 1 && entries.indices.is_none() && entries.values.len() >= 2 * LANES {
                    let [mut highs, mut lows, mut sizes] = [[0.0; LANES]; 3];
                    for (a, w) in
                        entries.values.as_chunks::<LANES>().0.iter().zip(model.as_chunks::<LANES>().0)
                    {
                        for lane in 0..LANES {
                            add_product(&mut highs[lane], &mut lows[lane], a[lane], w[lane]);
                            sizes[lane] += (a[lane] * w[lane]).abs();
                        }
                        done += LANES;
                    }
                    for lane in 0..LANES {
                        add_product(&mut high[0], &mut low[0], highs[lane], 1.0);
                        (low[0], size[0]) = (low[0] + lows[lane], size[0] + sizes[lane]);
                    }
                }
                for (j, a) in entries.iter().skip(done) {
                    let sums = high.iter_mut().zip(low.iter_mut()).zip(size.iter_mut());
                    for (((high, low), size), &w) in sums.zip(&model[j * width..][..width]) {
                        add_product(high, low, a, w);
                        *size += (a * w).abs();
                    }
                }
            },
        );
        let share = ((entries.values.len() + 2) as f64 * f64::EPSILON).powi(2);
        for (k, margin) in margins.iter_mut().enumerate() {
            *margin = Margin { value: Double::sum(high[k], low[k]), error: share * size[k], size: size[k] };
        }
    }
}

/// The sums of each weight and intercept.
struct Columns<'c> {
    high: Vec<f64>,
    low: Vec<f64>,
    magnitudes: Vec<f64>,
    squares: Vec<f64>,
    width: usize,
    centres: &'c [f64],
    centred: Vec<usize>,
    /// The latest row in which each column was stored.
    seen: Vec<usize>,
    rows: usize,
}

impl<'c> Columns<'c> {
    fn new(probe: &'c Probe, width: usize) -> Self {
        let [high, low, magnitudes, squares] = [(); 4].map(|()| vec![0.0; probe.model.len()]);
        let centres = &probe.centres[..];
        let centred = (0..centres.len()).filter(|&j| centres[j] != 0.0).collect();
        Self {
            high,
            low,
            magnitudes,
            squares,
            width,
            centres,
            centred,
            seen: vec![0; centres.len()],
            rows: 0,
        }
    }

    /// `unmatched` is an output, and the low word of its slope.
    fn add(&mut self, entries: &Entries<'_>, slopes: &[f64], bends: &[f64], unmatched: Option<(usize, f64)>) {
        let Self { high, low, magnitudes, squares, width, centres, centred, seen, rows } = self;
        let (width, ones) = (*width, centres.len());
        *rows += 1;
        vectorised(
            #[inline(always)]
            || {
                let is_dense = width == 1 && entries.indices.is_none();
                if is_dense {
                    let (u, h, sums) = (slopes[0], bends[0], high.iter_mut().zip(low.iter_mut()));
                    sums.zip(&entries.values).for_each(|((high, low), &a)| add_product(high, low, a, u));
                    let sums = magnitudes.iter_mut().zip(squares.iter_mut());
                    for ((magnitude, square), (&a, centre)) in sums.zip(entries.values.iter().zip(*centres)) {
                        (*magnitude, *square) =
                            (*magnitude + (a * u).abs(), *square + h * (a - centre) * (a - centre));
                    }
                }
                for (j, a) in entries.iter().take(if is_dense { 0 } else { usize::MAX }).chain([(ones, 1.0)])
                {
                    let (span, deviation) = (j * width..(j + 1) * width, a - centres.get(j).unwrap_or(&0.0));
                    let sums = high[span.clone()].iter_mut().zip(&mut low[span.clone()]);
                    sums.zip(slopes).for_each(|((high, low), &u)| add_product(high, low, a, u));
                    let sums = magnitudes[span.clone()].iter_mut().zip(&mut squares[span]);
                    for ((magnitude, square), (u, h)) in sums.zip(slopes.iter().zip(bends)) {
                        (*magnitude, *square) =
                            (*magnitude + (a * u).abs(), *square + h * deviation * deviation);
                    }
                    unmatched.into_iter().for_each(|(k, word)| low[j * width + k] += a * word);
                }
            },
        );
        if let Some(indices) = entries.indices.filter(|_| !centred.is_empty()) {
            indices.iter().for_each(|&j| seen[j as usize] = *rows);
            for &j in centred.iter().filter(|&&j| seen[j] != *rows) {
                let each = squares[j * width..].iter_mut().zip(bends);
                each.for_each(|(square, h)| *square += h * centres[j] * centres[j]);
            }
        }
    }
}
