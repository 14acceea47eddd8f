//! The Hessian among some axes. A combination of columns is worked out row by row, with compensated products, before
//! it is squared. So the difference of two nearly equal columns keeps all its digits.

use catalyst_linalg::{Rows, SparseRows, centred_gram};
use serde::{Deserialize, Serialize};

use super::probe::{Part, Probe};
use crate::double::{Double, Tally};

/// Rows are copied until they hold so many values.
const BATCH: usize = 1 << 18;

/// A direction among the weights and intercepts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) enum Axis {
    /// That of one weight, with its column centred, or of an intercept.
    Coordinate(usize),
    /// A coefficient for each of some places.
    Combination(Vec<(usize, Double)>),
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Hessian {
    pub(super) entries: Vec<f64>,
    /// The most that a unit step along each axis moves a margin, and the greatest sum of its terms' magnitudes. Only
    /// margins that have a slope or a curvature count. A reach of 0 is exact.
    pub(super) reaches: Vec<f64>,
    pub(super) sizes: Vec<f64>,
    /// The greatest share of one row's terms that a combination leaves. Terms under 1 count as 1, since centred data
    /// hold rounding errors where they should hold 0.
    pub(super) residues: Vec<f64>,
}

impl Hessian {
    pub(super) fn has_order(&self, order: usize) -> bool {
        self.entries.len() == order * order
            && [&self.reaches, &self.sizes, &self.residues].iter().all(|list| list.len() == order)
    }

    pub(super) fn merge(mut self, other: Self) -> Option<Self> {
        other.has_order(self.reaches.len()).then_some(())?;
        self.entries.iter_mut().zip(other.entries).for_each(|(sum, term)| *sum += term);
        let maxima = [&mut self.reaches, &mut self.sizes, &mut self.residues];
        for (list, other) in maxima.into_iter().zip([other.reaches, other.sizes, other.residues]) {
            list.iter_mut().zip(other).for_each(|(most, own)| *most = most.max(own));
        }
        Some(self)
    }
}

/// Tables of the rows' weighted Hessians.
#[derive(Default)]
pub(super) struct Curvatures {
    diagonal: Vec<f64>,
    /// Under the multinomial loss alone.
    probabilities: Vec<f64>,
    /// Whether a margin has a slope or a curvature.
    counts: Vec<bool>,
}

impl Curvatures {
    pub(super) fn new(rows: usize, width: usize, is_softmax: bool) -> Self {
        let probabilities = vec![0.0; if is_softmax { rows * width } else { 0 }];
        Self { diagonal: vec![0.0; rows * width], probabilities, counts: vec![false; rows * width] }
    }

    pub(super) fn set(&mut self, row: usize, slopes: &[f64], diagonal: &[f64], probabilities: &[f64]) {
        let span = row * slopes.len()..(row + 1) * slopes.len();
        self.diagonal[span.clone()].copy_from_slice(diagonal);
        self.probabilities
            .get_mut(span.clone())
            .into_iter()
            .for_each(|own| own.copy_from_slice(probabilities));
        for (counts, (&u, &h)) in self.counts[span].iter_mut().zip(slopes.iter().zip(diagonal)) {
            *counts = u != 0.0 || h != 0.0;
        }
    }

    pub(super) fn joined(blocks: Vec<Self>) -> Self {
        let join = |mut all: Self, block: Self| {
            all.diagonal.extend(block.diagonal);
            all.probabilities.extend(block.probabilities);
            all.counts.extend(block.counts);
            all
        };
        blocks.into_iter().reduce(join).unwrap_or_default()
    }
}

/// The columns that are squared: the matrix's own that need no centring, then the centred ones, and then a column
/// for each output that a combination moves.
struct Layout {
    /// The place of each of the matrix's columns here.
    places: Vec<usize>,
    uncentred: usize,
    /// The centres of the next columns.
    centres: Vec<f64>,
    /// For each of the matrix's columns and the intercept's, its coefficients in the last columns.
    coefficients: Vec<Vec<(usize, Double)>>,
    /// The axis and the output of each of the last columns.
    combined: Vec<(usize, usize)>,
    /// For each output, the axes that move it, each with its column. The intercept's comes after all the others.
    by_output: Vec<Vec<(usize, usize)>>,
    /// For each column of the matrix's own, the axes that use it, each with its output.
    by_column: Vec<Vec<(usize, usize)>>,
}

