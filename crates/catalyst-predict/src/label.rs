use std::fmt;

use serde::{Deserialize, Serialize};

/// The name of a class. Numbers are ordered by value, and words by code point.
#[derive(Debug, Clone, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Label {
    /// A finite number.
    Number(f64),
    /// A word.
    Text(String),
}

impl Label {
    /// For messages, where no control character may reach a terminal.
    #[doc(hidden)]
    pub fn quoted(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Text(word) => format!("{word:?}"),
        }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Text(word) => word.fmt(formatter),
        }
    }
}

impl From<f64> for Label {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Label {
    fn from(word: &str) -> Self {
        Self::Text(word.to_owned())
    }
}
