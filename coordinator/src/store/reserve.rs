//! Keeps enough of the disk to delete things when it is full, since a deletion is a write too.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use kmac_node::machine;

/// Room for a full write-ahead log to be copied to the database, and for one step after that.
const RESERVE_BYTES: u64 = 4 << 20;
/// On a tiny disk, the reserve is only the disk's size divided by this.
const LEAST_PARTS: u64 = 8;

/// The file `reserve`. It is full of zeros, and is truncated when its space is needed.
pub(super) struct Reserve {
    file: File,
    path: PathBuf,
    bytes: u64,
}

impl Reserve {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let file = File::options().create(true).append(true).open(path)?;
        let total = machine::disk(path).map_or(u64::MAX, |disk| disk.total);
        Ok(Self {
            file,
            path: path.to_owned(),
            bytes: RESERVE_BYTES.min(total / LEAST_PARTS),
        })
    }

    /// Whether so many bytes fit, with as much as the reserve to spare. A log that cannot be copied
    /// to the database would block every deletion.
    pub(super) fn has_room_for(&self, bytes: u64) -> bool {
        machine::disk(&self.path).is_none_or(|disk| disk.free > self.bytes + bytes)
    }

    pub(super) fn release(&self) {
        _ = self.file.set_len(0);
    }

    /// Takes back as much of its space as there is.
    pub(super) fn refill(&self) {
        let missing = self.bytes.saturating_sub(self.size());
        _ = io::copy(&mut io::repeat(0).take(missing), &mut &self.file);
    }

    pub(super) fn size(&self) -> u64 {
        self.file.metadata().map_or(0, |file| file.len())
    }
}
