//! One step for each round: evaluate a trial point, keep it if F fell, and choose the next.
//!
//! There is no separate line search. A trial that fails is followed by a shorter one. Where rounding error keeps the
//! gap open, steps from compensated sums take over, as on one machine.

use catalyst_core::internal::Refinement;
use catalyst_core::{Certificate, Method, Work};
use catalyst_losses::internal::{self as proof, dot, is_in_doubt};

use super::ledger::Ledger;
use crate::Cluster;
use crate::certificate::Certifier;
use crate::error::Result;
use crate::message::Block;
use crate::step::{Point, Stepper};
use crate::view::View;

/// Armijo's share of the predicted fall.
const SUFFICIENT: f64 = 1e-4;
/// A change of this share of F is rounding error.
const RESOLUTION: f64 = 1e-14;
/// After so many rounds that improve neither F nor its error, no more are spent.
const PATIENCE: usize = 15;
/// With so few weights every step is Newton's, and after so many rounds precise ones take over.
const FEW_WEIGHTS: usize = 64;
const ROUNDS_OF_NEWTON: usize = 100;

pub(super) struct Descent<'a, 's> {
    cluster: &'a mut Cluster<'s>,
    view: &'a View<'a>,
    ledger: &'a Ledger,
    stepper: Stepper<'a>,
    certifier: &'a Certifier<'a>,
    point: Point,
    /// The model that is returned for the point, or that precise steps have reached, and what is proven of it.
    model: Vec<f64>,
    certificate: Certificate,
    /// Once precise steps have begun, how many more there may be.
    precise_steps: Option<usize>,
    /// The columns that the latest proof found to depend on each other, and its share of noise.
    obstacles: (Vec<usize>, f64),
    /// What the latest step promised to gain, as a share of F.
    promised: f64,
    /// Whether the latest proof found the classes separated.
    is_separated: bool,
    /// The caller's start until it has been tried, and then a step that is being shortened.
    start: Option<Vec<f64>>,
    shortened: Option<Vec<f64>>,
    /// The best lower bound, and whether the point's own dual has been tried for it.
    bound: f64,
    is_proved: bool,
    /// The relative error that a proof would probably show, and how many times too low that was at the last.
    likely_error: f64,
    optimism: f64,
    least_error: f64,
    idle_rounds: usize,
    was_stuck: bool,
    tolerance: f64,
    /// The cluster's count of rounds before the first of these, and when the driver was last told.
    first_round: usize,
    reported_rounds: usize,
}

pub(super) fn first_point(
    cluster: &mut Cluster<'_>,
    view: &View<'_>,
    stepper: &mut Stepper<'_>,
    x: Vec<f64>,
) -> Result<Point> {
    let block = stepper.wanted_block(&x, None);
    let mut point = evaluate(cluster, view, x, block.clone())?;
    block.into_iter().for_each(|block| stepper.learn_block(block, &mut point.sums));
    Ok(point)
}

/// Without an intercept the slopes are a dual point as they are, so every round gives a bound.
fn evaluate(cluster: &mut Cluster<'_>, view: &View<'_>, x: Vec<f64>, block: Option<Block>) -> Result<Point> {
    let unshrunk = (!view.problem.intercept).then(Vec::new);
    let sums = cluster.evaluate(view.evaluation(&x, unshrunk, block), view.problem.survey.rows())?;
    Ok(Point::new(view, x, sums))
}

impl<'a, 's> Descent<'a, 's> {
    pub(super) fn new(
        cluster: &'a mut Cluster<'s>,
        (view, certifier): (&'a View<'a>, &'a Certifier<'a>),
        ledger: &'a Ledger,
        stepper: Stepper<'a>,
        null: Point,
    ) -> Self {
        let first_round = cluster.rounds() - 1;
        Self {
            cluster,
            view,
            ledger,
            stepper,
            certifier,
            model: view.model(&null.x),
            certificate: Certificate::bounded(null.value, 0.0),
            precise_steps: None,
            obstacles: (Vec::new(), 0.0),
            promised: f64::INFINITY,
            is_separated: false,
            point: null,
            start: view.problem.start.as_ref().map(|start| view.point(start)),
            shortened: None,
            bound: 0.0,
            is_proved: false,
            likely_error: f64::INFINITY,
            optimism: 1.0,
            least_error: f64::INFINITY,
            idle_rounds: 0,
            was_stuck: false,
            tolerance: 0.0,
            first_round,
            reported_rounds: first_round,
        }
        .posted()
    }

    /// The null model is given no bound. Under a strong l2 it would pass, with weights that point nowhere.
    fn posted(mut self) -> Self {
        self.post(self.unproved(self.certifier.likely(&self.point.x, &self.point.sums)));
        self
    }

