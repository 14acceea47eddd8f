use std::path::PathBuf;
use std::time::Duration;

use catalyst_models::{Description, Estimator, Label, Model, Status, Verdict, Verification};
use clap::Args;
use serde_json::{Value, json};

use crate::args::{DialectArgs, ObjectiveArgs, seconds, whole};
use crate::console::{self, number};
use crate::failure::{Failure, Result};
use crate::input::{Data, Preparation, load_model};
use crate::summary::Summary;
use crate::weights::{self, WeightNames};
use crate::{destination, recorded, terms, watch};

const EXAMPLES: &str = "\
Examples:
  catalyst verify model.json train.csv
  catalyst verify model.json train.svm --tol 1e-9 --json
  catalyst verify older.json train.csv --nonnegative --class-weight balanced

The objective is the one that the model file records. Its flags are for what an older file lacks.
Exit status: 0 proven to be within --tol, 1 bad data or I/O, 2 bad usage, 3 not within it or not proven.";

/// Recompute a model's objective from the data, and prove how near the optimum it is
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Verify {
    /// Model to check
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,

    /// The training data; - for standard input
    file: PathBuf,

    /// Pass if the proven gap is at most this share of the objective
    #[arg(long, value_name = "X", default_value = "1e-6", allow_hyphen_values = true)]
    tol: f64,

    /// File with a sample weight on each line, for a model that was not given them by a column
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,

    /// File with an offset on each line, for a model that was not given them by a column
    #[arg(long, value_name = "FILE")]
    offset: Option<PathBuf>,

    /// Give up the proof after this many passes over the data [default: 10000]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    max_passes: Option<f64>,

    /// Give up the proof after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true)]
    time_limit: Option<Duration>,

    /// Number of weights to list with their errors; --json gives them all
    #[arg(long, value_name = "N", default_value = "20", value_parser = whole::<usize>, allow_hyphen_values = true)]
    top: usize,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    objective: ObjectiveArgs,

    #[command(flatten)]
    dialect: DialectArgs,
}

impl Verify {
    pub(crate) fn run(&self) -> Result<Verdict> {
        let inputs = [&self.model, &self.file].into_iter().chain(&self.weights).chain(&self.offset);
        let inputs: Vec<_> = inputs.map(PathBuf::as_path).chain(self.objective.columns.files()).collect();
        destination::check(&[], &inputs)?;
        let (model, mut preparation) = load_model(&self.model)?;
        let mut estimator =
            recorded::estimator(&model, &preparation.schema, &self.objective)?.tolerance(self.tol);
        estimator = self.max_passes.into_iter().fold(estimator, Estimator::max_passes);
        estimator = self.time_limit.into_iter().fold(estimator, Estimator::time_limit);
        estimator.validate()?;

        let mut data = self.read(&model, &preparation)?;
        preparation.weights_file = self.weights.is_some();
        let found = {
            let rows = data.rows()?;
            let samples = data.samples(&rows)?;
            let verify = |estimator: &Estimator| estimator.verify(&model, &samples);
            watch::watched(estimator.clone(), 1, self.tol, verify)?.map_err(|error| data.locate(error))?
        };
        let mut objective = estimator.recorded(model.loss(), 1.0);
        // The default follows the data.
        objective.l2 = Some(found.refit.l2);
        let mut assumed = recorded::assumptions(&model, &objective, &self.objective);
        if model.objective().is_none() && data.parts.weights.is_none() {
            assumed.push("no sample weights");
        }
        let doubts = doubts(&model, &objective, &found, &assumed);
        let of_refit = found.refit.describe_warnings(preparation.schema.feature_names());
        of_refit.into_iter().chain(doubts).for_each(|warning| data.warn(warning));

        if self.json {
            console::print(self.to_json(&model, &data, &found, &assumed))?;
            return Ok(found.status);
        }
        let mut summary = Summary::of_data(&data);
        summary.add_preparation(&model, &preparation);
        summary.add_loss(&model, Some(&objective), "");
        terms::add(&mut summary, &objective, &preparation.schema, self.top.max(terms::LISTED));
        self.add_findings(&mut summary, &model, &found);
        let table = self.table(&model, &preparation, &found).map(|table| format!("\n\n{table}"));
        console::print(format!("{summary}{}", table.unwrap_or_default()))?;
        Ok(found.status)
    }

