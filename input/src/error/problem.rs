//! Everything that can be wrong with the input, in the words that the user sees.

use std::{fmt, io};

use kmac_engine::{Decimal, MAX_ROWS, TableError};

use super::advice::Advice;
use super::kind::ErrorKind;
use super::place::Example;
use super::quoted::Quoted;
use crate::limits::{MAX_CELL_BYTES, MAX_COLUMNS, MAX_ROW_BYTES, MAX_UNITS};

/// A library's account of a damaged file may quote much of it.
const MAX_REASON_CHARS: usize = 200;

/// A `hint` ends a sentence about an unknown name with the names that there are.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Problem {
    /// One that an option settles.
    #[error("{1:?}")]
    Advised(ErrorKind, Advice),
    #[error("cannot read it: {0}")]
    Io(io::Error),
    #[error("the read was cancelled")]
    Cancelled,
    #[error("it is not a readable {format} file: {}", reason.escape_debug())]
    Damaged {
        format: &'static str,
        reason: String,
    },
    #[error("it is {0}; save it as CSV, xlsx, Parquet or JSON Lines")]
    Unsupported(&'static str),
    #[cfg(not(all(feature = "parquet", feature = "workbooks")))]
    #[error("it is {0}, and this build lacks the feature {1:?} that reads it; save it as CSV")]
    LeftOut(&'static str, &'static str),
    #[cfg(feature = "arrow")]
    #[error("its type {0} cannot be read as text; cast it to strings")]
    UnsupportedType(Quoted),
    #[cfg(feature = "arrow")]
    #[error("a batch has other columns than the schema states; give all batches one schema")]
    ChangedSchema,
    #[error("it is empty; a table with no rows still needs its header")]
    Empty,
    #[error("only one of the files can be standard input")]
    StdinTwice,
    #[error(
        "a quote opens here and never closes; close it, or double it if it is part of the text"
    )]
    UnclosedQuote,
    #[error("text follows a closing quote; double the quotes that are part of the text")]
    AfterQuote,
    #[error(
        "it has {found} cells where the table has {expected}; mend the row, and quote cells that \
         hold the separator"
    )]
    Ragged { found: usize, expected: usize },
    #[error("it has more than {MAX_COLUMNS} columns, the limit")]
    TooManyColumns,
    #[error("it has more than {MAX_ROWS} rows, the limit")]
    TooManyRows,
    #[error("a cell is longer than {} MiB, the limit", MAX_CELL_BYTES >> 20)]
    LongCell,
    #[error("a row is longer than {} MiB, the limit; is a quote left open?", MAX_ROW_BYTES >> 20)]
    LongRow,
    #[error(
        "it unpacks to more than {} MiB, the limit for its size; unpack it first, or save it as \
         CSV",
        .0 >> 20
    )]
    UnpacksTooLarge(u64),
    #[error("it has no sheet {name}{hint}")]
    NoSuchSheet { name: Quoted, hint: String },
    #[error("it holds several tables ({0}); choose one by writing FILE#NAME")]
    SeveralMembers(String),
    #[error("it holds no table {name}{hint}")]
    NoSuchMember { name: Quoted, hint: String },
    #[error(
        "it is a directory, but not one of Parquet parts, with or without folders such as \
         os=Linux; name a file in it"
    )]
    NoParts,
    #[error("a directory must hold the Parquet parts of one table, but of {part}: {reason}")]
    BadPart { part: Quoted, reason: String },
    #[error(
        "its formula was never calculated, so the file holds no result; open the workbook in a \
         spreadsheet program, recalculate it and save it"
    )]
    Uncalculated,
    #[error("it has no row on line {0} to take the header from")]
    NoSuchHeader(u64),
    #[error(
        "it has no header, and its {found} columns do not line up with the {expected} of {other}; \
         add a header"
    )]
    Misaligned {
        found: usize,
        expected: usize,
        other: String,
    },
    #[error("an option for one file names {name}, which is not a file that is read{hint}")]
    UnknownFile { name: Quoted, hint: String },
    #[error("two columns are named {0}; rename one in the file")]
    RepeatedColumn(Quoted),
    #[error("{name} cannot be both {roles}")]
    TwoRoles { name: Quoted, roles: &'static str },
    #[error("{text} is not a number{detail}; mend the cell")]
    NotANumber { text: Quoted, detail: String },
    #[error("{0} is not a number, and other values are not just 0 and 1; write it as a number")]
    TruthAmongNumbers(Quoted),
    #[error(
        "{0} is a wish, which only customers can have; give a product or a candidate one value"
    )]
    WishInItem(Quoted),
    #[error("the range from {from} to {to} runs backward; write its lower end first")]
    BackwardRange { from: Quoted, to: Quoted },
    #[error(
        "{0} names several categories, which only customers can; give a product or a candidate \
         one row for each"
    )]
    SeveralCategories(Quoted),
    #[error(
        "{0} looks like several numbers in one cell; write one number, without marks between its digits, or a range"
    )]
    SeveralNumbers(Quoted),
    #[error("{0} is neither a name nor a list of names; write it as a string")]
    NestedName(Quoted),
    #[error("its rows are nested under {0}; save that array alone")]
    NestedRows(Quoted),
    #[error(
        "it is one JSON object of columns or of keyed rows, as pandas writes by default; save an \
         array of rows, with to_json(orient=\"records\")"
    )]
    KeyedJson,
    #[error("the row repeats the header, as where two files were joined; delete it")]
    RepeatedHeader,
    #[error("the key \"id\" first appears here; give every line an id")]
    LateId,
    #[error("{point} has a decimal point but {comma} a decimal comma; write the column one way")]
    MixedMarks { point: Example, comma: Example },
    #[error("it has more than {MAX_UNITS} different units, so it is no column of numbers")]
    TooManyUnits,
    #[error("{first} and {second} are in units that do not convert; write them in one unit")]
    Incomparable { first: String, second: String },
    #[error("the weight {0} is negative; weights must be 0 or more")]
    NegativeWeight(Decimal),
    #[error("this product is ours and has no margin; fill it in. Only rivals may have none")]
    NoMargin,
    #[error("a margin in percent gives no profit; write what each buyer earns, as an amount")]
    MarginInPercent,
    #[error("the cost {0} is negative; costs must be 0 or more")]
    NegativeCost(Decimal),
    #[error(
        "it needs a row for each attribute and level, under a header such as \
         attribute,level,price,margin; or else a row or a column of levels for each attribute"
    )]
    NoLevels,
    #[error("the cell is empty; give each row its attribute and its level")]
    EmptyLevel,
    #[error("{attribute} has the level {level} in row {first} too; list each once")]
    RepeatedLevel {
        attribute: Quoted,
        level: Quoted,
        first: u64,
    },
    #[error(
        "{0} is both an attribute and a column to sum; fill in what this level adds, or rename one"
    )]
    SummedAttribute(Quoted),
    #[error(transparent)]
    Table(TableError),
}

