//! The method of multipliers, by which a solver for smooth losses takes one with kinks.
//!
//! It is Catalyst's proximal loop, run on the duals u. With e the loss's Moreau envelope for γ,
//!
//! x ← argmin mean e(y, z + γu) + ψ(x), and then u ← e′(y, z + γu).
//!
//! That converges to the minimiser of the loss itself for any γ, and the faster the smaller γ is. But a small γ
//! makes the subproblems hard, so it falls only while the gap is slow to.

use catalyst_core::internal::Refinement;
use catalyst_core::{Driver, Method, Objective, State, Status, Work};
use catalyst_losses::{Composite, FiniteSum, LinearObjective, Loss};
use catalyst_newton::internal::mean;

use crate::solver::Built;

/// γ falls by this factor after a step that leaves more than this share of the gap.
const GAMMA_FALL: f64 = 0.25;
const GOOD_PROGRESS: f64 = 0.1;
/// A kink is γ times the duals wide. Below this share of the first γ, that is lost in the margins' rounding error.
const LEAST_GAMMA: f64 = 1e-10;
/// A subproblem is solved to this share of the last gap, or of the tolerance once that is near.
const SHARE_OF_GAP: f64 = 0.02;
const SHARE_OF_TOLERANCE: f64 = 0.3;
/// A subproblem that takes more passes than this gives way to one with a greater γ.
const MOST_INNER_PASSES: f64 = 400.0;
/// After so many steps or passes that have not halved the estimated gap, the certificate is asked whether rounding error
/// is to blame. It is asked sooner if the estimate is far below the tolerance.
const PATIENCE: (usize, f64) = (10, 1500.0);
const STEPS_PAST_THE_TOLERANCE: usize = 3;
const FAR_BELOW: f64 = 1e-3;

/// Makes the method for a subproblem, from a start.
pub(super) type Inner<'a> = Box<dyn for<'s> Fn(&'s dyn Composite, &[f64]) -> Built<dyn Method + 's> + 'a>;

pub(super) struct Multipliers<'a> {
    objective: &'a LinearObjective<'a>,
    loss: &'a dyn Loss,
    inner: Inner<'a>,
    state: Option<State>,
    /// Labels far from zero leave the margins too few digits to find a kink, so the subproblems take them less this
    /// centre, and `x` has it taken from its intercept.
    shifted: Option<(Vec<f64>, f64)>,
    x: Vec<f64>,
    solution: Vec<f64>,
    duals: Vec<f64>,
    gamma: f64,
    first_gamma: f64,
    /// F at x.
    value: f64,
    estimate: f64,
    progress: Progress,
    tolerance: f64,
    budget: Driver,
}

/// The last estimated gap that halved the one before it, and the work since.
#[derive(Default)]
struct Progress {
    gap: f64,
    idle_steps: usize,
    idle_passes: f64,
    steps_past_the_tolerance: usize,
}

impl Progress {
    fn record(&mut self, gap: f64, work: Work, is_past_the_tolerance: bool) {
        (self.idle_steps, self.idle_passes) = (self.idle_steps + 1, self.idle_passes + work.passes());
        if gap < 0.5 * self.gap {
            (self.gap, self.idle_steps, self.idle_passes) = (gap, 0, 0.0);
        }
        self.steps_past_the_tolerance =
            if is_past_the_tolerance { self.steps_past_the_tolerance + 1 } else { 0 };
    }

    fn has_ended(&self) -> bool {
        self.idle_steps >= PATIENCE.0
            || self.idle_passes >= PATIENCE.1
            || self.steps_past_the_tolerance >= STEPS_PAST_THE_TOLERANCE
    }
}

/// What outlives a change of penalty.
struct Handover {
    duals: Vec<f64>,
    gamma: f64,
}

