use std::fmt::Display;
use std::path::PathBuf;

use catalyst_models::{Error, LossKind, Metric, Model, ObjectiveError, Predictions};
use clap::Args;
use serde_json::{Value, json};

use crate::args::DialectArgs;
use crate::console::{self, number, shortest};
use crate::failure::{Failure, Result};
use crate::input::{Data, load_model, output_names};
use crate::summary::Summary;
use crate::{destination, table};

const EXAMPLES: &str = "\
Examples:
  catalyst predict new.csv --model model.json
  catalyst predict test.svm --model model.json --probabilities --output predictions.csv
  catalyst predict test.svm --model model.json --json";

/// Predict with a model, and score it if the file has targets
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Predict {
    /// LIBSVM or a table in any format, as the training file was; - for standard input
    file: PathBuf,

    /// Model to predict with
    #[arg(long, value_name = "MODEL.json")]
    model: PathBuf,

    /// Write the predictions to this file and not to standard output
    #[arg(short, long, value_name = "OUT.csv")]
    output: Option<PathBuf>,

    /// File with an offset on each line, for a model that was not given them by a column
    #[arg(long, value_name = "FILE")]
    offset: Option<PathBuf>,

    /// Give the probability of each class too
    #[arg(long, conflicts_with = "scores")]
    probabilities: bool,

    /// Give a classifier's linear scores too
    #[arg(long)]
    scores: bool,

    /// Print one JSON object, which holds the predictions unless --output does
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    dialect: DialectArgs,
}

impl Predict {
    pub(crate) fn run(&self) -> Result<()> {
        destination::check(
            &[self.output.as_deref()],
            &[&self.file, &self.model, self.offset.as_ref().unwrap_or(&self.file)],
        )?;
        let (model, preparation) = load_model(&self.model)?;
        let loss = model.loss();
        if self.probabilities && loss == LossKind::Binomial {
            return Err(Failure::Usage(
                "its predictions are probabilities already; leave --probabilities out".into(),
            ));
        }
        if self.probabilities && !loss.has_probabilities() {
            return Err(Failure::Usage(format!("a model with the {loss} loss gives no probabilities")));
        }
        if self.scores && !loss.is_classification() {
            return Err(Failure::Usage(
                "a regression's predictions are its scores; leave --scores out".into(),
            ));
        }
        let mut data = preparation.read(&model, self.dialect.reader(), &self.file, self.offset.as_deref())?;
        let predictions = model.predict_with_offsets(&data.rows()?, data.parts.offsets.as_deref())?;
        let overflows = |&row: &usize| !scores_of(&model, &predictions, &data, row).all(f64::is_finite);
        if let Some(row) = data.volumes.as_ref().and_then(|volumes| (0..volumes.len()).find(overflows)) {
            return Err(Error::NonFinitePrediction { row: data.row_number(row) - 1 }.into());
        }
        let metrics = match data.take_rates() {
            Ok(()) => metrics(&model, &predictions, &data)?,
            Err(failure) => unscored(failure),
        };

        if self.output.is_some() || !self.json {
            let rows = self.csv_rows(&model, &predictions, &data);
            table::write(self.output.as_deref(), rows)?;
        }
        if self.json {
            return console::print(self.to_json(&model, &predictions, &data, &metrics));
        }
        let mut summary = Summary::default();
        summary.add("rows", predictions.rows());
        metrics.iter().for_each(|(metric, value)| summary.add(metric.name(), number(*value, 6)));
        match destination::is_standard_output(self.output.as_deref()) {
            false => console::print(summary)?,
            true if !metrics.is_empty() => console::remark(summary),
            true => {}
        }
        Ok(())
    }

    /// The probabilities or scores of `row`, if they were asked for.
    fn details(
        &self,
        model: &Model,
        predictions: &Predictions<'_>,
        data: &Data,
        row: usize,
    ) -> Option<Vec<f64>> {
        match self.scores {
            true => Some(scores_of(model, predictions, data, row).collect()),
            false => self.probabilities.then(|| predictions.probabilities(row)).flatten(),
        }
    }

