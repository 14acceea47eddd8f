//! The command line.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{Args, Parser};

/// Catalyst's benchmarks.
#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
pub(crate) enum Task {
    /// Runs the paper's experiment, or with a flag another benchmark, and writes a report.
    Bench(Bench),
}

#[derive(Args)]
pub(crate) struct Bench {
    /// A folder of LIBSVM files, each NAME.svm, NAME.svm.gz or NAME.svm.bz2.
    #[arg(long, value_name = "DIR")]
    pub(crate) data: Option<PathBuf>,
    /// Where to write results.json, tables.md and report.html [default: target/bench/<benchmark>].
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Races the default solver against LIBLINEAR, scikit-learn, Cyanure, skglm and celer.
    #[arg(long, requires = "data", help_heading = "The race")]
    pub(crate) peers: bool,
    /// Only the cases whose name has all these comma-separated parts, as in `a9a,l2`. May be repeated.
    #[arg(long = "case", value_name = "FILTER", requires = "peers", help_heading = "The race")]
    pub(crate) cases: Vec<String>,
    /// The number of interleaved runs of which the best counts.
    #[arg(long, value_name = "N", default_value = "3", requires = "peers", help_heading = "The race")]
    pub(crate) repeats: NonZeroUsize,
    /// An interpreter that has the peers already, instead of an environment under target/.
    #[arg(long, value_name = "PATH", help_heading = "The race")]
    pub(crate) python: Option<PathBuf>,
}

impl Bench {
    /// Makes the report's folder, so that a bad one is found before the work is done.
    pub(crate) fn out(&self, benchmark: &str) -> Result<PathBuf> {
        let folder = self.out.clone().unwrap_or_else(|| work_folder().join(benchmark));
        std::fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(folder)
    }
}

/// Where reports, the peers and scratch files go.
pub(crate) fn work_folder() -> PathBuf {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask).join("target/bench")
}