    fn advance(&mut self) -> Result<()> {
        let (is_start, was_full) = (self.start.is_some(), self.shortened.is_none());
        let x =
            self.start.take().or(self.shortened.take()).unwrap_or_else(|| self.stepper.target(&self.point));
        self.idle_rounds += 1;
        if !x.iter().all(|x| x.is_finite()) {
            self.stepper.restart();
            return Ok(());
        }
        let point = &self.point;
        let step: Vec<f64> = x.iter().zip(&point.x).map(|(to, from)| to - from).collect();
        let slope = (dot(&point.gradient, &step) + self.view.penalties(&x).0 - point.l1_part).min(0.0);
        let block = self.stepper.wanted_block(&x, Some((point, slope)).filter(|_| !is_start));
        let mut trial = evaluate(self.cluster, self.view, x, block.clone())?;
        let (rise, noise) = (trial.value - point.value, RESOLUTION * point.value);
        if rise <= noise + if is_start { 0.0 } else { SUFFICIENT * slope } {
            if !is_start {
                self.stepper.learn_pair(point, &trial);
                self.stepper.adapt(was_full);
            }
            block.into_iter().for_each(|block| self.stepper.learn_block(block, &mut trial.sums));
            self.idle_rounds *= usize::from(rise >= -noise);
            self.promised = if is_start { f64::INFINITY } else { -slope / point.value };
            (self.model, self.is_proved) = (self.view.model(&trial.x), false);
            self.point = trial;
            self.assess();
        } else if !is_start {
            // The minimiser of the parabola through both values, with the first one's slope.
            let length = if rise.is_finite() { (0.5 * slope / (slope - rise)).clamp(0.1, 0.5) } else { 0.01 };
            self.shortened = Some(point.x.iter().zip(step).map(|(x, step)| x + length * step).collect());
            // A step that is plainly too long is no sign of the end.
            self.idle_rounds -= usize::from(rise > 1e-6 * point.value && -slope > noise);
            self.promised = self.promised.min(-slope / point.value);
            if !self.is_proved {
                self.assess();
            }
        }
        Ok(())
    }

    /// The value of a `likely` certificate, with the bounds of earlier points.
    fn unproved(&self, likely: Certificate) -> Certificate {
        let (value, rounding) = (likely.value(), likely.rounding());
        match self.certifier.has_bound() {
            true if self.certifier.has_penalty() => Certificate::bounded(value, self.bound),
            true => Certificate::stationary(value, self.likely_error.clamp(1.01 * self.tolerance, f64::MAX)),
            false => Certificate::stationary(value, self.likely_error.min(f64::MAX)),
        }
        .with_rounding(rounding)
    }

    /// Works out all that can be known of a new point without a round.
    fn assess(&mut self) {
        let (certifier, Point { x, sums, .. }) = (self.certifier, &self.point);
        let is_a_bound = certifier.has_penalty() && !self.view.problem.intercept;
        let likely = if is_a_bound { certifier.certify(x, sums) } else { certifier.likely(x, sums) };
        let likely = likely.with_lower_bound(Some(self.bound));
        let is_doubted = is_in_doubt(&likely, self.tolerance);
        self.likely_error = match relative_error(&likely) {
            _ if !certifier.has_penalty() => certifier.stationarity(sums),
            error if is_doubted => error.min(self.promised),
            error => error,
        };
        if self.likely_error < 0.9 * self.least_error {
            (self.least_error, self.idle_rounds) = (self.likely_error, 0);
        }
        self.is_proved = (is_a_bound && !is_doubted) || !certifier.has_bound();
        self.post(if is_a_bound { likely } else { self.unproved(likely) });
    }

