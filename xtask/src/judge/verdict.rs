//! Whether a fit's report is true of the weights that it returned.

use catalyst_models::{Fit, Status};

use super::problem::{Mode, Problem};
use super::product;
use super::run::{Run, classifier_scale};
use super::truth::{Double, Minimum, Objective, Penalty};

/// A classifier's gap may be measured against this share of the null model's loss, where F is less.
const CLASSIFIER_FLOOR: f64 = 1e-9;

/// The range of the search's accuracy, as shares of F.
const FINEST_SEARCH: f64 = 1e-17;
const COARSEST_SEARCH: f64 = 1e-11;

/// What a report may be false in, from the gravest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fault {
    /// The fit panicked, or refused valid input.
    Failed,
    NotANumber,
    Infeasible,
    /// It converged, but a point is better by more than the tolerance and more than any gap.
    NotOptimal,
    /// It converged with a gap above the tolerance, and is not exact to rounding.
    GapAboveTolerance,
    /// It converged, and its objective is not F to a tenth of the tolerance.
    WrongObjective,
    /// A point is better by more than the gap, though the status is true.
    GapTooSmall,
}

pub(super) struct Verdict {
    pub(super) fault: Option<Fault>,
    /// F at the model.
    pub(super) value: f64,
    /// That, less F at the best point found.
    pub(super) excess: f64,
    /// The best point found: the weights and then the intercept of each output.
    pub(super) best: Vec<f64>,
    /// Whether the search for that point ended by its own test.
    pub(super) is_settled: bool,
}

/// Judges `fit`. The models of `others` are tried as better points. A gap may be too small by `slack`·F.
pub(super) fn judge(problem: &Problem, fit: &Fit, others: &[Fit], slack: f64) -> Verdict {
    let (Fit { model, report, .. }, tolerance) = (fit, problem.tolerance);
    let group_l1 = report.group_l1.unwrap_or(0.0);
    // A grid chooses the strengths of a path.
    let penalty = match problem.mode {
        Mode::Path => Penalty { l1: report.l1, l2: report.l2, group_l1, ..problem.penalty.clone() },
        _ => problem.penalty.clone(),
    };
    let runs = Run::all(problem, &problem.data, &penalty);
    let total = |of: &dyn Fn(&Objective, &[Double]) -> Double| -> Double {
        runs.iter().map(|run| of(&run.objective, &run.point(model))).sum()
    };
    let exact = total(&Objective::value);
    let (value, error) = (exact.rounded(), (total(&Objective::upper_bound) - exact).rounded());

    // A hundredth of the gap is enough to refute it.
    let accuracy = report.gap.map(|gap| 0.01 * gap / value).filter(|share| !share.is_nan());
    let accuracy = accuracy.unwrap_or(f64::INFINITY).clamp(FINEST_SEARCH, COARSEST_SEARCH);
    let mut minima: Vec<Minimum> = runs.iter().map(|run| run.minimum(model, accuracy)).collect();
    let is_settled = minima.iter().all(|minimum| minimum.is_settled);
    let solvers: &[&str] = if is_settled { &[] } else { &["auto", "newton", "fista"] };
    let opinions: Vec<Fit> =
        solvers.iter().filter_map(|solver| product::second_opinion(problem, &penalty, solver).ok()).collect();
    for (run, minimum) in runs.iter().zip(&mut minima) {
        let rivals = others.iter().filter(|other| other.model != *model).chain(&opinions);
        rivals.for_each(|other| minimum.consider(&run.objective, &run.point(&other.model)));
    }
    let excess = (exact - minima.iter().map(|minimum| minimum.value).sum::<Double>()).rounded();

    // What the gap is measured against, and whether the fit is excused as exact to rounding.
    let (scale, is_exact) = match problem.loss.is_classification() {
        // Against the rest, each class may be at its own floor.
        true if value < 1e-6 && runs.len() > 1 => {
            (value + CLASSIFIER_FLOOR * classifier_scale(problem), false)
        }
        true if value < 1e-6 => (value.max(CLASSIFIER_FLOOR * classifier_scale(problem)), false),
        true => (value, false),
        false => (value, value <= total(&|objective, x| objective.rounding_floor(x).into()).rounded()),
    };
    let (converged, allowed) = (report.status == Status::Converged, tolerance * scale + error);
    let is_bound = converged && !is_exact;
    let beats_gap = report.gap.map(|gap| excess - error > gap + slack * value);
    let numbers = || model.coef().iter().flatten().chain(model.intercept()).chain([&report.objective]);
    let faults = [
        (
            Fault::NotANumber,
            numbers().chain(&report.gap).any(|x| x.is_nan()) || converged && !value.is_finite(),
        ),
        (Fault::Infeasible, runs.iter().any(|run| !run.objective.is_feasible(&run.point(model)))),
        (Fault::NotOptimal, is_bound && excess > allowed && beats_gap.unwrap_or(report.warnings.is_empty())),
        (Fault::GapAboveTolerance, is_bound && report.gap.is_some_and(|gap| gap > allowed)),
        (
            Fault::WrongObjective,
            is_bound
                && report.gap.is_some()
                && (report.objective - value).abs() > 0.1 * tolerance * scale + error,
        ),
        (Fault::GapTooSmall, beats_gap == Some(true)),
    ];
    let best =
        runs.iter().zip(&minima).flat_map(|(run, minimum)| run.objective.in_data_units(&minimum.point));
    let fault = faults.into_iter().find_map(|(fault, holds)| holds.then_some(fault));
    Verdict { fault, value, excess, best: best.collect(), is_settled }
}
