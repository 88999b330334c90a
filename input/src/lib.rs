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
//! - [`read_sources`] matches their columns, decides decimal marks and units, and returns an
//!   [`Input`], which carries the notes and warnings. [`read()`] does the same for [`Files`].
//! - [`ReadOptions`] decides what the tables leave open. It has a field for each of the command's
//!   flags about reading, and the same rules apply as in the command.
//! - [`read_levels`] reads a design space.
//! - [`inspect_source`] and [`inspect()`] report how one table is read, as `kmac inspect` does.
//!
//! # Sources
//!
//! | Source | Reads |
//! |---|---|
//! | [`Source::path`], or just the path | A file, a Parquet directory, `-` or `FILE#NAME` |
//! | [`Source::reader`] | The bytes of any supported format, from an `impl Read + Send + 'static` |
//! | `Source::batches` | An Arrow `RecordBatchReader`. It needs the cargo feature `arrow` |
//!
//! The name given to a reader or to batches appears in messages, and can select the source in
//! [`ReadOptions::files`]. It never decides the format: the content does.
//!
//! # Errors
//!
//! An [`InputError`] prints the same message as the command. For programs, it has an [`ErrorKind`],
//! the file, row, line and column as far as they are known, and the [options](InputError::options)
//! that would settle it. Rows count the data from 1, while lines also count titles and the header.
//!
//! The Parquet and Excel libraries panic on some damaged files. This crate returns that as an
//! error, but installs no panic hook. A hook of yours can stay silent while [`is_catching_panics`]
//! is true.
//!
//! # Memory and temporary files
//!
//! Memory holds the values and ids of the columns that are kept, not the file's text. The
//! exceptions are an xlsx file's strings and the whole of an xls file. A table in a zip archive
//! goes through a temporary file. So does a workbook or a Parquet file that is piped, compressed or
//! given as a reader.
//!
//! xlsb workbooks, Delta tables, workbooks with a password and files that are compressed twice are
//! refused.
//!
//! # Terms
//!
//! - A table's *role* is products, customers or candidates. An *item* is a product or a candidate.
//! - A *gap* is a missing value, such as an empty cell or `N/A`.
//! - A *bare* number is one written without a unit.
//! - A *wish* is a customer's cell such as `at least 16`, `13-14` or `any`.
//! - The *sample* is a table's first rows, from which its header and its columns' kinds are
//!   guessed.
//! - A *note* reports a judgement that was made. A *warning* says that the answer may not mean what
//!   was intended, and gives a remedy.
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

// The modules are grouped by the steps of a read, last step first. A module imports only from the
// groups below its own.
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
