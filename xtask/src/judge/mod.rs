//! An independent judge of certificates. It fits seeded, badly scaled problems, and looks in extended precision for
//! a feasible point below each bound that a fit claims.

mod present;
mod problem;
mod product;
mod run;
#[cfg(test)]
mod tests;
mod trial;
mod truth;
mod verdict;

use std::sync::atomic::{AtomicU64, Ordering};
use std::{iter, panic};

use anyhow::{Context, Result, ensure};
use catalyst_models::Estimator;
use clap::Args;

use present::Axis;
use problem::{Family, LossName, Mode, PenaltyName, Problem};
use trial::{Rules, Trial};

/// The share of the problems that may stop short.
const MOST_SHORT: f64 = 0.05;

#[derive(Args)]
pub(crate) struct Judge {
    /// The number of problems. The filters choose among them, so a problem keeps its number.
    #[arg(long, value_name = "N", default_value = "20000")]
    count: u64,
    /// Each problem depends only on this and its number.
    #[arg(long, default_value = "0")]
    seed: u64,
    /// Only these families.
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    family: Vec<Family>,
    /// Only these losses.
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    loss: Vec<LossName>,
    /// Only these penalties.
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    penalty: Vec<PenaltyName>,
    /// Only these ways of fitting.
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    mode: Vec<Mode>,
    #[command(flatten)]
    rules: Rules,
    /// What the rows of the table are. Several give a table each.
    #[arg(long, value_name = "AXES", value_delimiter = ',', default_value = "family")]
    by: Vec<Axis>,
    /// Also lists the problems that stopped short, and those on which the judge's own search did not converge.
    #[arg(long)]
    list: bool,
    /// Prints this problem in full, with its certificates and warnings.
    #[arg(long, value_name = "K")]
    only: Option<u64>,
}

impl Judge {
    pub(crate) fn run(&self) -> Result<()> {
        Estimator::new().solver(&self.rules.solver).validate()?;
        if let Some(number) = self.only {
            let trial = Trial::run(Problem::new(self.seed, number), &self.rules).with_context(|| {
                format!("{} does not take problem {number}, or its F overflows", self.rules.solver)
            })?;
            present::in_full(&trial);
            ensure!(trial.fault().is_none(), "the report is false");
            return Ok(());
        }
        // A panic is reported once, with its problem.
        let hook = panic::take_hook();
        panic::set_hook(Box::new(|_| ()));
        let trials = panic::catch_unwind(|| self.trials());
        panic::set_hook(hook);
        let trials = trials.ok().context("the judge itself panicked")?;
        ensure!(!trials.is_empty(), "no problem passes the filters");

        self.by.iter().for_each(|&axis| present::table(&trials, axis));
        let seconds = |side: usize| trials.iter().map(|trial| trial.seconds[side]).sum::<f64>();
        println!(
            "{}\nFitting took {:.1} s and judging {:.1} s, over all threads.\n",
            present::LEGEND,
            seconds(0),
            seconds(1)
        );
        let (false_ones, others): (Vec<_>, Vec<_>) = trials.iter().partition(|trial| trial.fault().is_some());
        let is_listed =
            |trial: &&Trial| self.list && (trial.passes_if_short().is_some() || trial.is_unsettled());
        for trial in false_ones.into_iter().chain(others.into_iter().filter(is_listed)) {
            println!("{}", present::line(trial));
        }
        check(&trials)
    }

    fn trials(&self) -> Vec<Trial> {
        fn admits<T: PartialEq>(filter: &[T], kind: T) -> bool {
            filter.is_empty() || filter.contains(&kind)
        }
        let is_wanted = |problem: &Problem| {
            admits(&self.family, problem.family)
                && admits(&self.loss, problem.loss_name)
                && admits(&self.penalty, problem.penalty_name)
                && admits(&self.mode, problem.mode)
        };
        let next = AtomicU64::new(0);
        let work = || -> Vec<Trial> {
            let numbers =
                iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&k| k < self.count);
            let problems = numbers.map(|number| Problem::new(self.seed, number)).filter(is_wanted);
            problems
                .filter_map(|problem| Trial::run(problem, &self.rules))
                .map(Trial::without_traces)
                .collect()
        };
        // A pool for each thread: in a shared one, a fit that waits would spend its time limit on other problems.
        let alone =
            || rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread starts").install(work);
        let mut trials: Vec<Trial> = rayon::broadcast(|_| alone()).into_iter().flatten().collect();
        trials.sort_by_key(|trial| trial.problem.number);
        trials
    }
}

fn check(trials: &[Trial]) -> Result<()> {
    let (all, false_ones) = (trials.len(), trials.iter().filter(|trial| trial.fault().is_some()).count());
    let short = || trials.iter().filter(|trial| trial.passes_if_short().is_some());
    let well_scaled = short().filter(|trial| trial.problem.family == Family::WellScaled).count();
    let short = short().count();
    ensure!(
        false_ones == 0 && well_scaled == 0 && short as f64 <= MOST_SHORT * all as f64,
        "of {all} problems, {false_ones} have a false report and {short} stopped short, {well_scaled} of them well scaled"
    );
    Ok(())
}
