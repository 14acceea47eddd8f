//! All that `fit`, `path` and `cv` have in common.

use std::path::{Path, PathBuf};

use catalyst_data::Reader;
use catalyst_models::{Error, Estimator, LossKind, Samples};
use clap::Args;

use super::DialectArgs;
use super::objective::ObjectiveArgs;
use super::solver::SolverArgs;
use crate::failure::{Failure, Result};
use crate::input::Data;
use crate::{destination, watch};

#[derive(Args)]
pub(crate) struct TrainingArgs {
    /// LIBSVM, CSV, Excel, Parquet or ARFF file, plain or compressed; - for standard input
    file: PathBuf,

    #[command(flatten)]
    data: DataArgs,

    #[command(flatten)]
    pub(crate) objective: ObjectiveArgs,

    #[command(flatten)]
    solver: SolverArgs,

    #[command(flatten)]
    dialect: DialectArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Data (a CSV column is given by name, or by number from 1)")]
struct DataArgs {
    /// Column to predict [default: the one named target, label, class or y, or else the last]
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,

    /// Several columns of numbers to predict with one model; --group-l1 then drops a feature for all of them at once
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',', conflicts_with = "target")]
    targets: Vec<String>,

    /// Sample weights: a column, or a file with one on each line
    #[arg(long, value_name = "COLUMN_OR_FILE")]
    weights: Option<String>,

    /// A fixed number to add to each row's score: a column, or a file with one on each line
    #[arg(long, value_name = "COLUMN_OR_FILE")]
    offset: Option<String>,

    /// Column of times or sizes to which the mean is proportional; its logarithm is the offset
    #[arg(long, value_name = "COLUMN", conflicts_with = "offset")]
    exposure: Option<String>,

    /// Column of times or sizes: fit the rate target/volume with the volume as its weight, and predict totals
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["offset", "exposure", "targets"])]
    volume: Option<String>,

    /// Column of the trials that the target counts the successes of, under --loss binomial
    #[arg(long, value_name = "COLUMN", conflicts_with = "targets")]
    trials: Option<String>,

    /// Columns to leave out, separated by commas
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    drop: Vec<String>,

    /// Columns to one-hot encode even though they hold numbers
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    categorical: Vec<String>,

    /// Columns of dates or times, to read as days since 1970
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    dates: Vec<String>,

    /// Scale each row to unit length, now and when predicting
    #[arg(long)]
    normalize_rows: bool,
}

impl TrainingArgs {
    /// Checks the flags and the `outputs`, of which the last is the plot, and only then reads the data.
    pub(crate) fn read(&self, outputs: &[Option<&Path>]) -> Result<Data> {
        self.read_any(outputs, None, false)
    }

    /// The same for a cross-validation, which may take the rows' groups from a column.
    pub(crate) fn read_for_folds(&self, outputs: &[Option<&Path>], groups: Option<&String>) -> Result<Data> {
        self.read_any(outputs, groups, true)
    }

