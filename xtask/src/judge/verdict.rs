//! Whether a fit's report is true of the weights that it returned.

use catalyst_models::{Fit, Model, Status};

use super::problem::{LossName, Problem};
use super::product;
use super::truth::{Data, Double, Minimum, Objective, Penalty, minimise};

/// A classifier's gap may be measured against this share of the null model's loss, where F is less.
const CLASSIFIER_FLOOR: f64 = 1e-9;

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

/// One minimisation of a fit.
struct Run {
    objective: Objective,
    /// Which class it fits against the rest.
    class: Option<usize>,
}

impl Run {
    fn all(problem: &Problem, data: &Data, penalty: &Penalty) -> Vec<Self> {
        let run = |class: Option<usize>| {
            let mut data = data.clone();
            if problem.loss.is_classification() && problem.loss_name != LossName::Multinomial {
                let positive = class.unwrap_or(1) as f64;
                data.labels.iter_mut().for_each(|label| *label = if *label == positive { 1.0 } else { -1.0 });
            }
            let objective =
                Objective::new(&data, problem.loss, penalty.clone(), problem.intercept, problem.standardize);
            Self { objective, class }
        };
        match problem.loss_name {
            LossName::OneVsRest => (0..problem.loss_name.classes()).map(Some).map(run).collect(),
            _ => vec![run(None)],
        }
    }

    fn point(&self, model: &Model) -> Vec<Double> {
        let outputs = self.class.map_or(0..model.outputs(), |class| class..class + 1);
        self.objective.point(&model.coef()[outputs.clone()], &model.intercept()[outputs])
    }

    /// Searches from the model and, if that does not settle, from zero.
    fn minimum(&self, model: &Model, accuracy: f64) -> Minimum {
        let mut best = minimise(&self.objective, &self.point(model), accuracy);
        if !best.is_settled {
            let cold = minimise(&self.objective, &self.objective.origin(), accuracy);
            // The first search was only as accurate as F at zero allowed.
            let cold = minimise(&self.objective, &cold.point, accuracy);
            best.consider(&self.objective, &cold.point);
            best.is_settled = cold.is_settled && cold.value <= best.value * (1.0 + 1e-9);
        }
        best
    }
}

fn null_loss(problem: &Problem) -> f64 {
    let data = Data { rows: vec![Vec::new(); problem.data.rows.len()], ..problem.data.clone() };
    let least = |run: &Run| minimise(&run.objective, &run.objective.origin(), 1e-9).value.rounded();
    Run::all(problem, &data, &Penalty::default()).iter().map(least).sum()
}

/// Judges `fit`. The models of `others` are tried as better points. A gap may be too small by `slack`·F.
pub(super) fn judge(problem: &Problem, fit: &Fit, others: &[Fit], slack: f64) -> Verdict {
    let (Fit { model, report, .. }, tolerance) = (fit, problem.tolerance);
    let group_l1 = report.group_l1.unwrap_or(0.0);
    // A grid chooses the strengths of a path.
    let penalty = match others.len() {
        0 | 1 => problem.penalty.clone(),
        _ => Penalty { l1: report.l1, l2: report.l2, group_l1, ..problem.penalty.clone() },
    };
    let runs = Run::all(problem, &problem.data, &penalty);
    let total = |of: &dyn Fn(&Objective, &[Double]) -> Double| -> Double {
        runs.iter().map(|run| of(&run.objective, &run.point(model))).sum()
    };
    let exact = total(&Objective::value);
    let (value, error) = (exact.rounded(), (total(&Objective::upper_bound) - exact).rounded());

    let accuracy = report.gap.map_or(f64::INFINITY, |gap| 0.01 * gap / value).max(1e-17).min(1e-11);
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
        true if value < 1e-6 => (value + CLASSIFIER_FLOOR * null_loss(problem), false),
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