impl<'a> Multipliers<'a> {
    pub(super) fn build(
        objective: &'a LinearObjective<'a>,
        loss: &'a dyn Loss,
        inner: Inner<'a>,
        start: &[f64],
    ) -> Built<dyn Method + 'a> {
        // The loss's slopes are about 1, so this rounds a kink over a typical residual.
        let gamma = objective.scale().max(f64::MIN_POSITIVE.sqrt());
        let duals = vec![0.0; objective.terms()];
        // The solver refuses now, if it will.
        objective
            .smoothed(gamma, &duals)
            .map(|subproblem| inner(&subproblem, start).map(drop))
            .transpose()?;
        let less = |centre: f64| (objective.labels().iter().map(|y| y - centre).collect(), centre);
        let (shifted, first_gamma) = (objective.label_centre().map(less), gamma);
        let x = moved(objective, start, shifted.as_ref().map_or(0.0, |&(_, centre)| -centre));
        Ok(Box::new(Self {
            objective,
            loss,
            inner,
            state: None,
            shifted,
            x,
            solution: start.to_vec(),
            duals,
            gamma,
            first_gamma,
            value: f64::INFINITY,
            estimate: 1.0,
            progress: Progress { gap: f64::INFINITY, ..Progress::default() },
            tolerance: 0.0,
            budget: Driver::new(),
        }))
    }

    /// Moves x and u. Returns the work, the subproblem's gap, and whether it was solved.
    fn solve_subproblem(&mut self, objective: &LinearObjective<'_>) -> Option<(Work, f64, bool)> {
        let mut offsets: Vec<f64> = self.duals.iter().map(|u| self.gamma * u).collect();
        offsets
            .iter_mut()
            .zip(self.objective.offsets().unwrap_or_default())
            .for_each(|(shifted, own)| *shifted += own);
        let subproblem = objective.smoothed(self.gamma, &offsets)?;
        let mut method = (self.inner)(&subproblem, &self.x).ok()?;
        self.state.take().into_iter().for_each(|state| method.resume(state));
        let tolerance =
            (SHARE_OF_GAP * self.estimate).max(SHARE_OF_TOLERANCE * self.tolerance.min(self.estimate));
        let outcome = self
            .budget
            .clone()
            .tolerance(tolerance)
            .at_most_passes(MOST_INNER_PASSES)
            .run(&subproblem, method.as_mut())
            .ok()?;
        let is_solved = matches!(outcome.status, Status::Converged | Status::Stalled);
        match method.duals() {
            // Far from the subproblem's minimiser, its slopes would lead the next one astray.
            _ if !is_solved => {}
            Some(duals) if outcome.passes > 0.0 && outcome.solution == method.solution() => {
                self.duals.copy_from_slice(duals)
            }
            _ => subproblem.slopes(&outcome.solution, &mut self.duals),
        }
        (self.x, self.state) = (outcome.solution, method.suspend());
        // The subproblem's certificates are this method's own work.
        let work = Work::new(outcome.passes + outcome.certificates as f64 + 0.5);
        Some((work, outcome.gap.unwrap_or(0.0), is_solved))
    }

    /// F, and the mean Fenchel-Young residual of the loss, which is the gap if the subproblem has none.
    fn value_and_residual(&self, objective: &LinearObjective<'_>) -> (f64, f64) {
        let mut terms = vec![0.0; self.duals.len()];
        objective.margins(&self.x, &mut terms);
        let value = objective.mean_loss(&terms) + objective.regulariser().value(&self.x);
        for ((z, &y), &u) in terms.iter_mut().zip(objective.labels()).zip(&self.duals) {
            *z = self.loss.value(y, *z) + self.loss.conjugate(y, u) - u * *z;
        }
        (value, mean(objective, &terms))
    }

    /// Separated rows end a rounding error short of the hinge's kink, and that is then all of F. Slightly greater
    /// weights take them past it.
    fn clear_the_kinks(&mut self) {
        let growth = 1.0 + 2.0 * self.duals.len() as f64 * self.value.max(f64::EPSILON);
        let mut grown: Vec<f64> = self.solution.iter().map(|x| growth * x).collect();
        self.objective.project(&mut grown);
        if self.objective.value(&grown) < self.value {
            self.solution = grown;
        }
    }

    fn step_on(&mut self, objective: &LinearObjective<'_>) -> Work {
        let Some((work, inner_gap, is_solved)) = self.solve_subproblem(objective) else {
            return Work::new(1.0);
        };
        let (value, residual) = self.value_and_residual(objective);
        self.value = value;
        let size = value.abs().max(self.objective.negligible_value());
        let before = std::mem::replace(&mut self.estimate, ((residual.max(0.0) + inner_gap) / size).min(1.0));
        self.progress.record(self.estimate * size, work, self.estimate < FAR_BELOW * self.tolerance);
        if !is_solved {
            // Where the rows can be fitted without loss the duals are tiny, and γ times them is what rounds a kink.
            let may_be_lossless = self.loss.is_classification() || value < FAR_BELOW * self.first_gamma;
            let is_past_first = self.gamma >= self.first_gamma && may_be_lossless;
            self.gamma = match is_past_first {
                true => self.gamma / GAMMA_FALL.powi(2),
                false => (self.gamma / GAMMA_FALL.sqrt()).min(self.first_gamma),
            };
        } else if self.estimate > GOOD_PROGRESS * before {
            let greatest = self.duals.iter().fold(0.0, |greatest: f64, u| greatest.max(u.abs()));
            let least = LEAST_GAMMA * self.first_gamma
                / if greatest > 0.0 { greatest.max(f64::EPSILON) } else { 1.0 };
            self.gamma = (GAMMA_FALL * self.gamma).max(least);
        }
        work
    }
}

