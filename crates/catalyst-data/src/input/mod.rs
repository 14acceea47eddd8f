//! From a stream of bytes to lines of text.

mod compression;
mod encoding;
mod format;
mod lines;

use std::io::{Cursor, Read};

pub(crate) use encoding::{Words, encoding_named};
pub(crate) use format::detect_format;
pub(crate) use lines::{Lines, line_end, split_lines, without_comment};

use crate::error::{Error, ErrorKind, Result};

type Stream<'a> = Box<dyn Read + 'a>;

/// Decompresses and decodes `stream`, and loads enough lines to detect its format.
///
/// `encoding` is the user's choice; `fallback` is used only if the text is not UTF-8.
pub(crate) fn open<'a>(
    stream: Stream<'a>,
    size: Option<u64>,
    encoding: Option<&str>,
    fallback: Option<&str>,
) -> Result<Lines<'a>> {
    let encoding = encoding.map(encoding_named).transpose()?;
    let fallback = fallback.map(encoding_named).transpose()?;
    let (stream, compressed) = compression::decompress(stream)?;
    let (stream, transcoded) = encoding::decode(stream, encoding, fallback)?;
    let lines = Lines::new(stream, size.filter(|_| !compressed && !transcoded))?;
    if lines.available().trim_ascii().is_empty() && lines.is_complete() {
        return Err(Error::new(ErrorKind::Empty, "the input is empty"));
    }
    Ok(lines)
}

/// Takes up to `len` bytes off the front of `stream`.
fn take_head(stream: &mut Stream, len: u64) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(len).read_to_end(&mut head).map_err(Error::io)?;
    Ok(head)
}

fn put_back<'a>(head: Vec<u8>, stream: Stream<'a>) -> Stream<'a> {
    Box::new(Cursor::new(head).chain(stream))
}
