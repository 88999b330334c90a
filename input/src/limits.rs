//! Sizes past which a file is refused. Rows are limited by [`kmac_engine::MAX_ROWS`].

pub(crate) const MAX_COLUMNS: usize = 16_384;
pub(crate) const MAX_CELL_BYTES: usize = 1 << 20;
pub(crate) const MAX_ROW_BYTES: usize = 16 << 20;
/// The most distinct units in one column.
pub(crate) const MAX_UNITS: usize = 16;

/// A compressed file of any size may unpack to this much.
const FREE_UNPACKED_BYTES: u64 = 256 << 20;
/// A larger file may unpack to this many times its size, which stops decompression bombs. Tables
/// seldom compress by more than 20 times, and deflate cannot pass 1,032.
const MAX_UNPACK_RATIO: u64 = 200;
/// An xlsx file's strings are held in memory, so its unpacked size has a fixed limit too.
pub(crate) const MAX_WORKBOOK_BYTES: u64 = 4 << 30;

pub(crate) fn max_unpacked(packed: u64) -> u64 {
    packed
        .saturating_mul(MAX_UNPACK_RATIO)
        .max(FREE_UNPACKED_BYTES)
}
