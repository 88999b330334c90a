//! Unpacks gzip and zstd streams, and stops once the output is too large for the input consumed.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use flate2::read::MultiGzDecoder;

use crate::error::Problem;
use crate::limits::max_unpacked;
use crate::text::decode::Reader;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Packing {
    Gzip,
    Zstd,
    Zip,
}

impl Packing {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Zip => "zip",
        }
    }

    /// The compression that a stream's first bytes announce, if it is gzip or zstd.
    pub(super) fn of_stream(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // A zstd frame, or the skippable frame that pzstd puts before it.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }
}

/// What a decoder has taken from the packed stream.
#[derive(Default)]
pub(super) struct Taken {
    bytes: AtomicU64,
    has_failed: AtomicBool,
}

impl Taken {
    pub(super) fn bytes(&self) -> u64 {
        self.bytes.load(Ordering::Relaxed)
    }
}

struct Packed {
    reader: Reader,
    taken: Arc<Taken>,
}

impl Read for Packed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let outcome = self.reader.read(buffer);
        let Taken { bytes, has_failed } = &*self.taken;
        has_failed.store(outcome.is_err(), Ordering::Relaxed);
        outcome.inspect(|&count| _ = bytes.fetch_add(count as u64, Ordering::Relaxed))
    }
}

struct Unpacked {
    packing: Packing,
    decoder: Reader,
    taken: Arc<Taken>,
    bytes: u64,
}

/// `packing` is [that of the stream](Packing::of_stream).
pub(super) fn unpack(reader: Reader, packing: Packing) -> io::Result<(Reader, Arc<Taken>)> {
    let taken = Arc::<Taken>::default();
    let packed = Packed {
        reader,
        taken: taken.clone(),
    };
    let decoder: Reader = match packing {
        Packing::Zstd => Box::new(zstd::Decoder::new(packed)?),
        _ => Box::new(MultiGzDecoder::new(packed)),
    };
    let unpacked = Unpacked {
        packing,
        decoder,
        taken: taken.clone(),
        bytes: 0,
    };
    Ok((Box::new(unpacked), taken))
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.decoder.read(buffer) {
            Ok(count) => count,
            // An error of the underlying reader, such as an interruption, is passed on as it is. It
            // does not mean that the file is damaged.
            Err(error) if self.taken.has_failed.load(Ordering::Relaxed) => return Err(error),
            Err(error) => {
                let problem = Problem::damaged(self.packing.name(), error);
                return Err(io::Error::other(problem));
            }
        };
        self.bytes += count as u64;
        let limit = max_unpacked(self.taken.bytes());
        if self.bytes > limit {
            return Err(io::Error::other(Problem::UnpacksTooLarge(limit)));
        }
        Ok(count)
    }
}
