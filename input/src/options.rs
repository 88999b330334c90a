//! What to read, and how.

use std::path::PathBuf;

use kmac_engine::Attribute;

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

/// What separates the cells of a text file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separator {
    /// One ASCII character.
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

/// What marks the fraction of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// Where the column names are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Header {
    /// Nowhere: every row is data.
    None,
    /// On this 1-based line, or row of a sheet.
    Line(u64),
}

/// Choices about reading. The defaults work everything out from the files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The columns to compare by. If empty, the numeric columns that the files share.
    pub attributes: Vec<String>,
    /// Attributes of which every customer prefers less.
    pub minimize: Vec<String>,
    /// Attributes of which every customer prefers more.
    pub maximize: Vec<String>,
    /// The attributes of a market that was read earlier. They replace the three lists above, and fix the units.
    pub market: Option<Vec<Attribute>>,
    /// Pairs of a column's name in some file and the name to read it under.
    pub rename: Vec<(String, String)>,
    /// Columns to take ids from, before one named `id`.
    pub id_columns: Vec<String>,
    /// The customers' column that says how much each counts.
    pub weight_column: Option<String>,
    /// A column of the products and a text. [`Input::matching`](crate::Input::matching) lists the rows that hold it.
    pub product_filter: Option<(String, String)>,
    /// Pairs of an attribute and the unit of its bare numbers.
    pub units: Vec<(String, String)>,
    /// Drops rows with gaps instead of refusing them.
    pub skip_incomplete: bool,
    /// Settles columns in which every number reads both ways.
    pub decimal_mark: Option<DecimalMark>,
    /// The separator of text files.
    pub separator: Option<Separator>,
    /// The encoding of text files without a byte-order mark, by its WHATWG label.
    pub encoding: Option<String>,
    /// The header of text files and sheets.
    pub header: Option<Header>,
    /// The sheet of workbooks that name none.
    pub sheet: Option<String>,
}
