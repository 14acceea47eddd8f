//! The factorisation of a centred matrix B, which gives least-squares solutions, the rank and the singular values.

mod normal_equations;
mod spectrum;

use catalyst_linalg::Rows;
use catalyst_losses::internal::Centred;
use catalyst_losses::{Workspace, WorkspaceBuilder};

use crate::Estimator;
use crate::error::Result;
pub(crate) use normal_equations::NormalEquations;
pub(crate) use spectrum::singular_values;

impl Estimator {
    /// B, in the coordinates where l2 is the same for every weight.
    pub(crate) fn centred<'a>(
        &self,
        matrix: &'a dyn Rows,
        weights: Option<&'a [f64]>,
    ) -> Result<Centred<'a>> {
        let builder = Workspace::builder(matrix)
            .intercept(self.has_intercept())
            .standardize(self.options.standardizes());
        Ok(Centred::new(weights.into_iter().fold(builder, WorkspaceBuilder::sample_weights))?)
    }
}
