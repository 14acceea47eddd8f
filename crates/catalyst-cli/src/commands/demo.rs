use catalyst_data::synthetic::Synthetic;
use catalyst_models::{Acceleration, DenseRows, Estimator, Report, Samples, Status};
use clap::Args;

use crate::args::whole;
use crate::console::{self, number};
use crate::failure::Result;

const ROWS: usize = 2000;
const COLUMNS: usize = 50;
const CONDITION: f64 = 1e6;
const L2: f64 = 1e-6;
const TOLERANCE: f64 = 1e-6;

/// Race MISO-Prox with and without Catalyst on an ill-conditioned synthetic problem
#[derive(Args)]
pub(crate) struct Demo {
    /// Seed of the problem and of the solvers
    #[arg(long, value_name = "S", default_value = "0", value_parser = whole::<u64>, allow_hyphen_values = true)]
    seed: u64,
}

impl Demo {
    pub(crate) fn run(&self) -> Result<Status> {
        let (values, labels) =
            Synthetic::dense(ROWS, COLUMNS, CONDITION).seed(self.seed).row_major::<f64>()?;
        let matrix = DenseRows::from_row_major(&values, ROWS, COLUMNS)?;
        let samples = Samples::new(&matrix, &labels);
        let estimator = Estimator::new().l2(L2).intercept(false).tolerance(TOLERANCE).seed(self.seed);
        console::print(format_args!(
            "Logistic regression on {ROWS} synthetic rows of {COLUMNS} columns, whose covariance has a condition\n\
             number of {CONDITION:e}, with l2 = {L2:e}. Each run stops when it has proved that it is within {TOLERANCE:e}\n\
             of the optimum, relatively."
        ))?;

        let run = |scheme| estimator.clone().solver("miso").acceleration(scheme).fit(&samples);
        let (plain, accelerated) = (run(Acceleration::None)?.report, run(Acceleration::Catalyst)?.report);
        console::print(side_by_side(&plain, &accelerated))?;
        Ok(if plain.status == Status::Converged { accelerated.status } else { plain.status })
    }
}

fn side_by_side(plain: &Report, accelerated: &Report) -> String {
    let line = |name: &str, show: &dyn Fn(&Report) -> String| {
        format!("{name:<14}{:>14}{:>16}", show(plain), show(accelerated))
    };
    let ratio = |of: fn(&Report) -> f64| format!("{:>9.1}", of(plain) / of(accelerated));
    [
        format!("\n{:>28}{:>16}{:>9}", "MISO alone", "with Catalyst", "ratio"),
        line("passes", &|report| format!("{:.0}", report.passes)) + &ratio(|report| report.passes),
        line("seconds", &|report| format!("{:.3}", report.seconds)) + &ratio(|report| report.seconds),
        line("certified gap", &|report| report.gap.map_or_else(|| "none".into(), |gap| number(gap, 2))),
        line("objective", &|report| format!("{:.8}", report.objective)),
        line("status", &|report| report.status.to_string()),
    ]
    .join("\n")
}
