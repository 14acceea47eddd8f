//! Standard output and standard error, either of which may be a closed pipe.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

use crate::failure::{Failure, Result};

/// Lets `write` fill `stream`, and tells it whether that is a terminal.
///
/// A terminal gets no control character but the end of a line. The others are spelt as JSON spells them, since JSON
/// itself leaves some of them bare.
pub(crate) fn fill(
    stream: impl Write + IsTerminal,
    write: impl FnOnce(&mut dyn Write, bool) -> io::Result<()>,
) -> io::Result<()> {
    let (is_terminal, mut out) = (stream.is_terminal(), BufWriter::new(stream));
    if !is_terminal {
        return write(&mut out, false).and_then(|()| out.flush());
    }
    let mut text = Vec::new();
    write(&mut text, true)?;
    for c in String::from_utf8_lossy(&text).chars() {
        match is_unsafe(c) && c != '\n' {
            true => write!(out, "\\u{:04x}", u32::from(c))?,
            false => write!(out, "{c}")?,
        }
    }
    out.flush()
}

/// [Fills](fill) standard output. A reader that has gone away is no error.
pub(crate) fn stream(write: impl FnOnce(&mut dyn Write, bool) -> io::Result<()>) -> Result<()> {
    match fill(io::stdout().lock(), write) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Data(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn print(text: impl Display) -> Result<()> {
    stream(|out, _| writeln!(out, "{text}"))
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub(crate) fn remark(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub(crate) fn tell(kind: &str, message: impl Display) {
    remark(format_args!("{kind}: {}", printable(&message.to_string())));
}

pub(crate) fn warn(message: impl Display) {
    tell("warning", message);
}

/// The user's text with control characters spelt out, so that it cannot steer a terminal or break an SVG.
pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|c| if is_unsafe(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// Controls, the marks that reverse the text after them, and what XML forbids.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// `value` to this many significant digits, with an exponent only where that is easier to read.
pub(crate) fn number(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    let rounded: f64 = scientific.parse().unwrap_or(value);
    shortest(rounded)
}

/// The shortest text that reads back as `value`.
pub(crate) fn shortest(value: f64) -> String {
    if value == 0.0 || (1e-3..1e9).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_rounded_and_short() {
        let shown = [0.0, 0.123456, 1234.56, 3.07e-5, -2e30, f64::INFINITY].map(|value| number(value, 3));
        assert_eq!(shown, ["0", "0.123", "1230", "3.07e-5", "-2e30", "inf"]);
    }

    #[test]
    fn control_characters_are_spelt_out() {
        assert_eq!(printable("é\u{1b}[2J\n"), "é\\u{1b}[2J\\n");
    }
}
