//! The judge's table and lines.

use std::collections::BTreeMap;

use catalyst_models::{Report, Status};
use clap::ValueEnum;

use super::problem::{Problem, name};
use super::trial::Trial;
use super::verdict::{Fault, Verdict};

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Axis {
    Family,
    Loss,
    Penalty,
    Mode,
    Storage,
}

impl Axis {
    /// The problem's row of the table: its place and its name.
    fn row(self, problem: &Problem) -> (usize, String) {
        match self {
            Self::Family => (problem.family as usize, name(&problem.family)),
            Self::Loss => (problem.loss_name as usize, name(&problem.loss_name)),
            Self::Penalty => (problem.penalty_name as usize, name(&problem.penalty_name)),
            Self::Mode => (problem.mode as usize, name(&problem.mode)),
            Self::Storage => (problem.storage as usize, name(&problem.storage)),
        }
    }
}

pub(super) fn table(trials: &[Trial], axis: Axis) {
    let mut rows: BTreeMap<_, Vec<&Trial>> = BTreeMap::new();
    trials.iter().for_each(|trial| rows.entry(axis.row(&trial.problem)).or_default().push(trial));
    rows.insert((usize::MAX, "all".into()), trials.iter().collect());
    let line = |first: &str, cells: [String; 10]| {
        println!("{first:<20}{}", cells.map(|cell| format!("{cell:>10}")).concat())
    };
    let header = [
        "problems",
        "false",
        "false gap",
        "short",
        "median",
        "greatest",
        "timed out",
        "no proof",
        "no gap",
        "unsettled",
    ];
    line(&name(&axis), header.map(String::from));
    for ((_, first), trials) in rows {
        let count =
            |holds: &dyn Fn(&Trial) -> bool| trials.iter().filter(|trial| holds(trial)).count().to_string();
        let mut passes: Vec<f64> = trials.iter().filter_map(|trial| trial.passes_if_short()).collect();
        passes.sort_by(f64::total_cmp);
        let show = |passes: Option<&f64>| passes.map_or("-".into(), |passes| format!("{passes:.0}"));
        let cells = [
            trials.len().to_string(),
            count(&|trial| trial.fault().is_some_and(|fault| fault != Fault::GapTooSmall)),
            count(&|trial| trial.fault() == Some(Fault::GapTooSmall)),
            passes.len().to_string(),
            show(passes.get(passes.len() / 2)),
            show(passes.last()),
            count(&Trial::ran_out_of_time),
            count(&|trial| trial.lacks_gap(true)),
            count(&|trial| trial.lacks_gap(false)),
            count(&Trial::is_unsettled),
        ];
        line(&first, cells);
    }
    println!();
}

pub(super) const LEGEND: &str = "\
false: a false status or objective, an infeasible model, an error or a panic. false gap: only the gap is too small.
short: stopped short, with the median and greatest passes. timed out: those of them that met --time-limit.
no proof: converged with a warning and no gap. no gap: converged with neither, and no better point was found.
unsettled: the judge's own search did not converge, so it may have missed a fault.";

fn heading(problem: &Problem) -> String {
    let options = [(problem.standardize, " standardize"), (!problem.intercept, " no-intercept")];
    format!(
        "#{} {} {:.0e} {} {} {} {}{} tol={:e}",
        problem.number,
        name(&problem.family),
        problem.parameter,
        name(&problem.loss_name),
        name(&problem.penalty_name),
        name(&problem.mode),
        name(&problem.storage),
        options.map(|(holds, word)| if holds { word } else { "" }).concat(),
        problem.tolerance,
    )
}

fn account(report: &Report, verdict: &Verdict) -> String {
    let Report { solver, status, passes, objective, .. } = report;
    let Verdict { value, excess, .. } = verdict;
    let gap = report.gap.map_or("none".into(), |gap| format!("{gap:.2e}"));
    let fault = verdict.fault.map_or(String::new(), |fault| format!(" {fault:?}"));
    let doubt = if verdict.is_settled { "" } else { " (unsettled)" };
    format!(
        "{solver} {status} passes={passes:.0} objective={objective:.7e} gap={gap} | F={value:.7e} F-best={excess:.2e}{fault}{doubt}"
    )
}

/// The problem and its worst fit.
pub(super) fn line(trial: &Trial) -> String {
    let rank = |(_, (report, verdict)): &(usize, (&Report, &Verdict))| {
        (verdict.fault.is_none(), verdict.fault, report.status == Status::Converged, verdict.is_settled)
    };
    let outcome = match (&trial.fits, trial.points().enumerate().min_by_key(rank)) {
        (Ok(fits), Some((k, (report, verdict)))) if fits.len() > 1 => {
            format!("point {k} {}", account(report, verdict))
        }
        (Ok(_), Some((_, (report, verdict)))) => account(report, verdict),
        (Ok(_), None) => "no fits".into(),
        (Err(message), _) => format!("{message} Failed"),
    };
    format!("{} | {outcome}", heading(&trial.problem))
}

/// The data as CSV, the options, and each fit with its certificates.
pub(super) fn in_full(trial: &Trial) {
    let (problem, data) = (&trial.problem, &trial.problem.data);
    let extras = [("weight", &data.weights), ("offset", &data.offsets)];
    let extras = || extras.iter().filter_map(|(name, values)| Some((*name, values.as_ref()?)));
    let names = (0..data.rows[0].len()).map(|j| format!("x{j}"));
    let names: Vec<String> = names.chain(extras().map(|(name, _)| name.into())).collect();
    println!("{},y", names.join(","));
    for (i, row) in data.rows.iter().enumerate() {
        let cells = row.iter().chain(extras().map(|(_, values)| &values[i])).chain([&data.labels[i]]);
        println!("{}", cells.map(|cell| format!("{cell:?}")).collect::<Vec<_>>().join(","));
    }
    println!("\n{}\n{:?}, {:?}", heading(problem), problem.loss, problem.penalty);
    println!("polish: {}, rows at which shards would begin: {:?}", problem.polish, problem.cuts);
    let number = |value: Option<f64>| value.map_or("none".into(), |value| format!("{value:.3e}"));
    for (fit, verdict) in trial.fits.iter().flatten() {
        let report = &fit.report;
        println!("\nl1 = {:e}, l2 = {:e}, group_l1 = {}", report.l1, report.l2, number(report.group_l1));
        for (k, run) in report.runs.iter().enumerate() {
            println!("run {k}: {}", run.status);
            for point in &run.trace {
                let (gap, stationarity) = (number(point.gap), number(point.stationarity));
                println!(
                    "  {:>9.1} passes  F={:.16e}  gap={gap}  stationarity={stationarity}",
                    point.passes, point.objective
                );
            }
        }
        println!("weights {:?}, intercepts {:?}", fit.model.coef(), fit.model.intercept());
        println!("best found, with each intercept after its weights: {:?}", verdict.best);
        report
            .describe_warnings(names.iter().cloned())
            .iter()
            .for_each(|warning| println!("warning: {warning}"));
        println!("{}", account(report, verdict));
    }
    trial.fits.as_ref().err().inspect(|message| println!("{message}"));
}
