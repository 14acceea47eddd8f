//! From files to samples and models.

use std::collections::HashMap;
use std::path::Path;
use std::time::Instant;
use std::{io, panic};

use catalyst_data::{
    Csr, Format, IndexBase, Parts, Reader, Schema, Targets, normalize_rows, read_offsets_path,
    read_weights_path,
};
use catalyst_models::internal::rates;
use catalyst_models::{Error, Label, Labels, Model, ObjectiveError, Rows, Samples, SparseRows};
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Result};
use crate::{console, destination};

/// How a file becomes a matrix. It is the `input` section of the model file.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Preparation {
    pub(crate) normalize_rows: bool,
    /// Whether the offset is the logarithm of the schema's offset column.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) exposure: bool,
    /// Whether that column was a volume in training. It is an exposure too, so a release that knows nothing of
    /// volumes predicts the same totals.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) volume: bool,
    /// Whether the schema's column of weights holds the trials of a binomial target.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) trials: bool,
    /// Whether sample weights came from a file of their own.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) weights_file: bool,
    /// The column of `--fold-by`, if rows may have been dropped for lacking it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) fold_by: Option<String>,
    pub(crate) schema: Schema,
}

impl Preparation {
    fn plain(schema: Schema) -> Self {
        Self {
            normalize_rows: false,
            exposure: false,
            volume: false,
            trials: false,
            weights_file: false,
            fold_by: None,
            schema,
        }
    }

    /// Reads `file` for `model` as its training file was read, but for any [rates](Data::take_rates) and any
    /// scaling of rows. `offsets` is the file of `--offset`.
    pub(crate) fn read(
        &self,
        model: &Model,
        reader: Reader,
        file: &Path,
        offsets: Option<&Path>,
    ) -> Result<Data> {
        let refuse = |message: String| Err(Failure::Usage(message));
        match (self.schema.offset_name(), offsets) {
            (Some(column), Some(_)) => {
                return refuse(format!(
                    "the model reads its offsets from column {column:?}; leave --offset out"
                ));
            }
            (None, None) if model.takes_offsets() => {
                return refuse(
                    "the model was fitted with offsets; give these rows' with --offset FILE".into(),
                );
            }
            (None, Some(_)) if !model.takes_offsets() => {
                return refuse("the model takes no offsets; leave --offset out".into());
            }
            _ => {}
        }
        let mut data = Data::read(&reader.schema(&self.schema), file)?;
        if self.trials {
            data.take_trials();
        }
        if self.volume {
            data.take_volumes()?;
        } else if self.exposure {
            data.take_exposures()?;
        }
        offsets.map_or(Ok(()), |file| data.read_offsets(file))?;
        Ok(data)
    }
}

/// A file that has been read and prepared.
pub(crate) struct Data {
    pub(crate) parts: Parts,
    normalize_rows: bool,
    /// The parts as they were read, if their rows have since been scaled and folds will need them.
    unscaled: Option<Parts>,
    exposure: bool,
    /// Each row's volume, by which a predicted rate is multiplied.
    pub(crate) volumes: Option<Vec<f64>>,
    trials: Option<Vec<f64>>,
    weights_file: bool,
    pub(crate) fold_by: Option<String>,
    /// Those that have been shown, for JSON to repeat.
    pub(crate) warnings: Vec<String>,
    pub(crate) parsed_at: Instant,
}

impl Data {
    /// Reads `file`, or standard input for `-`, and shows the reader's warnings.
    pub(crate) fn read(reader: &Reader, file: &Path) -> Result<Self> {
        let is_stdin = file == Path::new("-");
        let parts =
            quietly(|| if is_stdin { reader.read(io::stdin().lock()) } else { reader.read_path(file) })?
                .into_parts();
        parts.warnings.iter().for_each(console::warn);
        Ok(Self {
            warnings: parts.warnings.iter().map(ToString::to_string).collect(),
            parts,
            normalize_rows: false,
            unscaled: None,
            exposure: false,
            volumes: None,
            trials: None,
            weights_file: false,
            fold_by: None,
            parsed_at: Instant::now(),
        })
    }

    pub(crate) fn warn(&mut self, message: String) {
        console::warn(&message);
        self.warnings.push(message);
    }

    pub(crate) fn normalize_rows(&mut self, for_folds: bool) {
        self.unscaled = (for_folds && self.parts.schema.format() == Format::Csv).then(|| self.parts.clone());
        normalize_rows(&mut self.parts.matrix);
        self.normalize_rows = true;
    }

