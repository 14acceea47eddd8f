//! The truncated Newton method, for a linear model of any size with an ℓ2 penalty or none.
//!
//! A step solves H·d = −∇F roughly, by preconditioned conjugate gradients, and searches along d. An iteration
//! is one pass, since H is only ever multiplied by a vector. For least squares H never changes, so the
//! conjugate gradients carry on from step to step. With more columns than rows they run [on the dual](by_rows).
//!
//! S. Nash, *A Survey of Truncated-Newton Methods*, 2000.

mod by_rows;
mod conjugate_gradients;
mod forecast;
mod hessian;
mod preconditioner;

use catalyst_core::{Method, State, Work};
use catalyst_losses::{Composite, FiniteSum, LinearObjective};

use crate::error::{Unsupported, check, require};
use crate::iterate::{NewtonIterate, Proposal};
pub use by_rows::{LARGEST_GROUP, suits_dual};
use conjugate_gradients::ConjugateGradients;
use forecast::Forecast;
use hessian::{Hessian, subtract_class_means};
use preconditioner::Preconditioner;
pub use preconditioner::{Rung, ladder};

/// The driver can stop a run only between steps.
const MOST_ITERATIONS: usize = 100;
/// A solve ends when the model's gradient would certify this share of the tolerance.
const SHARE_OF_TOLERANCE: f64 = 0.7;

struct TruncatedNewton<'a> {
    iterate: NewtonIterate<'a>,
    /// Of the mean loss.
    gradient: Vec<f64>,
    estimate: f64,
    forecast: Forecast,
    preconditioner: Preconditioner,
    /// The solve of a least-squares problem that the last step left off.
    unfinished: Option<ConjugateGradients>,
}

/// The truncated Newton method, which never forms the Hessian. Its preconditioner samples rows from `seed`.
///
/// It takes an ℓ2 penalty or none. Least squares with more columns than rows and l2 > 0 may have any separable
/// penalty besides.
pub fn truncated_newton<'a>(
    objective: &'a LinearObjective<'a>,
    start: &[f64],
    seed: u64,
) -> Result<Box<dyn Method + 'a>, Unsupported> {
    check(objective, start)?;
    if suits_dual(objective) {
        return Ok(Box::new(by_rows::build(objective, start)));
    }
    require(
        objective.regulariser().is_smooth(),
        "takes no penalty but l2 and no constraint, except in least squares with l2 and more columns than rows",
    )?;
    let mut method = TruncatedNewton {
        iterate: NewtonIterate::new(objective, start),
        gradient: vec![0.0; start.len()],
        estimate: 0.0,
        forecast: Forecast::default(),
        preconditioner: Preconditioner::new(objective, seed),
        unfinished: None,
    };
    method.measure_gradient();
    Ok(Box::new(method))
}

impl TruncatedNewton<'_> {
    fn measure_gradient(&mut self) {
        let NewtonIterate { objective, x, slopes, loss, .. } = &self.iterate;
        objective.mean_gradient(slopes, &mut self.gradient);
        self.estimate = objective.estimated_error(x, *loss, &self.gradient);
    }
}

impl Method for TruncatedNewton<'_> {
    fn step(&mut self) -> Work {
        let (objective, is_quadratic) = (self.iterate.objective, self.iterate.is_quadratic());
        let mut passes = 0.0;
        // If the estimate has met the tolerance and yet the run goes on, rounding has misled the recurrence.
        if self.estimate <= self.iterate.tolerance && self.unfinished.take().is_some() {
            self.measure_gradient();
            passes += 1.0;
        }
        let goal = SHARE_OF_TOLERANCE * self.iterate.tolerance.min(self.estimate);
        let (value, is_last_stage) = (self.iterate.value(), self.iterate.penalty_factor() == 1.0);
        let hessian = Hessian::new(&mut self.iterate);
        let (x, l2) = (hessian.point(), hessian.l2());
        let is_new = self.preconditioner.maintain(&hessian, self.forecast.iterations_until(goal));
        let mut solve = self.unfinished.take().filter(|_| !is_new).unwrap_or_else(|| {
            let downhill = self.gradient.iter().zip(x).zip(l2).map(|((g, x), l2)| -g - l2 * x);
            ConjugateGradients::new(downhill.collect(), &hessian)
        });

        let (mut target, mut iterations) = (x.to_vec(), 0);
        let mut estimate = f64::NAN;
        while iterations < MOST_ITERATIONS && solve.iterate(&hessian, &self.preconditioner) {
            iterations += 1;
            self.preconditioner.count_iteration(&hessian, iterations);
            let mut penalty = 0.0;
            for j in 0..x.len() {
                target[j] = x[j] + solve.direction[j];
                self.gradient[j] = -solve.residual[j] - l2[j] * target[j];
                penalty += 0.5 * l2[j] * target[j] * target[j];
            }
            estimate =
                objective.estimated_error(&target, (value - solve.gain - penalty).max(0.0), &self.gradient);
            let is_enough = match is_quadratic {
                true => {
                    self.forecast.record(1, estimate);
                    self.preconditioner.is_due(&hessian, self.forecast.iterations_until(goal))
                }
                false => solve.has_levelled_off(iterations),
            };
            if is_enough || (is_last_stage && estimate <= goal) {
                break;
            }
        }
        // Moving every class's weights alike changes no probability, and this way lowers the penalty.
        subtract_class_means(&mut target[..objective.regulariser().penalised()], objective.width());
        self.iterate.advance(&Proposal { target, shift: solve.take_shift() });

        if is_quadratic && iterations > 0 && self.iterate.last_step.length == 1.0 {
            (self.estimate, self.unfinished) = (estimate, Some(solve));
        } else {
            self.measure_gradient();
            self.forecast.record(iterations, self.estimate);
            passes += 1.0;
        }
        Work::new(passes + iterations as f64)
    }

    fn solution(&self) -> &[f64] {
        &self.iterate.x
    }

    fn duals(&self) -> Option<&[f64]> {
        Some(&self.iterate.slopes)
    }

    fn estimated_gap(&self) -> Option<f64> {
        Some(self.estimate)
    }

    fn set_tolerance(&mut self, tolerance: f64) {
        self.iterate.tolerance = tolerance;
    }

    fn suspend(&mut self) -> Option<State> {
        let kept = self.preconditioner.clone();
        Some(if self.iterate.is_quadratic() { State::for_any_labels(kept) } else { State::new(kept) })
    }

    fn resume(&mut self, state: State) {
        if let Some(kept) = state.open::<Preconditioner>().filter(|kept| kept.fits(self.iterate.objective)) {
            self.preconditioner = kept;
        }
    }
}
