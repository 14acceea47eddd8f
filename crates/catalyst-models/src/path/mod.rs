//! Regularisation paths, on one workspace and with one solver's state from the first point to the last.

mod ties;

use std::sync::Arc;
use std::time::Instant;

use catalyst_core::Status;
use catalyst_losses::{Square, Workspace, WorkspaceBuilder};

use crate::error::Result;
use crate::fit::{PathSolver, Start};
use crate::prepared::Prepared;
use crate::problem::Problem;
use crate::{Estimator, Fit, Grid, Samples, memory};

impl Estimator {
    /// Fits a model at each penalty of `grid`. A cancelled path ends with the fit that was cut short.
    ///
    /// Under l1 alone, of columns that are multiples of each other and cost the same, the first in use takes the weight.
    ///
    /// ```
    /// use catalyst_models::{DenseRows, Estimator, Grid, LossKind, Samples};
    ///
    /// let matrix = DenseRows::from_row_major(&[1.0, 0.0, 0.0, 1.0, 1.0, 1.0], 3, 2)?;
    /// let samples = Samples::new(&matrix, &[1.0, 2.5, 4.0][..]);
    /// let path = Estimator::new().loss(LossKind::Square).path(&samples, &Grid::l1())?;
    /// assert_eq!((path[0].model.nonzeros(), path[29].model.nonzeros()), (0, 2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn path(&self, samples: &Samples<'_>, grid: &Grid) -> Result<Vec<Fit>> {
        grid.validate()?;
        let mut began = Instant::now();
        let problem = Problem::new(self, samples)?;
        memory::check_path(&problem, 1, grid.count())?;
        let mut path = PathSolver::new(Prepared::new(self, &problem, grid.least_l2(self))?)?;
        let strengths = grid.strengths(&mut path)?;
        path.expect(&strengths);
        let mut start = if grid.starts_at_zero() { Start::CertifiedZero } else { self.start() };
        let mut fits: Vec<Fit> = Vec::new();
        for strength in strengths {
            fits.push(path.fit(strength, start, began)?);
            if fits.last().is_some_and(|fit| fit.report.status == Status::Cancelled) {
                break;
            }
            (start, began) = (Start::Latest, Instant::now());
        }
        path.settle_ties(&mut fits)?;
        Ok(fits)
    }
}

impl Samples<'_> {
    /// The weighted standard deviation of each column, or 1 if it is constant. Times a weight, it is that weight's
    /// effect on the scores, which does not depend on the column's units.
    pub fn standard_deviations(&self) -> Result<Vec<f64>> {
        let builder = Workspace::builder(self.matrix).standardize(true);
        let workspace = self.weights.into_iter().fold(builder, WorkspaceBuilder::sample_weights).build()?;
        let labels = vec![0.0; self.matrix.nrows()];
        let objective = workspace.objective_of_shared_loss(&labels, None, Arc::new(Square))?;
        Ok((0..self.matrix.ncols()).map(|j| objective.column_scale(j).recip()).collect())
    }
}
