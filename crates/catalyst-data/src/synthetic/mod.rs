//! Seeded synthetic problems. The same settings give the same bits on any number of threads.
//!
//! ```
//! use catalyst_data::synthetic::{Synthetic, Task};
//!
//! let (matrix, labels) = Synthetic::text(1000, 5000, 40).seed(7).csr()?;
//! assert_eq!((matrix.nnz(), labels.len()), (40_000, 1000));
//!
//! let (values, _) = Synthetic::dense(200, 10, 1e6).task(Task::Regression).row_major::<f32>()?;
//! assert_eq!(values.len(), 2000);
//! # Ok::<(), catalyst_data::Error>(())
//! ```

mod dense;
mod teacher;
mod text;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::Csr;
use crate::buffer::{self, Rows};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::MAX_FEATURES;

/// Rows that share a random stream, and so a unit of parallel work.
const CHUNK_ROWS: usize = 256;

/// The kind of targets. Each comes from hidden linear scores of about unit variance, plus noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// The sign of the score: −1 or +1.
    Binary,
    /// The position of the greatest of this many scores: 0, 1, ….
    Multiclass(usize),
    /// The score itself.
    Regression,
}

/// `f32` or `f64`.
pub trait Element: sealed::Sealed {}
impl Element for f32 {}
impl Element for f64 {}

mod sealed {
    pub trait Sealed: Copy + Send {
        fn from_f64(value: f64) -> Self;
    }

    impl Sealed for f32 {
        fn from_f64(value: f64) -> Self {
            value as f32
        }
    }

    impl Sealed for f64 {
        fn from_f64(value: f64) -> Self {
            value
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Design {
    Dense { condition: f64 },
    Text { nonzeros_per_row: usize },
}

/// A recipe for a problem. By default the task is binary, the noise 0.25 and the seed 0.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Synthetic {
    rows: usize,
    columns: usize,
    design: Design,
    task: Task,
    noise: f64,
    seed: u64,
}

impl Synthetic {
    /// Gaussian rows of mean squared norm 1, whose covariance has eigenvalues that fall geometrically
    /// by a factor of `condition` in all.
    ///
    /// The eigenvectors are spread over the columns, so scaling columns does not help, and the targets
    /// depend as much on the weak directions as on the strong, so a solver cannot ignore them.
    pub fn dense(rows: usize, columns: usize, condition: f64) -> Self {
        Self::new(rows, columns, Design::Dense { condition })
    }

    /// Sparse rows like TF-IDF vectors: non-negative, of unit norm and of varying length, with
    /// column frequencies that follow Zipf's law. There are exactly `rows * nonzeros_per_row` entries.
    pub fn text(rows: usize, columns: usize, nonzeros_per_row: usize) -> Self {
        Self::new(rows, columns, Design::Text { nonzeros_per_row })
    }

    fn new(rows: usize, columns: usize, design: Design) -> Self {
        Self { rows, columns, design, task: Task::Binary, noise: 0.25, seed: 0 }
    }

    /// Sets the kind of targets. The matrix does not depend on it.
    pub fn task(self, task: Task) -> Self {
        Self { task, ..self }
    }

    /// Sets the standard deviation of the noise on the scores. With none, classes are separable.
    pub fn noise(self, noise: f64) -> Self {
        Self { noise, ..self }
    }

    /// Sets the seed.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Generates the matrix in CSR form, and the targets.
    pub fn csr(&self) -> Result<(Csr, Vec<f64>)> {
        self.check()?;
        let (rows, targets) = match self.design {
            Design::Text { nonzeros_per_row } => text::generate(self, nonzeros_per_row)?,
            Design::Dense { condition } => {
                let (values, targets) = dense::generate(self, condition)?;
                let mut rows = Rows { values, ..Rows::default() };
                buffer::reserve(&mut rows.indices, rows.values.len())?;
                for _ in 0..self.rows {
                    rows.indices.extend(0..self.columns as u32);
                    rows.end_row()?;
                }
                (rows, targets)
            }
        };
        Ok((rows.into_csr(self.columns)?, targets))
    }

    /// Generates a [`dense`](Self::dense) matrix row after row, and the targets. The values are those
    /// of [`csr`](Self::csr), rounded to `T`.
    pub fn row_major<T: Element>(&self) -> Result<(Vec<T>, Vec<f64>)> {
        self.check()?;
        match self.design {
            Design::Dense { condition } => dense::generate(self, condition),
            Design::Text { .. } => Err(Error::new(ErrorKind::Options, "a text problem comes only as CSR")),
        }
    }

    fn check(&self) -> Result<()> {
        let fault = match (self.design, self.task) {
            _ if self.rows == 0 || self.columns == 0 => "at least one row and one column",
            _ if self.columns > MAX_FEATURES => "a number of columns within the limit",
            _ if !(0.0..f64::INFINITY).contains(&self.noise) => "finite, non-negative noise",
            (_, Task::Multiclass(..2)) => "at least two classes",
            (Design::Dense { condition }, _) if !(1.0..f64::INFINITY).contains(&condition) => {
                "a finite condition number of at least 1"
            }
            (Design::Text { nonzeros_per_row }, _) if !(1..=self.columns).contains(&nonzeros_per_row) => {
                "at least one nonzero per row, and at most one per column"
            }
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Options, format!("a synthetic problem needs {fault}")))
    }

    fn rng(&self, purpose: Purpose, chunk: usize) -> ChaCha8Rng {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream((chunk as u64) << 2 | purpose as u64);
        rng
    }
}

/// Each use of randomness has streams of its own, so that changing one leaves the others alone.
#[derive(Clone, Copy)]
enum Purpose {
    Rows,
    Vocabulary,
    Weights,
    Noise,
}
