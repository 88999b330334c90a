//! Opens a source of any format, samples its first rows, and then reads them all.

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
