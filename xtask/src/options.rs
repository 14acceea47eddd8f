//! The command line.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use catalyst_models::Solver;
use clap::{Args, Parser};

const WORK_FOLDER: &str = "target/bench";

const PAPER: &str = "The paper's experiment";
const RACE: &str = "The race";
const SWEEP: &str = "The sweep";
const CLUSTER: &str = "A cluster";
const SCALING: &str = "Scaling";

/// Catalyst's benchmarks.
#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
pub(crate) enum Task {
    /// Runs the paper's experiment, or with a flag another benchmark, and writes a report.
    Bench(Box<Bench>),
    /// Checks the interfaces and the stored files of each release against this tree.
    Compat(crate::compat::Compat),
    /// Feeds damaged files to the readers and the model loader, and keeps those that break them.
    Fuzz(crate::fuzz::Fuzz),
    /// Fits badly scaled problems, and checks each status and gap in extended precision.
    Judge(crate::judge::Judge),
    /// One fit of `bench --scaling`, in a process of its own.
    #[command(hide = true)]
    Footprint { job: String },
    /// The fits of one problem of `bench --sweep`, in a process of their own.
    #[command(hide = true)]
    SweepFits { problem: String },
}

#[derive(Args)]
pub(crate) struct Bench {
    /// A folder of data sets, each NAME.svm or, for the tables of the race, NAME.csv; plain, .gz or .bz2.
    #[arg(long, value_name = "DIR")]
    pub(crate) data: Option<PathBuf>,
    /// Where to write results.json, tables.md and report.html [default: a folder under target/bench].
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Solvers from outside the workspace.
    #[arg(skip)]
    pub(crate) guests: Vec<Solver>,

    /// A data set in the folder. May be repeated [default: news20_tfidf, imdb_tfidf, mnist10k].
    #[arg(long = "set", value_name = "NAME", requires = "data", conflicts_with = "other", help_heading = PAPER)]
    pub(crate) sets: Vec<String>,
    /// Adds a solver with its default settings: NAME, catalyst-NAME, anderson-NAME, auto or all. May be repeated.
    #[arg(long = "method", value_name = "NAME", conflicts_with = "other", help_heading = PAPER)]
    pub(crate) methods: Vec<String>,
    /// The budget of passes for each method.
    #[arg(long, value_name = "N", default_value = "100", conflicts_with = "other", help_heading = PAPER)]
    pub(crate) passes: NonZeroU32,

    /// Races the default solver against other libraries, on single fits and on whole jobs.
    #[arg(long, groups = ["other", "filtered"], requires = "data", help_heading = RACE)]
    pub(crate) peers: bool,
    /// Only the cases that match all these comma-separated parts, as in `l2,a9a`. May be repeated. Also for --sweep.
    #[arg(long = "case", value_name = "FILTER", requires = "filtered", help_heading = RACE)]
    pub(crate) cases: Vec<String>,
    /// Runs our side once, and prints its seconds, solver, passes and status.
    #[arg(long, requires = "peers", conflicts_with = "only_peers", help_heading = RACE)]
    pub(crate) only_ours: bool,
    /// Only finds the peers' tolerances, and remembers them for later races. The machine need not be idle.
    #[arg(long, requires = "peers", help_heading = RACE)]
    pub(crate) only_peers: bool,
    /// Runs our side of the whole jobs on one thread and on two, and compares the times and the bits.
    #[arg(long, requires = "peers", conflicts_with_all = ["only_ours", "only_peers"], help_heading = RACE)]
    pub(crate) threads: bool,
    /// Searches only for the tolerance of each case's likely fastest peer. Others race if the notes have theirs.
    #[arg(long, requires = "peers", help_heading = RACE)]
    pub(crate) favourites: bool,
    /// Where F* and the peers' tolerances are remembered [default: target/bench/notes].
    #[arg(long, value_name = "DIR", requires = "peers", help_heading = RACE)]
    pub(crate) notes: Option<PathBuf>,
    /// Forgets the tolerances that earlier races found for these cases.
    #[arg(long, requires = "peers", help_heading = RACE)]
    pub(crate) afresh: bool,
    /// The processor time at which a peer is stopped.
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = within(0.01, 3600.0), requires = "peers", help_heading = RACE)]
    pub(crate) cap: f64,
    /// The number of interleaved runs of which the best counts. A run of over 2 s is not repeated.
    #[arg(long, value_name = "N", default_value = "3", requires = "peers", help_heading = RACE)]
    pub(crate) repeats: NonZeroUsize,
    /// An interpreter that has the peers already, instead of an environment under target/.
    #[arg(long, value_name = "PATH", requires = "other", help_heading = RACE)]
    pub(crate) python: Option<PathBuf>,
    /// Races the catalyst_opt that the interpreter imports, instead of building it.
    #[arg(long, requires = "other", help_heading = RACE)]
    pub(crate) installed: bool,

    /// Times `auto` beside every other solver, across synthetic problems.
    #[arg(long, groups = ["other", "filtered"], help_heading = SWEEP)]
    pub(crate) sweep: bool,
    /// Only a third of the problems, which still vary along every axis.
    #[arg(long, requires = "sweep", help_heading = SWEEP)]
    pub(crate) quick: bool,

    /// Measures fits on local Dask workers. --case picks among `rounds`, `seconds`, `costs` and `large`.
    #[arg(long, groups = ["other", "filtered"], requires = "data", help_heading = CLUSTER)]
    pub(crate) cluster: bool,

    /// Measures memory, growth with size, time per nonzero, threads and the reader.
    #[arg(long, group = "other", help_heading = SCALING)]
    pub(crate) scaling: bool,
    /// Multiplies the rows of every synthetic problem. At 1 the largest takes 4 GB.
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = within(0.001, 100.0), requires = "scaling", help_heading = SCALING)]
    pub(crate) size: f64,
}

fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone + Send + Sync {
    move |text| {
        let number = text.parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("expected a number from {least} to {most}"))
    }
}

impl Bench {
    /// Makes the report's folder, so that a bad one is found before the work is done.
    pub(crate) fn out(&self, benchmark: &str) -> Result<PathBuf> {
        // A guest's reports belong to its own crate, not to Catalyst's sources.
        let reports = if self.guests.is_empty() { work_folder() } else { WORK_FOLDER.into() };
        let folder = self.out.clone().unwrap_or_else(|| reports.join(benchmark));
        std::fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(folder)
    }
}

/// Where reports, the peers and scratch files go.
pub(crate) fn work_folder() -> PathBuf {
    workspace().join(WORK_FOLDER)
}

/// Catalyst's sources: `CATALYST_WORKSPACE`, or else those that this program was built from.
pub(crate) fn workspace() -> PathBuf {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    std::env::var_os("CATALYST_WORKSPACE")
        .map_or_else(|| xtask.parent().unwrap_or(xtask).into(), PathBuf::from)
}
