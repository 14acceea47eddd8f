//! The objective of a linear model.

mod builder;
mod certificate;
mod estimate;
mod least_squares;
mod null_gradient;
mod passes;
mod precise;
mod sample;
mod screening;
mod stationarity;
mod terms;
#[cfg(test)]
mod tests;
mod tiles;

use std::sync::{Arc, Mutex, OnceLock};

use catalyst_linalg::Rows;

pub use builder::LinearBuilder;
pub use least_squares::LeastSquares;
pub use sample::Sample;
use screening::Screen;
pub use screening::ScreenedGradient;

use crate::double::Double;
use crate::error::check_length;
use crate::margin_loss::{NullModel, SharedLoss};
use crate::{Loss, ObjectiveError, Regulariser, Workspace};

/// F(w, b) = Σ sᵢ ℓ(yᵢ, aᵢ·w + b + offsetᵢ) / Σ sᵢ + penalty(w), over a borrowed matrix.
///
/// Solvers work on a vector x: the weights, column after column with one per output, and then the
/// intercepts. Each is divided by its [`column_scale`](Self::column_scale), and the intercepts are those of
/// the [centred](Self::column_centre) columns. So read a solution through [`weights`](Self::weights) and
/// [`intercepts`](Self::intercepts).
pub struct LinearObjective<'a> {
    workspace: Arc<Workspace<'a>>,
    // These three repeat the workspace's, for the inner loops.
    matrix: &'a dyn Rows,
    columns: usize,
    intercept_scale: Option<f64>,
    labels: &'a [f64],
    offsets: Option<&'a [f64]>,
    /// Their root mean square.
    offset_size: f64,
    /// Whether it is a [subproblem](Self::smoothed) of a loss with kinks.
    is_smoothed: bool,
    loss: SharedLoss<'a>,
    regulariser: Regulariser,
    null_model: NullModel,
    null_gradient: OnceLock<Vec<f64>>,
    /// A certificate takes the way that this objective's own solver has opened. What other objectives have
    /// added to the workspace would depend on the timing of threads.
    gram_product: OnceLock<Mutex<least_squares::Product>>,
    screen: OnceLock<Mutex<Screen>>,
    centred: Option<Box<Self>>,
}

impl<'a> LinearObjective<'a> {
    /// Begins an objective with one output. It has an intercept and no penalty by default.
    pub fn builder(matrix: &'a dyn Rows, labels: &'a [f64], loss: impl Loss + 'a) -> LinearBuilder<'a> {
        LinearBuilder::new(matrix, labels, SharedLoss::entrywise(Arc::new(loss), 1))
    }

    /// Begins a multinomial logistic objective, log Σ exp(zₖ) − z_y, with labels 0 to `classes` − 1.
    pub fn multinomial(matrix: &'a dyn Rows, labels: &'a [f64], classes: usize) -> LinearBuilder<'a> {
        LinearBuilder::new(matrix, labels, SharedLoss::multinomial(classes))
    }

