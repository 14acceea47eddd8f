//! The preconditioners that an objective has room for, from the cheapest up.

use catalyst_losses::LinearObjective;

use crate::cost::{
    CALL, DENSE_ENTRY, MOST_DENSE_NUMBERS, SPARSE_ENTRY, Shape, factorisation, triangular_solves,
};

/// So many rows tell the diagonal of a dense matrix. A sparse one has rare columns, and needs them all.
const ROWS_FOR_A_DIAGONAL: f64 = 2048.0;
const MOST_PIVOTS: f64 = 32.0;
/// The pivots' multipliers may hold this many numbers, or a quarter as many as the matrix if that is more.
const SMALL_FACTOR: f64 = 1e6;
/// The first block samples this many rows for each column, and each later one so many times the last.
const ROWS_PER_COLUMN: f64 = 4.0;
const GROWTH: f64 = 4.0;
/// A rung is skipped if the next costs under so many times as much to build, or under so many passes.
const LEAST_SAVING: f64 = 2.0;
const NEGLIGIBLE_PASSES: f64 = 4.0;
/// An iteration sweeps the weights about so often.
const SWEEPS: f64 = 32.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// So many columns are eliminated exactly, and a diagonal serves the rest.
    Partial { pivots: usize },
    /// One block serves all the classes.
    Shared,
    /// Each output has a block.
    Whole,
}

/// A preconditioner, and what it costs.
#[derive(Debug, Clone, Copy)]
pub struct Rung {
    pub(super) kind: Kind,
    /// The rows that are sampled for each output.
    pub(super) rows: usize,
    /// The nanoseconds of building it.
    pub build: f64,
    /// The nanoseconds of an iteration with it.
    pub iteration: f64,
    /// The numbers that it holds.
    pub numbers: f64,
}

impl Rung {
    fn new(shape: Shape, kind: Kind, rows: f64) -> Self {
        let (order, rows) = (shape.columns + 1.0, rows.min(shape.rows));
        let (sums, factor, solve, numbers) = match kind {
            Kind::Partial { pivots } => {
                let m = pivots as f64;
                let sums =
                    shape.entries * (2.0 * SPARSE_ENTRY + m * DENSE_ENTRY / 2.0) + shape.rows * 2.0 * CALL;
                (sums, order * m * m * DENSE_ENTRY, 2.0 * order * m * DENSE_ENTRY, order * m)
            }
            Kind::Whole | Kind::Shared => {
                (shape.gram(), factorisation(order), triangular_solves(order), order * order)
            }
        };
        let factors = if kind == Kind::Shared { 1.0 } else { shape.outputs };
        Self {
            kind,
            rows: rows as usize,
            build: factors * (sums * rows / shape.rows + factor + shape.rows * CALL / 2.0),
            iteration: product(shape) + shape.outputs * solve,
            numbers: factors * numbers,
        }
    }
}

/// The nanoseconds of an iteration with no preconditioner.
fn product(shape: Shape) -> f64 {
    2.0 * (shape.entries * shape.entry() + shape.rows * CALL)
        + SWEEPS * DENSE_ENTRY * shape.columns * shape.outputs
}

/// The preconditioners that are worth building for this objective, from the cheapest up.
pub fn ladder(objective: &LinearObjective<'_>) -> Vec<Rung> {
    let shape = Shape::of(objective);
    let (order, outputs) = (shape.columns + 1.0, shape.outputs);
    let rows = if shape.is_dense() { ROWS_FOR_A_DIAGONAL } else { shape.rows };
    let mut rungs = vec![Rung::new(shape, Kind::Partial { pivots: 0 }, rows)];
    let pivots =
        (SMALL_FACTOR.max(shape.entries / 4.0) / (order * outputs)).min(MOST_PIVOTS).min(order) as usize;
    rungs.extend((pivots > 0).then(|| Rung::new(shape, Kind::Partial { pivots }, shape.rows)));
    if outputs * order * order <= MOST_DENSE_NUMBERS {
        // Rows that cost less than an iteration are not worth sparing.
        let first = (ROWS_PER_COLUMN * order).max(shape.rows * product(shape) / (outputs * shape.gram()));
        rungs.extend((outputs > 1.0).then(|| Rung::new(shape, Kind::Shared, first)));
        let counts = std::iter::successors(Some(first), |&rows| (rows < shape.rows).then_some(GROWTH * rows));
        rungs.extend(counts.map(|rows| Rung::new(shape, Kind::Whole, rows)));
    }
    let mut kept: Vec<Rung> = Vec::new();
    for rung in rungs.into_iter().rev() {
        let least_dearer = (NEGLIGIBLE_PASSES * product(shape)).max(LEAST_SAVING * rung.build);
        if kept.last().is_none_or(|better| better.build > least_dearer) {
            kept.push(rung);
        }
    }
    kept.reverse();
    kept
}
