use std::path::PathBuf;

use catalyst_data::IndexBase;
use catalyst_models::{LossKind, Model};
use clap::{Args, ValueEnum};

use crate::console::{self, shortest};
use crate::failure::{Failure, Result};
use crate::input::{Preparation, load_model, output_names};
use crate::ratios::Ratios;
use crate::{destination, table};

const EXAMPLES: &str = "\
Examples:
  catalyst export model.json --output model.liblinear
  catalyst export model.json --to csv
  catalyst export model.json --to ratios";

/// Convert a model to LIBLINEAR's format, or to a table of its weights or ratios
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Export {
    /// Model to convert
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,

    /// Format to write
    #[arg(long, value_name = "FORMAT", default_value = "liblinear", alias = "format")]
    to: Target,

    /// Write to this file and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// LIBLINEAR's model file
    Liblinear,
    /// The weights as they are, a row for each feature
    Csv,
    /// CSV of every odds or rate ratio, with the level that it is against
    Ratios,
}

impl Export {
    pub(crate) fn run(&self) -> Result<()> {
        let output = self.output.as_deref();
        destination::check(&[output], &[&self.model])?;
        let (model, preparation) = load_model(&self.model)?;
        if preparation.normalize_rows {
            console::warn("the weights apply to rows of unit length, so normalise rows before using them");
        }
        match self.to {
            Target::Csv => table::write(output, weight_rows(&model, &preparation)),
            Target::Ratios => {
                let ratios = Ratios::new(&model, &preparation).map_err(Failure::Usage)?;
                table::write(output, ratio_rows(&model, &preparation, &ratios))
            }
            Target::Liblinear => {
                let text = model.to_liblinear()?;
                warn_of_differences(&model, &preparation);
                destination::write(output, |out, _| out.write_all(text.as_bytes()))
            }
        }
    }
}

fn weight_rows(model: &Model, preparation: &Preparation) -> impl Iterator<Item = Vec<String>> {
    let row = |name: String, cells: Vec<String>| std::iter::once(name).chain(cells).collect();
    let outputs = match model.outputs() {
        1 => vec!["weight".to_owned()],
        _ => output_names(model, &preparation.schema).iter().map(table::label).collect(),
    };
    let intercepts = model.intercept().iter().copied().map(shortest).collect();
    let weights = preparation.schema.feature_names().enumerate().map(move |(j, name)| {
        row(table::text(&name), model.coef().iter().map(|list| shortest(list[j])).collect())
    });
    [row("feature".into(), outputs), row("(intercept)".into(), intercepts)].into_iter().chain(weights)
}

fn ratio_rows(
    model: &Model,
    preparation: &Preparation,
    ratios: &Ratios<'_>,
) -> impl Iterator<Item = Vec<String>> {
    let (classes, outputs) = (model.classes(), output_names(model, &preparation.schema));
    // Of two classes, a single output stands for the second.
    let output = move |k: usize| table::label(&outputs[k + usize::from(classes.len() > model.outputs())]);
    let versus = match classes {
        [] => String::new(),
        _ if model.outputs() == 1 || model.loss() == LossKind::Multinomial => table::label(&classes[0]),
        _ => "(the rest)".into(),
    };
    let row = move |name: &str, k: usize, j: usize| {
        let (ratio, against) = (ratios.of(k, j).map(shortest), ratios.against(j).map(table::text));
        let weight = shortest(model.coef()[k][j]);
        vec![
            table::text(name),
            output(k),
            weight,
            ratio.unwrap_or_default(),
            against.unwrap_or_default(),
            versus.clone(),
        ]
    };
    let features = preparation.schema.feature_names().enumerate();
    let rows =
        features.flat_map(move |(j, name)| Vec::from_iter((0..model.outputs()).map(|k| row(&name, k, j))));
    let header = ["feature", "output", "weight", ratios.name(), "against", "against class"];
    std::iter::once(header.map(String::from).to_vec()).chain(rows)
}

fn warn_of_differences(model: &Model, preparation: &Preparation) {
    match preparation.schema.index_base() {
        Some(IndexBase::One) => {}
        Some(IndexBase::Zero) => {
            console::warn("LIBLINEAR counts features from 1, so add 1 to the data's indices")
        }
        None => console::warn("LIBLINEAR reads no CSV; its features 1, 2, … are those that `--to csv` lists"),
    }
    if model.loss() == LossKind::Multinomial && model.outputs() > 2 {
        console::warn("LIBLINEAR has no multinomial loss: it gives the same labels, but other probabilities");
    }
}
