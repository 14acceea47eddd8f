//! The model file, with its record of the fit.

use std::io::{self, Write};
use std::path::Path;

use catalyst_predict::internal::read_if_json;
use serde::{Deserialize, Serialize};

use super::Model;
use crate::error::Result;
use crate::{Description, Error, LossKind, write_atomically};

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

impl Model {
    /// Writes the model file, which [`from_json`](Self::from_json) reads back bit for bit.
    pub fn write_json(&self, writer: impl Write) -> io::Result<()> {
        self.linear.write((self.training(), self.objective().map(Description::without_nulls)), writer)
    }

    /// Reads and checks the contents of a model file.
    pub fn from_json(json: &[u8]) -> Result<Self> {
        let (linear, (training, objective)) = catalyst_predict::Model::read(json)?;
        let unknown = || format!("this release does not know the loss {:?}", linear.loss());
        let loss = LossKind::named(linear.loss()).ok_or_else(|| Error::Damaged(unknown()))?;
        let model = Self { linear, loss, training, objective };
        model.check().map_err(|fault| Error::Damaged(fault.into()))?;
        Ok(model)
    }

    /// Writes the model file [atomically](write_atomically).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path, |writer| self.write_json(writer))
    }

    /// Reads and checks a model file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_json(&read_if_json(path.as_ref())?)
    }
}
