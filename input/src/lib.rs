//! Reads the files that people have into kmac tables: CSV and its relatives, xlsx, Parquet and JSON Lines.
//!
//! A file gives the numbers that a clean CSV would, or an error that names the cause and the flag that settles it.
//! `docs/input.md` states the rules.

mod collect;
mod error;
mod header;
mod inspect;
mod limits;
mod names;
mod numbers;
mod options;
mod plan;
mod read;
mod record;
mod source;
mod text;

pub use error::InputError;
pub use inspect::{ColumnKind, ColumnReport, Inspection, inspect};
pub use names::nearest;
pub use options::{DecimalMark, Files, Header, ReadOptions, Separator};
pub use read::{Input, read};
pub use source::is_catching_panics;
