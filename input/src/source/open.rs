//! From a path to bytes: standard input, gzip, and which format they are in.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use crate::error::{InputError, Problem};
use crate::limits::max_unpacked;
use crate::text::decode::{Reader, peek};

const HEAD_BYTES: usize = 512;

pub(super) enum Content {
    /// The stream and its first bytes.
    Text(Reader, Vec<u8>),
    Workbook(File),
    Parquet(File),
}

/// Splits `book.xlsx#Sheet`, unless that is the name of a file.
pub(super) fn split_sheet(path: &Path) -> (PathBuf, Option<String>) {
    let text = path.to_str().filter(|_| !path.exists()).unwrap_or("");
    let split = text
        .match_indices('#')
        .map(|(at, _)| (&text[..at], &text[at + 1..]))
        .find(|(file, _)| Path::new(file).is_file());
    split.map_or((path.to_owned(), None), |(file, sheet)| {
        (file.into(), Some(sheet.to_owned()))
    })
}

/// What a file holds, and whether it is gzipped. Its bytes decide, not its name.
pub(super) fn open(path: &Path) -> Result<(Content, bool), InputError> {
    let file = (path != Path::new("-"))
        .then(|| File::open(path))
        .transpose()?;
    let reader: Reader = match &file {
        Some(file) => Box::new(file.try_clone()?),
        None => Box::new(io::stdin()),
    };
    let (mut head, mut reader) = peek(reader, HEAD_BYTES)?;
    let gzipped = head.starts_with(b"\x1f\x8b");
    if gzipped {
        (head, reader) = peek(
            Box::new(Gunzip(MultiGzDecoder::new(Counted(reader, 0)), 0)),
            HEAD_BYTES,
        )?;
    }
    // Workbooks and Parquet keep their directories at the end, so a stream must be stored first.
    let seekable = |mut reader: Reader| -> io::Result<File> {
        let mut file = match file
            .filter(|file| !gzipped && file.metadata().is_ok_and(|meta| meta.is_file()))
        {
            Some(file) => file,
            None => tempfile::tempfile()
                .and_then(|mut copy| io::copy(&mut reader, &mut copy).map(|_| copy))?,
        };
        file.rewind().map(|()| file)
    };
    let content = match head.as_slice() {
        [b'P', b'K', 3, 4, ..] => Content::Workbook(seekable(reader)?),
        [b'P', b'A', b'R', b'1', next, ..] if !next.is_ascii_graphic() => {
            Content::Parquet(seekable(reader)?)
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err(Problem::Unsupported("an old or password-protected Excel file").into());
        }
        [b'%', b'P', b'D', b'F', b'-', ..] => return Err(Problem::Unsupported("a PDF").into()),
        [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [0xfd, b'7', b'z', ..]
        | [b'B', b'Z', b'h', _, b'1', b'A', ..]
        | [0x1f, 0x8b, ..] => {
            return Err(Problem::Unsupported("compressed other than once by gzip").into());
        }
        _ => Content::Text(reader, head),
    };
    Ok((content, gzipped))
}

struct Counted(Reader, u64);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1 += count as u64)
    }
}

/// A decoder and how much it has unpacked.
struct Gunzip(MultiGzDecoder<Counted>, u64);

impl Read for Gunzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self
            .0
            .read(buffer)
            .map_err(|error| io::Error::other(Problem::damaged("gzip", error)))?;
        self.1 += count as u64;
        let limit = max_unpacked(self.0.get_ref().1);
        if self.1 > limit {
            Err(io::Error::other(Problem::UnpacksTooLarge(limit)))
        } else {
            Ok(count)
        }
    }
}
