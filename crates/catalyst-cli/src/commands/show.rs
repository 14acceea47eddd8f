use std::path::PathBuf;

use catalyst_models::Model;
use clap::Args;

use crate::args::whole;
use crate::console::{self, number, printable};
use crate::failure::Result;
use crate::input::{Preparation, load_model};
use crate::ratios::Ratios;
use crate::summary::Summary;
use crate::weights::{self, WeightNames};
use crate::{destination, terms};

const EXAMPLES: &str = "\
Examples:
  catalyst show model.json
  catalyst show model.json --top 50";

/// Describe a model, and list its largest weights by name
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Show {
    /// Model to describe
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,

    /// Number of weights to list; `export --to csv` or `--to ratios` gives them all
    #[arg(long, value_name = "N", default_value = "20", value_parser = whole::<usize>, allow_hyphen_values = true)]
    top: usize,
}

impl Show {
    pub(crate) fn run(&self) -> Result<()> {
        destination::check(&[], &[&self.model])?;
        let (model, preparation) = load_model(&self.model)?;
        let mut summary = Summary::default();
        summary.add_preparation(&model, &preparation);
        summary.add_loss(&model, model.objective(), "");
        if let Some(objective) = model.objective() {
            terms::add(&mut summary, objective, &preparation.schema, self.top.max(terms::LISTED));
        } else if let Some(training) = model.training() {
            let remark = training.standardize.then(|| "on standardised columns".to_owned());
            let doubt = "any other terms are not recorded in this file".to_owned();
            summary.add_penalty(
                (training.l1, training.l2, training.group_l1),
                remark.into_iter().chain([doubt]),
            );
        }
        if let Some(training) = model.training() {
            summary.add("status", &training.status);
            summary.add("objective", number(training.objective, 10));
            summary.add_gap(training.gap);
        }
        summary.add_weights(&model);
        console::print(format!("{summary}\n\n{}", table(&model, &preparation, self.top)))
    }
}

/// The intercept of a single output, and then the `top` weights by size.
fn table(model: &Model, preparation: &Preparation, top: usize) -> String {
    let ratios = Ratios::new(model, preparation).ok();
    let ratio = |k, j| ratios.as_ref().and_then(|ratios| ratios.of(k, j));
    // A weight of zero still has an effect if that of its reference class is not zero.
    let matters =
        |&(k, j): &(usize, usize)| model.coef()[k][j] != 0.0 || ratio(k, j).is_some_and(|r| r != 1.0);
    let names = WeightNames::new(model, &preparation.schema);
    // A ratio near 1 gets the digits that tell it from 1.
    let digits = |ratio: f64| (3.0 - (ratio - 1.0).abs().log10().ceil()).clamp(4.0, 16.0) as usize;
    let shown = |ratio: Option<f64>| ratio.map_or_else(String::new, |ratio| number(ratio, digits(ratio)));

    let mut rows = Vec::new();
    if model.outputs() == 1 {
        let baseline = ratios.as_ref().and_then(Ratios::baseline);
        let remark = baseline.map_or("", |_| "(baseline)").into();
        rows.push(["(intercept)".into(), number(model.intercept()[0], 4), shown(baseline), remark]);
    }
    for (k, j) in weights::largest_first(model, matters).into_iter().take(top) {
        let against = ratios.as_ref().and_then(|ratios| ratios.against(j)).unwrap_or_default();
        rows.push([names.of(k, j), number(model.coef()[k][j], 4), shown(ratio(k, j)), against.into()]);
    }
    let against = if preparation.schema.categories().next().is_some() { "against" } else { "" };
    let [name, against] = ratios.as_ref().map_or(["", ""], |ratios| [ratios.name(), against]);
    let table = weights::table(["feature", "weight", name, against], rows);
    let Some(ratios) = ratios else { return table };
    let legend: Vec<String> = ratios.legend().iter().map(|line| printable(line)).collect();
    format!("{table}\n\n{}", legend.join("\n"))
}