    /// The features of `rows` as a file of the `training` rows would have them read, if that is otherwise.
    pub(crate) fn reencode(&self, training: &[usize], rows: &[usize]) -> Result<Option<Csr>> {
        let mut matrix = self.unscaled.as_ref().unwrap_or(&self.parts).reencode(training, rows)?;
        matrix.iter_mut().filter(|_| self.normalize_rows).for_each(normalize_rows);
        Ok(matrix)
    }

    pub(crate) fn read_weights(&mut self, file: &Path) -> Result<()> {
        self.parts.weights = Some(self.of_kept_rows(read_weights_path(file)?, file, "weights")?);
        self.weights_file = true;
        Ok(())
    }

    pub(crate) fn read_offsets(&mut self, file: &Path) -> Result<()> {
        self.parts.offsets = Some(self.of_kept_rows(read_offsets_path(file)?, file, "offsets")?);
        Ok(())
    }

    /// `file` has one of the `numbers` for each row of the input, dropped rows included.
    fn of_kept_rows(&self, numbers: Vec<f64>, file: &Path, what: &str) -> Result<Vec<f64>> {
        let rows = self.input_rows().count();
        if numbers.len() != rows {
            let (file, found) = (file.display(), numbers.len());
            return Err(Failure::Data(format!("{file} holds {found} {what}, but the data has {rows} rows")));
        }
        Ok(numbers
            .into_iter()
            .zip(self.input_rows())
            .filter_map(|(number, row)| row.map(|_| number))
            .collect())
    }

    /// For each row of the input, its row in the matrix, unless it was dropped.
    pub(crate) fn input_rows(&self) -> impl Iterator<Item = Option<usize>> {
        let (kept, mut matrix_rows) = (self.parts.kept_rows.as_deref(), 0..);
        let count = kept.map_or(self.parts.matrix.rows(), <[bool]>::len);
        (0..count).map(move |row| if kept.is_none_or(|kept| kept[row]) { matrix_rows.next() } else { None })
    }

    /// Takes the offset column for exposures, whose logarithms are the offsets.
    pub(crate) fn take_exposures(&mut self) -> Result<()> {
        let exposures = self.parts.offsets.as_deref().unwrap_or_default();
        if let Some(place) = exposures.iter().position(|&exposure| exposure <= 0.0) {
            let (row, exposure) = (self.row_number(place), exposures[place]);
            return Err(Failure::Data(format!(
                "the exposure of row {row} is {exposure}, but must be positive"
            )));
        }
        self.parts.offsets.iter_mut().flatten().for_each(|exposure| *exposure = exposure.ln());
        self.exposure = true;
        Ok(())
    }

    /// Takes the offset column for volumes. Offsets of zero stay in their place, so that the model is one that cannot
    /// predict without that column.
    pub(crate) fn take_volumes(&mut self) -> Result<()> {
        let volumes = self.parts.offsets.replace(vec![0.0; self.parts.matrix.rows()]).unwrap_or_default();
        if let Some(place) = volumes.iter().position(|&volume| volume < 0.0) {
            let (row, volume) = (self.row_number(place), volumes[place]);
            return Err(Failure::Data(format!(
                "the volume of row {row} is {volume}, but must not be negative"
            )));
        }
        (self.exposure, self.volumes) = (true, Some(volumes));
        Ok(())
    }

    /// Takes the column of weights for trials. A file for prediction may lack it, and its counts are then no labels.
    pub(crate) fn take_trials(&mut self) {
        self.trials = self.parts.weights.take();
        self.parts.targets.take_if(|_| self.trials.is_none());
    }

    /// What each target is out of: its volume or its trials.
    fn sizes(&self) -> Option<&[f64]> {
        self.volumes.as_deref().or(self.trials.as_deref())
    }

    /// Turns each target into its rate, if it is out of some size, and multiplies its row's weight by that size.
    pub(crate) fn take_rates(&mut self) -> Result<()> {
        let (Some(sizes), Some(Targets::Numbers(totals))) = (self.sizes(), &self.parts.targets) else {
            return Ok(());
        };
        let (rates, weights) =
            rates(totals, sizes, self.parts.weights.as_deref()).map_err(|error| self.locate(error))?;
        (self.parts.targets, self.parts.weights) = (Some(Targets::Numbers(rates)), Some(weights));
        Ok(())
    }

    /// The number from 1, among the input's rows, of a row of the matrix.
    pub(crate) fn row_number(&self, place: usize) -> usize {
        1 + self.input_rows().position(|row| row == Some(place)).unwrap_or(place)
    }

