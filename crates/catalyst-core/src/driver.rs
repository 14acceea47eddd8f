//! The one loop that runs every method.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::record::Record;
use crate::rounding::Refinement;
use crate::schedule::Schedule;
use crate::{Method, Objective, Outcome, Progress, Status, TracePoint, Work};

/// Lets another thread, or a signal handler, end a run after its current step. Clones share one flag.
#[derive(Debug, Clone, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks every run that holds this token to stop.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Why a run cannot begin.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SettingsError {
    /// The tolerance is negative or not finite.
    #[error("the tolerance must be a finite number, 0 or more, not {0}")]
    Tolerance(f64),
    /// The budget is negative or NaN.
    #[error("the budget of passes must be 0 or more, not {0}")]
    MaxPasses(f64),
    /// The start does not fit the objective.
    #[error("the start has {found} coordinates, but the objective has {expected}")]
    Dimension {
        /// The objective's dimension.
        expected: usize,
        /// The start's length.
        found: usize,
    },
    /// The objective overflows, or is undefined, even at the start.
    #[error("the objective is not finite at the starting point")]
    NonFiniteStart,
}

/// Runs a [`Method`], and owns stopping, budgets, cancellation and the trace.
///
/// A run has converged when a proven bound on F − F\* is at most `tolerance`·|F|. A certificate's
/// [magnitude](crate::Certificate::with_magnitude) replaces |F| where it is less. Where the objective admits no
/// bound, the relative gradient mapping is compared with `tolerance` instead.
///
/// No relative bound exists if F\* = 0. So a run also converges, [at the floor](Outcome::at_floor), when F\* may be 0,
/// F has stopped falling, and the gap is at most `tolerance`·10⁻⁹·[scale](Objective::scale). A linear regression
/// has a stricter floor, which is the rounding error of its F.
#[derive(Debug, Clone)]
pub struct Driver {
    tolerance: f64,
    max_passes: f64,
    time_limit: Option<Duration>,
    cancel: CancelToken,
    every_step: bool,
}

impl Default for Driver {
    fn default() -> Self {
        Self {
            tolerance: 1e-6,
            max_passes: 1e4,
            time_limit: None,
            cancel: CancelToken::new(),
            every_step: false,
        }
    }
}

impl Driver {
    /// A tolerance of 10⁻⁶, a budget of 10,000 passes, and no time limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the relative tolerance.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets the budget of passes. The step that reaches it is finished.
    #[must_use]
    pub fn max_passes(self, max_passes: f64) -> Self {
        Self { max_passes, ..self }
    }

    /// Lowers the budget of passes to `max_passes`, if it is above that.
    #[must_use]
    pub fn at_most_passes(self, max_passes: f64) -> Self {
        Self { max_passes: self.max_passes.min(max_passes), ..self }
    }

    /// Takes `passes`, which an earlier run has spent, out of the budget.
    #[must_use]
    pub fn after_passes(self, passes: f64) -> Self {
        Self { max_passes: (self.max_passes - passes).max(0.0), ..self }
    }

    /// Sets the budget of time. The step that reaches it is finished.
    #[must_use]
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit: Some(time_limit), ..self }
    }

    /// Stops when `cancel` is cancelled.
    #[must_use]
    pub fn cancel_token(self, cancel: CancelToken) -> Self {
        Self { cancel, ..self }
    }

    /// Certifies the start and every step, for a full trace. By default certificates are rare.
    #[must_use]
    pub fn certify_every_step(self, every_step: bool) -> Self {
        Self { every_step, ..self }
    }

    /// Checks the settings, as every run does first.
    pub fn validate(&self) -> Result<(), SettingsError> {
        if !(0.0..f64::INFINITY).contains(&self.tolerance) {
            return Err(SettingsError::Tolerance(self.tolerance));
        }
        if !(0.0..=f64::INFINITY).contains(&self.max_passes) {
            return Err(SettingsError::MaxPasses(self.max_passes));
        }
        Ok(())
    }

    /// Runs `method`, which must have been built for `objective`.
    pub fn run(&self, objective: &dyn Objective, method: &mut dyn Method) -> Result<Outcome, SettingsError> {
        self.run_observed(objective, method, &mut |_| {})
    }

    /// Like [`run`](Self::run), and calls `observer` at the start and after each step.
    pub fn run_observed(
        &self,
        objective: &dyn Objective,
        method: &mut dyn Method,
        observer: &mut dyn FnMut(&Progress),
    ) -> Result<Outcome, SettingsError> {
        self.run_steps(objective, method, observer, |method| Ok(method.step()))
    }

    /// Like [`run_observed`](Self::run_observed), and returns the error of a [step that fails](Method::try_step).
    /// Once the run is cancelled, a failure only ends it, with the best point so far.
    pub fn try_run(
        &self,
        objective: &dyn Objective,
        method: &mut dyn Method,
        observer: &mut dyn FnMut(&Progress),
    ) -> Result<Outcome, Box<dyn Error + Send + Sync>> {
        self.run_steps(objective, method, observer, |method| match method.try_step() {
            Err(_) if self.cancel.is_cancelled() => Ok(Work::new(0.0)),
            result => result,
        })
    }

    fn run_steps<E: From<SettingsError>>(
        &self,
        objective: &dyn Objective,
        method: &mut dyn Method,
        observer: &mut dyn FnMut(&Progress),
        step: impl Fn(&mut dyn Method) -> Result<Work, E>,
    ) -> Result<Outcome, E> {
        self.validate()?;
        let (expected, found) = (objective.dimension(), method.solution().len());
        if expected != found {
            return Err(SettingsError::Dimension { expected, found }.into());
        }
        method.set_tolerance(self.tolerance);
        let start = method.solution().to_vec();
        let mut run = Run::new(objective, &start, self.tolerance);
        let mut schedule = Schedule::new();
        let status = loop {
            let (exhausted, estimate) = (self.exhausted(&run), method.estimated_gap());
            let due = self.every_step
                || exhausted.is_some()
                || method.is_refining()
                || run.record.is_under_floor()
                || schedule.is_due(run.step, estimate, self.tolerance);
            let certified =
                due.then(|| run.certify(method.solution(), method.duals(), method.is_refining())).flatten();
            run.trace.extend(certified);
            let error = run.record.relative_error();
            let relative_error = if due { error } else { estimate.or(error) };
            observer(&Progress { passes: run.passes, relative_error, certified });
            if due {
                schedule.record(run.step, estimate, error);
                let ended = run.record.verdict(exhausted.is_some()).or(exhausted);
                if let Some(status) = ended.or_else(|| run.rescue(method, certified.is_none(), &start)) {
                    break status;
                }
            }
            method.set_budget(self.remaining(&run));
            let work = step(method)?;
            run.step += 1;
            run.passes += work.passes;
            run.certificates += work.certificates;
        };
        if status != Status::Converged {
            run.consider_start(&start);
        }
        Ok(run.finish(status)?)
    }

    fn remaining(&self, run: &Run<'_>) -> Self {
        let time_limit = self.time_limit.map(|limit| limit.saturating_sub(run.began.elapsed()));
        Self { max_passes: self.max_passes - run.passes, time_limit, every_step: false, ..self.clone() }
    }

    fn exhausted(&self, run: &Run<'_>) -> Option<Status> {
        if self.cancel.is_cancelled() {
            Some(Status::Cancelled)
        } else if run.passes >= self.max_passes {
            Some(Status::MaxPasses)
        } else {
            self.time_limit.filter(|&limit| run.began.elapsed() >= limit).map(|_| Status::TimeLimit)
        }
    }
}

