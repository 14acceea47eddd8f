//! The Tweedie models whose deviance is not convex in the score. They reach a stationary point, and have no gap.
//!
//! With scores z and means μ, each step is the ridge regression of z + (y − μ)/μ′ under the weights s·μ′²/μ^power. It
//! is halved until the objective falls.

use std::time::Instant;

use catalyst_core::Status;

use crate::error::Result;
use crate::problem::Problem;
use crate::{Error, Estimator, Fit, LeastSquares, LossKind, Model, MultiTarget, Samples};

/// A fall in the objective below this share of it is lost in rounding.
const RESOLUTION: f64 = 1e-14;

/// Minimises half the mean deviance, plus the estimator's l2 penalty.
#[derive(Debug, Clone, Copy)]
pub struct FisherScoring {
    /// The variance goes as the mean to this power.
    pub power: f64,
    /// Otherwise the link is the identity.
    pub log_link: bool,
}

/// The weights and then the intercept, with each row's score.
struct Point {
    weights: Vec<f64>,
    scores: Vec<f64>,
}

impl FisherScoring {
    /// Fits with the intercept, l2, tolerance, start and budget of `estimator`. A pass is a step.
    /// `watch` is given each step's number and
    /// objective. The model predicts the scores.
    pub fn fit(
        self,
        estimator: &Estimator,
        samples: &Samples<'_>,
        watch: &dyn Fn(usize, f64),
    ) -> Result<Fit> {
        let (began, l2) = (Instant::now(), estimator.options.l2.unwrap_or(0.0));
        let tolerance = estimator.options.tolerance.unwrap_or(0.0).powi(2).max(RESOLUTION);
        let inner = Estimator::new().loss(LossKind::Square).intercept(estimator.has_intercept());
        let inner = inner.max_passes(100.0).cancel_token(estimator.cancel.clone());
        let problem = Problem::new(&inner, samples)?;
        let (labels, total) = (&problem.targets[..], problem.total_weight());
        let shares: Vec<f64> = (0..labels.len()).map(|row| problem.weight(row) / total).collect();
        let objective = |Point { weights, scores }: &Point| {
            let deviances = labels.iter().zip(scores).map(|(&y, &z)| self.half_deviance(y, self.mean(z)));
            dot(&shares, deviances) + l2 / 2.0 * squared_norm(weights)
        };

        let mut point = self.start(estimator, &problem, dot(&shares, labels.iter().copied()))?;
        let (mut value, mut trace) = (objective(&point), Vec::new());
        if !value.is_finite() {
            // The workspace names any value of the matrix that is at fault.
            inner.workspace(&problem, 0.0)?;
            return Err(Error::Mismatch(
                "the model's means must be positive at the start, and they are not".into(),
            ));
        }
        let (status, mut fit) = loop {
            watch(trace.len(), value);
            let (working, weights): (Vec<f64>, Vec<f64>) = (0..labels.len())
                .map(|row| self.linearise(labels[row], point.scores[row], shares[row]))
                .unzip();
            let targets = [&working[..]];
            let ridge =
                LeastSquares::new(&inner, &MultiTarget::new(problem.matrix, &targets).weights(&weights[..]))?;
            let fit = ridge.fit(&[l2 / weights.iter().sum::<f64>()])?.remove(0);
            trace.push((began.elapsed().as_secs_f64(), value));

            let goal = Point::of(&fit.model, &problem)?;
            let step = goal.combine(&point, |goal, now| goal - now);
            let promised =
                dot(&weights, step.scores.iter().map(|z| z * z)) + l2 * squared_norm(&step.weights);
            let rounding =
                RESOLUTION * dot(&weights, point.scores.iter().map(|z| f64::from(self.log_link) + z * z));
            if promised <= tolerance * value.max(rounding) {
                break (Status::Converged, fit);
            } else if estimator.options.max_passes.is_some_and(|most| trace.len() as f64 > most) {
                break (Status::MaxPasses, fit);
            }
            let lengths = (0..f64::MANTISSA_DIGITS).map(|halvings| 0.5_f64.powi(halvings as i32));
            let trials = lengths.map(|length| point.combine(&step, |now, step| now + length * step));
            match trials.map(|trial| (objective(&trial), trial)).find(|(trial, _)| *trial < value) {
                Some(lower) => (value, point) = lower,
                None => break (Status::Stalled, fit),
            }
        };

        // The last regression's report has what there is to say of the columns.
        let intercept = point.weights.split_off(problem.matrix.ncols());
        fit.model = Model::new(LossKind::CustomRegression, Vec::new(), vec![point.weights], intercept)?;
        let report = &mut fit.report;
        (report.status, report.objective, report.gap, report.at_floor) = (status, value, None, false);
        (report.l2, report.solver, report.passes) = (l2, "fisher-scoring", (trace.len() - 1) as f64);
        let run = &mut report.runs[0];
        let record = |(step, (seconds, objective))| {
            let mut row = *run.trace.first()?;
            (row.passes, row.certificates) = (step as f64, step + 1);
            (row.seconds, row.objective, row.gap) = (seconds, objective, None);
            Some(row)
        };
        run.trace = trace.into_iter().enumerate().filter_map(record).collect();
        Ok(fit)
    }