    /// Makes an error about a label count the rows, and give the label, as the input does.
    pub(crate) fn locate(&self, mut error: Error) -> Error {
        if let Error::Objective(ObjectiveError::Label { row, value, .. }) = &mut error {
            *value *= self.sizes().map_or(1.0, |sizes| sizes[*row]);
            *row = self.row_number(*row) - 1;
        } else if let Error::NoRate { row, .. } = &mut error {
            *row = self.row_number(*row) - 1;
        }
        error
    }

    pub(crate) fn rows(&self) -> Result<SparseRows<'_>> {
        Ok(SparseRows::new(self.parts.matrix.view())?)
    }

    pub(crate) fn labels(&self) -> Option<Labels<'_>> {
        self.parts.targets.as_ref().map(|targets| match targets {
            Targets::Numbers(numbers) => numbers.into(),
            Targets::Text(words) => words.into(),
        })
    }

    pub(crate) fn samples<'a>(&'a self, rows: &'a dyn Rows) -> Result<Samples<'a>> {
        let labels = self.labels().ok_or_else(|| Failure::Data("the file has no labels".into()))?;
        let samples = match (labels, self.parts.schema.target_names().count()) {
            (Labels::Numbers(values), count @ 2..) => Samples::multi_task(rows, values, count),
            _ => Samples::new(rows, labels),
        };
        Ok(samples.weights(self.parts.weights.as_deref()).offsets(self.parts.offsets.as_deref()))
    }

    /// Saves a model of this data, with all that `predict` needs to read another file in the same way.
    pub(crate) fn save(&self, model: &mut Model, path: &Path) -> Result<()> {
        model.set_input(&Preparation {
            normalize_rows: self.normalize_rows,
            exposure: self.exposure,
            volume: self.volumes.is_some(),
            trials: self.trials.is_some(),
            weights_file: self.weights_file,
            fold_by: self.fold_by.clone(),
            schema: self.parts.schema.clone(),
        })?;
        destination::write(Some(path), |out, _| model.write_json(out))
    }

    /// The model at `path`, with its weights moved to this data's columns of the same names.
    pub(crate) fn warm_start(&self, path: &Path) -> Result<Model> {
        let (model, Preparation { schema, .. }) = load_model(path)?;
        if schema == self.parts.schema {
            return Ok(model);
        }
        let places: HashMap<String, usize> = schema.feature_names().zip(0..).collect();
        let sources: Vec<_> =
            self.parts.schema.feature_names().map(|name| places.get(&name).copied()).collect();
        if sources.iter().all(Option::is_none) {
            return Err(Failure::Data(format!("{} has no column in common with the data", path.display())));
        }
        let moved = |list: &Vec<f64>| sources.iter().map(|source| source.map_or(0.0, |j| list[j])).collect();
        let coef = model.coef().iter().map(moved).collect();
        Ok(Model::new(model.loss(), model.classes().to_vec(), coef, model.intercept().to_vec())?)
    }
}

/// What each output of a model with several stands for: a class, or a target.
pub(crate) fn output_names(model: &Model, schema: &Schema) -> Vec<Label> {
    match schema.target_names().count() {
        _ if !model.classes().is_empty() => model.classes().to_vec(),
        count if count == model.outputs() => {
            schema.target_names().map(|name| Label::Text(name.into())).collect()
        }
        _ => (1..=model.outputs()).map(|k| Label::Text(format!("target {k}"))).collect(),
    }
}

/// The readers turn the panics of other crates on a damaged file into errors, so only one that escapes is shown.
fn quietly<T>(read: impl FnOnce() -> T) -> T {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| ()));
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(read));
    panic::set_hook(hook);
    outcome.unwrap_or_else(|cause| {
        let message = cause.downcast_ref::<String>().map(String::as_str).or(cause.downcast_ref().copied());
        panic!("while reading: {}", message.unwrap_or_default())
    })
}

/// A model with no `input` section, as the library writes it, takes LIBSVM files with indices from 1.
pub(crate) fn load_model(path: &Path) -> Result<(Model, Preparation)> {
    let load = || {
        let model = Model::load(path)?;
        let plain = || Preparation::plain(Schema::libsvm(model.columns(), IndexBase::One));
        let preparation = model.input()?.unwrap_or_else(plain);
        if preparation.schema.n_features() != model.columns() {
            return Err(Error::Damaged("its columns and its weights differ in number".into()));
        }
        if preparation.volume && (preparation.schema.offset_name().is_none() || model.outputs() > 1) {
            return Err(Error::Damaged("its volume has no column, or several targets".into()));
        }
        Ok((model, preparation))
    };
    load().map_err(|error| match error {
        Error::Io { .. } => error.into(),
        _ => Failure::Data(format!("{}: {error}", path.display())),
    })
}