impl Problem {
    pub(crate) fn damaged(format: &'static str, reason: impl fmt::Display) -> Self {
        Self::Damaged {
            format,
            reason: reason.to_string().chars().take(MAX_REASON_CHARS).collect(),
        }
    }

    pub(super) fn kind(&self) -> ErrorKind {
        match self {
            Self::Advised(kind, _) => *kind,
            Self::Io(_) => ErrorKind::Io,
            Self::Cancelled => ErrorKind::Cancelled,
            Self::Unsupported(_) | Self::NoParts => ErrorKind::Unsupported,
            #[cfg(not(all(feature = "parquet", feature = "workbooks")))]
            Self::LeftOut(..) => ErrorKind::Unsupported,
            #[cfg(feature = "arrow")]
            Self::UnsupportedType(_) => ErrorKind::Unsupported,
            #[cfg(feature = "arrow")]
            Self::ChangedSchema => ErrorKind::Malformed,
            Self::Empty => ErrorKind::Empty,
            Self::TooManyColumns
            | Self::TooManyRows
            | Self::LongCell
            | Self::LongRow
            | Self::UnpacksTooLarge(_)
            | Self::Table(TableError::TooManyRows) => ErrorKind::TooLarge,
            Self::StdinTwice | Self::UnknownFile { .. } | Self::TwoRoles { .. } => {
                ErrorKind::Options
            }
            Self::NoSuchSheet { .. } | Self::SeveralMembers(_) | Self::NoSuchMember { .. } => {
                ErrorKind::Sheet
            }
            Self::NoSuchHeader(_) | Self::Misaligned { .. } => ErrorKind::Header,
            Self::NoLevels => ErrorKind::MissingColumn,
            Self::RepeatedColumn(_) | Self::Table(TableError::RepeatedColumn(_)) => {
                ErrorKind::RepeatedColumn
            }
            Self::NotANumber { .. }
            | Self::TruthAmongNumbers(_)
            | Self::RepeatedHeader
            | Self::WishInItem(_) => ErrorKind::NotANumber,
            Self::BackwardRange { .. } => ErrorKind::BackwardRange,
            Self::SeveralCategories(_) | Self::NestedName(_) => ErrorKind::Category,
            Self::LateId
            | Self::Uncalculated
            | Self::NoMargin
            | Self::EmptyLevel
            | Self::SummedAttribute(_) => ErrorKind::MissingValue,
            Self::MixedMarks { .. } | Self::SeveralNumbers(_) => ErrorKind::DecimalMark,
            Self::TooManyUnits | Self::MarginInPercent | Self::Incomparable { .. } => {
                ErrorKind::Units
            }
            Self::RepeatedLevel { .. } => ErrorKind::RepeatedId,
            Self::NegativeWeight(_) => ErrorKind::NegativeWeight,
            Self::NegativeCost(_) => ErrorKind::NegativeCost,
            Self::Damaged { .. }
            | Self::BadPart { .. }
            | Self::NestedRows(_)
            | Self::KeyedJson
            | Self::UnclosedQuote
            | Self::AfterQuote
            | Self::Ragged { .. }
            | Self::Table(_) => ErrorKind::Malformed,
        }
    }
}
