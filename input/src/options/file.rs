//! Choices that may differ from file to file.

use std::path::Path;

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

/// Choices for one file. Each overrides the field of the same name in
/// [`ReadOptions`](crate::ReadOptions).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FileOptions {
    /// Its decimal mark.
    pub decimal_mark: Option<DecimalMark>,
    /// Its separator.
    pub separator: Option<Separator>,
    /// Its encoding.
    pub encoding: Option<String>,
    /// Its header.
    pub header: Option<Header>,
}

impl FileOptions {
    kmac_engine::setters! {
        with_decimal_mark(mark: DecimalMark) => decimal_mark = Some(mark);
        with_separator(separator: Separator) => separator = Some(separator);
        with_encoding(label: impl Into<String>) => encoding = Some(label.into());
        with_header(header: Header) => header = Some(header);
    }
}

/// Whether `key` means the file with this role and this name, which may be a path.
pub(crate) fn names_file(key: &str, role: &str, name: &str) -> bool {
    !key.is_empty() && (key.eq_ignore_ascii_case(role) || Path::new(name).ends_with(key))
}