    fn read_any(&self, outputs: &[Option<&Path>], groups: Option<&String>, for_folds: bool) -> Result<Data> {
        self.estimator(None)?.validate()?;
        if self.data.trials.is_some() && self.objective.loss != Some(LossKind::Binomial) {
            return Err(Failure::Usage("--trials needs --loss binomial".into()));
        }
        if self.data.exposure.is_some() && !self.objective.loss.is_some_and(LossKind::has_log_link) {
            return Err(Failure::Usage("--exposure needs the log link of a loss such as --loss poisson; under another loss, use --offset".into()));
        }
        if self.data.volume.is_some() && !self.objective.loss.is_some_and(LossKind::has_log_link) {
            return Err(Failure::Usage(
                "--volume needs the log link of a loss such as --loss poisson".into(),
            ));
        }
        let [(weights_file, weights_column), (offsets_file, offset_column)] =
            [&self.data.weights, &self.data.offset].map(|name| file_or_column(name.as_deref()));
        let inputs = [self.file.as_path()].into_iter().chain(weights_file).chain(offsets_file);
        destination::check(outputs, &inputs.chain(self.objective.columns.files()).collect::<Vec<_>>())?;
        if let (Some(start), Some(&plot)) = (&self.solver.warm_start, outputs.last()) {
            // Only a model may replace the one that it started from.
            destination::check(&[plot], &[start])?;
        }

        let mut reader = self
            .dialect
            .reader()
            .drop_columns(&self.data.drop)
            .categorical(&self.data.categorical)
            .dates(&self.data.dates);
        reader = reader.targets(self.data.target.iter().chain(&self.data.targets));
        if self.data.trials.is_some() && weights_column.is_some() {
            return Err(Failure::Usage(
                "--trials are the rows' weights; give any further --weights as a file".into(),
            ));
        }
        reader = weights_column.or(self.data.trials.as_deref()).into_iter().fold(reader, Reader::weights);
        let sizes = self.data.exposure.as_deref().or(self.data.volume.as_deref());
        reader = offset_column.or(sizes).into_iter().fold(reader, Reader::offsets);
        reader = groups.into_iter().fold(reader, Reader::groups);
        let read = Data::read(&reader, &self.file);
        // Where the input has no columns to name, a file was meant.
        let mut data = read.map_err(|failure| match (failure, weights_column, offset_column) {
            (Failure::Usage(message), Some(name), _)
                if message.contains("--weights COLUMN does not apply") =>
            {
                Failure::Data(format!("there is no file of weights named {name:?}"))
            }
            (Failure::Usage(message), _, Some(name)) if message.contains("--exposure does not apply") => {
                Failure::Data(format!("there is no file of offsets named {name:?}"))
            }
            (failure, ..) => failure,
        })?;
        if self.data.normalize_rows {
            data.normalize_rows(for_folds);
        }
        if self.data.trials.is_some() {
            data.take_trials();
        }
        weights_file.map_or(Ok(()), |file| data.read_weights(file))?;
        offsets_file.map_or(Ok(()), |file| data.read_offsets(file))?;
        self.data.exposure.as_ref().map_or(Ok(()), |_| data.take_exposures())?;
        self.data.volume.as_ref().map_or(Ok(()), |_| data.take_volumes())?;
        data.take_rates()?;
        data.fold_by = groups.filter(|_| data.parts.kept_rows.is_some()).cloned();
        if let (Some(column), Some(loss)) = (&self.data.exposure, self.objective.loss_beyond_poisson()) {
            data.warn(format!(
                "under the {loss} loss, --exposure gives rows of little exposure too much weight for amounts that add \
                 up over time, and the predictions can miss their total by far; for such amounts use --volume {column}"
            ));
        }
        Ok(data)
    }

    /// Without the `data`, it lacks the flags that name columns.
    fn estimator(&self, data: Option<&Data>) -> Result<Estimator> {
        let mut description = self.solver.description();
        self.objective.fill(&mut description, data.and_then(Data::labels))?;
        data.map_or(Ok(()), |data| self.objective.columns.fill(&mut description, &data.parts.schema))?;
        Ok(description.into())
    }

    /// Runs `work`, which makes `fits` fits, with the estimator and the samples that the flags describe.
    pub(crate) fn train<T>(
        &self,
        data: &Data,
        fits: usize,
        work: impl FnOnce(&Estimator, &Samples<'_>) -> std::result::Result<T, Error>,
    ) -> Result<T> {
        let mut estimator = self.estimator(Some(data))?;
        if let Some(path) = &self.solver.warm_start {
            estimator = estimator.warm_start(data.warm_start(path)?);
        }
        let rows = data.rows()?;
        let samples = data.samples(&rows)?;
        let work = |estimator: &Estimator| work(estimator, &samples).map_err(|error| data.locate(error));
        Ok(watch::watched(estimator, fits, self.solver.tol, work)??)
    }
}

/// A name is a file's if there is such a file, and otherwise a column's.
fn file_or_column(name: Option<&str>) -> (Option<&Path>, Option<&str>) {
    let file = name.map(Path::new).filter(|path| path.exists() && !path.is_dir());
    (file, name.filter(|_| file.is_none()))
}
