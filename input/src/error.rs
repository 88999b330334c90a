//! What is wrong with a file, where, and what to do about it.

use std::fmt;

use crate::limits::{MAX_CELL_BYTES, MAX_COLUMNS, MAX_ROW_BYTES, MAX_UNITS};

/// Why the input was refused. The message names the file, row and column, as far as they are known.
#[derive(Debug)]
pub struct InputError(Box<Details>);

#[derive(Debug)]
struct Details {
    file: Option<String>,
    place: Option<Place>,
    column: Option<String>,
    problem: Problem,
}

/// A 1-based data row, 0 if unknown, and the line of the file or row of the sheet that it is on, likewise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub(crate) row: u64,
    pub(crate) line: u64,
}

/// A cell to show to the user.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Example {
    pub(crate) place: Place,
    pub(crate) text: Quoted,
}

/// A user's text, shortened, that prints with control characters escaped.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Quoted(String);

#[derive(Debug, thiserror::Error)]
pub(crate) enum Problem {
    #[error("cannot read it: {0}")]
    Io(std::io::Error),
    #[error("it is not a readable {format} file: {}", reason.escape_debug())]
    Damaged {
        format: &'static str,
        reason: String,
    },
    #[error("it is {0}; save it as CSV, xlsx, Parquet or JSON Lines")]
    Unsupported(&'static str),
    #[error("it is empty; a table with no rows still needs its header")]
    Empty,
    #[error("only one of the files can be standard input")]
    StdinTwice,
    #[error(
        "the encoding {0} is unknown; --encoding takes labels such as utf-8, windows-1250 or shift_jis"
    )]
    UnknownEncoding(Quoted),
    #[error("it is partly UTF-8 and partly not; save it again, or name one with --encoding")]
    MixedEncoding,
    #[error("it is not valid {0}; save it again, or name another encoding with --encoding")]
    BadEncoding(&'static str),
    #[error(
        "a quote opens here and never closes; close it, or double it if it is part of the text"
    )]
    UnclosedQuote,
    #[error("text follows a closing quote; double the quotes that are part of the text")]
    AfterQuote,
    #[error(
        "it has {found} cells where the table has {expected}; mend the row, and quote cells that hold the separator"
    )]
    Ragged { found: usize, expected: usize },
    #[error("it has more than {MAX_COLUMNS} columns, the limit")]
    TooManyColumns,
    #[error("it has more than {} rows, the limit", kmac_engine::MAX_ROWS)]
    TooManyRows,
    #[error("a cell is longer than {} MiB, the limit", MAX_CELL_BYTES >> 20)]
    LongCell,
    #[error("a row is longer than {} MiB, the limit; is a quote left open?", MAX_ROW_BYTES >> 20)]
    LongRow,
    #[error("it unpacks to more than {} MiB, the limit for its size; unpack it first, or save it as CSV", .0 >> 20)]
    UnpacksTooLarge(u64),
    #[error("it has several sheets ({0}); choose one with --sheet NAME, or write FILE#NAME")]
    SeveralSheets(String),
    #[error("it has no sheet {0}{1}")]
    NoSuchSheet(Quoted, String),
    #[error("it has no row on line {0} to take the header from")]
    NoSuchHeader(u64),
    #[error(
        "it has no header, and its {found} columns do not line up with the {expected} of {other}; add a header"
    )]
    Misaligned {
        found: usize,
        expected: usize,
        other: String,
    },
    #[error("it has no column {0}{1} A differently named one can be read with --rename OLD=NEW")]
    NoSuchColumn(Quoted, String),
    #[error("{flag} names {name}, which is not {what}{hint}")]
    Unknown {
        flag: &'static str,
        name: Quoted,
        what: &'static str,
        hint: String,
    },
    #[error("two columns are named {0}; rename one in the file")]
    RepeatedColumn(Quoted),
    #[error("{0} cannot be both {1}")]
    TwoRoles(Quoted, &'static str),
    #[error(
        "there are no attributes: the files share no numeric column ({0}). Match names with --rename OLD=NEW"
    )]
    NoAttributes(String),
    #[error("the files share {0} numeric columns and the limit is {max}; choose some with --attributes", max = kmac_engine::MAX_ATTRIBUTES)]
    TooManyAttributes(usize),
    #[error("{0} is not a number{1}; mend the cell, or choose other columns with --attributes")]
    NotANumber(Quoted, String),
    #[error("{count} {} missing: {first}. Fill {}, or drop such rows with --skip-incomplete", if *count == 1 { "value is" } else { "values are" }, if *count == 1 { "it in" } else { "them in" })]
    Gaps { count: usize, first: String },
    #[error(
        "it is labelled as a total; delete it, or drop it with --skip-incomplete. If it is no total, move it up"
    )]
    TotalRow,
    #[error("the key \"id\" first appears here; give every line an id")]
    LateId,
    #[error("{point} has a decimal point but {comma} a decimal comma; write the column one way")]
    MixedMarks { point: Example, comma: Example },
    #[error(
        "{0} reads as a fraction or as thousands; say which with --decimal point or --decimal comma"
    )]
    AmbiguousMark(Quoted),
    #[error("it has more than {MAX_UNITS} different units, so it is no column of numbers")]
    TooManyUnits,
    #[error("{0} and {1} are in units that do not convert; write them in one unit")]
    Incomparable(String, String),
    #[error(
        "{bare} has no unit but {other} has one; say what bare numbers are in with --unit '{attribute}=UNIT'"
    )]
    BareNumbers {
        bare: String,
        other: String,
        attribute: String,
    },
    #[error(
        "the id {id} is in row {first} too; make the ids distinct, or take them from another column with --id-column"
    )]
    RepeatedId { id: Quoted, first: u64 },
    #[error("the weight {0} is negative; weights must be 0 or more")]
    NegativeWeight(kmac_engine::Decimal),
    #[error(transparent)]
    Table(kmac_engine::TableError),
}

