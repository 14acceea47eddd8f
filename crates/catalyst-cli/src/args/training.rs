//! All that `fit`, `path` and `cv` have in common.

use std::path::{Path, PathBuf};

use catalyst_data::Reader;
use catalyst_models::{Error, Estimator, Samples};
use clap::Args;

use super::DialectArgs;
use super::objective::ObjectiveArgs;
use super::solver::SolverArgs;
use crate::failure::{Failure, Result};
use crate::input::Data;
use crate::{destination, watch};

#[derive(Args)]
pub(crate) struct TrainingArgs {
    /// LIBSVM or CSV file, plain or compressed; - for standard input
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

    /// Sample weights: a column, or a file with one on each line
    #[arg(long, value_name = "COLUMN_OR_FILE")]
    weights: Option<String>,

    /// Columns to leave out, separated by commas
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    drop: Vec<String>,

    /// Columns to one-hot encode even though they hold numbers
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    categorical: Vec<String>,

    /// Scale each row to unit length, now and when predicting
    #[arg(long)]
    normalize_rows: bool,
}

impl TrainingArgs {
    /// Checks the flags and the `outputs`, and only then reads the data.
    pub(crate) fn read(&self, outputs: &[Option<&Path>]) -> Result<Data> {
        self.objective.apply(self.solver.estimator(), None)?.validate()?;
        let weights_file =
            self.data.weights.as_deref().map(Path::new).filter(|path| path.exists() && !path.is_dir());
        let inputs: Vec<&Path> = [self.file.as_path()].into_iter().chain(weights_file).collect();
        destination::check(outputs, &inputs)?;

        let weights_column = self.data.weights.as_ref().filter(|_| weights_file.is_none());
        let mut reader =
            self.dialect.reader().drop_columns(&self.data.drop).categorical(&self.data.categorical);
        reader = self.data.target.iter().fold(reader, Reader::target);
        reader = weights_column.into_iter().fold(reader, Reader::weights);
        let read = Data::read(&reader, &self.file, self.data.normalize_rows);
        let mut data = read.map_err(|failure| match (failure, weights_column) {
            // The input has no columns to name, so a file was meant.
            (Failure::Usage(message), Some(name)) if message.contains("--weights COLUMN does not apply") => {
                Failure::Data(format!("there is no file of weights named {name:?}"))
            }
            (failure, _) => failure,
        })?;
        weights_file.map_or(Ok(()), |file| data.read_weights(file))?;
        Ok(data)
    }

    /// Runs `work`, which makes `fits` fits, with the estimator and the samples that the flags describe.
    pub(crate) fn train<T>(
        &self,
        data: &Data,
        fits: usize,
        work: impl FnOnce(&Estimator, &Samples<'_>) -> std::result::Result<T, Error>,
    ) -> Result<T> {
        let mut estimator = self.objective.apply(self.solver.estimator(), data.labels())?;
        if let Some(path) = &self.solver.warm_start {
            estimator = estimator.warm_start(data.warm_start(path)?);
        }
        let rows = data.rows()?;
        let samples = data.samples(&rows)?;
        Ok(watch::watched(estimator, fits, self.solver.tol, |estimator| work(estimator, &samples))?)
    }
}
