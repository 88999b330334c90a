//! Where a job's tables come from.

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

#[cfg(feature = "arrow")]
use arrow_array::RecordBatchReader;

/// The path that stands for standard input.
const STANDARD_INPUT: &str = "-";

/// One table, not yet read. Paths and strings convert into [`Source::path`].
pub struct Source {
    /// What messages call it.
    pub(crate) name: String,
    pub(crate) origin: Origin,
}

pub(crate) enum Origin {
    Path(PathBuf),
    StandardInput,
    Reader(Box<dyn Read + Send>),
    #[cfg(feature = "arrow")]
    Batches(Box<dyn RecordBatchReader + Send>),
}

impl Source {
    /// A file, or a directory of Parquet parts. `-` is standard input, and `book.xlsx#Name` is one
    /// sheet of a workbook or one table of an archive.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        if path == Path::new(STANDARD_INPUT) {
            Self::new("standard input", Origin::StandardInput)
        } else {
            Self::new(&path.display().to_string(), Origin::Path(path))
        }
    }

    /// The bytes of a file in any format, packed or not. Messages call it `name`.
    ///
    /// The reader needs no buffer, and any thread of the current rayon pool may read from it. A
    /// workbook or a Parquet file goes through a temporary file.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self::new(&name.into(), Origin::Reader(Box::new(reader)))
    }

    /// Arrow record batches, with the `arrow` feature. Messages call them `name`.
    ///
    /// Integers, floats and decimals are numbers, and nulls and NaN are gaps. Strings and booleans
    /// read as they would in CSV. Any of these may be dictionary or run-end encoded, or be in a
    /// list of categories. A column of another type is an error only if it is needed. In a table of
    /// several columns, a row without any value is skipped, as in CSV.
    ///
    /// The reader's trait comes from version 60 of the `arrow-array` crate.
    ///
    /// The batches are taken one at a time, by any thread of the current rayon pool.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use arrow_array::{ArrayRef, Float64Array, RecordBatch, RecordBatchIterator};
    /// use kmac_input::{ReadOptions, Source, inspect_source};
    ///
    /// let screen: ArrayRef = Arc::new(Float64Array::from(vec![13.3, 15.6]));
    /// let batch = RecordBatch::try_from_iter([("screen", screen)])?;
    /// let schema = batch.schema();
    /// let source = Source::batches("laptops", RecordBatchIterator::new([Ok(batch)], schema));
    /// assert_eq!(inspect_source(source, &ReadOptions::default())?.rows, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "arrow")]
    pub fn batches(
        name: impl Into<String>,
        batches: impl RecordBatchReader + Send + 'static,
    ) -> Self {
        Self::new(&name.into(), Origin::Batches(Box::new(batches)))
    }

    fn new(name: &str, origin: Origin) -> Self {
        Self {
            name: escape_controls(name),
            origin,
        }
    }

    pub(crate) fn is_standard_input(&self) -> bool {
        matches!(self.origin, Origin::StandardInput)
    }
}

/// Escapes control characters, so that a file's name cannot send escape sequences to a terminal.
fn escape_controls(name: &str) -> String {
    let mut escaped = String::new();
    for c in name.chars() {
        if c.is_control() {
            escaped.extend(c.escape_debug());
        } else {
            escaped.push(c);
        }
    }
    escaped
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source")
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}

impl From<PathBuf> for Source {
    fn from(path: PathBuf) -> Self {
        Self::path(path)
    }
}

impl From<&PathBuf> for Source {
    fn from(path: &PathBuf) -> Self {
        Self::path(path)
    }
}

impl From<&Path> for Source {
    fn from(path: &Path) -> Self {
        Self::path(path)
    }
}

impl From<String> for Source {
    fn from(path: String) -> Self {
        Self::path(path)
    }
}

impl From<&str> for Source {
    fn from(path: &str) -> Self {
        Self::path(path)
    }
}

/// The tables of a job.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Sources {
    /// The products on the market.
    pub products: Option<Source>,
    /// The customers' ideal products.
    pub customers: Option<Source>,
    /// The candidates.
    pub candidates: Option<Source>,
}

impl Sources {
    /// The two tables that make a market.
    pub fn new(products: impl Into<Source>, customers: impl Into<Source>) -> Self {
        Self::default()
            .with_products(products)
            .with_customers(customers)
    }

    kmac_engine::setters! {
        with_products(source: impl Into<Source>) => products = Some(source.into());
        with_customers(source: impl Into<Source>) => customers = Some(source.into());
        with_candidates(source: impl Into<Source>) => candidates = Some(source.into());
    }
}

impl From<Files> for Sources {
    fn from(files: Files) -> Self {
        Self {
            products: files.products.map(Source::path),
            customers: files.customers.map(Source::path),
            candidates: files.candidates.map(Source::path),
        }
    }
}

impl From<&Files> for Sources {
    fn from(files: &Files) -> Self {
        files.clone().into()
    }
}

/// The files of a job. `-` is standard input, and `book.xlsx#Name` is one sheet of a workbook.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Files {
    /// The products on the market.
    pub products: Option<PathBuf>,
    /// The customers' ideal products.
    pub customers: Option<PathBuf>,
    /// The candidates.
    pub candidates: Option<PathBuf>,
}

impl Files {
    kmac_engine::setters! {
        with_products(path: impl Into<PathBuf>) => products = Some(path.into());
        with_customers(path: impl Into<PathBuf>) => customers = Some(path.into());
        with_candidates(path: impl Into<PathBuf>) => candidates = Some(path.into());
    }
}
