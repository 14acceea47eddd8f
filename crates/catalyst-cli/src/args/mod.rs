//! The command line's grammar, and the flags that several commands share.

mod columns;
mod dialect;
mod grid;
mod groups;
mod loss_parameters;
mod objective;
mod solver;
mod training;
mod values;

use clap::{Parser, Subcommand};

pub(crate) use dialect::DialectArgs;
pub(crate) use grid::{GridArgs, Over};
pub(crate) use objective::ObjectiveArgs;
pub(crate) use solver::scheme_name;
pub(crate) use training::TrainingArgs;
pub(crate) use values::{named, seconds, whole};

use crate::commands::{Completions, Cv, Demo, Export, Fit, Predict, RegularisationPath, Show, Verify};

const EXAMPLES: &str = "\
Examples:
  catalyst demo
  catalyst fit train.csv --target price --model model.json
  catalyst predict new.csv --model model.json
  catalyst verify model.json train.csv
  catalyst cv train.svm.gz --over l1 --plot cv.svg

Exit status: 0 converged, 1 bad data or I/O, 2 bad usage, 3 stopped short or not verified.";

/// Fit regularised linear models, with a proof of how near the optimum they are
#[derive(Parser)]
#[command(name = "catalyst", version, after_help = EXAMPLES, max_term_width = 110)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,

    /// Number of threads; results never depend on it [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = values::threads, allow_hyphen_values = true)]
    #[arg(display_order = 100)]
    pub(crate) threads: Option<usize>,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    Fit(Fit),
    Predict(Predict),
    Path(RegularisationPath),
    Cv(Cv),
    Show(Show),
    Verify(Verify),
    Demo(Demo),
    Export(Export),
    Completions(Completions),
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_grammar_is_consistent() {
        super::Cli::command().debug_assert();
    }
}