impl Layout {
    fn new(probe: &Probe, width: usize, is_softmax: bool) -> Self {
        let ones = probe.centres.len();
        let own = |axis: &Axis| if let Axis::Coordinate(place) = axis { Some(place / width) } else { None };
        let mut columns: Vec<usize> = probe.axes.iter().filter_map(own).filter(|&j| j < ones).collect();
        columns.sort_unstable_by_key(|&j| (probe.centres[j] != 0.0, j));
        columns.dedup();
        let (mut places, mut coefficients) = (vec![usize::MAX; ones + 1], vec![Vec::new(); ones + 1]);
        columns.iter().enumerate().for_each(|(place, &j)| places[j] = place);
        let mut combined = Vec::new();
        for (axis, terms) in probe.axes.iter().enumerate() {
            let Axis::Combination(terms) = terms else { continue };
            // Under the multinomial loss each margin is measured from one of the others, so all may move.
            let moves = |&k: &usize| is_softmax || terms.iter().any(|(place, _)| place % width == k);
            for k in (0..width).filter(moves) {
                let of_output = terms.iter().filter(|(place, _)| place % width == k);
                of_output.for_each(|&(place, c)| coefficients[place / width].push((combined.len(), c)));
                combined.push((axis, k));
            }
        }
        let (mut by_output, mut by_column) = (vec![Vec::new(); width], vec![Vec::new(); columns.len() + 1]);
        for (axis, kind) in probe.axes.iter().enumerate() {
            let &Axis::Coordinate(place) = kind else { continue };
            let (column, k) = (places[place / width].min(columns.len()), place % width);
            by_column[column].push((axis, k));
            by_output[k].push((axis, if column == columns.len() { column + combined.len() } else { column }));
        }
        combined
            .iter()
            .enumerate()
            .for_each(|(at, &(axis, k))| by_output[k].push((axis, columns.len() + at)));
        let centres: Vec<f64> = columns.iter().map(|&j| probe.centres[j]).filter(|&m| m != 0.0).collect();
        let uncentred = columns.len() - centres.len();
        Self { places, uncentred, centres, coefficients, combined, by_output, by_column }
    }

    fn own_columns(&self) -> usize {
        self.uncentred + self.centres.len()
    }
}

