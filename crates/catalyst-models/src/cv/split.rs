//! Which rows train and which test.

use catalyst_linalg::{RowSubset, Rows};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::error::Result;
use crate::problem::Problem;
use crate::{Error, memory};

/// The rows of one fold, counted from 0.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Split {
    train: Vec<usize>,
    test: Vec<usize>,
}

impl Split {
    /// A fold that fits on `train` and scores on `test`.
    pub fn new(train: Vec<usize>, test: Vec<usize>) -> Self {
        Self { train, test }
    }

    /// The rows that are fitted.
    pub fn train(&self) -> &[usize] {
        &self.train
    }

    /// The rows that are scored.
    pub fn test(&self) -> &[usize] {
        &self.test
    }

    pub(super) fn views<'a>(&'a self, matrix: &'a dyn Rows) -> Result<[RowSubset<'a>; 2]> {
        Ok([RowSubset::new(matrix, &self.train)?, RowSubset::new(matrix, &self.test)?])
    }
}

/// Deals the shuffled rows of positive weight, class after class, into `count` folds.
pub(super) fn stratified(problem: &Problem<'_>, count: usize, seed: u64) -> Result<Vec<Split>> {
    let mut rows: Vec<usize> = (0..problem.rows()).filter(|&row| problem.weight(row) > 0.0).collect();
    if rows.len() < count {
        return Err(Error::Folds(format!("{count} folds need as many rows, but there are {}", rows.len())));
    }
    rows.shuffle(&mut ChaCha8Rng::seed_from_u64(seed));
    if !problem.classes.is_empty() {
        rows.sort_by_key(|&row| problem.class(row));
        let mut classes = rows.chunk_by(|&a, &b| problem.class(a) == problem.class(b));
        if let Some(lone) = classes.find(|members| members.len() == 1) {
            let class = problem.classes[problem.class(lone[0])].quoted();
            return Err(Error::Folds(format!("class {class} has one row, but cross-validation needs two")));
        }
    }
    // Each fold lists its rows, and copies their targets and weights.
    memory::check_numbers(3.0 * count as f64 * rows.len() as f64, || format!("{count} folds"))?;
    // In the matrix's order, in which rows are read fastest.
    let mut dealt: Vec<(usize, usize)> = rows.into_iter().zip((0..count).cycle()).collect();
    dealt.sort_unstable();
    let rows_where = |keep: &dyn Fn(usize) -> bool| {
        dealt.iter().filter(|&&(_, fold)| keep(fold)).map(|&(row, _)| row).collect()
    };
    let split = |held| Split::new(rows_where(&|fold| fold != held), rows_where(&|fold| fold == held));
    Ok((0..count).map(split).collect())
}
