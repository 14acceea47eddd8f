//! Flags that choose the method, and when it stops.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use catalyst_models::{Acceleration, Description, Preset, registry};
use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser};

use super::values::{self, named, whole};

const SCHEMES: [(&str, Acceleration); 5] = [
    ("auto", Acceleration::Auto),
    ("catalyst", Acceleration::Catalyst),
    ("qning", Acceleration::Qning),
    ("anderson", Acceleration::Anderson),
    ("none", Acceleration::None),
];

pub(crate) fn scheme_name(scheme: Acceleration) -> &'static str {
    SCHEMES.iter().find(|(_, listed)| *listed == scheme).map_or("other", |(name, _)| name)
}

fn solvers() -> PossibleValuesParser {
    let auto = PossibleValue::new("auto").help("chosen from the problem's size, sparsity and penalty");
    let listed = registry().iter().map(|solver| PossibleValue::new(solver.name()).help(solver.summary()));
    PossibleValuesParser::new(std::iter::once(auto).chain(listed))
}

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub(crate) struct SolverArgs {
    /// Method
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = solvers())]
    solver: String,

    /// Outer scheme around the solver
    #[arg(long, value_name = "SCHEME", default_value = "auto", value_parser = named(SCHEMES))]
    accelerate: Acceleration,

    /// Step sizes, sampling and κ: the fastest measured, or the paper's
    #[arg(long, default_value = "tuned", value_parser = named([("tuned", Preset::Tuned), ("paper", Preset::Paper)]))]
    preset: Preset,

    /// Columns in a block of bcd
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    block_size: Option<NonZeroUsize>,

    /// Converge when the certified gap is at most this share of the objective
    #[arg(long, value_name = "X", default_value = "1e-6", allow_hyphen_values = true)]
    pub(super) tol: f64,

    /// Stop short after this many passes over the data [default: 10000]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    max_passes: Option<f64>,

    /// Stop each fit short after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, allow_hyphen_values = true)]
    time_limit: Option<Duration>,

    /// Seed of all random choices
    #[arg(long, value_name = "S", default_value = "0", value_parser = whole::<u64>, allow_hyphen_values = true)]
    seed: u64,

    /// Start from this model
    #[arg(long, value_name = "MODEL.json")]
    pub(super) warm_start: Option<PathBuf>,
}

impl SolverArgs {
    pub(super) fn description(&self) -> Description {
        let mut description = Description::default();
        description.solver = Some(self.solver.clone());
        description.acceleration = Some(self.accelerate);
        description.preset = Some(self.preset);
        description.block_size = self.block_size;
        description.seed = Some(self.seed);
        description.tolerance = Some(self.tol);
        description.max_passes = self.max_passes;
        description.time_limit = self.time_limit.map(|limit| limit.as_secs_f64());
        description
    }
}
