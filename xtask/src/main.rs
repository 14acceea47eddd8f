//! `cargo xtask bench`: the paper's experiment, the race against other libraries, and scaling.

mod data;
mod machine;
mod options;
mod peers;
mod race;
mod report;

use std::process::ExitCode;

use clap::Parser;

use options::Task;

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Bench(bench) => race::run(&bench),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
