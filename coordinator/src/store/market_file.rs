//! A market on disk: a line that names the format, then frames, then an empty frame. A frame is a
//! four-byte little-endian length and a `kmac.v1.MarketData` with its checksum.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use kmac_proto::NEWEST_MARKET_FORMAT;
use kmac_proto::v1::MarketData;
use prost::Message;

use super::checksum::{checked, encode_checked};
use super::error::{Part, StoreError};

const HEADER_BYTES: usize = 14;
/// The most that is allocated in advance for a frame, since its length field may be damaged.
const USUAL_FRAME_BYTES: usize = 4 << 20;

/// The formats differ only in what their pieces may hold.
fn header(format: u32) -> Vec<u8> {
    format!("kmac market {format}\n").into_bytes()
}

/// Writes and syncs the file, and returns its size. `admit` is called with each frame's size before
/// the frame is written.
pub(super) fn write(
    file: &File,
    format: u32,
    pieces: impl Iterator<Item = MarketData>,
    mut admit: impl FnMut(u64) -> Result<(), StoreError>,
) -> Result<u64, StoreError> {
    let mut writer = BufWriter::new(file);
    writer.write_all(&header(format))?;
    for frame in pieces
        .map(|piece| encode_checked(&piece))
        .chain([Vec::new()])
    {
        admit(frame.len() as u64)?;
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
        let decode = |bytes: Vec<u8>| MarketData::decode(&bytes[..]);
        let piece = self.read_encoded()?.map(decode).transpose();
        piece.map_err(|_| StoreError::Damaged(Part::MarketFile))
    }

    /// Reads to the end, and fails unless every checksum holds.
    pub(super) fn check(mut self) -> Result<(), StoreError> {
        while self.read_encoded()?.is_some() {}
        Ok(())
    }

    /// The next piece, still encoded, if its checksum holds.
    pub(crate) fn read_encoded(&mut self) -> Result<Option<Vec<u8>>, StoreError> {
        let mut length = [0; 4];
        self.0.read_exact(&mut length).map_err(damaged)?;
        if length == [0; 4] {
            return if self.0.read(&mut length)? == 0 {
                Ok(None)
            } else {
                Err(StoreError::Damaged(Part::MarketFile))
            };
        }
        let length = u32::from_le_bytes(length);
        let mut frame = Vec::with_capacity((length as usize).min(USUAL_FRAME_BYTES));
        self.0
            .by_ref()
            .take(length.into())
            .read_to_end(&mut frame)?;
        frame.truncate(checked(&frame, Part::MarketFile)?.len());
        Ok(Some(frame))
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