    /// A header is written only where there are several columns.
    fn csv_rows(
        &self,
        model: &Model,
        predictions: &Predictions<'_>,
        data: &Data,
    ) -> impl Iterator<Item = Vec<String>> {
        let mut header = vec!["label".to_owned()];
        match (self.probabilities, self.scores) {
            _ if model.classes().is_empty() => {
                header = output_names(model, &data.parts.schema).iter().map(table::label).collect();
            }
            (true, _) => header.extend(model.classes().iter().map(|class| format!("p({class})"))),
            (_, true) if model.outputs() == 1 => header.push("score".into()),
            (_, true) => header.extend(model.classes().iter().map(|class| format!("score({class})"))),
            _ => {}
        }
        let width = header.len();
        let cells = move |row: Option<usize>| {
            let Some(row) = row else { return vec![String::new(); width] };
            let Some(label) = predictions.label(row) else {
                return scores_of(model, predictions, data, row).map(shortest).collect();
            };
            let details = self.details(model, predictions, data, row).into_iter().flatten();
            std::iter::once(table::label(label)).chain(details.map(shortest)).collect()
        };
        (width > 1).then_some(header).into_iter().chain(data.input_rows().map(cells))
    }

    fn to_json(
        &self,
        model: &Model,
        predictions: &Predictions<'_>,
        data: &Data,
        metrics: &[(Metric, f64)],
    ) -> Value {
        let mut object =
            json!({ "rows": predictions.rows(), "classes": model.classes(), "warnings": data.warnings });
        metrics.iter().for_each(|(metric, value)| object[metric.name().replace('-', "_")] = json!(value));
        if self.output.is_none() {
            let first = |row| match (
                predictions.label(row),
                &Vec::from_iter(scores_of(model, predictions, data, row))[..],
            ) {
                (Some(label), _) => json!(label),
                (None, [value]) => json!(value),
                (None, values) => json!(values),
            };
            object["predictions"] = data.input_rows().map(|row| row.map(first)).collect();
            if self.probabilities || self.scores {
                let details = data.input_rows().map(|row| self.details(model, predictions, data, row?));
                object[if self.scores { "scores" } else { "probabilities" }] = details.collect();
            }
        }
        object
    }
}

/// With volumes the model predicts rates, and these are the totals.
fn scores_of(
    model: &Model,
    predictions: &Predictions<'_>,
    data: &Data,
    row: usize,
) -> impl Iterator<Item = f64> {
    let volume = data.volumes.as_ref().map_or(1.0, |volumes| volumes[row]);
    predictions.scores()[row * model.outputs()..][..model.outputs()].iter().map(move |score| score * volume)
}

fn unscored(cause: impl Display) -> Vec<(Metric, f64)> {
    console::warn(format_args!("the predictions are not scored: {cause}"));
    Vec::new()
}

fn metrics(model: &Model, predictions: &Predictions<'_>, data: &Data) -> Result<Vec<(Metric, f64)>> {
    let weights = data.parts.weights.as_deref();
    let has_weight = weights.is_none_or(|weights| weights.iter().any(|&weight| weight > 0.0));
    let Some(labels) = data.labels().filter(|_| has_weight) else { return Ok(Vec::new()) };
    let shown = match model.loss() {
        LossKind::Quantile => &[Metric::Pinball, Metric::Mae][..],
        LossKind::EpsilonInsensitive => &[Metric::Mae, Metric::Rmse, Metric::R2],
        loss if loss.has_deviance() => &[Metric::Deviance, Metric::D2],
        _ => &[Metric::Accuracy, Metric::LogLoss, Metric::Rmse, Metric::R2],
    };
    let measure = |&metric| Ok((metric, predictions.metric(metric, labels, weights)?));
    let metrics = shown.iter().filter(|metric| metric.suits(model.loss())).map(measure);
    let unknown = model.unknown_labels(labels);
    if unknown > 0 {
        console::warn(format_args!(
            "labels that training never saw count as wrong: {unknown} of {}",
            predictions.rows()
        ));
    }
    match metrics.collect() {
        // Files for prediction often hold a placeholder, such as 0.
        Err(error @ Error::Objective(ObjectiveError::Label { .. })) => Ok(unscored(data.locate(error))),
        measured => Ok(measured?),
    }
}