    /// The matrix.
    pub fn matrix(&self) -> &'a dyn Rows {
        self.matrix
    }

    /// The labels.
    pub fn labels(&self) -> &'a [f64] {
        self.labels
    }

    /// The offsets, which are part of the [margins](Self::margins).
    pub fn offsets(&self) -> Option<&'a [f64]> {
        self.offsets
    }

    /// The loss, if there is one output.
    #[inline]
    pub fn loss(&self) -> Option<&dyn Loss> {
        self.loss.scalar().map(|loss| loss as &dyn Loss)
    }

    /// The loss on each target of a [multi-task](Workspace::multi_task) objective.
    pub fn loss_of_each_target(&self) -> Option<&dyn Loss> {
        self.loss.of_entry().filter(|_| self.loss.scalar().is_none())
    }

    /// The weight of sample `i`, scaled so that the mean weight is 1.
    #[inline]
    pub fn sample_weight(&self, i: usize) -> f64 {
        self.workspace.sample_weight(i)
    }

    /// All those weights, unless they are equal.
    pub fn sample_weights(&self) -> Option<&[f64]> {
        self.workspace.sample_weights.as_deref()
    }

    /// What solvers multiply column `j` by. The column after the matrix's last is the intercept's
    /// column of ones, whose scale is 0 if there is no intercept.
    #[inline]
    pub fn column_scale(&self, j: usize) -> f64 {
        if j < self.columns { self.workspace.column_scale(j) } else { self.intercept_scale.unwrap_or(0.0) }
    }

    /// What solvers subtract from column `j` before they scale it. It is 0 but for a column whose mean
    /// exceeds its spread, in a [`Workspace`] that centres.
    #[inline]
    pub fn column_centre(&self, j: usize) -> f64 {
        if j < self.columns { self.workspace.column_centre(j) } else { 0.0 }
    }

    /// The same objective on centred columns, if this one's are far from centred. The
    /// [builder](Self::builder) keeps its objective's own coordinates uncentred, so that a solver may read
    /// the [matrix](Self::matrix) as it is; a `Plan` runs the others on this twin.
    pub fn centred(&self) -> Option<&Self> {
        self.centred.as_deref()
    }

    /// What it shares with other objectives on the same matrix.
    pub fn workspace(&self) -> &Arc<Workspace<'a>> {
        &self.workspace
    }

    /// The weights that `x` stands for, in the matrix's units: one list per output.
    pub fn weights(&self, x: &[f64]) -> Vec<Vec<f64>> {
        let outputs = self.loss.outputs();
        // Most pages of a sparse model are never written, and take no memory.
        let mut weights: Vec<Vec<f64>> = (0..outputs).map(|_| vec![0.0; self.columns]).collect();
        for (j, column) in x.chunks_exact(outputs).take(self.columns).enumerate() {
            for (weights, x) in weights.iter_mut().zip(column).filter(|&(_, &x)| x != 0.0) {
                weights[j] = self.column_scale(j) * x;
            }
        }
        weights
    }

    /// The intercepts that `x` stands for, one per output. They are 0 if none is fitted.
    pub fn intercepts(&self, x: &[f64]) -> Vec<f64> {
        let Some(scale) = self.intercept_scale else { return vec![0.0; self.loss.outputs()] };
        let intercepts = x[self.regulariser.penalised()..].iter().zip(self.scores_at_centres(x));
        intercepts.map(|(b, shift)| (Double::from(scale * b) - shift).high).collect()
    }

    /// Makes `x` stand for these intercepts.
    fn set_intercepts(&self, x: &mut [f64], intercepts: &[f64]) {
        let Some(scale) = self.intercept_scale else { return };
        let centred =
            intercepts.iter().zip(self.scores_at_centres(x)).map(|(&b, shift)| (shift + b.into()).high);
        x[self.regulariser.penalised()..].iter_mut().zip(centred).for_each(|(x, b)| *x = b / scale);
    }

    /// m·w for each output and the weights as they are returned, so that an intercept is rounded only once.
    fn scores_at_centres(&self, x: &[f64]) -> Vec<Double> {
        let width = self.loss.outputs();
        let mut scores = vec![Double::default(); width];
        for &j in self.workspace.centres.iter().flat_map(|centres| centres.columns()) {
            let weights = scores.iter_mut().zip(&x[j * width..]).filter(|&(_, &x)| x != 0.0);
            weights.for_each(|(score, x)| {
                *score = *score + Double::product(self.column_centre(j), self.column_scale(j) * x)
            });
        }
        scores
    }

    /// The x that stands for these weights and intercepts.
    pub fn point(&self, weights: &[Vec<f64>], intercepts: &[f64]) -> Result<Vec<f64>, ObjectiveError> {
        check_length("lists of weights", self.loss.outputs(), weights.len())?;
        check_length("intercepts", self.loss.outputs(), intercepts.len())?;
        weights.iter().try_for_each(|output| check_length("weights", self.columns, output.len()))?;
        let column = |j: usize| weights.iter().map(move |output| output[j] / self.column_scale(j));
        let mut x: Vec<f64> = (0..self.columns).flat_map(column).collect();
        x.resize(catalyst_core::Objective::dimension(self), 0.0);
        self.set_intercepts(&mut x, intercepts);
        Ok(x)
    }
}
