//! Tells which format some bytes are in, and unpacks gzip. The bytes decide, not a file's name.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use crate::error::{InputError, Problem};
use crate::limits::max_unpacked;
use crate::text::decode::{Reader, peek};

/// Enough for any magic number, and to see the zeros of UTF-16.
const HEAD_BYTES: usize = 512;

pub(super) struct Detected {
    pub(super) content: Content,
    pub(super) gzipped: bool,
}

pub(super) enum Content {
    /// `reader` still starts with `head`.
    Text {
        reader: Reader,
        head: Vec<u8>,
    },
    Workbook(File),
    Parquet(File),
}

/// Splits `book.xlsx#Sheet`, unless that is the name of a file.
pub(super) fn split_sheet(path: &Path) -> (PathBuf, Option<String>) {
    if let Some(text) = path.to_str().filter(|_| !path.exists()) {
        for (at, _) in text.match_indices('#') {
            let file = Path::new(&text[..at]);
            if file.is_file() {
                return (file.to_owned(), Some(text[at + 1..].to_owned()));
            }
        }
    }
    (path.to_owned(), None)
}

pub(super) fn detect_file(path: &Path) -> Result<Detected, InputError> {
    let file = File::open(path)?;
    let reader = Box::new(file.try_clone()?);
    // A path may also name a pipe.
    let can_seek = file.metadata().is_ok_and(|metadata| metadata.is_file());
    detect(reader, can_seek.then_some(file))
}

pub(super) fn detect_stream(reader: Reader) -> Result<Detected, InputError> {
    detect(reader, None)
}

/// `file` holds the same bytes as `reader`.
fn detect(reader: Reader, mut file: Option<File>) -> Result<Detected, InputError> {
    let (mut head, mut reader) = peek(reader, HEAD_BYTES)?;
    let gzipped = head.starts_with(b"\x1f\x8b");
    if gzipped {
        file = None;
        (head, reader) = peek(Box::new(Gunzip::new(reader)), HEAD_BYTES)?;
    }
    let content = match head.as_slice() {
        [b'P', b'K', 3, 4, ..] => Content::Workbook(seekable(reader, file)?),
        [b'P', b'A', b'R', b'1', next, ..] if !next.is_ascii_graphic() => {
            Content::Parquet(seekable(reader, file)?)
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err(Problem::Unsupported("an old or password-protected Excel file").into());
        }
        [b'%', b'P', b'D', b'F', b'-', ..] => return Err(Problem::Unsupported("a PDF").into()),
        // zstd, xz, bzip2 and a second gzip.
        [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [0xfd, b'7', b'z', ..]
        | [b'B', b'Z', b'h', _, b'1', b'A', ..]
        | [0x1f, 0x8b, ..] => {
            return Err(Problem::Unsupported("compressed other than once by gzip").into());
        }
        _ => Content::Text { reader, head },
    };
    Ok(Detected { content, gzipped })
}

/// Workbooks and Parquet keep their directories at the end, so a stream must be stored first.
fn seekable(mut reader: Reader, file: Option<File>) -> io::Result<File> {
    let mut file = match file {
        Some(file) => file,
        None => {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut reader, &mut copy)?;
            copy
        }
    };
    file.rewind()?;
    Ok(file)
}

/// The packed side of a [`Gunzip`].
struct Packed {
    reader: Reader,
    bytes: u64,
    failed: bool,
}

impl Read for Packed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let outcome = self.reader.read(buffer);
        self.failed = outcome.is_err();
        outcome.inspect(|&count| self.bytes += count as u64)
    }
}

/// A gzip decoder that refuses to unpack out of all proportion.
struct Gunzip {
    decoder: MultiGzDecoder<Packed>,
    unpacked: u64,
}

impl Gunzip {
    fn new(reader: Reader) -> Self {
        let packed = Packed {
            reader,
            bytes: 0,
            failed: false,
        };
        Self {
            decoder: MultiGzDecoder::new(packed),
            unpacked: 0,
        }
    }
}

impl Read for Gunzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.decoder.read(buffer) {
            Ok(count) => count,
            // A reader that fails, or is only interrupted, is no damaged file.
            Err(error) if self.decoder.get_ref().failed => return Err(error),
            Err(error) => return Err(io::Error::other(Problem::damaged("gzip", error))),
        };
        self.unpacked += count as u64;
        let limit = max_unpacked(self.decoder.get_ref().bytes);
        if self.unpacked > limit {
            return Err(io::Error::other(Problem::UnpacksTooLarge(limit)));
        }
        Ok(count)
    }
}
