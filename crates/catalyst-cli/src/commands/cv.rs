use std::path::PathBuf;

use catalyst_models::{CrossValidation, Error, Metric, Rule, Split, Status, Validated, ValidatedPoint};
use clap::Args;
use serde_json::{Value, json};

use crate::args::{GridArgs, Over, TrainingArgs, named, whole};
use crate::console::{self, number};
use crate::failure::Result;
use crate::input::Data;
use crate::plot;
use crate::summary::{self, Summary};

const EXAMPLES: &str = "\
Examples:
  catalyst cv train.svm --model model.json
  catalyst cv prices.csv --over l1 --standardize --plot cv.svg
  catalyst cv train.svm --l1-ratio 0.5 --folds 10 --metric accuracy --json";

/// Choose the penalty by cross-validation, then fit all the rows
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Cv {
    /// Number of folds, shuffled by --seed and stratified by class
    #[arg(long, value_name = "N", default_value = "5", value_parser = whole::<usize>, allow_hyphen_values = true)]
    folds: usize,

    /// Keep the rows that share a value of this column in one fold; the column is then no feature
    #[arg(long, value_name = "COLUMN")]
    fold_by: Option<String>,

    /// Take the rows to be in time order, and score each fold by a fit of the rows before it
    #[arg(long, conflicts_with = "fold_by")]
    time_order: bool,

    /// Take the best score, or the strongest penalty within one standard error of it
    #[arg(long, default_value = "best", value_parser = named([("best", Rule::Best), ("one-se", Rule::OneStandardError)]))]
    rule: Rule,

    /// Score of the held-out rows [default: log-loss, accuracy, deviance, pinball or rmse, by the loss]
    #[arg(long, value_parser = named(Metric::ALL.iter().map(|&metric| (metric.name(), metric))))]
    metric: Option<Metric>,

    /// Save the model of all the rows at the chosen penalty
    #[arg(long, value_name = "OUT.json")]
    model: Option<PathBuf>,

    /// Draw the score against the penalty
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    grid: GridArgs,

    #[command(flatten)]
    training: TrainingArgs,
}

impl Cv {
    pub(crate) fn run(&self) -> Result<Status> {
        let (grid, over) = self.grid.grid(&self.training.objective, Over::L2)?;
        let fits = grid.count().saturating_mul(self.folds).saturating_add(1);
        let mut settings = self
            .metric
            .into_iter()
            .fold(CrossValidation::new(grid).folds(self.folds).rule(self.rule), CrossValidation::metric);
        settings.validate()?;
        let data = self
            .training
            .read_for_folds(&[self.model.as_deref(), self.plot.as_deref()], self.fold_by.as_ref())?;
        if let Some(splits) = self.splits(&data)? {
            settings = settings.splits(splits);
        }
        let mut validated = self.training.train(&data, fits, |estimator, samples| {
            estimator
                .cross_validate_with(samples, &settings, |training, rows| data.reencode(training, rows))
                .map_err(|error| name_row(error, &data))
        })?;
        let seconds = data.parsed_at.elapsed().as_secs_f64();
        if let Some(path) = &self.model {
            data.save(&mut validated.refit.model, path)?;
        }
        if let Some(path) = &self.plot {
            plot::validation(&validated, over).save(path)?;
        }

        let refit = &validated.refit;
        summary::warn(&data, &refit.report, validated.status);
        if let Some(row) = validated.overflowing_row {
            console::warn(format_args!(
                "the prediction that overflows is that of row {}",
                data.row_number(row)
            ));
        }
        if validated.points[validated.best].mean().is_nan() {
            console::warn("no penalty has a score, so the strongest was taken; try other folds");
        }
        if self.json {
            console::print(summary::with_context(to_json(&validated), &data, refit, seconds))?;
        } else {
            let (problem, mut result) =
                (Summary::of_problem(&self.training, &data, &refit.model), Summary::default());
            let score = score(validated.points[validated.chosen].mean(), 6);
            result.add(validated.metric.name(), format!("{score} (held-out rows of {} folds)", self.folds));
            if validated.status != refit.report.status {
                result
                    .add("folds", format!("{}; the status below is that of the final fit", validated.status));
            }
            result.add_fit(&self.training, refit);
            result.add_destination(self.model.as_deref());
            console::print(format!("{problem}\n\n{}\n\n{result}", table(&validated)))?;
        }
        Ok(validated.status)
    }

    /// The folds, unless they are to be shuffled. Rows of no weight are in none, so that they move no other row.
    fn splits(&self, data: &Data) -> Result<Option<Vec<Split>>> {
        let has_weight = |&row: &usize| data.parts.weights.as_ref().is_none_or(|weights| weights[row] != 0.0);
        let rows: Vec<usize> = (0..data.parts.matrix.rows()).filter(has_weight).collect();
        let splits = match &data.parts.groups {
            Some(groups) => {
                Split::by_groups(&rows.iter().map(|&row| groups[row]).collect::<Vec<_>>(), self.folds)?
            }
            None if self.time_order => Split::in_time_order(rows.len(), self.folds)?,
            None => return Ok(None),
        };
        let among_all = |places: &[usize]| places.iter().map(|&place| rows[place]).collect();
        Ok(Some(
            splits
                .into_iter()
                .map(|split| Split::new(among_all(split.train()), among_all(split.test())))
                .collect(),
        ))
    }
}

fn name_row(error: Error, data: &Data) -> Error {
    match &error {
        Error::InFold { error, .. } if let Error::NonFinitePrediction { row } = **error => {
            Error::Folds(format!(
                "no penalty has a finite score, since the held-out prediction for row {} overflows; look for an extreme value in that row",
                data.row_number(row)
            ))
        }
        _ => error,
    }
}

fn score(value: f64, digits: usize) -> String {
    if value.is_nan() { "none".into() } else { number(value, digits) }
}

fn to_json(validated: &Validated) -> Value {
    let point = |point: &ValidatedPoint| {
        json!({
            "l1": point.l1,
            "l2": point.l2,
            "group_l1": validated.refit.report.group_l1.map(|_| point.group_l1),
            "mean": point.mean(),
            "standard_error": point.standard_error(),
            "scores": point.scores,
        })
    };
    let mut object = summary::fit_json(&validated.refit);
    object["status"] = json!(validated.status);
    object["metric"] = validated.metric.name().into();
    object["best"] = validated.best.into();
    object["chosen"] = validated.chosen.into();
    object["points"] = validated.points.iter().map(point).collect();
    object
}

fn table(validated: &Validated) -> String {
    let has_groups = validated.refit.report.group_l1.is_some();
    let line = |[l1, l2, group_l1, mean, error]: [String; 5]| {
        let group_l1 = if has_groups { format!(" {group_l1:>10}") } else { String::new() };
        format!("{l1:>10} {l2:>10}{group_l1} {mean:>12} {error:>15}")
    };
    let mut lines =
        vec![line(["l1", "l2", "group-l1", validated.metric.name(), "standard error"].map(String::from))];
    for point in &validated.points {
        let [l1, l2, group_l1] = [point.l1, point.l2, point.group_l1].map(|strength| number(strength, 4));
        lines.push(line([l1, l2, group_l1, score(point.mean(), 6), score(point.standard_error(), 2)]));
    }
    lines[validated.best + 1] +=
        if validated.points[validated.best].mean().is_nan() { "  chosen" } else { "  best" };
    if validated.chosen != validated.best {
        lines[validated.chosen + 1] += "  chosen";
    }
    lines.join("\n")
}
