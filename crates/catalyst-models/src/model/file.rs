//! The model file.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::{Error, Label, LossKind, Model, Report, write_atomically};

/// The version of the model files that this release writes, and the latest that it reads.
pub const FORMAT_VERSION: u64 = 1;

/// How a model was fitted, for people who find its file. It holds no time, so equal fits give equal files.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Training {
    l1: f64,
    l2: f64,
    standardize: bool,
    solver: String,
    status: String,
    objective: f64,
    gap: Option<f64>,
}

impl Training {
    pub(crate) fn new(report: &Report, standardize: bool) -> Self {
        let &Report { l1, l2, solver, status, objective, gap, .. } = report;
        Self { l1, l2, standardize, solver: solver.to_owned(), status: status.to_string(), objective, gap }
    }
}

#[derive(Serialize, Deserialize)]
struct Contents<'a> {
    format_version: u64,
    loss: LossKind,
    classes: Cow<'a, [Label]>,
    #[serde(default)]
    training: Cow<'a, Option<Training>>,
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
    /// Writes the model file, which [`from_json`](Self::from_json) reads back bit for bit.
    pub fn write_json(&self, mut writer: impl Write) -> io::Result<()> {
        let contents = Contents {
            format_version: FORMAT_VERSION,
            loss: self.loss,
            classes: Cow::Borrowed(&self.classes),
            training: Cow::Borrowed(&self.training),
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
            FORMAT_VERSION => {}
            0 => return Err(Error::Damaged("there is no format version 0".into())),
            newer => return Err(Error::NewerFormat(newer)),
        }
        let contents: Contents<'_> = serde_json::from_slice(json).map_err(damaged)?;
        let model = Self {
            loss: contents.loss,
            classes: contents.classes.into_owned(),
            coef: contents.coef.into_owned(),
            intercept: contents.intercept.into_owned(),
            training: contents.training.into_owned(),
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

/// Reads only the start of a file that is plainly something else, such as gigabytes of data.
fn read_if_json(path: &Path) -> io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (BufReader::new(File::open(path)?), Vec::new());
    file.by_ref().take(4096).read_to_end(&mut bytes)?;
    if bytes.contains(&b'{') {
        file.read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}
