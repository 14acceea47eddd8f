//! Finds a combination of columns that separates, by facial reduction.
//!
//! Each row, and each one-sided bound, is a condition v·d ≥ 0 on the direction d. A condition that a minimiser of a
//! classification loss leaves unmet is part of a positive combination that sums to zero, so every d has v·d = 0. Such
//! conditions are eliminated, which nearly always leaves no direction. Any that are left are fitted to the other
//! conditions: either all are then met strictly, or there are more to eliminate.

use catalyst_linalg::{Csr, Rows, SparseRows};

use super::freedom::{Freedom, Separation};
use super::null_space::{NullSpace, Sparse};
use crate::{Estimator, LossKind, Samples};

/// Elimination takes cubic time, and a few seconds for so many weights.
const MOST_WEIGHTS: usize = 2048;
/// The most numbers that the conditions which are left may hold.
const MOST_ENTRIES: usize = 1 << 22;
/// Each round removes a dimension at least, and usually all that it can.
const MOST_ROUNDS: usize = 16;
/// A fit takes a separated row's margin to 1 or beyond, under every loss.
const UNMET: f64 = 0.5;

/// The search for a direction in the weights of some outputs.
struct Search<'s> {
    separation: &'s Separation<'s>,
    /// Those that may move. Each has a block of coordinates: the free columns, and then any intercept.
    outputs: &'s [usize],
    /// The classes with which a row's own is compared, under the multinomial loss.
    rivals: &'s [usize],
    /// The place in a block of each column that is free.
    places: &'s [Option<usize>],
    block: usize,
}

impl Separation<'_> {
    /// The columns of a combination that separates, or none.
    pub(super) fn by_combination(&self) -> Vec<usize> {
        let (outputs, mut places) = (self.contested_outputs(), vec![None; self.freedoms.len()]);
        self.free_columns().enumerate().for_each(|(place, j)| places[j] = Some(place));
        let block = self.free_columns().count() + usize::from(self.has_intercept);
        let search = |moving: &[usize]| {
            Search { separation: self, outputs: moving, rivals: &outputs, places: &places, block }.run()
        };
        let found = match &outputs[..] {
            _ if block > MOST_WEIGHTS => None,
            // Only differences between the classes count, so one of them stays.
            [_, others @ ..] if self.is_multinomial() && others.len() * block <= MOST_WEIGHTS / 2 => {
                search(others)
            }
            _ => outputs.chunks(1).find_map(search),
        };
        found.unwrap_or_default()
    }

    fn score(&self, output: usize, i: usize) -> f64 {
        let offset = self.problem.offsets.as_ref().map_or(0.0, |offsets| offsets[i]);
        self.problem.matrix.row(i).dot(&self.coef[output]) + self.intercept[output] + offset
    }
}

/// That a row's score under one output must not fall behind that under another. `None` stands for a score of zero.
#[derive(Clone, Copy)]
struct Condition {
    row: usize,
    ahead: Option<usize>,
    behind: Option<usize>,
}

