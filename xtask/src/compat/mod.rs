//! Checks that nothing released breaks: the Rust interface, and the files that each release wrote.

mod command;
mod interface;
mod record;

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};

use self::command::succeed;
use crate::options::workspace;

/// The released commits, oldest first.
const RELEASES: [&str; 2] = ["8ed5b25", "3edba1e"];

#[derive(Args)]
pub(crate) struct Compat {
    /// What to check. May be repeated [default: all].
    #[arg(long = "only", value_name = "PART")]
    parts: Vec<Part>,
    /// An interpreter that has pytest and this tree's catalyst_opt [default: that of .ci/python].
    #[arg(long, value_name = "PATH")]
    python: Option<PathBuf>,
    /// Checks nothing, but stores the model files of a new release, as its own `catalyst` program writes them.
    #[arg(long, value_name = "COMMIT", value_parser = RELEASES, requires = "program", conflicts_with = "parts")]
    record: Option<String>,
    /// That program.
    #[arg(long, value_name = "PATH", requires = "record")]
    program: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// The library crates' interfaces. Needs cargo-semver-checks.
    Rust,
    /// The stored model files, and the command lines that wrote them.
    Models,
    /// The stored pickles and Dask checkpoints.
    Python,
}

impl Compat {
    pub(crate) fn run(&self) -> Result<()> {
        if let (Some(commit), Some(program)) = (&self.record, &self.program) {
            return record::model_files(commit, program);
        }
        let parts = if self.parts.is_empty() { Part::value_variants() } else { &self.parts };
        let errors = parts.iter().flat_map(|part| match part {
            Part::Rust => RELEASES.map(interface::check).into(),
            Part::Models => vec![check_models()],
            Part::Python => vec![self.check_python()],
        });
        let faults: Vec<String> = errors.filter_map(Result::err).map(|error| format!("{error:#}")).collect();
        ensure!(faults.is_empty(), "{}", faults.join("\n"));
        println!("Nothing that was checked has broken since {}.", RELEASES.join(" or "));
        Ok(())
    }

    fn check_python(&self) -> Result<()> {
        let python = self.python.clone().unwrap_or_else(|| workspace().join("target/python/venv/bin/python"));
        ensure!(python.exists(), "there is no {}; run .ci/python, or give --python", python.display());
        let mut pytest = Command::new(std::path::absolute(python)?);
        pytest.current_dir(workspace().join("crates/catalyst-py"));
        pytest.args(["-m", "pytest", "--quiet", "tests/test_released.py"]);
        succeed(&mut pytest).context("the stored pickles and checkpoints did not pass")
    }
}

fn check_models() -> Result<()> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(workspace()).args(["test", "--test", "cli", "released::"]);
    succeed(&mut cargo).context("a stored model file or its command line has broken")
}
