//! Compression, recognised by its signature.

use std::io::{self, Read};

use super::{Stream, put_back, take_head};
use crate::error::{Error, ErrorKind, Result};

const UNSUPPORTED: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a zip archive or an Excel workbook; unpack it, or save it as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook; save it as CSV"),
    (b"\xFD7zXZ\0", "compressed with xz; pipe it through `xz -dc`"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd; pipe it through `zstd -dc`"),
    (b"7z\xBC\xAF\x27\x1C", "a 7-Zip archive; unpack it"),
    (b"PAR1\x15", "a Parquet file; export it as CSV"),
    (b"\x93NUMPY", "a NumPy array; export it as CSV"),
    (b"version https://git-lfs", "a Git LFS pointer; fetch the data with `git lfs pull`"),
];

/// The plain content of `stream`, and whether it was compressed.
pub(super) fn decompress(mut stream: Stream) -> Result<(Stream, bool)> {
    let head = take_head(&mut stream, 32)?;
    if let Some((_, what)) = UNSUPPORTED.iter().find(|(signature, _)| head.starts_with(signature)) {
        return Err(Error::new(ErrorKind::Encoding, format!("the input is {what}")));
    }
    // bzip2's signature is printable, so the marker of the first block (or of the end) is checked too.
    let (name, inner): (_, Stream) = match head[..] {
        [0x1F, 0x8B, ..] => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(put_back(head, stream)))),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, ..] => {
            ("bzip2", Box::new(bzip2::read::MultiBzDecoder::new(put_back(head, stream))))
        }
        _ => return Ok((put_back(head, stream), false)),
    };
    Ok((Box::new(Decompressor { name, inner }), true))
}

/// Says in plain words what a decoder's errors mean.
struct Decompressor<'a> {
    name: &'static str,
    inner: Stream<'a>,
}

impl Read for Decompressor<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.inner.read(out).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other(format!("the {} data is truncated", self.name)),
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                io::Error::other(format!("the {} data is damaged: {error}", self.name))
            }
            _ => error,
        })
    }
}
