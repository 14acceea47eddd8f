//! A column of a later file that held numbers in training.

use super::body::Body;
use super::cell::Cell;
use super::notation::{Parser, may_be_amount};
use super::number::is_number;
use super::place::marker_advice;
use crate::error::{ErrorKind, Result, quoted};

pub(super) struct Quantity {
    pub(super) column: usize,
    /// Present if they were amounts or dates.
    pub(super) parser: Option<Parser>,
}

impl Quantity {
    /// The current row's number, unless it is missing.
    pub(super) fn read(&mut self, body: &mut Body) -> Result<Option<f64>> {
        let (text, line) = (body.record.cell(self.column), body.place.line);
        let cell = match self.parser {
            Some(Parser::Dates(_)) => body.cells.read_unparsed(text, line),
            _ => body.cells.read(text, line),
        };
        let number = match (cell, &mut self.parser) {
            (Cell::Missing, _) => return Ok(None),
            (Cell::Number(number), None) => Ok(number),
            (Cell::Number(number), Some(parser)) => parser.check_bare(number).map(|()| number),
            (Cell::Word(word), Some(parser)) if matches!(parser, Parser::Dates(_)) || !is_number(text) => {
                parser.read(&word)
            }
            // pandas writes its indicator columns so, and takes them for numbers in training.
            (Cell::Word(word), None) if word.eq_ignore_ascii_case("true") => Ok(1.0),
            (Cell::Word(word), None) if word.eq_ignore_ascii_case("false") => Ok(0.0),
            (Cell::Word(word), _) => {
                let remedy = match is_number(word.as_bytes()) {
                    true => "correct the cell, or set --decimal".into(),
                    false if may_be_amount(&word) => "write it without its unit".into(),
                    false => format!("{}; or correct the cell", marker_advice(&word)),
                };
                let fault = format!(
                    "{} is not a finite number, as this column was in training; {remedy}",
                    quoted(&*word)
                );
                Err((ErrorKind::Value, fault))
            }
        };
        number.map(Some).map_err(|(kind, fault)| body.place.error(kind, self.column, &fault))
    }
}
