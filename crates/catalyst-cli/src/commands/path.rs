use std::fs;
use std::path::{Path, PathBuf};

use catalyst_models::{Fit, Status};
use clap::Args;
use serde_json::{Value, json};

use crate::args::{GridArgs, Over, TrainingArgs};
use crate::console::{self, number};
use crate::failure::{Failure, Result};
use crate::summary::{self, Summary};
use crate::{destination, plot};

const EXAMPLES: &str = "\
Examples:
  catalyst path prices.csv --standardize --plot path.svg
  catalyst path train.svm --over l2 --points 10 --models models
  catalyst path train.svm --values 0.1,0.01,0.001 --l2 1e-4 --json";

/// Fit a model at each of a range of penalties
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct RegularisationPath {
    /// Save the models in this folder, as 1.json, 2.json, …
    #[arg(long, value_name = "FOLDER")]
    models: Option<PathBuf>,

    /// Draw each weight's effect on the scores against the penalty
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

impl RegularisationPath {
    pub(crate) fn run(&self) -> Result<Status> {
        let (grid, over) = self.grid.grid(&self.training.objective, Over::L1)?;
        destination::check(&[self.plot.as_deref()], &[])?;
        let files =
            self.models.as_deref().map_or(Ok(Vec::new()), |folder| model_files(folder, grid.count()))?;
        let outputs: Vec<_> =
            files.iter().map(|file| Some(file.as_path())).chain([self.plot.as_deref()]).collect();
        let data = self.training.read(&outputs)?;
        let (mut fits, deviations) = self.training.train(&data, grid.count(), |estimator, samples| {
            Ok((estimator.path(samples, &grid)?, self.plot.as_ref().map(|_| samples.standard_deviations())))
        })?;
        let seconds = data.parsed_at.elapsed().as_secs_f64();
        fits.iter_mut().zip(&files).try_for_each(|(fit, file)| data.save(&mut fit.model, file))?;
        if let Some((path, deviations)) = self.plot.as_ref().zip(deviations) {
            plot::path(&fits, &deviations?, over, &data.parts.schema).save(path)?;
        }

        let last = &fits[fits.len() - 1];
        let mut statuses = fits.iter().map(|fit| fit.report.status);
        let status = statuses.rfind(|&status| status != Status::Converged).unwrap_or(Status::Converged);
        summary::warn(&data, &last.report, status);
        if self.json {
            let points: Value = fits.iter().map(summary::fit_json).collect();
            let object = json!({ "status": status, "loss": last.model.loss(), "points": points });
            console::print(summary::with_context(object, &data, last, seconds))?;
        } else {
            console::print(format!(
                "{}\n\n{}",
                Summary::of_problem(&self.training, &data, &last.model),
                table(&fits)
            ))?;
        }
        Ok(status)
    }
}

fn model_files(folder: &Path, count: usize) -> Result<Vec<PathBuf>> {
    fs::create_dir_all(folder)
        .map_err(|error| Failure::Data(format!("cannot make {}: {error}", folder.display())))?;
    Ok((1..=count).map(|point| folder.join(format!("{point}.json"))).collect())
}

fn table(fits: &[Fit]) -> String {
    let has_groups = fits[0].report.group_l1.is_some();
    let line = |[point, l1, l2, group_l1, nonzeros, objective, gap, passes, status]: [String; 9]| {
        let group_l1 = if has_groups { format!(" {group_l1:>10}") } else { String::new() };
        format!(
            "{point:>5} {l1:>10} {l2:>10}{group_l1} {nonzeros:>9} {objective:>14} {gap:>9} {passes:>7}  {status}"
        )
    };
    let header = ["point", "l1", "l2", "group-l1", "nonzeros", "objective", "gap", "passes", "status"]
        .map(String::from);
    let rows = fits.iter().zip(1..).map(|(Fit { model, report, .. }, point): (_, usize)| {
        [
            point.to_string(),
            number(report.l1, 4),
            number(report.l2, 4),
            number(report.group_l1.unwrap_or(0.0), 4),
            model.nonzeros().to_string(),
            number(report.objective, 8),
            report.gap.map_or_else(|| "none".into(), |gap| number(gap, 2)),
            format!("{:.0}", report.passes),
            report.status.to_string(),
        ]
    });
    std::iter::once(header).chain(rows).map(line).collect::<Vec<_>>().join("\n")
}
