//! The model file.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::estimator::Strength;
use crate::{Error, Estimator, Label, LossKind, Model, ObjectiveRecord, Report, write_atomically};

/// The latest version of the model file. A model that release 0.1.0 would predict rightly is written as version 1.
pub const FORMAT_VERSION: u64 = 2;

/// How a model was fitted, for people who find its file. It holds no time, so equal fits give equal files.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Training {
    /// The weight of ‖w‖₁.
    pub l1: f64,
    /// The weight of ‖w‖²/2.
    pub l2: f64,
    /// The weight of the groups' norms, if there were groups.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group_l1: Option<f64>,
    /// Whether the penalty was on the weights of standardised columns.
    pub standardize: bool,
    /// The solver's name.
    pub solver: String,
    /// The name of the [`Status`](crate::Status).
    pub status: String,
    /// F at the model.
    pub objective: f64,
    /// The proven bound on F − F\*, if there was one.
    pub gap: Option<f64>,
}

/// What a model keeps of its fit, none of which prediction needs. A file may lack either part.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Record {
    pub(crate) outcome: Option<Training>,
    pub(crate) objective: Option<ObjectiveRecord>,
}

impl Training {
    pub(crate) fn record(report: &Report, estimator: &Estimator, loss: LossKind) -> Record {
        let &Report { l1, l2, group_l1, solver, status, objective, gap, .. } = report;
        let (standardize, solver, status) = (estimator.standardize, solver.to_owned(), status.to_string());
        let strength = Strength { l1, l2, group_l1: group_l1.unwrap_or(0.0) };
        Record {
            outcome: Some(Self { l1, l2, group_l1, standardize, solver, status, objective, gap }),
            objective: Some(ObjectiveRecord::at(estimator, loss, strength)),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Contents<'a> {
    format_version: u64,
    loss: LossKind,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    loss_parameter: Option<f64>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    takes_offsets: bool,
    classes: Cow<'a, [Label]>,
    #[serde(default)]
    training: Option<Training>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    objective: Option<ObjectiveRecord>,
    intercept: Cow<'a, [f64]>,
    coef: Cow<'a, [Vec<f64>]>,
    #[serde(default)]
    input: Cow<'a, Option<serde_json::Value>>,
}

/// All that every version of the format has in common.
#[derive(Deserialize)]
struct Header {
    format_version: u64,
}

impl Model {
    pub(crate) fn is_of_first_format(loss: LossKind) -> bool {
        use LossKind::{Huber, Logistic, Multinomial, Square, SquaredHinge};
        matches!(loss, Logistic | Square | SquaredHinge | Huber | Multinomial)
    }

    /// Writes the model file, which [`from_json`](Self::from_json) reads back bit for bit.
    pub fn write_json(&self, mut writer: impl Write) -> io::Result<()> {
        let is_of_first_format = Self::is_of_first_format(self.loss)
            && !self.takes_offsets
            && !self.has_several_targets()
            && !self.input.as_ref().is_some_and(asks_for_later_format);
        let contents = Contents {
            format_version: if is_of_first_format { 1 } else { 2 },
            loss: self.loss,
            loss_parameter: self.parameter,
            takes_offsets: self.takes_offsets,
            classes: Cow::Borrowed(&self.classes),
            training: self.training().cloned(),
            objective: self.objective().cloned(),
            intercept: Cow::Borrowed(&self.intercept),
            coef: Cow::Borrowed(&self.coef),
            input: Cow::Borrowed(&self.input),
        };
        serde_json::to_writer(&mut writer, &contents)?;
        writeln!(writer)
    }

    /// Reads and checks the contents of a model file.
    pub fn from_json(json: &[u8]) -> Result<Self> {
        let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
        let damaged = |error: serde_json::Error| Error::Damaged(error.to_string());
        match serde_json::from_slice::<Header>(json).map_err(damaged)?.format_version {
            1..=FORMAT_VERSION => {}
            0 => return Err(Error::Damaged("there is no format version 0".into())),
            newer => return Err(Error::NewerFormat(newer)),
        }
        let contents: Contents<'_> = serde_json::from_slice(json).map_err(damaged)?;
        let record = Record { outcome: contents.training, objective: contents.objective };
        let model = Self {
            loss: contents.loss,
            parameter: contents.loss_parameter,
            takes_offsets: contents.takes_offsets,
            classes: contents.classes.into_owned(),
            coef: contents.coef.into_owned(),
            intercept: contents.intercept.into_owned(),
            training: (record != Record::default()).then_some(record),
            input: contents.input.into_owned(),
        };
        model.check().map_err(|fault| Error::Damaged(fault.into()))?;
        Ok(model)
    }

    /// Writes the model file [atomically](write_atomically).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path, |writer| self.write_json(writer))
    }

    /// Reads and checks a model file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_json(&read_if_json(path).map_err(|error| Error::Io { path: path.to_owned(), error })?)
    }
}

/// A reader's schema has a `format_version` of its own when release 0.1.0 would not read files as it says.
fn asks_for_later_format(input: &serde_json::Value) -> bool {
    input["format_version"].as_u64() > Some(1)
        || input.as_object().is_some_and(|fields| fields.values().any(asks_for_later_format))
}

/// Reads only the start of a file that is plainly something else, such as gigabytes of data.
fn read_if_json(path: &Path) -> io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (BufReader::new(File::open(path)?), Vec::new());
    file.by_ref().take(4096).read_to_end(&mut bytes)?;
    if bytes.contains(&b'{') {
        file.read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}
