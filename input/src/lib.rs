//! Reads the tables that people have into kmac's: CSV and its relatives, workbooks, Parquet, JSON
//! and, with the `arrow` feature, Arrow record batches. The default features `workbooks` and
//! `parquet` can be left out.
//!
//! A table gives the numbers that a clean CSV would, or an error that names the cause and the option
//! that settles it. `docs/input.md` states the rules, and `docs/wishes.md` what a customer's cell
//! may say.
//!
//! # A tour
//!
//! - A [`Source`] is one table: a path, a reader or record batches. [`Sources`] holds a job's
//!   products, customers and candidates.
//! - [`read_sources`] matches their columns, settles decimal marks and units, and returns an
//!   [`Input`], with a note on each judgement that it made. [`read()`] does so for [`Files`].
//! - [`ReadOptions`] settles what the tables leave open.
//! - An [`InputError`] has a message for people, and an [`ErrorKind`] and a cell for programs.
//! - [`read_levels`] reads a design space.
//! - [`inspect_source`] and [`inspect()`] report how one table is read.
//!
//! # Example
//!
//! ```
//! use kmac_input::{ErrorKind, ReadOptions, Source, Sources, read_sources};
//!
//! let products = "id;RAM;price\nair;8 GB;999,50 €\npro;32 GB;2.499,00 €\n";
//! let sources = |customers: &'static str| {
//!     Sources::new(
//!         Source::reader("products", products.as_bytes()),
//!         Source::reader("survey", customers.as_bytes()),
//!     )
//! };
//! let options = ReadOptions::default().with_minimize(["price"]);
//!
//! let input = read_sources(sources("ram\n16\n8\n"), &options)?;
//! assert_eq!(input.attributes[0].unit, "GB");
//! let table = input.products.unwrap();
//! assert_eq!(table.column("price").unwrap().get(1).to_string(), "2499");
//!
//! let error = read_sources(sources("ram\n16\nN/A\n"), &options).unwrap_err();
//! assert_eq!(error.kind(), ErrorKind::MissingValue);
//! assert_eq!(error.file(), Some("survey"));
//! assert_eq!((error.row(), error.column()), (Some(2), Some("ram")));
//! # Ok::<(), kmac_input::InputError>(())
//! ```

#![cfg_attr(
    not(all(feature = "parquet", feature = "workbooks")),
    allow(
        dead_code,
        unused_imports,
        reason = "only the readers that are left out use it"
    )
)]

// The steps of a read, last first. A module imports only from those in later groups.
mod inspect;
mod read;

mod plan;

mod warnings;

mod header;

mod formats;

mod collect;
mod text;

mod columns;

mod cell;
mod names;
mod notes;

mod error;

mod limits;
mod options;
mod sources;

pub use columns::ColumnKind;
pub use columns::numbers::read_amount;
pub use error::{ErrorKind, InputError};
pub use formats::is_catching_panics;
pub use inspect::{ColumnReport, Inspection, inspect, inspect_source};
pub use names::nearest;
pub use options::{Blank, ByteBase, DecimalMark, FileOptions, Header, ReadOptions, Separator};
pub use read::{
    Amounts, Details, Factor, Input, Level, Levels, Origin, read, read_levels, read_sources,
};
pub use sources::{Files, Source, Sources};
