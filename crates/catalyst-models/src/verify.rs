//! Rechecks a model against its data, trusting only its weights.
//!
//! A gap from the model's own slopes can be far above its true distance from the minimum. So the problem is solved
//! again, from the model, and the gap is measured from that fit's lower bound.

use std::fmt;
use std::time::Instant;

use catalyst_core::internal::Rounding;
use catalyst_core::{Certificate, Objective};
use catalyst_losses::internal::Distances;
use catalyst_losses::{Composite, LinearObjective};
use catalyst_solvers::Workload;
use rayon::prelude::*;

use crate::error::Result;
use crate::estimator::Strength;
use crate::fit::{Doubts, Finished, Run, Start};
use crate::prepared::Prepared;
use crate::problem::Problem;
use crate::{Error, Estimator, Model, Report, Samples, Warning, memory};

/// The second fit is this much finer than the tolerance, so that it adds under 1% to a gap above the tolerance.
const FINER: f64 = 1e-3;
/// Newton steps from there take a weight's error to rounding.
const STEPS_FOR_DIGITS: usize = 3;
/// A weight may pass a bound by this share, since standardisation rounds both.
const ROUNDING_OF_BOUNDS: f64 = 1e-12;

/// What [`Estimator::verify`] proved about a model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// How the gap compares with the tolerance.
    pub status: Verdict,
    /// F at the model. It is infinite if the model breaks a constraint.
    pub objective: f64,
    /// A proven upper bound on F − F\*, if one was found.
    pub gap: Option<f64>,
    /// Whether it converged because F is as good as 0, so that the gap is not relative to F.
    pub at_floor: bool,
    /// A bound on each weight's distance from the minimiser's, in the shape of [`Model::coef`]. It exists where the
    /// bound from curvature applies, and is infinite for a weight that the data do not determine.
    pub weight_errors: Option<Vec<Vec<f64>>>,
    /// The same for the intercepts.
    pub intercept_errors: Option<Vec<f64>>,
    /// Under ℓ1, and with the same shape: whether the weight is zero here and proven to be zero at the minimiser.
    pub proven_zeros: Option<Vec<Vec<bool>>>,
    /// The second fit's report, whose warnings say why a proof is missing.
    pub refit: Report,
}

/// The result of a [`Verification`]. `Display` gives the name in lower case.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The model is proven to be within the tolerance of the minimum.
    Converged,
    /// A model was found that is better by more than the tolerance.
    Suboptimal,
    /// The model breaks a constraint.
    Infeasible,
    /// Neither a proof nor a better model was found.
    Unproven,
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Converged => "converged",
            Self::Suboptimal => "suboptimal",
            Self::Infeasible => "infeasible",
            Self::Unproven => "unproven",
        })
    }
}

impl Estimator {
    /// Measures how far `model` is from the minimum of this estimator's objective on `samples`. It costs about
    /// one fit. The loss is the model's, unless this estimator has one.
    pub fn verify(&self, model: &Model, samples: &Samples<'_>) -> Result<Verification> {
        let (began, tolerance) =
            (Instant::now(), self.options.tolerance.unwrap_or(Workload::default().tolerance));
        self.validate()?;
        self.check_groups_are_used(false)?;
        let mut estimator = self.clone().tolerance(FINER * tolerance).polish(false);
        if self.options.loss.is_none() {
            let with_own = |estimator: Estimator, value| estimator.loss_parameter(model.loss(), value);
            estimator = model.loss_parameter().into_iter().fold(estimator.loss(model.loss()), with_own);
        }
        let problem = Problem::new(&estimator, samples)?;
        memory::check_fits(&problem, 1, 1)?;
        let strength = estimator.strength(&problem);
        let prepared = Prepared::new(&estimator, &problem, strength.l2)?;
        prepared.check_model(model).map_err(|fault| Error::Mismatch(format!("the model {fault}")))?;
        let check = |run: usize| Finding::new(&prepared, model, (run, strength), began);
        let runs: Vec<_> = (0..problem.runs()).into_par_iter().with_max_len(1).map(check).collect();
        let (findings, refits): (Vec<Finding>, _) = runs.into_iter().collect::<Result<_>>()?;
        let mut refit = prepared.combine(strength, refits, &mut Doubts::new(&problem.targets), began).report;

        let objective: f64 = findings.iter().map(|finding| finding.certificate.value()).sum();
        let gap: Option<f64> = findings.iter().map(|finding| finding.gap).sum();
        let error: f64 = findings.iter().map(|finding| finding.certificate.rounding().value).sum();
        let size: f64 = findings.iter().map(|finding| finding.certificate.floored_size()).sum();
        let status = match gap {
            _ if findings.iter().any(|finding| !finding.is_feasible) => Verdict::Infeasible,
            Some(gap) if gap <= tolerance * size => Verdict::Converged,
            Some(_) if findings.iter().all(|finding| finding.is_exact) => Verdict::Converged,
            _ if objective.is_infinite() || objective - error - refit.objective > tolerance * size => {
                Verdict::Suboptimal
            }
            _ => Verdict::Unproven,
        };
        // That the finer tolerance could not be proved is of no concern then.
        if refit.obstacle.take_if(|_| status == Verdict::Converged).is_some() {
            refit.warnings.retain(|&warning| warning != Warning::Unproven);
        }
        let bounds: Option<Vec<Vec<WeightBounds>>> =
            findings.into_iter().map(|finding| finding.bounds).collect();
        let bounds = bounds.map(|bounds| bounds.into_iter().flatten().collect::<Vec<_>>());
        let has_zeros = strength.l1 > 0.0 || strength.group_l1 > 0.0;
        Ok(Verification {
            status,
            objective,
            gap,
            at_floor: status == Verdict::Converged && gap > Some(tolerance * objective.abs()),
            weight_errors: bounds.as_ref().map(|all| all.iter().map(|own| own.weights.clone()).collect()),
            intercept_errors: bounds.as_ref().map(|all| all.iter().map(|own| own.intercept).collect()),
            proven_zeros: bounds
                .filter(|_| has_zeros)
                .map(|all| all.into_iter().map(|own| own.zeros).collect()),
            refit,
        })
    }
}

