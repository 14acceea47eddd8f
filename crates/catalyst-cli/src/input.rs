//! From files to samples and models.

use std::collections::HashMap;
use std::io;
use std::path::Path;
use std::time::Instant;

use catalyst_data::{IndexBase, Parts, Reader, Schema, Targets, normalize_rows, read_weights_path};
use catalyst_models::{Error, Labels, Model, Rows, Samples, SparseRows};
use serde::{Deserialize, Serialize};

use crate::console;
use crate::failure::{Failure, Result};

/// How a file becomes a matrix. It is the `input` section of the model file.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Preparation {
    pub(crate) normalize_rows: bool,
    pub(crate) schema: Schema,
}

/// A file that has been read and prepared.
pub(crate) struct Data {
    pub(crate) parts: Parts,
    normalize_rows: bool,
    pub(crate) parsed_at: Instant,
}

impl Data {
    /// Reads `file`, or standard input for `-`, and shows the reader's warnings.
    pub(crate) fn read(reader: &Reader, file: &Path, normalize: bool) -> Result<Self> {
        let is_stdin = file == Path::new("-");
        let mut parts =
            if is_stdin { reader.read(io::stdin().lock()) } else { reader.read_path(file) }?.into_parts();
        parts.warnings.iter().for_each(console::warn);
        let parsed_at = Instant::now();
        if normalize {
            normalize_rows(&mut parts.matrix);
        }
        Ok(Self { parts, normalize_rows: normalize, parsed_at })
    }

    /// Takes the weights from a file that has one for each row of the input, dropped rows included.
    pub(crate) fn read_weights(&mut self, file: &Path) -> Result<()> {
        let mut weights = read_weights_path(file)?;
        let rows = self.parts.kept_rows.as_ref().map_or(self.parts.matrix.rows(), Vec::len);
        if weights.len() != rows {
            let (file, found) = (file.display(), weights.len());
            return Err(Failure::Data(format!("{file} holds {found} weights, but the data has {rows} rows")));
        }
        if let Some(kept) = &self.parts.kept_rows {
            weights =
                weights.into_iter().zip(kept).filter_map(|(weight, &kept)| kept.then_some(weight)).collect();
        }
        self.parts.weights = Some(weights);
        Ok(())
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
        Ok(Samples::new(rows, labels).weights(self.parts.weights.as_deref()))
    }

    /// Saves a model of this data, with all that `predict` needs to read another file in the same way.
    pub(crate) fn save(&self, model: &mut Model, path: &Path) -> Result<()> {
        model.set_input(&Preparation {
            normalize_rows: self.normalize_rows,
            schema: self.parts.schema.clone(),
        })?;
        Ok(model.save(path)?)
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

/// A model with no `input` section, as the library writes it, takes LIBSVM files with indices from 1.
pub(crate) fn load_model(path: &Path) -> Result<(Model, Preparation)> {
    let load = || {
        let model = Model::load(path)?;
        let plain =
            || Preparation { normalize_rows: false, schema: Schema::libsvm(model.columns(), IndexBase::One) };
        let preparation = model.input()?.unwrap_or_else(plain);
        if preparation.schema.n_features() != model.columns() {
            return Err(Error::Damaged("its columns and its weights differ in number".into()));
        }
        Ok((model, preparation))
    };
    load().map_err(|error| match error {
        Error::Io { .. } => error.into(),
        _ => Failure::Data(format!("{}: {error}", path.display())),
    })
}