impl InputError {
    pub(crate) fn in_file(mut self, name: &str) -> Self {
        self.0.file.get_or_insert_with(|| name.to_owned());
        self
    }

    pub(crate) fn in_column(mut self, name: &str) -> Self {
        self.0.column = Some(name.to_owned());
        self
    }

    /// Turns a place within a block into one within the file.
    pub(crate) fn after(mut self, before: Place) -> Self {
        self.0.place = self.0.place.map(|place| place.after(before));
        self
    }
}

impl Problem {
    pub(crate) fn at(self, place: Place) -> InputError {
        InputError(Box::new(Details {
            file: None,
            place: Some(place),
            column: None,
            problem: self,
        }))
    }

    pub(crate) fn on_line(self, line: u64) -> InputError {
        self.at(Place { row: 0, line })
    }

    pub(crate) fn in_file(self, name: &str) -> InputError {
        InputError::from(self).in_file(name)
    }

    pub(crate) fn damaged(format: &'static str, reason: impl fmt::Display) -> Self {
        Self::Damaged {
            format,
            reason: reason.to_string().chars().take(200).collect(),
        }
    }
}

impl From<Problem> for InputError {
    fn from(problem: Problem) -> Self {
        Self(Box::new(Details {
            file: None,
            place: None,
            column: None,
            problem,
        }))
    }
}

/// Readers can only fail with I/O errors, so ours wrap a [`Problem`] in one.
impl From<std::io::Error> for InputError {
    fn from(error: std::io::Error) -> Self {
        error
            .downcast::<Problem>()
            .unwrap_or_else(Problem::Io)
            .into()
    }
}

impl std::error::Error for InputError {}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details {
            file,
            place,
            column,
            problem,
        } = &*self.0;
        let column = column
            .as_deref()
            .map(|name| format!("column {}", Quoted::new(name)));
        let context: Vec<_> = [file.clone(), place.map(|place| place.to_string()), column]
            .into_iter()
            .flatten()
            .collect();
        write!(
            f,
            "{}{}{problem}",
            context.join(", "),
            if context.is_empty() { "" } else { ": " }
        )
    }
}

impl Place {
    pub(crate) fn after(self, before: Place) -> Self {
        Self {
            row: if self.row == 0 {
                0
            } else {
                self.row + before.row
            },
            line: self.line + before.line,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self { row: 0, line } => write!(f, "line {line}"),
            Self { row, line } if line == 0 || line == row => write!(f, "row {row}"),
            Self { row, line } => write!(f, "row {row} (line {line})"),
        }
    }
}

impl Example {
    #[cold]
    pub(crate) fn new(place: Place, text: &str) -> Self {
        Self {
            place,
            text: Quoted::new(text),
        }
    }

    pub(crate) fn after(self, before: Place) -> Self {
        Self {
            place: self.place.after(before),
            ..self
        }
    }
}

impl fmt::Display for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}", self.text, self.place)
    }
}

impl Quoted {
    pub(crate) fn new(text: &str) -> Self {
        Self(
            text.char_indices()
                .nth(60)
                .map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end])),
        )
    }

    /// The first few, quoted, with commas between.
    pub(crate) fn list<S: AsRef<str>>(texts: impl IntoIterator<Item = S>) -> String {
        let mut texts = texts.into_iter();
        let shown: Vec<_> = texts
            .by_ref()
            .take(12)
            .map(|text| Self::new(text.as_ref()).to_string())
            .collect();
        shown.join(", ") + if texts.next().is_some() { ", …" } else { "" }
    }
}

impl fmt::Display for Quoted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}