/// What is proven of the outputs that one minimisation covers.
struct Finding {
    is_feasible: bool,
    /// The model's value, with the refit's lower bound.
    certificate: Certificate,
    gap: Option<f64>,
    /// Whether F is within the rounding error of the refit. The model's own weights could make that as great as they like.
    is_exact: bool,
    bounds: Option<Vec<WeightBounds>>,
}

/// What is proven of the weights of one output.
struct WeightBounds {
    weights: Vec<f64>,
    intercept: f64,
    zeros: Vec<bool>,
}

impl Finding {
    fn new(
        prepared: &Prepared<'_>,
        model: &Model,
        (index, strength): (usize, Strength),
        began: Instant,
    ) -> Result<(Self, Finished)> {
        let (estimator, problem) = (prepared.estimator, prepared.problem);
        let outputs = if problem.runs() == 1 { 0..model.outputs() } else { index..index + 1 };
        let (coef, intercept) = (&model.coef()[outputs.clone()], &model.intercept()[outputs]);
        let labels = problem.targets_of_run(index);
        let mut run = Run::new(prepared.objective(&labels)?, index);
        run.objective.set_penalty(estimator.penalty(strength))?;
        let mut x = run.objective.point(coef, intercept)?;
        let is_feasible = make_feasible(&run.objective, &mut x)
            && (estimator.has_intercept() || intercept.iter().all(|&intercept| intercept == 0.0));
        let measured = Some(run.objective.measure(coef, intercept, &x))
            .filter(|own| is_feasible && own.value().is_finite());
        // A model that is worse than none would only lead the search astray.
        let is_a_good_start =
            measured.is_some_and(|own| own.value() <= run.objective.value(&run.objective.origin()));
        let refit = run.solve(
            prepared,
            strength,
            if is_a_good_start { Start::Point(&x) } else { Start::Latest },
            began,
        )?;
        let (best, bound) =
            (refit.outcome.objective, refit.outcome.gap.map(|gap| refit.outcome.objective - gap));
        let certificate =
            measured.unwrap_or(Certificate::bounded(f64::INFINITY, 0.0)).with_lower_bound(bound);
        let of_refit = || -> Option<Rounding> {
            let x = run.objective.point(&refit.coef, &refit.intercept).ok()?;
            let floor = run.objective.measure(&refit.coef, &refit.intercept, &x).rounding().floor;
            Some(Rounding { floor, ..certificate.rounding() })
        };
        let is_exact = certificate.is_exact()
            && of_refit().is_some_and(|rounding| certificate.with_rounding(rounding).is_exact());
        // The loss's infimum is a bound too, but one that misleads unless the refit has come near it.
        let is_tight = |gap: &f64| bound.is_some() || is_exact || 0.99 * gap <= certificate.value() - best;
        let gap = certificate.gap().filter(|gap| gap.is_finite()).filter(is_tight);
        let bounds = weight_bounds(&run.objective, (coef, intercept), &refit);
        Ok((Self { is_feasible, certificate, gap, is_exact, bounds }, refit))
    }
}

/// Says whether `x` was within the constraints, but for rounding.
fn make_feasible(objective: &LinearObjective<'_>, x: &mut [f64]) -> bool {
    if objective.regulariser().value(x) < f64::INFINITY {
        return true;
    }
    let given = x.to_vec();
    objective.project(x);
    given.iter().zip(x).all(|(given, x)| (given - *x).abs() <= ROUNDING_OF_BOUNDS * x.abs())
}

/// The model is as far from the minimiser as it is from the refit, and at most the refit's own error further.
fn weight_bounds(
    objective: &LinearObjective<'_>,
    (coef, intercept): (&[Vec<f64>], &[f64]),
    refit: &Finished,
) -> Option<Vec<WeightBounds>> {
    (refit.outcome.gap.is_some() && objective.can_bound_distances()).then_some(())?;
    let (mut x, mut value) = (objective.point(&refit.coef, &refit.intercept).ok()?, refit.outcome.objective);
    (0..STEPS_FOR_DIGITS).find(|_| !objective.refine(&mut x, &mut value, 0.0).1);
    let Distances { errors, is_held, can_shift } = objective.distances(&x)?;
    let (best, best_intercept, width) = (objective.weights(&x), objective.intercepts(&x), coef.len());
    let columns = coef[0].len();
    let difference = |j: usize, k: usize| {
        if j < columns { coef[k][j] - best[k][j] } else { intercept[k] - best_intercept[k] }
    };
    let distance = |j: usize, k: usize| {
        // Of the minimisers that differ by a shift common to the classes, the nearest counts.
        let shift = match can_shift[j * width + k] {
            true => (0..width).map(|k| difference(j, k)).sum::<f64>() / width as f64,
            false => 0.0,
        };
        let rounding = 4.0 * f64::EPSILON * (difference(j, k).abs() + shift.abs() + errors[j * width + k]);
        (difference(j, k) - shift).abs() + errors[j * width + k] + rounding
    };
    let of_output = |k: usize| WeightBounds {
        weights: (0..columns).map(|j| distance(j, k)).collect(),
        intercept: distance(columns, k),
        zeros: (0..columns)
            .map(|j| coef[k][j] == 0.0 && best[k][j] == 0.0 && is_held[j * width + k])
            .collect(),
    };
    Some((0..width).map(of_output).collect())
}
