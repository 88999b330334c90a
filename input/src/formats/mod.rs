//! Opens a source of any format, samples its first rows, and then reads them all.
//!
//! `opened` is the way in. `detect` identifies the format from the first bytes, after `unpack` or
//! `archive` has removed any compression. Text (`stream`) and Arrow batches are parsed in blocks on
//! all threads, by `parallel`. Workbooks and Parquet are visited a row at a time.

mod archive;
#[cfg(feature = "arrow")]
mod arrow;
mod detect;
mod guard;
mod opened;
mod parallel;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "parquet")]
mod parts;
mod rows;
mod stream;
mod syntax;
mod unpack;
mod workbook;

pub use guard::is_catching_panics;
pub(crate) use opened::Opened;
pub(crate) use unpack::Packing;
