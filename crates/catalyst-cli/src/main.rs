//! The `catalyst` command. `docs/cli.md` is its manual.

mod args;
mod commands;
mod console;
mod destination;
mod failure;
mod input;
mod memory;
mod plot;
mod ratios;
mod recorded;
mod summary;
mod table;
mod terms;
mod watch;
mod weights;

use std::process::ExitCode;

use catalyst_models::{Status, Verdict};
use clap::Parser;

use args::{Cli, Command};
use failure::{Result, STOPPED_SHORT};

fn main() -> ExitCode {
    memory::heed_limits();
    match run(Cli::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(STOPPED_SHORT),
        Err(failure) => {
            console::tell("error", &failure);
            failure.exit_code()
        }
    }
}

/// Says whether the tolerance was met, if the command has one.
fn run(cli: Cli) -> Result<bool> {
    memory::start_threads(cli.threads)?;
    match cli.command {
        Command::Fit(fit) => return Ok(fit.run()? == Status::Converged),
        Command::Path(path) => return Ok(path.run()? == Status::Converged),
        Command::Cv(cv) => return Ok(cv.run()? == Status::Converged),
        Command::Demo(demo) => return Ok(demo.run()? == Status::Converged),
        Command::Verify(verify) => return Ok(verify.run()? == Verdict::Converged),
        Command::Predict(predict) => predict.run()?,
        Command::Show(show) => show.run()?,
        Command::Export(export) => export.run()?,
        Command::Completions(completions) => completions.run()?,
    }
    Ok(true)
}