    /// Reads the rows, targets and weights that training read.
    fn read(&self, model: &Model, preparation: &Preparation) -> Result<Data> {
        match (preparation.schema.weights_name().filter(|_| !preparation.trials), &self.weights) {
            (Some(column), Some(_)) => {
                let message =
                    format!("the model reads its sample weights from column {column:?}; leave --weights out");
                return Err(Failure::Usage(message));
            }
            (None, None) if preparation.weights_file => {
                let message =
                    "the model was fitted with a file of sample weights; give it with --weights FILE";
                return Err(Failure::Usage(message.into()));
            }
            _ => {}
        }
        let words = model.classes().iter().filter(|class| matches!(class, Label::Text(_)));
        let mut reader = self.dialect.reader().labelled(words.map(Label::to_string));
        reader = preparation.fold_by.iter().fold(reader, |reader, column| reader.groups(column));
        let mut data = preparation.read(model, reader, &self.file, self.offset.as_deref())?;
        if preparation.normalize_rows {
            data.normalize_rows(false);
        }
        if let Some(file) = &self.weights {
            data.read_weights(file)?;
            // A model from the library cannot say so, which is why this is no error.
            if model.objective().is_some() && !preparation.weights_file {
                data.warn(
                    "the model file does not say that it was fitted with a file of sample weights".into(),
                );
            }
        }
        data.take_rates()?;
        match data.labels().map_or(0, |labels| model.unknown_labels(labels)) {
            0 => Ok(data),
            unknown => Err(Failure::Data(format!(
                "this is not the model's training data: the model lacks the class of {unknown} of its rows"
            ))),
        }
    }

    fn add_findings(&self, summary: &mut Summary, model: &Model, found: &Verification) {
        let tolerance = console::shortest(self.tol);
        let meaning = match found.status {
            Verdict::Converged if found.at_floor => {
                "the objective is as good as 0, so the gap is not relative to it".into()
            }
            Verdict::Converged => format!("proven to be within {tolerance} of the minimum, relatively"),
            Verdict::Suboptimal => {
                format!("another model has an objective of {}", number(found.refit.objective, 10))
            }
            Verdict::Infeasible => "the weights break a constraint".into(),
            _ => format!("neither a proof within {tolerance} nor a better model was found"),
        };
        summary.add("status", format!("{} ({meaning})", found.status));
        summary.add("objective", number(found.objective, 10));
        match found.gap.filter(|gap| gap.is_finite()) {
            Some(gap) if gap > 0.0 && found.objective > 0.0 => {
                let (gap, share) = (upper_bound(gap), upper_bound(gap / found.objective));
                summary.add("gap", format!("{gap} (certified), which is {share} of the objective"));
            }
            gap => summary.add_gap(gap),
        }
        match &found.weight_errors {
            None if found.gap.is_some() => summary.add("errors", "none could be bounded for single weights"),
            Some(errors) if errors.iter().flatten().any(|error| error.is_infinite()) => summary.add(
                "errors",
                "inf marks a weight that the data do not determine; hold one level of each category at 0 with --bound",
            ),
            _ => {}
        }
        let zeros = model.columns() * model.outputs() - model.nonzeros();
        if let Some(proven) = found.proven_zeros.as_ref().filter(|_| zeros > 0) {
            let proven = proven.iter().flatten().filter(|&&is_proven| is_proven).count();
            summary.add("zeros", format!("{proven} of {zeros} are proven to be zero at the minimum"));
        }
    }

