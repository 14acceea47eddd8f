//! What is measured of a matrix once, whatever the labels and the penalty.

mod builder;
mod centred;
mod centres;
mod far;
mod gram;
mod moments;
mod scaling;

use std::sync::{Arc, OnceLock};

use catalyst_linalg::{Rows, Transposed};

pub use builder::WorkspaceBuilder;
pub use centred::Centred;
pub(crate) use centres::Centres;
pub(crate) use far::FarColumns;
pub use gram::Gram;
pub(crate) use gram::sum_of_rows;
pub(crate) use moments::Moments;

use crate::proof::Kept;

/// A matrix prepared for many objectives: the points of a path, its folds, classes and targets.
///
/// It owns the sample weights, the columns' centres and scales and the rows' norms. The column copy and
/// the Gram matrix are made when a solver first asks for them, and are then shared.
///
/// ```
/// use catalyst_linalg::DenseRows;
/// use catalyst_losses::{Composite, Penalty, Square, Workspace};
///
/// let matrix = DenseRows::from_row_major(&[1.0, 2.0, 4.0], 3, 1)?;
/// let workspace = Workspace::builder(&matrix).build()?;
/// let mut objective = workspace.objective(&[2.0, 4.0, 8.0], Square)?;
/// let x = objective.point(&[vec![2.0]], &[0.0])?;
/// for l1 in [1.0, 0.1] {
///     objective.set_penalty(Penalty::new().l1(l1))?;
///     assert!((objective.value(&x) - 2.0 * l1).abs() < 1e-12);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Workspace<'a> {
    pub(crate) matrix: &'a dyn Rows,
    /// Scaled to a mean of 1.
    pub(crate) sample_weights: Option<Vec<f64>>,
    pub(crate) centres: Option<Centres>,
    pub(crate) column_scales: Option<Vec<f64>>,
    /// Whether the penalty is on the scaled weights. Otherwise it is rescaled along with the columns.
    pub(crate) standardized: bool,
    /// The value in the constant column whose weight is the intercept.
    pub(crate) intercept_scale: Option<f64>,
    /// Each sample's weight times the squared norm of its centred, scaled row, constant column included.
    pub(crate) row_sizes: Vec<f64>,
    pub(crate) mean_row_size: f64,
    /// The workspace that this one reweights.
    parent: Option<Arc<Workspace<'a>>>,
    moments: OnceLock<Moments>,
    columns: OnceLock<Transposed>,
    column_norms: OnceLock<Vec<f64>>,
    gram: OnceLock<Gram>,
    /// For proofs of least squares with no penalty.
    pub(crate) free_basis: Kept,
}

impl<'a> Workspace<'a> {
    /// Begins a workspace. By default it has an intercept, and centres the columns that need it.
    pub fn builder(matrix: &'a dyn Rows) -> WorkspaceBuilder<'a> {
        WorkspaceBuilder::new(matrix)
    }

    #[inline]
    pub(crate) fn sample_weight(&self, i: usize) -> f64 {
        self.sample_weights.as_ref().map_or(1.0, |weights| weights[i])
    }

    #[inline]
    pub(crate) fn column_scale(&self, j: usize) -> f64 {
        self.column_scales.as_ref().map_or(1.0, |scales| scales[j])
    }

    #[inline]
    pub(crate) fn column_centre(&self, j: usize) -> f64 {
        self.centres.as_ref().map_or(0.0, |centres| centres.values()[j])
    }

    pub(crate) fn centre_values(&self) -> Option<&[f64]> {
        self.centres.as_ref().map(Centres::values)
    }

    pub(crate) fn moments(&self) -> &Moments {
        get_or_make(&self.moments, || Moments::new(self.matrix, self.sample_weights.as_deref()))
    }

    /// The centred columns, unscaled.
    pub(crate) fn columns(&self) -> &Transposed {
        match &self.parent {
            Some(parent) => parent.columns(),
            None => get_or_make(&self.columns, || Transposed::new(self.matrix, self.centre_values())),
        }
    }

    /// The weighted root mean square of each centred, scaled column.
    pub(crate) fn column_norms(&self) -> &[f64] {
        get_or_make::<Vec<f64>>(&self.column_norms, || {
            let (columns, share) = (self.columns(), (self.matrix.nrows() as f64).recip());
            let mut norms = vec![0.0; columns.nrows()];
            columns.squared_norms(0..columns.nrows(), self.sample_weights.as_deref(), &mut norms);
            for (j, norm) in norms.iter_mut().enumerate() {
                *norm = self.column_scale(j) * (share * *norm).sqrt();
            }
            norms
        })
    }

    /// The Gram matrix of the columns as solvers see them, the intercept's included.
    pub fn gram(&self) -> &Gram {
        get_or_make(&self.gram, || Gram::new(self))
    }
}

/// Not `get_or_init`: a thread that waits inside parallel work takes up other tasks, and one of those
/// could ask for the same value. Two threads may both make it, with the same bits.
pub(crate) fn get_or_make<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}
