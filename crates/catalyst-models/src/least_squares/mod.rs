//! Least squares and ridge regression by factorisation: the solution of least norm, and exact leave-one-out.

mod iterative;
mod leave_one_out;

use std::sync::Arc;
use std::time::Instant;

use catalyst_losses::ObjectiveError;
use catalyst_losses::internal::Centred;
use rayon::prelude::*;

use crate::error::{Result, check_not_negative, check_parameter};
use crate::estimator::Strength;
use crate::factorisation::{self, NormalEquations};
use crate::fit::{Doubts, Run, Start};
use crate::prepared::Prepared;
use crate::problem::Problem;
use crate::{Error, Estimator, Fit, Labels, MultiTarget, Samples, memory, samples};

/// The square loss under l2 alone, from the Gram matrix of the columns or of the rows, whichever is smaller.
///
/// ```
/// use catalyst_models::{DenseRows, Estimator, LeastSquares, MultiTarget};
///
/// // Two equal columns share their weight.
/// let matrix = DenseRows::from_row_major(&[1.0, 1.0, 2.0, 2.0, 4.0, 4.0], 3, 2)?;
/// let values: [&[f64]; 1] = [&[2.0, 4.0, 8.0]];
/// let fits = LeastSquares::new(&Estimator::new(), &MultiTarget::new(&matrix, &values))?.fit(&[0.0])?;
/// assert!(fits[0].model.coef()[0].iter().all(|weight| (weight - 1.0).abs() < 1e-12));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct LeastSquares<'a> {
    estimator: Estimator,
    targets: MultiTarget<'a>,
    centred: Centred<'a>,
}

impl<'a> LeastSquares<'a> {
    /// Of `estimator`, only the intercept and the settings for stopping and watching are read. The l2s of
    /// `targets` are not.
    pub fn new(estimator: &Estimator, targets: &MultiTarget<'a>) -> Result<Self> {
        let (estimator, &MultiTarget { matrix, values, weights, .. }) =
            (estimator.for_least_squares(), targets);
        let first = values.first().ok_or_else(|| Error::Options("there are no targets".into()))?;
        values
            .iter()
            .try_for_each(|labels| samples::check(matrix.nrows(), Labels::Numbers(labels), weights))?;
        let problem = Problem::new(&estimator, &Samples::new(matrix, *first).weights(weights))?;
        memory::check_fits(&problem, values.len(), 4 * values.len())?;
        let centred = estimator.centred(matrix, weights)?;
        Ok(Self { estimator, targets: *targets, centred })
    }

    /// Fits each target under its own l2. With l2 = 0, the weights are the minimiser of least norm.
    ///
    /// Each solution is certified like any other, and improved by `truncated-newton` if it falls short. If not,
    /// the report's solver is `cholesky` or, where that was quicker on a sparse matrix, `conjugate-gradients`.
    pub fn fit(&self, l2s: &[f64]) -> Result<Vec<Fit>> {
        let (began, MultiTarget { matrix, values, weights, .. }) = (Instant::now(), self.targets);
        if l2s.len() != values.len() {
            let counts = format!("there are {} targets, but {} values of l2", values.len(), l2s.len());
            return Err(Error::Options(counts));
        }
        l2s.iter().try_for_each(|&l2| check_not_negative("l2", l2))?;
        let problem = Problem::new(&self.estimator, &Samples::new(matrix, values[0]).weights(weights))?;
        let mut prepared = Prepared::on(&self.estimator, &problem, Arc::clone(self.centred.workspace()));
        (prepared.workload.label_sets, prepared.is_factorised) = (values.len(), true);

        let mut solutions = Vec::new();
        for alike in l2s.chunk_by(|a, b| a == b) {
            let values = &values[solutions.len()..][..alike.len()];
            let (solver, found) = self.solve(values, alike[0], prepared.workload.tolerance)?;
            solutions.extend(found.into_iter().map(|coef| (solver, coef)));
        }
        let certify = |(k, (solver, coef)): (usize, (&'static str, Vec<f64>))| {
            let (mut run, strength) = (Run::new(prepared.objective(values[k])?, k), Strength::of_l2(l2s[k]));
            let intercept = self.centred.mean_of(values[k]) - self.centred.at_means(&coef);
            let point = run.objective.point(&[coef], &[intercept])?;
            let start =
                if point.iter().all(|x| x.is_finite()) { Start::Point(&point) } else { Start::Latest };
            let mut fit = prepared.combine(
                strength,
                vec![run.solve(&prepared, strength, start, began)?],
                &mut Doubts::new(run.objective.labels()),
                began,
            );
            if fit.report.passes == 0.0 {
                fit.report.solver = solver;
                fit.model.rename_solver(solver);
            }
            Ok(fit)
        };
        solutions.into_par_iter().enumerate().map(certify).collect::<Vec<_>>().into_iter().collect()
    }

    /// Each row's value less what the fit of all the other rows predicts for it: by l2, then by target, then by
    /// row. That fit keeps the penalty l2·Σ sᵢ of the whole on its sum of losses.
    pub fn leave_one_out(&self, l2s: &[f64]) -> Result<Vec<f64>> {
        let is_positive = |l2: f64| l2 > 0.0 && l2.is_finite();
        l2s.iter().try_for_each(|&l2| check_parameter(is_positive(l2), "l2", "finite and positive", l2))?;
        if self.centred.shares().iter().filter(|&&share| share > 0.0).count() < 2 {
            return Err(Error::Folds("leave-one-out needs two rows of positive weight, not 1 sample".into()));
        }
        let (values, matrix) = (self.targets.values, self.targets.matrix);
        let numbers = 2.0 * (l2s.len() * values.len()) as f64 * matrix.nrows() as f64;
        memory::check_numbers(numbers, || "the residuals of leave-one-out".into())?;
        leave_one_out::residuals(self.factorisable()?, values, l2s)
    }

    /// Those of the centred matrix, with each row times the root of its weight, in falling order. Those beyond
    /// the rank are 0. The rank does not depend on the columns' units: a column counts unless it is a combination of the
    /// others to within the rounding of their values.
    pub fn singular_values(&self) -> Result<Vec<f64>> {
        let values = factorisation::singular_values(self.factorisable()?)
            .ok_or(ObjectiveError::Overflow { what: "feature values" })?;
        let MultiTarget { matrix, weights, .. } = self.targets;
        let total = weights.map_or(matrix.nrows() as f64, |weights| weights.iter().sum());
        Ok(values.into_iter().map(|value| value * total.sqrt()).collect())
    }

    /// The weights of each target, and the name of what found them.
    fn solve(&self, values: &[&[f64]], l2: f64, tolerance: f64) -> Result<(&'static str, Vec<Vec<f64>>)> {
        let targets = self.centred.targets(values);
        Ok(match iterative::solve(&self.centred, &targets, l2, tolerance, &self.estimator.cancel) {
            Some(found) => ("conjugate-gradients", found),
            None => ("cholesky", NormalEquations::new(self.factorisable()?, l2).solve(&targets)),
        })
    }

    fn factorisable(&self) -> Result<&Centred<'a>> {
        let order = self.centred.order();
        // The Gram matrix, and three more while it is factorised.
        memory::check_numbers(4.0 * (order as f64).powi(2), || format!("matrices of order {order}"))?;
        Ok(&self.centred)
    }
}