    /// The intercepts and the `top` weights by size, if anything is proven of them.
    fn table(&self, model: &Model, preparation: &Preparation, found: &Verification) -> Option<String> {
        if found.weight_errors.is_none() && found.proven_zeros.is_none() {
            return None;
        }
        let names = WeightNames::new(model, &preparation.schema);
        let mut rows = Vec::new();
        for (k, &error) in found.intercept_errors.iter().flatten().enumerate().take(self.top) {
            rows.push([
                names.of_intercept(k),
                number(model.intercept()[k], 6),
                upper_bound(error),
                String::new(),
            ]);
        }
        for (k, j) in weights::largest_first(model, |_| true).into_iter().take(self.top) {
            let weight = model.coef()[k][j];
            let error = found.weight_errors.as_ref().map(|errors| upper_bound(errors[k][j]));
            let remark = match &found.proven_zeros {
                Some(proven) if proven[k][j] => "proven zero",
                Some(_) if weight == 0.0 => "not proven zero",
                _ => "",
            };
            rows.push([names.of(k, j), number(weight, 6), error.unwrap_or_default(), remark.into()]);
        }
        let heading = if found.weight_errors.is_some() { "max error" } else { "" };
        Some(weights::table(["feature", "weight", heading, ""], rows))
    }

    fn to_json(&self, model: &Model, data: &Data, found: &Verification, assumed: &[&str]) -> Value {
        let is_by_feature = found.weight_errors.is_some() || found.proven_zeros.is_some();
        json!({
            "status": found.status.to_string(),
            "objective": found.objective,
            "gap": found.gap,
            "at_floor": found.at_floor,
            "tolerance": self.tol,
            "refit_objective": found.refit.objective,
            "features": is_by_feature.then(|| Vec::from_iter(data.parts.schema.feature_names())),
            "weight_errors": found.weight_errors,
            "intercept_errors": found.intercept_errors,
            "proven_zeros": found.proven_zeros,
            "assumed": assumed,
            "loss": model.loss(),
            "l1": found.refit.l1,
            "l2": found.refit.l2,
            "group_l1": found.refit.group_l1,
            "classes": model.classes(),
            "rows": data.parts.matrix.rows(),
            "columns": data.parts.matrix.cols(),
            "warnings": data.warnings,
        })
    }
}

/// What may lie behind the verdict, beside the model itself.
fn doubts(model: &Model, objective: &Description, found: &Verification, assumed: &[&str]) -> Vec<String> {
    let mut doubts = Vec::new();
    if !assumed.is_empty() {
        doubts.push(format!(
            "the model file does not record its whole objective, so this assumed {}; if it was fitted otherwise, give the flags of that fit",
            assumed.join(", ")
        ));
        let lacks_intercept = model.intercept().iter().all(|&intercept| intercept == 0.0);
        if objective.has_intercept() && lacks_intercept && found.status != Verdict::Converged {
            doubts.push("the intercept is exactly 0; if none was fitted, give --no-intercept".into());
        }
    }
    if found.status != Verdict::Converged && found.refit.status != Status::Converged {
        doubts.push(format!(
            "the search for the minimum stopped short ({}), so the gap may be loose",
            found.refit.status
        ));
    }
    doubts
}

/// Three digits, rounded up so that it stays a bound.
fn upper_bound(bound: f64) -> String {
    let shown = number(bound, 3);
    match shown.parse::<f64>() {
        Ok(rounded) if rounded < bound => number(rounded + 10f64.powf(rounded.log10().floor() - 2.0), 3),
        _ => shown,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_bound_is_rounded_up() {
        let shown = [0.0, 0.12301, 0.1239, 1e-7, 1.0001e-7, 9.991, f64::INFINITY].map(super::upper_bound);
        assert_eq!(shown, ["0", "0.124", "0.124", "1e-7", "1.01e-7", "10", "inf"]);
    }
}
