//! Character encodings.
//!
//! A declared encoding is transcoded as a stream. Other input passes through untouched: numbers and
//! delimiters are the same in UTF-8 and Windows-1252, so only words need decoding, one at a time.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use super::{Stream, put_back, take_head};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::warning::{Warning, WarningKind};

const CHUNK: usize = 64 << 10;

pub(crate) fn encoding_named(label: &str) -> Result<&'static Encoding> {
    let lower = label.to_ascii_lowercase();
    // Names that Python and Windows use, which the WHATWG list lacks.
    let standard = match lower.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        "utf16" => "utf-16",
        "utf-8-sig" => "utf-8",
        other => other,
    };
    Encoding::for_label_no_replacement(standard.as_bytes()).ok_or_else(|| {
        let message = format!("unknown encoding {}; try utf-8, utf-16le or windows-1252", quoted(label));
        Error::new(ErrorKind::Options, message)
    })
}

/// The text of `stream` without its byte-order mark, and whether it is being transcoded.
pub(super) fn decode<'a>(
    mut stream: Stream<'a>,
    chosen: Option<&'static Encoding>,
    fallback: Option<&'static Encoding>,
) -> Result<(Stream<'a>, bool)> {
    let mut head = take_head(&mut stream, CHUNK as u64)?;
    if head.starts_with(b"\xFF\xFE\0\0") || head.starts_with(b"\0\0\xFE\xFF") {
        return Err(Error::new(ErrorKind::Encoding, "the input is UTF-32; save it as UTF-8"));
    }
    let encoding = if let Some((marked, len)) = Encoding::for_bom(&head) {
        head.drain(..len);
        Some(marked).filter(|&marked| marked != UTF_8)
    } else {
        let not_utf8 = str::from_utf8(&head).is_err_and(|error| error.error_len().is_some());
        let fallback = fallback.filter(|encoding| not_utf8 && encoding.is_ascii_compatible());
        chosen.or_else(|| unmarked_utf16(&head)).or(fallback)
    };
    if encoding.is_none_or(Encoding::is_ascii_compatible) && is_binary(&head) {
        return Err(Error::new(ErrorKind::Encoding, "the input is binary, not LIBSVM or CSV text"));
    }
    let stream = put_back(head, stream);
    let Some(encoding) = encoding else { return Ok((stream, false)) };
    let transcoder = Transcoder {
        source: BufReader::with_capacity(CHUNK, stream),
        decoder: encoding.new_decoder_without_bom_handling(),
        decoded: Cursor::default(),
        line: 1,
        finished: false,
    };
    Ok((Box::new(transcoder), true))
}

/// Data is mostly ASCII, so in UTF-16 every other byte is zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |parity| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let dominant = even.max(odd) > head.len() / 4 && even.min(odd) <= head.len() / 32;
    dominant.then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

fn is_binary(head: &[u8]) -> bool {
    let is_tar = head.get(257..262) == Some(b"ustar") && head[..100].contains(&0);
    let controls = head.iter().filter(|byte| matches!(byte, 0 | 2..=8 | 14..=26)).count();
    is_tar || controls > 2 + head.len() / 20
}

/// Converts to UTF-8, and fails on a malformed sequence instead of replacing it.
struct Transcoder<'a> {
    source: BufReader<Stream<'a>>,
    decoder: Decoder,
    decoded: Cursor<Vec<u8>>,
    line: u64,
    finished: bool,
}

impl Read for Transcoder<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() && !self.finished {
            let input = self.source.fill_buf()?;
            self.finished = input.is_empty();
            let text = self.decoded.get_mut();
            text.resize(CHUNK, 0);
            let (result, read, written) =
                self.decoder.decode_to_utf8_without_replacement(input, text, self.finished);
            text.truncate(written);
            self.line += memchr::memchr_iter(b'\n', text).count() as u64;
            self.decoded.set_position(0);
            self.source.consume(read);
            if let DecoderResult::Malformed(..) = result {
                let name = self.decoder.encoding().name();
                let message = format!("the text is not valid {name}: it is cut short, or needs --encoding");
                return Err(io::Error::other(Error::new(ErrorKind::Encoding, message).at_line(self.line)));
            }
        }
        self.decoded.read(out)
    }
}

/// Decodes words into one spelling, and remembers the first that was not UTF-8.
#[derive(Default)]
pub(crate) struct Words {
    first_legacy: Option<(u64, String)>,
}

impl Words {
    /// Composes accents, and trims and unifies spaces, which look alike but would compare unequal.
    pub(crate) fn decode<'a>(&mut self, bytes: &'a [u8], line: u64) -> Cow<'a, str> {
        let is_padding = |c: char| c.is_whitespace() || matches!(c, '\0' | '\x1A' | '\u{200B}' | '\u{FEFF}');
        let text = match str::from_utf8(bytes) {
            Ok(text) if text.is_ascii() => return text.trim_matches(is_padding).into(),
            Ok(text) => text.into(),
            Err(_) => {
                // Only the offending bytes, so that one pasted letter does not garble its neighbours.
                let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
                let text: Cow<str> = bytes
                    .utf8_chunks()
                    .flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())])
                    .collect::<String>()
                    .into();
                self.first_legacy.get_or_insert_with(|| (line, quoted(&*text)));
                text
            }
        };
        let plain_space = |c: char| if c.is_whitespace() && !c.is_ascii() { ' ' } else { c };
        text.trim_matches(is_padding).nfc().map(plain_space).collect()
    }

    pub(crate) fn warning(&self) -> Option<Warning> {
        let (line, text) = self.first_legacy.as_ref()?;
        let message = format!(
            "line {line} is not UTF-8, and was read as Windows-1252: {text}; if that looks wrong, set --encoding"
        );
        Some(Warning::new(WarningKind::Encoding, message))
    }
}
