//! Catalyst's benchmarks: the paper's experiment, the race against other libraries, the sweep, scaling and fits
//! on a cluster.
//!
//! `cargo xtask` is [`run`] with no solvers. A crate of your own calls it with yours.

mod cluster;
mod compat;
mod data;
mod filter;
mod fuzz;
mod judge;
mod machine;
mod options;
mod paper;
mod peers;
mod race;
mod report;
mod scaling;
mod sweep;

use std::process::ExitCode;

use anyhow::{Result, ensure};
use catalyst_models::{Solver, registry};
use clap::Parser;

use options::{Bench, Task};

/// Runs the benchmark that the command line names, with `solvers` beside the built-in ones.
///
/// `bench` adds them to the paper's experiment, and `bench --sweep` times them against `auto` and every
/// built-in solver. Make this call the whole of `main`: the sweep runs its fits in copies of the program.
///
/// `xtask/examples/outside_solver.rs` is such a program.
pub fn run(solvers: &[Solver]) -> ExitCode {
    let outcome = match Task::parse() {
        Task::Bench(mut options) => {
            options.guests = solvers.to_vec();
            bench(&options)
        }
        Task::Compat(compat) => compat.run(),
        Task::Fuzz(fuzz) => fuzz.run(),
        Task::Judge(judge) => judge.run(),
        Task::Footprint { job } => scaling::measure_footprint(&job),
        Task::SweepFits { problem } => sweep::serve(&problem, solvers),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn bench(options: &Bench) -> Result<()> {
    let mut names: Vec<&str> = registry().iter().map(Solver::name).chain(["auto"]).collect();
    for name in options.guests.iter().map(Solver::name) {
        ensure!(!names.contains(&name), "there is already a solver named {name:?}");
        names.push(name);
    }
    ensure!(
        options.guests.is_empty() || !(options.peers || options.scaling || options.cluster),
        "--peers, --scaling and --cluster measure only the built-in solvers; yours run in `bench` and `bench --sweep`"
    );
    match options {
        Bench { peers: true, threads: true, .. } => race::compare_threads(options),
        Bench { peers: true, .. } => race::run(options),
        Bench { cluster: true, .. } => cluster::run(options),
        Bench { scaling: true, .. } => scaling::run(options),
        Bench { sweep: true, .. } => sweep::run(options),
        _ => paper::run(options),
    }
}
