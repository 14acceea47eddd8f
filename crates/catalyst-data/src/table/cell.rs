//! What one cell holds.

use std::borrow::Cow;

use super::number::NumberStyle;
use crate::input::Words;

pub(super) enum Cell<'a> {
    Missing,
    Number(f64),
    Word(Cow<'a, str>),
}

/// What spreadsheets, R, pandas, SQL and the UCI archive write for a missing value.
pub(super) fn is_missing(cell: &[u8]) -> bool {
    matches!(
        cell,
        b"" | b"?"
            | b"NA"
            | b"N/A"
            | b"n/a"
            | b"#N/A"
            | b"<NA>"
            | b"NaN"
            | b"nan"
            | b"NAN"
            | b"NULL"
            | b"null"
            | b"\\N"
    )
}

/// The category that a number stands for, so that `3` and `3.0` are the same one.
pub(super) fn spell(number: f64) -> String {
    (number + 0.0).to_string()
}

/// Reads cells in a file's own style.
pub(super) struct CellReader {
    pub(super) numbers: NumberStyle,
    pub(super) words: Words,
}

impl CellReader {
    pub(super) fn read<'a>(&mut self, cell: &'a [u8], line: u64) -> Cell<'a> {
        if let Some(number) = self.numbers.parse(cell) {
            return Cell::Number(number + 0.0);
        }
        let word = self.words.decode(cell, line);
        if is_missing(word.as_bytes()) {
            return Cell::Missing;
        }
        // Decoding trims padding, such as no-break spaces, that may have hidden a number.
        let number = (word.as_bytes() != cell).then(|| self.numbers.parse(word.as_bytes())).flatten();
        number.map_or(Cell::Word(word), |number| Cell::Number(number + 0.0))
    }

    /// Reads a cell of a column that is declared to be text: only an empty one is missing, and codes
    /// that a number would not preserve, such as `007`, keep their spelling.
    pub(super) fn read_as_text<'a>(&mut self, cell: &'a [u8], line: u64) -> Cell<'a> {
        let word = self.words.decode(cell, line);
        if word.is_empty() {
            return Cell::Missing;
        }
        let is_code = word.bytes().all(|byte| byte.is_ascii_digit());
        let number = if is_code { None } else { self.numbers.parse(word.as_bytes()) };
        Cell::Word(number.map_or(word, |number| spell(number).into()))
    }
}
