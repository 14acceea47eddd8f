//! Sample weights in a file of their own.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, ErrorKind, Result, quoted};
use crate::{buffer, input};

/// Reads one finite, non-negative weight per line. Blank lines and `#` comments are skipped;
/// compression and encoding are detected as for data.
///
/// The caller checks the count, and applies [`Dataset::kept_rows`](crate::Dataset::kept_rows).
pub fn read_weights(stream: impl Read) -> Result<Vec<f64>> {
    let mut lines = input::open(Box::new(stream), None, None, None)?;
    let mut weights = Vec::new();
    while lines.refill()? {
        let mut count = 0;
        for line in input::split_lines(lines.available()) {
            let text = input::without_comment(line).trim_ascii();
            if !text.is_empty() {
                let weight = parse(text).map_err(|error| error.at_line(lines.number() + count))?;
                buffer::push(&mut weights, weight)?;
            }
            count += 1;
        }
        lines.consume(lines.available().len(), count);
    }
    if weights.is_empty() {
        return Err(Error::new(ErrorKind::Empty, "there are no weights"));
    }
    Ok(weights)
}

/// [`read_weights`] from a file. Errors start with its path.
pub fn read_weights_path(path: impl AsRef<Path>) -> Result<Vec<f64>> {
    let path = path.as_ref();
    File::open(path).map_err(Error::io).and_then(read_weights).map_err(|error| error.in_file(path))
}

fn parse(text: &[u8]) -> Result<f64> {
    fast_float2::parse(text).ok().filter(|weight| (0.0..f64::INFINITY).contains(weight)).ok_or_else(|| {
        let message = format!("{} is not a weight: expected one finite, non-negative number", quoted(text));
        Error::new(ErrorKind::Value, message)
    })
}