    fn start(self, estimator: &Estimator, problem: &Problem<'_>, mean: f64) -> Result<Point> {
        let (coef, intercept) = match &estimator.warm_start {
            Some(start) => (start.coef()[0].clone(), start.intercept()[0]),
            None if self.log_link => {
                (vec![0.0; problem.matrix.ncols()], if mean > 0.0 { mean.ln() } else { 0.0 })
            }
            None => (vec![0.0; problem.matrix.ncols()], mean),
        };
        if coef.len() != problem.matrix.ncols() {
            return Err(Error::Mismatch(format!("the model to start from has {} columns", coef.len())));
        }
        let intercept = if estimator.has_intercept() { intercept } else { 0.0 };
        Point::of(&Model::new(LossKind::Square, Vec::new(), vec![coef], vec![intercept])?, problem)
    }

    fn mean(self, score: f64) -> f64 {
        if self.log_link { score.exp() } else { score }
    }

    /// A row's working target and weight.
    fn linearise(self, y: f64, score: f64, share: f64) -> (f64, f64) {
        let mean = self.mean(score);
        let derivative = if self.log_link { mean } else { 1.0 };
        (score + (y - mean) / derivative, share * derivative * derivative / mean.powf(self.power))
    }

    fn half_deviance(self, y: f64, mean: f64) -> f64 {
        let (a, b) = (2.0 - self.power, 1.0 - self.power);
        match self.power {
            _ if mean <= 0.0 || !mean.is_finite() => f64::INFINITY,
            0.0 => (y - mean).powi(2) / 2.0,
            1.0 if y == 0.0 => mean,
            1.0 => y * (y / mean).ln() - y + mean,
            2.0 => (mean / y).ln() + y / mean - 1.0,
            _ => y.max(0.0).powf(a) / (a * b) - y * mean.powf(b) / b + mean.powf(a) / a,
        }
    }
}

impl Point {
    fn of(model: &Model, problem: &Problem<'_>) -> Result<Self> {
        let scores = model.predict_unchecked(problem.matrix, None)?.scores().to_vec();
        Ok(Self { weights: [&model.coef()[0], model.intercept()].concat(), scores })
    }

    /// The scores are linear in the weights, so one linear `mix` serves both.
    fn combine(&self, other: &Self, mix: impl Fn(f64, f64) -> f64) -> Self {
        let each = |own: &[f64], other: &[f64]| own.iter().zip(other).map(|(&a, &b)| mix(a, b)).collect();
        Self { weights: each(&self.weights, &other.weights), scores: each(&self.scores, &other.scores) }
    }
}

fn dot(weights: &[f64], values: impl Iterator<Item = f64>) -> f64 {
    weights.iter().zip(values).map(|(weight, value)| weight * value).sum()
}

/// Without the intercept.
fn squared_norm(weights: &[f64]) -> f64 {
    weights.iter().rev().skip(1).map(|weight| weight * weight).sum()
}
