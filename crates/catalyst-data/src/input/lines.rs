//! A window of whole lines that slides over a stream. A line ends with LF, CRLF or CR.

use std::io::Read;

use memchr::{memchr, memchr2, memrchr2};

use super::Stream;
use crate::buffer;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::MAX_LINE_BYTES;

const WINDOW: usize = 1 << 20;

pub(crate) struct Lines<'a> {
    stream: Stream<'a>,
    size: Option<u64>,
    buffer: Vec<u8>,
    /// `buffer[start..end]` holds whole lines; the start of the next one follows.
    start: usize,
    end: usize,
    number: u64,
    complete: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn new(stream: Stream<'a>, size: Option<u64>) -> Result<Self> {
        // Detection needs some rows to compare, even of a very wide table.
        const ROWS_TO_COMPARE: usize = 30;
        let mut lines =
            Self { stream, size, buffer: Vec::new(), start: 0, end: 0, number: 1, complete: false };
        while !lines.complete
            && lines.end < 16 * WINDOW
            && split_lines(lines.available()).nth(ROWS_TO_COMPARE).is_none()
        {
            lines.extend(WINDOW)?;
        }
        Ok(lines)
    }

    /// The lines that are loaded and not yet consumed.
    pub(crate) fn available(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// The number of the first available line.
    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    /// Whether the stream has no more lines than the available ones.
    pub(crate) fn is_complete(&self) -> bool {
        self.complete
    }

    /// The length of the whole text, where it is known.
    pub(crate) fn size(&self) -> Option<u64> {
        self.size
    }

    pub(crate) fn consume(&mut self, bytes: usize, lines: u64) {
        self.start += bytes;
        self.number += lines;
    }

    /// Loads lines if none is available, and says whether any is.
    pub(crate) fn refill(&mut self) -> Result<bool> {
        if self.start == self.end {
            self.extend(WINDOW)?;
        }
        Ok(self.start < self.end)
    }

    /// Loads about `bytes` more: at least one line, unless the stream has ended.
    pub(crate) fn extend(&mut self, bytes: usize) -> Result<()> {
        self.buffer.drain(..self.start);
        self.end -= self.start;
        self.start = 0;
        let known = self.end;
        while self.end == known && !self.complete {
            let old = self.buffer.len();
            buffer::reserve(&mut self.buffer, bytes)?;
            let read = self.stream.by_ref().take(bytes as u64).read_to_end(&mut self.buffer);
            self.complete = read.map_err(Error::io)? < bytes;

            // A final CR may be half of a CRLF, so it is held back and looked at again.
            let from = old.saturating_sub(1).max(known);
            let fresh = &self.buffer[from..];
            let fresh = fresh.strip_suffix(b"\r").unwrap_or(fresh);
            if from + memchr2(b'\n', b'\r', fresh).unwrap_or(fresh.len()) - known > MAX_LINE_BYTES {
                let line = self.number + split_lines(self.available()).count() as u64;
                let message = format!("the line is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20);
                return Err(Error::new(ErrorKind::Limit, message).at_line(line));
            }
            if self.complete {
                self.end = self.buffer.len();
            } else if let Some(last) = memrchr2(b'\n', b'\r', fresh) {
                self.end = from + last + 1;
            }
        }
        Ok(())
    }
}

/// Where the first line of `text` stops, and where the next one starts.
pub(crate) fn line_end(text: &[u8]) -> (usize, usize) {
    match memchr2(b'\n', b'\r', text) {
        Some(end) if text[end..].starts_with(b"\r\n") => (end, end + 2),
        Some(end) => (end, end + 1),
        None => (text.len(), text.len()),
    }
}

pub(crate) fn split_lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (end, next) = line_end(text);
        let line = (next > 0).then_some(&text[..end]);
        text = &text[next..];
        line
    })
}

pub(crate) fn without_comment(line: &[u8]) -> &[u8] {
    &line[..memchr(b'#', line).unwrap_or(line.len())]
}
