//! A market on disk: a line that names the format, then frames, then an empty frame. A frame is a
//! four-byte little-endian length and a `kmac.v1.MarketData` with its checksum.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use kmac_proto::NEWEST_MARKET_FORMAT;
use kmac_proto::v1::MarketData;

use super::checksum::{decode_checked, encode_checked};
use super::error::{Part, StoreError};

const HEADER_BYTES: usize = 14;

/// The formats differ only in what their pieces may hold.
fn header(format: u32) -> Vec<u8> {
    format!("kmac market {format}\n").into_bytes()
}

/// Writes and syncs the file, and returns its size.
pub(super) fn write(
    file: &File,
    format: u32,
    pieces: impl Iterator<Item = MarketData>,
) -> io::Result<u64> {
    let mut writer = BufWriter::new(file);
    writer.write_all(&header(format))?;
    for frame in pieces
        .map(|piece| encode_checked(&piece))
        .chain([Vec::new()])
    {
        writer.write_all(&(frame.len() as u32).to_le_bytes())?;
        writer.write_all(&frame)?;
    }
    writer.flush()?;
    file.sync_all()?;
    Ok(file.metadata()?.len())
}

/// A market file being read.
pub(crate) struct Pieces(BufReader<File>);

impl Pieces {
    pub(super) fn open(path: &Path) -> Result<Self, StoreError> {
        let mut reader = BufReader::new(File::open(path).map_err(damaged)?);
        let mut line = [0; HEADER_BYTES];
        reader.read_exact(&mut line).map_err(damaged)?;
        if (1..=NEWEST_MARKET_FORMAT).any(|format| header(format) == line) {
            Ok(Self(reader))
        } else {
            Err(StoreError::Damaged(Part::MarketFile))
        }
    }

    pub(crate) fn read(&mut self) -> Result<Option<MarketData>, StoreError> {
        let mut length = [0; 4];
        let mut frame = Vec::new();
        self.0.read_exact(&mut length).map_err(damaged)?;
        if length == [0; 4] {
            return if self.0.read(&mut length)? == 0 {
                Ok(None)
            } else {
                Err(StoreError::Damaged(Part::MarketFile))
            };
        }
        self.0
            .by_ref()
            .take(u32::from_le_bytes(length).into())
            .read_to_end(&mut frame)?;
        decode_checked(&frame, Part::MarketFile).map(Some)
    }
}

fn damaged(error: io::Error) -> StoreError {
    if matches!(
        error.kind(),
        io::ErrorKind::NotFound | io::ErrorKind::UnexpectedEof
    ) {
        StoreError::Damaged(Part::MarketFile)
    } else {
        error.into()
    }
}