impl Search<'_> {
    fn run(&self) -> Option<Vec<usize>> {
        let separation = self.separation;
        let (mut space, mut open) = (NullSpace::new(self.outputs.len() * self.block), Vec::new());
        for row in separation.rows() {
            for condition in self.conditions(row) {
                if self.is_equality(condition) {
                    space.restrict(&self.vector(condition));
                } else {
                    open.push(condition);
                }
            }
            if space.dimension() == 0 || separation.estimator.cancel.is_cancelled() {
                return None;
            }
        }
        let mut bounds = self.bounds();
        for _ in 0..MOST_ROUNDS {
            let mut table = Table::new(space.dimension());
            open.retain(|&condition| table.push(|| space.products(&self.vector(condition))));
            bounds.retain(|bound| table.push(|| space.products(bound)));
            if open.is_empty() {
                return None;
            }
            let (factors, margins) = table.fit(separation.estimator)?;
            if margins.iter().all(|&margin| margin > 0.0) {
                let moves = |place: usize| {
                    (0..self.outputs.len()).any(|k| space.moves(&factors, k * self.block + place))
                };
                return Some(
                    separation.free_columns().filter(|&j| self.places[j].is_some_and(moves)).collect(),
                );
            }
            for at in (0..margins.len()).filter(|&at| margins[at] < UNMET) {
                match open.get(at) {
                    Some(&condition) => space.restrict(&self.vector(condition)),
                    None => space.restrict(&bounds[at - open.len()]),
                }
            }
        }
        None
    }

    fn conditions(&self, row: usize) -> Vec<Condition> {
        let (separation, output) = (self.separation, self.outputs.first().copied());
        if separation.is_multinomial() {
            let own = separation.problem.class(row);
            let counts =
                |&&rival: &&usize| rival != own && self.outputs.iter().any(|&k| k == own || k == rival);
            let against = |&rival: &usize| Condition { row, ahead: Some(own), behind: Some(rival) };
            return self.rivals.iter().filter(counts).map(against).collect();
        }
        let is_ahead = output.is_some_and(|output| separation.freedom_of_score(output, row).up);
        vec![Condition { row, ahead: output.filter(|_| is_ahead), behind: output.filter(|_| !is_ahead) }]
    }

    /// Whether the loss, or else the fit, shows that no direction meets `condition` strictly.
    fn is_equality(&self, Condition { row, ahead, behind }: Condition) -> bool {
        let separation = self.separation;
        if separation.problem.classes.is_empty() {
            return separation.freedom_of_score(self.outputs[0], row) == Freedom::NONE;
        }
        let score = |output: Option<usize>| output.map_or(0.0, |output| separation.score(output, row));
        score(ahead) - score(behind) < UNMET
    }

    fn vector(&self, Condition { row, ahead, behind }: Condition) -> Sparse {
        let (separation, mut vector) = (self.separation, Sparse::new());
        for (output, sign) in [(ahead, 1.0), (behind, -1.0)] {
            let Some(k) = self.outputs.iter().position(|&k| Some(k) == output) else { continue };
            separation.problem.matrix.row(row).for_each(|j, value| {
                let place = self.places[j].filter(|_| value != 0.0);
                vector.extend(place.map(|place| (k * self.block + place, sign * value)));
            });
            vector.extend(separation.has_intercept.then_some(((k + 1) * self.block - 1, sign)));
        }
        vector
    }

    /// The conditions of the weights that are free on one side only.
    fn bounds(&self) -> Vec<Sparse> {
        let bound = |(place, freedom): (&Option<usize>, &Freedom)| {
            place
                .filter(|_| *freedom != Freedom::BOTH)
                .map(|place| vec![(place, if freedom.up { 1.0 } else { -1.0 })])
        };
        self.places.iter().zip(&self.separation.freedoms).filter_map(bound).collect()
    }
}

/// Conditions, as rows with a column for each direction that is left.
struct Table {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
    /// The greatest size in each column.
    sizes: Vec<f64>,
}

impl Table {
    fn new(columns: usize) -> Self {
        Self { starts: vec![0], columns: Vec::new(), values: Vec::new(), sizes: vec![0.0; columns] }
    }

    /// Adds a row, unless it is zero or the table is full.
    fn push(&mut self, row: impl FnOnce() -> Vec<f64>) -> bool {
        let start = self.values.len();
        if start > MOST_ENTRIES {
            return false;
        }
        for (k, value) in row().into_iter().enumerate().filter(|&(_, value)| value != 0.0) {
            self.columns.push(k as u32);
            self.values.push(value);
            self.sizes[k] = self.sizes[k].max(value.abs());
        }
        self.starts.extend((self.values.len() > start).then_some(self.values.len()));
        self.values.len() > start
    }

    /// The direction that best gives every row a margin of 1, and the margins. `None` if the table is full.
    fn fit(self, watched: &Estimator) -> Option<(Vec<f64>, Vec<f64>)> {
        /// Enough to make the fit unique, and too little to hold a margin down.
        const L2: f64 = 1e-12;
        const MOST_PASSES: f64 = 500.0;
        let Self { mut starts, mut columns, mut values, sizes } = self;
        let rows = starts.len() - 1;
        if values.len() > MOST_ENTRIES {
            return None;
        }
        // Neither a column's scale nor a row's changes which conditions can be met.
        values.iter_mut().zip(&columns).for_each(|(value, &k)| *value /= sizes[k as usize]);
        for ends in starts.windows(2) {
            let row = &mut values[ends[0]..ends[1]];
            let size = row.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
            row.iter_mut().for_each(|value| *value /= size);
        }
        // A classifier needs two classes, so the first condition is repeated as its mirror image.
        columns.extend_from_within(..starts[1]);
        values.extend(values[..starts[1]].iter().map(|value| -value).collect::<Vec<_>>());
        starts.push(values.len());
        let labels: Vec<f64> = (0..=rows).map(|row| if row < rows { 1.0 } else { -1.0 }).collect();
        let matrix = Csr::try_new((rows + 1, sizes.len()), starts, columns, values).ok()?;
        let matrix = SparseRows::new(matrix.view()).ok()?;
        let estimator = Estimator::new().loss(LossKind::SquaredHinge).l2(L2).intercept(false);
        let estimator = estimator.max_passes(MOST_PASSES).cancel_token(watched.cancel.clone());
        let model = estimator.fit(&Samples::new(&matrix, &labels)).ok()?.model;
        let margins = (0..rows).map(|row| matrix.row(row).dot(&model.coef()[0])).collect();
        let factor = |(&weight, &size): (&f64, &f64)| if size > 0.0 { weight / size } else { 0.0 };
        Some((model.coef()[0].iter().zip(&sizes).map(factor).collect(), margins))
    }
}