/// `x` with `shift` added to its intercept.
fn moved(objective: &LinearObjective<'_>, x: &[f64], shift: f64) -> Vec<f64> {
    let (mut x, columns) = (x.to_vec(), objective.matrix().ncols());
    x[columns..].iter_mut().for_each(|intercept| *intercept += shift / objective.column_scale(columns));
    x
}

impl Method for Multipliers<'_> {
    fn step(&mut self) -> Work {
        let (objective, shifted) = (self.objective, self.shifted.take());
        let work = match &shifted {
            Some((labels, centre)) => self.step_on(&objective.shifted(labels, *centre)),
            None => self.step_on(objective),
        };
        self.solution = moved(objective, &self.x, shifted.as_ref().map_or(0.0, |&(_, centre)| centre));
        self.shifted = shifted;
        if self.loss.is_classification() && self.value <= objective.negligible_value() {
            self.clear_the_kinks();
        }
        work
    }

    fn solution(&self) -> &[f64] {
        &self.solution
    }

    fn duals(&self) -> Option<&[f64]> {
        Some(&self.duals)
    }

    fn estimated_gap(&self) -> Option<f64> {
        Some(if self.progress.has_ended() { 0.0 } else { self.estimate })
    }

    /// The subproblems are refined already.
    fn refine(&mut self, _best: &[f64]) -> Refinement {
        if self.progress.has_ended() { Refinement::Spent } else { Refinement::Unavailable }
    }

    fn set_tolerance(&mut self, tolerance: f64) {
        self.tolerance = tolerance;
    }

    fn set_budget(&mut self, remaining: Driver) {
        self.budget = remaining;
    }

    fn suspend(&mut self) -> Option<State> {
        Some(State::new(Handover { duals: self.duals.clone(), gamma: self.gamma }))
    }

    fn resume(&mut self, state: State) {
        if let Some(kept) = state.open::<Handover>().filter(|kept| kept.duals.len() == self.duals.len()) {
            // A new penalty moves the margins, so the kinks widen again.
            (self.duals, self.gamma) = (kept.duals, (kept.gamma * self.first_gamma).sqrt());
        }
    }
}
