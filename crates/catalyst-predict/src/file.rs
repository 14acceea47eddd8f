//! The model file.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

use crate::model::Parts;
use crate::{Error, FORMAT_VERSION, Label, Link, Model};

/// What a file says of its fit, none of which prediction needs: its `training` and its `objective`.
pub type Record<T, O> = (Option<T>, Option<O>);

#[derive(Serialize, Deserialize)]
struct Contents<'a, T, O> {
    format_version: u64,
    loss: Cow<'a, str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    loss_parameter: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<Link>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    takes_offsets: bool,
    classes: Cow<'a, [Label]>,
    training: Option<T>,
    #[serde(skip_serializing_if = "Option::is_none")]
    objective: Option<O>,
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

/// Versions 1 and 2 imply the link by the loss. This gives the first version that has the loss, its link, and whether
/// it classifies. The list never grows, since version 3 states the link.
fn implied_by(loss: &str) -> Option<(u64, Link, bool)> {
    Some(match loss {
        "logistic" => (1, Link::Logit, true),
        "multinomial" => (1, Link::MultinomialLogit, true),
        "squared-hinge" => (1, Link::Identity, true),
        "square" | "huber" => (1, Link::Identity, false),
        "hinge" | "custom-classification" => (2, Link::Identity, true),
        "epsilon-insensitive" | "quantile" | "custom-regression" => (2, Link::Identity, false),
        "poisson" | "gamma" | "tweedie" => (2, Link::Log, false),
        _ => return None,
    })
}

/// The first version of the format that can hold a model with this `loss`.
pub fn first_format_of(loss: &str) -> u64 {
    implied_by(loss).map_or(3, |(version, ..)| version)
}

impl Model {
    /// Reads and checks a model file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_json(&read_if_json(path.as_ref())?)
    }

    /// Reads and checks the contents of a model file.
    pub fn from_json(json: &[u8]) -> Result<Self, Error> {
        Ok(Self::read::<IgnoredAny, IgnoredAny>(json)?.0)
    }

    #[doc(hidden)]
    pub fn read<T: DeserializeOwned, O: DeserializeOwned>(
        json: &[u8],
    ) -> Result<(Self, Record<T, O>), Error> {
        let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
        let damaged = |error: serde_json::Error| Error::Damaged(error.to_string());
        match serde_json::from_slice::<Header>(json).map_err(damaged)?.format_version {
            1..=FORMAT_VERSION => {}
            0 => return Err(Error::Damaged("there is no format version 0".into())),
            newer => return Err(Error::NewerFormat(newer)),
        }
        let contents: Contents<'_, T, O> = serde_json::from_slice(json).map_err(damaged)?;
        let (link, is_classifier) = match (implied_by(&contents.loss), contents.link) {
            (Some((_, link, is_classifier)), _) => (link, is_classifier),
            (None, Some(link)) => (link, !contents.classes.is_empty()),
            (None, None) => return Err(Error::Damaged(format!("the loss {:?} has no link", contents.loss))),
        };
        let model = Self(Parts {
            loss: contents.loss.into_owned(),
            loss_parameter: contents.loss_parameter,
            link,
            takes_offsets: contents.takes_offsets,
            classes: contents.classes.into_owned(),
            coef: contents.coef.into_owned(),
            intercept: contents.intercept.into_owned(),
            input: contents.input.into_owned(),
        });
        model.check(is_classifier).map_err(|fault| Error::Damaged(fault.into()))?;
        Ok((model, (contents.training, contents.objective)))
    }

    #[doc(hidden)]
    pub fn write(
        &self,
        (training, objective): Record<impl Serialize, impl Serialize>,
        mut writer: impl Write,
    ) -> io::Result<()> {
        let Parts { loss, loss_parameter, link, takes_offsets, classes, coef, intercept, input } = &self.0;
        let needs_second = *takes_offsets
            || (classes.is_empty() && coef.len() > 1)
            || input.as_ref().is_some_and(asks_for_later_format);
        let contents = Contents {
            format_version: first_format_of(loss).max(1 + u64::from(needs_second)),
            loss: loss.into(),
            loss_parameter: *loss_parameter,
            link: implied_by(loss).is_none().then_some(*link),
            takes_offsets: *takes_offsets,
            classes: classes.into(),
            training,
            objective,
            intercept: intercept.into(),
            coef: coef.into(),
            input: Cow::Borrowed(input),
        };
        serde_json::to_writer(&mut writer, &contents)?;
        writeln!(writer)
    }
}

/// A reader's schema has a `format_version` of its own when release 0.1.0 would not read files as it says.
fn asks_for_later_format(input: &serde_json::Value) -> bool {
    input["format_version"].as_u64() > Some(1)
        || input.as_object().is_some_and(|fields| fields.values().any(asks_for_later_format))
}

/// Reads only the start of a file that is plainly something else, such as gigabytes of data.
pub fn read_if_json(path: &Path) -> Result<Vec<u8>, Error> {
    let read = || {
        let (mut file, mut bytes) = (BufReader::new(File::open(path)?), Vec::new());
        file.by_ref().take(4096).read_to_end(&mut bytes)?;
        if bytes.contains(&b'{') {
            file.read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    };
    read().map_err(|error| Error::Io { path: path.to_owned(), error })
}
