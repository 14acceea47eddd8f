//! One problem, fitted and judged.

use std::panic::{self, AssertUnwindSafe};
use std::time::{Duration, Instant};

use catalyst_models::{Error, Fit, Report, Status};
use clap::Args;

use super::problem::Problem;
use super::product;
use super::run::Run;
use super::verdict::{self, Fault, Verdict};

#[derive(Args)]
pub(super) struct Rules {
    /// Forces a solver, and leaves out the problems that it does not take.
    #[arg(long, value_name = "NAME", default_value = "auto")]
    pub(super) solver: String,
    /// A fit that takes longer is stopped, and counts as stopping short. Most take under a millisecond.
    #[arg(long, value_name = "MILLISECONDS", default_value = "500")]
    time_limit: u64,
    /// Forgives a gap that is too small by this share of F, to see the graver faults first.
    #[arg(long, value_name = "SHARE", default_value = "0")]
    slack: f64,
}

pub(super) struct Trial {
    pub(super) problem: Problem,
    /// Each fit with its verdict, or the message of an error or a panic.
    pub(super) fits: Result<Vec<(Fit, Verdict)>, String>,
    /// The product's, and the judge's.
    pub(super) seconds: [f64; 2],
}

/// A constraint can force a huge margin on a loss with the log link.
fn overflows(problem: &Problem) -> bool {
    Run::all(problem, &problem.data, &problem.penalty).iter().any(|run| run.objective.seems_to_overflow())
}

impl Trial {
    /// `None` if a solver was forced, and does not take such problems, or if the fit was refused and F overflows.
    pub(super) fn run(problem: Problem, rules: &Rules) -> Option<Self> {
        let (solver, limit) = (rules.solver.as_str(), Duration::from_millis(rules.time_limit));
        let began = Instant::now();
        let fits = match panic::catch_unwind(AssertUnwindSafe(|| product::fits(&problem, solver, limit))) {
            Ok(Err(Error::Solver(_) | Error::Options(_))) if solver != "auto" => return None,
            Ok(Err(_)) if overflows(&problem) => return None,
            Ok(fits) => fits.map_err(|error| format!("error: {error}")),
            Err(panic) => {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                Err(format!("panic: {}", text.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default()))
            }
        };
        let fitting = began.elapsed().as_secs_f64();
        let fits = fits.map(|fits| {
            let verdicts: Vec<Verdict> =
                fits.iter().map(|fit| verdict::judge(&problem, fit, &fits, rules.slack)).collect();
            fits.into_iter().zip(verdicts).collect()
        });
        Some(Self { problem, fits, seconds: [fitting, began.elapsed().as_secs_f64() - fitting] })
    }

    /// Drops the traces, which would fill the memory in a long run.
    pub(super) fn without_traces(mut self) -> Self {
        self.fits.iter_mut().flatten().for_each(|(fit, _)| fit.report.runs = Vec::new());
        self
    }

    pub(super) fn points(&self) -> impl Iterator<Item = (&Report, &Verdict)> {
        self.fits.iter().flatten().map(|(fit, verdict)| (&fit.report, verdict))
    }

    /// The gravest.
    pub(super) fn fault(&self) -> Option<Fault> {
        let of_points = self.points().filter_map(|(_, verdict)| verdict.fault).min();
        if self.fits.is_err() { Some(Fault::Failed) } else { of_points }
    }

    /// If a fit stopped short, the most passes that such a fit took.
    pub(super) fn passes_if_short(&self) -> Option<f64> {
        let short = self.points().filter(|(report, _)| report.status != Status::Converged);
        short.map(|(report, _)| report.passes).reduce(f64::max)
    }

    /// Whether a fit converged with no gap, and with a warning or with none.
    pub(super) fn lacks_gap(&self, warned: bool) -> bool {
        self.points().any(|(report, _)| {
            report.status == Status::Converged && report.gap.is_none() && report.warnings.is_empty() != warned
        })
    }

    pub(super) fn ran_out_of_time(&self) -> bool {
        self.points().any(|(report, _)| report.status == Status::TimeLimit)
    }

    pub(super) fn is_unsettled(&self) -> bool {
        self.points().any(|(_, verdict)| !verdict.is_settled)
    }
}
