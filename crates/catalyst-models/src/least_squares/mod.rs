//! Least squares and ridge regression by factorisation: the solution of least norm, and exact leave-one-out.

mod centred;
mod conjugate_gradients;
mod leave_one_out;
mod normal_equations;
mod pseudoinverse;
mod spectrum;

use std::time::Instant;

use rayon::prelude::*;

pub(crate) use centred::Centred;
pub(crate) use normal_equations::NormalEquations;

use crate::error::{Result, check_not_negative, check_parameter};
use crate::estimator::Strength;
use crate::fit::{Doubts, Run, Start};
use crate::prepared::Prepared;
use crate::problem::Problem;
use crate::{Error, Estimator, Fit, Labels, MultiTarget, Samples, memory, samples};

/// A sparse matrix whose shorter side is longer than this is never factorised for a fit.
const LARGEST_SPARSE_ORDER: usize = 4096;
/// The most square matrices that are held at once.
const SQUARES: f64 = 4.0;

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
        let centred = Centred::new(matrix, weights, estimator.has_intercept());
        if !centred.is_finite() {
            // The workspace names the value at fault.
            estimator.workspace(&problem, 0.0)?;
        }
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
        let mut prepared = Prepared::new(&self.estimator, &problem, 0.0)?;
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
        if self.centred.roots().iter().filter(|&&root| root > 0.0).count() < 2 {
            return Err(Error::Folds("leave-one-out needs two rows of positive weight, not 1 sample".into()));
        }
        let (values, matrix) = (self.targets.values, self.targets.matrix);
        let numbers = 2.0 * (l2s.len() * values.len()) as f64 * matrix.nrows() as f64;
        memory::check_numbers(numbers, || "the residuals of leave-one-out".into())?;
        let shifts: Vec<f64> = l2s.iter().map(|l2| l2 * self.centred.total_weight()).collect();
        leave_one_out::residuals(self.factorisable()?, values, &shifts)
    }

    /// Those of the centred matrix, with each row times the root of its weight, in falling order. Those that
    /// rounding cannot tell from zero are 0, so the others count the rank.
    pub fn singular_values(&self) -> Result<Vec<f64>> {
        Ok(spectrum::singular_values(self.factorisable()?))
    }

    /// The weights of each target, and the name of what found them.
    fn solve(&self, values: &[&[f64]], l2: f64, tolerance: f64) -> Result<(&'static str, Vec<Vec<f64>>)> {
        let (centred, matrix) = (&self.centred, self.targets.matrix);
        let (sides, shift) = (centred.sides(values), l2 * centred.total_weight());
        if matrix.nnz() < matrix.nrows() * matrix.ncols() && !centred.has_gram() {
            let is_only_way = centred.order() > LARGEST_SPARSE_ORDER;
            let budget = match is_only_way {
                true => conjugate_gradients::MOST_ITERATIONS,
                false => conjugate_gradients::break_even(centred) / values.len(),
            };
            let attempt = |side: &Vec<f64>| {
                let cancel = &self.estimator.cancel;
                let (coef, met) = conjugate_gradients::solve(centred, side, shift, tolerance, budget, cancel);
                (met || is_only_way || cancel.is_cancelled()).then_some(coef)
            };
            if let Some(found) = sides.iter().map(attempt).collect() {
                return Ok(("conjugate-gradients", found));
            }
        }
        Ok(("cholesky", NormalEquations::new(self.factorisable()?, shift).solve(&sides)))
    }

    fn factorisable(&self) -> Result<&Centred<'a>> {
        let order = self.centred.order();
        memory::check_numbers(SQUARES * (order as f64).powi(2), || format!("matrices of order {order}"))?;
        Ok(&self.centred)
    }
}