/// The state of one run.
struct Run<'a> {
    objective: &'a dyn Objective,
    tolerance: f64,
    record: Record,
    began: Instant,
    step: usize,
    passes: f64,
    certificates: usize,
    certificate_seconds: f64,
    start_considered: bool,
    fell_back: bool,
    trace: Vec<TracePoint>,
}

impl<'a> Run<'a> {
    fn new(objective: &'a dyn Objective, start: &[f64], tolerance: f64) -> Self {
        Self {
            objective,
            tolerance,
            record: Record::new(start, objective.scale(), tolerance),
            began: Instant::now(),
            step: 0,
            passes: 0.0,
            certificates: 0,
            certificate_seconds: 0.0,
            start_considered: false,
            fell_back: false,
            trace: Vec::new(),
        }
    }

    /// `None` if F(x) is not finite.
    fn certify(&mut self, x: &[f64], duals: Option<&[f64]>, is_precise: bool) -> Option<TracePoint> {
        let began = Instant::now();
        let certificate = match is_precise {
            true => self.objective.certify_precisely(x, duals, self.tolerance),
            false => self.objective.certify_within(x, duals, self.tolerance),
        };
        self.certificates += 1;
        self.certificate_seconds += began.elapsed().as_secs_f64();
        self.start_considered |= self.step == 0;
        let objective = Some(certificate.value()).filter(|value| value.is_finite())?;
        self.record.update(x, certificate, self.step);
        Some(TracePoint {
            passes: self.passes,
            certificates: self.certificates,
            seconds: self.began.elapsed().as_secs_f64(),
            certificate_seconds: self.certificate_seconds,
            objective,
            gap: self.record.gap_of(&certificate),
            stationarity: certificate.stationarity().filter(|size| size.is_finite()),
        })
    }

    /// A run that goes well never pays to evaluate its start. One that does not may be worse than it.
    fn consider_start(&mut self, start: &[f64]) {
        if !std::mem::replace(&mut self.start_considered, true) {
            self.certify(start, None, false);
        }
    }

    /// Offers a method in trouble its fallback. Returns a status if the run must end.
    fn rescue(&mut self, method: &mut dyn Method, overflowed: bool, start: &[f64]) -> Option<Status> {
        let seems_done = method.estimated_gap().is_some_and(|estimate| estimate <= self.tolerance);
        if method.is_refining() || self.record.needs_precision(self.step, seems_done) {
            match method.refine(&self.record.solution) {
                Refinement::Unavailable => {}
                Refinement::Running => return None,
                Refinement::Spent if self.record.is_under_floor() => return None,
                Refinement::Spent => return Some(Status::Stalled),
            }
        }
        if !overflowed && !self.record.is_slow(self.step) {
            return None;
        }
        self.consider_start(start);
        if method.fall_back(&self.record.solution) {
            method.set_tolerance(self.tolerance);
            self.fell_back = true;
            self.record.renew_patience(self.step);
            None
        } else if overflowed {
            Some(Status::Diverged)
        } else {
            self.record.is_stalled(self.step).then_some(Status::Stalled)
        }
    }

    fn finish(self, status: Status) -> Result<Outcome, SettingsError> {
        let Self { record, passes, certificates, fell_back, trace, .. } = self;
        let (objective, gap) = (record.value(), record.gap());
        if !objective.is_finite() {
            return Err(SettingsError::NonFiniteStart);
        }
        Ok(Outcome {
            status,
            at_floor: status == Status::Converged && record.rests_on_floor(),
            solution: record.solution,
            objective,
            gap,
            passes,
            certificates,
            fell_back,
            trace,
        })
    }
}
