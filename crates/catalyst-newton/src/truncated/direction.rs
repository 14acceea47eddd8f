//! Newton's direction from conjugate gradients on the model Q(d) = g·d + ½dᵀHd, which are stopped early.

use catalyst_core::State;
use catalyst_linalg::internal::ConjugateGradients;
use catalyst_losses::{Composite, FiniteSum, LinearObjective};

use super::hessian::{Hessian, SharedTable, subtract_class_means};
use super::preconditioner::Preconditioner;
use crate::forecast::{iterations_until, record};
use crate::iterate::Iterate;
use crate::proximal_newton::{Direction, ProximalNewton};
use crate::step::Proposal;

/// The driver can stop a run only between steps.
const MOST_ITERATIONS: usize = 100;
/// A solve ends when the model's gradient would certify this share of the tolerance.
const SHARE_OF_TOLERANCE: f64 = 0.7;
/// Nash and Sofer's test: a solve ends when an iteration gains at most this share of the mean of them all.
const SHARE_OF_MEAN: f64 = 0.25;
/// An earlier search direction is kept for each so many entries of a column, which keeps their cost below a pass's.
const ENTRIES_PER_DIRECTION: usize = 32;
const MOST_DIRECTIONS: usize = 64;

pub(super) struct Truncated {
    preconditioner: Preconditioner,
    /// The least estimated gap so far, after each iteration.
    gaps: Vec<f64>,
    /// The margins of the last search direction.
    search_margins: SharedTable,
    /// The last step's iterations.
    iterations: usize,
    /// The solve of a least-squares problem that the last step left off.
    unfinished: Option<ConjugateGradients>,
}

impl Truncated {
    pub(super) fn method<'a>(
        objective: &'a LinearObjective<'a>,
        start: &[f64],
        seed: u64,
    ) -> ProximalNewton<'a, Self> {
        let iterate = Iterate::new(objective, start);
        let direction = Self {
            preconditioner: Preconditioner::new(objective, seed),
            gaps: Vec::new(),
            search_margins: SharedTable::new(iterate.margins.len()),
            iterations: 0,
            unfinished: None,
        };
        ProximalNewton { iterate, direction }
    }
}

/// A solve of H·d = −∇F, where the loss has this `gradient`.
fn begin_solve(hessian: &Hessian<'_>, gradient: &[f64]) -> ConjugateGradients {
    let terms = gradient.iter().zip(hessian.point()).zip(hessian.l2());
    let mut downhill: Vec<f64> = terms.map(|((g, x), l2)| -g - l2 * x).collect();
    subtract_class_means(&mut downhill, hessian.outputs());
    let per_column = hessian.objective().matrix().nnz() / downhill.len().max(1);
    ConjugateGradients::new(downhill, (per_column / ENTRIES_PER_DIRECTION).clamp(1, MOST_DIRECTIONS))
}

impl Direction for Truncated {
    /// Leaves the model's gradient and estimated gap in the iterate.
    fn find(&mut self, iterate: &mut Iterate<'_>) -> Option<Proposal> {
        // If the estimate has met the tolerance and yet the run goes on, rounding has misled the recurrence.
        if iterate.estimated_gap <= iterate.tolerance && self.unfinished.take().is_some() {
            iterate.update_gradient();
            iterate.passes += 1.0;
        }
        let (objective, mut gap) = (iterate.objective, iterate.estimated_gap);
        let goal = SHARE_OF_TOLERANCE * iterate.tolerance.min(gap);
        let (value, is_last_stage) = (iterate.value(), iterate.penalty_factor() == 1.0);
        let (mut gradient, mut shift) =
            (std::mem::take(&mut iterate.gradient), vec![0.0; iterate.margins.len()]);
        let hessian = Hessian::new(iterate);
        let (x, l2) = (hessian.point(), hessian.l2());
        let is_new = self.preconditioner.maintain(&hessian, iterations_until(&self.gaps, goal));
        let mut solve =
            self.unfinished.take().filter(|_| !is_new).unwrap_or_else(|| begin_solve(&hessian, &gradient));

        let (mut target, mut iterations, mut gain) = (x.to_vec(), 0, 0.0);
        while iterations < MOST_ITERATIONS
            && let Some(step) =
                solve.iterate(|r| self.preconditioner.solve(r), |s| hessian.multiply(s, &self.search_margins))
        {
            (iterations, gain) = (iterations + 1, gain + step.decrease);
            self.search_margins.add_to(step.length, &mut shift);
            self.preconditioner.count_iteration(&hessian, iterations);
            let mut penalty = 0.0;
            for j in 0..x.len() {
                target[j] = x[j] + solve.solution[j];
                gradient[j] = -solve.residual[j] - l2[j] * target[j];
                penalty += 0.5 * l2[j] * target[j] * target[j];
            }
            gap = objective.estimated_error(&target, (value - gain - penalty).max(0.0), &gradient);
            let is_enough = match hessian.is_constant() {
                true => {
                    record(&mut self.gaps, 1, gap);
                    self.preconditioner.is_due(&hessian, iterations_until(&self.gaps, goal))
                }
                false => iterations as f64 * step.decrease <= SHARE_OF_MEAN * gain,
            };
            if is_enough || (is_last_stage && gap <= goal) {
                break;
            }
        }
        // Moving every class's weights alike changes no probability, and this way lowers the penalty.
        subtract_class_means(&mut target[..objective.regulariser().penalised()], objective.width());

        solve.solution.fill(0.0);
        (self.iterations, self.unfinished) = (iterations, hessian.is_constant().then_some(solve));
        (iterate.gradient, iterate.estimated_gap) = (gradient, gap);
        iterate.passes += iterations as f64;
        Some(Proposal { target, shift })
    }

    /// After a full step in least squares the model's gradient is the loss's, and the solve goes on.
    fn update_gradient(&mut self, iterate: &mut Iterate<'_>) {
        self.unfinished.take_if(|_| self.iterations == 0 || iterate.last_step.length != 1.0);
        if self.unfinished.is_none() {
            iterate.update_gradient();
            iterate.passes += 1.0;
            record(&mut self.gaps, self.iterations, iterate.estimated_gap);
        }
    }

    fn suspend(&mut self, iterate: &Iterate<'_>) -> Option<State> {
        let kept = self.preconditioner.clone();
        Some(if iterate.is_quadratic() { State::for_any_labels(kept) } else { State::new(kept) })
    }

    fn resume(&mut self, iterate: &Iterate<'_>, state: State) {
        if let Some(kept) = state.open::<Preconditioner>().filter(|kept| kept.fits(iterate.objective)) {
            self.preconditioner = kept;
        }
    }
}