impl Part<'_> {
    pub(super) fn hessian(&self, probe: &Probe, curvatures: &Curvatures) -> Hessian {
        let (order, width, rows) = (probe.axes.len(), self.width, self.matrix.nrows());
        if order == 0 {
            return Hessian::default();
        }
        let layout = Layout::new(probe, width, self.loss.is_none());
        let (own, [reaches, sizes, residues]) = (layout.own_columns(), [(); 3].map(|()| vec![0.0; order]));
        let mut hessian = Hessian { entries: vec![0.0; order * order], reaches, sizes, residues };
        let mut start = vec![Tally::default(); layout.combined.len()];
        layout.coefficients[probe.centres.len()].iter().for_each(|&(at, c)| start[at].add(c, 1.0));
        let (mut tallies, mut centred) = (start.clone(), layout.centres.clone());
        // The greatest magnitude in each of the matrix's own columns and the intercept's, by output.
        let mut greatest = vec![0.0_f64; (own + 1) * width];
        let (mut pointers, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        // A batch's Gram matrix takes about as long to add as so many values take to square.
        let batch = BATCH.max((own + tallies.len()).pow(2) / 4);
        for i in 0..rows {
            let counts = &curvatures.counts[i * width..][..width];
            if counts.contains(&true) {
                let first = values.len();
                let mut push = |column: usize, value: f64| {
                    if value != 0.0 {
                        indices.push(column as u32);
                        values.push(value);
                    }
                };
                tallies.copy_from_slice(&start);
                centred.fill(0.0);
                self.matrix.row(i).for_each(|j, a| {
                    match layout.places[j] {
                        usize::MAX => {}
                        place if place < layout.uncentred => push(place, a),
                        place => centred[place - layout.uncentred] = a,
                    }
                    if !tallies.is_empty() && a != 0.0 {
                        layout.coefficients[j].iter().for_each(|&(at, c)| tallies[at].add(c, a));
                    }
                });
                let deviations = centred.iter().zip(&layout.centres).map(|(a, centre)| a - centre);
                deviations.enumerate().for_each(|(at, deviation)| push(layout.uncentred + at, deviation));
                let probabilities =
                    curvatures.probabilities.get(i * width..(i + 1) * width).unwrap_or_default();
                let likeliest =
                    (0..probabilities.len()).max_by(|&k, &l| probabilities[k].total_cmp(&probabilities[l]));
                for (at, &(axis, k)) in layout.combined.iter().enumerate().filter(|(_, (_, k))| counts[*k]) {
                    let base = likeliest.map(|top| tallies[at - k + top]).unwrap_or_default();
                    let (tally, value) = (tallies[at], (tallies[at].total() - base.total()).high);
                    let (reach, size) = (value.abs() + tally.lost + base.lost, tally.size + base.size);
                    hessian.reaches[axis] = hessian.reaches[axis].max(reach);
                    hessian.sizes[axis] = hessian.sizes[axis].max(size);
                    hessian.residues[axis] = hessian.residues[axis].max(reach / size.max(1.0));
                    push(own + at, value);
                }
                let stored =
                    indices[first..].iter().map(|&j| j as usize).zip(values[first..].iter().copied());
                for (column, value) in stored.filter(|&(column, _)| column < own).chain([(own, 1.0)]) {
                    for (most, &counts) in greatest[column * width..].iter_mut().zip(counts) {
                        *most = if counts && value.abs() > *most { value.abs() } else { *most };
                    }
                }
            }
            pointers.push(values.len());
            if values.len() >= batch || i + 1 == rows {
                let design = SparseRows::from_parts(own + tallies.len(), &pointers[..], &indices, &values)
                    .expect("the indices rise");
                self.add_squares(&design, i + 1 - design.nrows(), &layout, curvatures, &mut hessian.entries);
                pointers.truncate(1);
                indices.clear();
                values.clear();
            }
        }
        for (column, axes) in layout.by_column.iter().enumerate() {
            axes.iter().for_each(|&(axis, k)| hessian.reaches[axis] = greatest[column * width + k]);
        }
        hessian
    }

    /// Adds the terms of `design`, whose rows are those from `first` on.
    fn add_squares(
        &self,
        design: &dyn Rows,
        first: usize,
        layout: &Layout,
        curvatures: &Curvatures,
        sums: &mut [f64],
    ) {
        let (width, order, stride) = (self.width, sums.len().isqrt(), design.ncols() + 1);
        let pairs = (0..width)
            .flat_map(|k| (k..if self.loss.is_none() { width } else { k + 1 }).map(move |l| (k, l)));
        for (k, l) in
            pairs.filter(|&(k, l)| !layout.by_output[k].is_empty() && !layout.by_output[l].is_empty())
        {
            // Between two classes the curvature is negative, and its size is summed.
            let size = |i: usize| match &curvatures.probabilities {
                _ if k == l => curvatures.diagonal[i * width + k],
                p => self.shares[i] * p[i * width + k] * p[i * width + l],
            };
            let sizes: Vec<f64> = (first..first + design.nrows()).map(size).collect();
            let gram = centred_gram(design, &sizes, None);
            for &(a, row) in &layout.by_output[k] {
                for &(b, column) in &layout.by_output[l] {
                    let entry = gram[row * stride + column];
                    if k == l {
                        sums[a * order + b] += entry;
                    } else {
                        sums[a * order + b] -= entry;
                        sums[b * order + a] -= entry;
                    }
                }
            }
        }
    }
}
