//! Regularisation paths, each point starting from the one before.

use std::time::Instant;

use catalyst_core::Status;

use crate::error::Result;
use crate::problem::Problem;
use crate::reused::Reused;
use crate::{Estimator, Fit, Grid, Samples, memory};

impl Estimator {
    /// Fits a model at each penalty of `grid`. A cancelled path ends with the fit that was cut short.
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
        let matrix = Reused::new(samples.matrix);
        let problem = Problem::new(self, &Samples { matrix: &matrix, ..*samples })?;
        memory::check_fits(&problem, 1, grid.count())?;
        let mut fits: Vec<Fit> = Vec::new();
        for strength in grid.strengths(self, &problem)? {
            let began = Instant::now();
            fits.push(match fits.last() {
                Some(previous) if previous.report.status == Status::Cancelled => break,
                Some(previous) => self.fit_problem(&problem, strength, Some(&previous.model), began)?,
                // Certifying the origin before any step keeps the weights exactly zero.
                None if grid.starts_at_zero() => {
                    self.clone().full_trace(true).fit_problem(&problem, strength, None, began)?
                }
                None => self.fit_problem(&problem, strength, self.warm_start.as_deref(), began)?,
            });
        }
        Ok(fits)
    }
}
