//! Tells which format some bytes are in, and unpacks them. The bytes decide, not a file's name.

use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use super::archive::Archive;
use super::unpack::{Packing, unpack};
use crate::error::{InputError, Problem};
use crate::limits::max_unpacked;
use crate::text::decode::{Reader, peek};

/// Enough for any magic number, and to see the zeros of UTF-16.
const HEAD_BYTES: usize = 512;
const PACKED_TWICE: Problem = Problem::Unsupported("packed more than once");

pub(super) struct Detected {
    pub(super) content: Content,
    pub(super) packing: Option<Packing>,
}

pub(super) enum Content {
    /// `reader` still starts with `head`.
    Text {
        reader: Reader,
        head: Vec<u8>,
    },
    Xlsx(Archive),
    Ods(Archive),
    Xls(File),
    /// With the limit on its unpacked size.
    Parquet(File, u64),
}

/// Which of the tables in a workbook or an archive to read.
pub(super) struct Choice<'a> {
    pub(super) wanted: Option<String>,
    /// The name to look for if `wanted` is `None`, such as `products`.
    pub(super) role: &'a str,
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

pub(super) fn detect_file(path: &Path, choice: &mut Choice) -> Result<Detected, InputError> {
    let file = File::open(path)?;
    let reader = Box::new(file.try_clone()?);
    // A path may also name a pipe.
    let can_seek = file.metadata().is_ok_and(|metadata| metadata.is_file());
    detect(reader, can_seek.then_some(file), choice)
}

/// `file` holds the same bytes as `reader`.
pub(super) fn detect(
    reader: Reader,
    file: Option<File>,
    choice: &mut Choice,
) -> Result<Detected, InputError> {
    let (head, reader) = peek(reader, HEAD_BYTES)?;
    let mut packing = Packing::of_stream(&head);
    let mut found = match packing {
        Some(packing) => {
            let (reader, taken) = unpack(reader, packing)?;
            identify(reader, None, |_| max_unpacked(taken.bytes()))?
        }
        None => identify(reader, file, max_unpacked)?,
    };
    if packing.is_none()
        && let Err(archive) = found
    {
        packing = Some(Packing::Zip);
        let limit = archive.limit;
        let file = archive.extract(&mut choice.wanted, choice.role)?;
        found = identify(Box::new(file.try_clone()?), Some(file), |_| limit)?;
    }
    let content = found.map_err(|_| PACKED_TWICE)?;
    Ok(Detected { content, packing })
}

/// Identifies a format by its magic number. The inner `Err` is a zip archive that is not a
/// workbook, from which the caller extracts a table. `limit` maps the file's length to the most
/// that it may unpack to.
fn identify(
    reader: Reader,
    file: Option<File>,
    limit: impl Fn(u64) -> u64,
) -> Result<Result<Content, Archive>, InputError> {
    let (head, reader) = peek(reader, HEAD_BYTES)?;
    let stored = |reader| {
        let file = seekable(reader, file)?;
        let limit = limit(file.metadata()?.len());
        io::Result::Ok((file, limit))
    };
    let unsupported = |what| Err(Problem::Unsupported(what).into());
    Ok(Ok(match head.as_slice() {
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            let (file, limit) = stored(reader)?;
            match Archive::open(file, limit)? {
                archive if archive.has("xl/workbook.bin") => {
                    return unsupported("an xlsb workbook");
                }
                archive if archive.has("_rels/.rels") => Content::Xlsx(archive),
                archive if archive.has("content.xml") => Content::Ods(archive),
                archive => return Ok(Err(archive)),
            }
        }
        [b'P', b'A', b'R', b'1', next, ..] if !next.is_ascii_graphic() => {
            let (file, limit) = stored(reader)?;
            Content::Parquet(file, limit)
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Content::Xls(stored(reader)?.0),
        [b'%', b'P', b'D', b'F', b'-', ..] => return unsupported("a PDF"),
        [0xfd, b'7', b'z', ..] | [b'B', b'Z', b'h', _, b'1', b'A', ..] => {
            return unsupported("packed by xz or bzip2");
        }
        [b'$', b'F', b'L', b'2' | b'3', ..] => return unsupported("an SPSS file"),
        head if head.starts_with(b"<stata_dta>") => return unsupported("a Stata file"),
        head if head.starts_with(b"ARROW1\0") => return unsupported("a Feather file"),
        head if head.starts_with(b"SQLite format 3\0") => return unsupported("an SQLite database"),
        head if Packing::of_stream(head).is_some() => return Err(PACKED_TWICE.into()),
        _ => Content::Text { reader, head },
    }))
}

/// Returns `file`, or else copies the stream to a temporary file. Zip archives, workbooks and
/// Parquet need random access, since their directories are not at the start.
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
