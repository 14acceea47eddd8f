//! CSV output that a spreadsheet can open safely.

use std::io::{self, Write};
use std::path::Path;

use catalyst_models::Label;

use crate::failure::Result;
use crate::{console, destination};

/// Writes to the file at `path`, or without one to standard output. Cells are exact, except on a terminal.
pub(crate) fn write(path: Option<&Path>, rows: impl Iterator<Item = Vec<String>>) -> Result<()> {
    destination::write(path, |out, is_terminal| match is_terminal {
        true => write_csv(out, rows.map(|row| row.iter().map(|cell| console::printable(cell)).collect())),
        false => write_csv(out, rows),
    })
}

fn write_csv(out: &mut dyn Write, mut rows: impl Iterator<Item = Vec<String>>) -> io::Result<()> {
    // Keeps the kind of the error, by which a closed pipe is known.
    let unwrapped = |error: csv::Error| match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => error.into(),
    };
    let mut writer = csv::Writer::from_writer(out);
    rows.try_for_each(|row| writer.write_record(row)).map_err(unwrapped)?;
    writer.flush()
}

/// The user's text, behind an apostrophe if a spreadsheet would run it as a formula.
pub(crate) fn text(text: &str) -> String {
    let is_formula = text.len() > 1 && text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula && text.parse::<f64>().is_err() { format!("'{text}") } else { text.to_owned() }
}

pub(crate) fn label(label: &Label) -> String {
    match label {
        Label::Number(number) if number.fract() == 0.0 && number.abs() < 1e16 => number.to_string(),
        Label::Number(number) => console::shortest(*number),
        Label::Text(word) => text(word),
    }
}