    /// Spends a round or a few on the point's own bound, unless that is known.
    pub(super) fn prove(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.is_proved, true) || !self.certifier.has_bound() {
            return Ok(());
        }
        let (view, certifier, Point { x, sums, .. }) = (self.view, self.certifier, &self.point);
        let mut is_doubted =
            !certifier.has_penalty() || is_in_doubt(&certifier.likely(x, sums), self.tolerance);
        if !is_doubted {
            let request = view.evaluation(x, Some(view.loss.shrinkage(&sums.flows)), None);
            let certificate =
                certifier.certify(x, &self.cluster.evaluate(request, view.problem.survey.rows())?);
            is_doubted = is_in_doubt(&certificate, self.tolerance);
            self.post(certificate);
        }
        if is_doubted {
            self.prove_precisely()?;
        }
        let error = relative_error(&self.certificate);
        (self.optimism, self.likely_error) = ((error / self.likely_error).clamp(1.0, 1e3), error);
        Ok(())
    }

    fn precise_point(&self) -> proof::Point {
        let (x, intercepts) = self.model.split_at(self.view.penalised());
        proof::Point { x: x.to_vec(), intercepts: intercepts.to_vec() }
    }

    fn probing<T>(
        &mut self,
        work: impl FnOnce(&proof::Subject<'_>, &mut proof::Ask<'_>) -> Option<T>,
    ) -> Result<T> {
        let (subject, rows) = (self.certifier.subject(), self.view.problem.survey.rows());
        self.cluster.probing((&self.view.labelling(), rows), |ask| work(&subject, ask))
    }

    fn prove_precisely(&mut self) -> Result<()> {
        let (point, goal) = (self.precise_point(), (self.certificate.value(), self.tolerance));
        let proof = self.probing(|subject, ask| subject.prove(&point, goal, (false, true), ask))?;
        (self.obstacles, self.is_separated) = ((proof.dependent, proof.noise), proof.is_separated);
        self.post(proof.certificate);
        Ok(())
    }

    fn step_precisely(&mut self, steps_left: usize) -> Result<()> {
        let (point, goal) = (self.precise_point(), (self.certificate.value(), self.tolerance));
        let step = self.probing(|subject, ask| subject.step(&point, goal, ask))?;
        self.precise_steps = Some(if step.has_gained { steps_left - 1 } else { 0 });
        if step.point != point {
            self.model = [step.point.x, step.point.intercepts].concat();
            self.prove_precisely()?;
        }
        Ok(())
    }

    fn post(&mut self, certificate: Certificate) {
        self.certificate = certificate.with_lower_bound(Some(self.bound));
        self.bound = self.certificate.lower_bound().unwrap_or(self.bound);
        *self.ledger.latest() = (self.model.clone(), self.certificate);
    }

    fn is_done(&self) -> bool {
        let certificate = &self.certificate;
        certificate.meets(self.tolerance)
            || certificate.stationarity().is_some_and(|size| size <= self.tolerance)
    }

    /// The gap of `model`, if that is the latest.
    pub(super) fn gap_of(&self, model: &[f64]) -> Option<f64> {
        self.certificate.gap().filter(|_| model == self.model)
    }

    pub(super) fn obstacles(&self) -> (Vec<usize>, f64) {
        self.obstacles.clone()
    }

    pub(super) fn rounds(&self) -> usize {
        self.cluster.rounds() - self.first_round
    }

    pub(super) fn name(&self) -> &'static str {
        self.stepper.name()
    }

    pub(super) fn separates(&self) -> bool {
        let is_all_right =
            self.view.problem.loss.kind.is_classification() && self.point.sums.misclassified == 0;
        self.is_separated || (is_all_right && !self.view.problem.survey.has_offsets())
    }
}

impl Method for Descent<'_, '_> {
    /// A round that fails does nothing.
    fn step(&mut self) -> Work {
        self.try_step().unwrap_or(Work::new(0.0))
    }

    fn try_step(&mut self) -> Result<Work, Box<dyn std::error::Error + Send + Sync>> {
        let is_due = |this: &Self| {
            !this.is_done()
                && (this.idle_rounds >= PATIENCE || this.likely_error * this.optimism <= this.tolerance)
        };
        let is_stuck = self.idle_rounds >= PATIENCE
            || (self.view.penalised() <= FEW_WEIGHTS && self.rounds() >= ROUNDS_OF_NEWTON);
        if is_stuck && self.certifier.has_bound() && !std::mem::replace(&mut self.was_stuck, true) {
            self.is_proved = true;
            self.prove_precisely()?;
        } else if let Some(steps_left) = self.precise_steps {
            if steps_left > 0 {
                self.step_precisely(steps_left)?;
            }
        } else {
            let awaits_proof = !self.is_proved && is_due(self);
            if self.idle_rounds < PATIENCE && !awaits_proof {
                self.advance()?;
            }
            if is_due(self) {
                self.prove()?;
            }
        }
        let earlier = std::mem::replace(&mut self.reported_rounds, self.cluster.rounds());
        Ok(Work::new((self.reported_rounds - earlier) as f64))
    }

    fn solution(&self) -> &[f64] {
        &self.model
    }

    /// Exactly 0 once there is a proof, or a precise one has failed, so that the driver asks for it whatever it made
    /// of earlier estimates.
    fn estimated_gap(&self) -> Option<f64> {
        let certificate = &self.certificate;
        let is_news = self.is_done() || certificate.is_exact() || certificate.rounding().is_limiting;
        Some(if is_news { 0.0 } else { self.likely_error.max(1.01 * self.tolerance) })
    }

    fn is_refining(&self) -> bool {
        self.precise_steps.is_some()
    }

    fn refine(&mut self, _best: &[f64]) -> Refinement {
        let steps_left = *self.precise_steps.get_or_insert(proof::MOST_PRECISE_STEPS);
        if steps_left > 0 { Refinement::Running } else { Refinement::Spent }
    }

    fn set_tolerance(&mut self, tolerance: f64) {
        self.tolerance = tolerance;
    }
}

fn relative_error(certificate: &Certificate) -> f64 {
    let relative = |gap: f64| if gap > 0.0 { gap / certificate.floored_size() } else { 0.0 };
    certificate.gap().map(relative).or(certificate.stationarity()).unwrap_or(0.0)
}
