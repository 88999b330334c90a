//! Every judgement that reading may make, in the words that the user sees.

use std::fmt;
use std::ops::RangeInclusive;

use kmac_engine::Decimal;

use crate::error::Quoted;
use crate::options::DecimalMark;

pub(crate) enum Note {
    /// A header that has titles above it, or several rows.
    Header {
        file: String,
        lines: RangeInclusive<u64>,
        has_titles: bool,
    },
    /// A data frame without ids. Its own rows count from 0, and so would be mistaken for them.
    NumberedRows {
        file: String,
    },
    HiddenRows {
        file: String,
        count: usize,
        first_line: u64,
    },
    HiddenColumn {
        file: String,
        name: Quoted,
    },
    Matched {
        file: String,
        own: Quoted,
        common: Quoted,
    },
    Narrowed {
        file: String,
        column: Quoted,
        long: Decimal,
        short: Decimal,
    },
    Windows1252 {
        file: String,
    },
    NamedByPosition {
        file: String,
        names: Vec<String>,
    },
    LeftOutCounter {
        name: Quoted,
    },
    LeftOutUnshared {
        file: String,
        names: Vec<String>,
        /// Another file, and its column that may be one of them.
        namesake: Option<(String, Quoted)>,
    },
    NotSummed {
        names: Vec<String>,
    },
    GuessedMark {
        file: String,
        column: Quoted,
        guess: MarkGuess,
    },
    AssumedUnit {
        file: String,
        attribute: Quoted,
        unit: String,
    },
    Converted {
        attribute: Quoted,
        rates: Vec<String>,
    },
    SkippedBlankRows {
        file: String,
        count: usize,
    },
    SkippedRows {
        file: String,
        skipped: usize,
        rows: usize,
        has_totals: bool,
    },
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Header {
                file,
                lines,
                has_titles,
            } => {
                match (lines.start(), lines.end()) {
                    (first, last) if first == last => write!(f, "{file}: took line {first}")?,
                    (first, last) => write!(f, "{file}: took lines {first} to {last}")?,
                }
                let skipped = if *has_titles {
                    ", and skipped what is above it"
                } else {
                    ""
                };
                write!(f, " for the header{skipped}")
            }
            Self::HiddenRows {
                file,
                count,
                first_line,
            } => write!(
                f,
                "{file}: hidden or filtered rows ({count}, from line {first_line}) count like the \
                 others; to leave them out, copy the visible rows to a new sheet"
            ),
            Self::HiddenColumn { file, name } => {
                write!(
                    f,
                    "{file}: the column {name} is hidden, and is read all the same"
                )
            }
            Self::Matched { file, own, common } => {
                write!(f, "{file}: read the column {own} as {common}")
            }
            Self::Narrowed {
                file,
                column,
                long,
                short,
            } => write!(
                f,
                "{file}, column {column}: its numbers were once single floats (float32), so {long} \
                 was read as {short}"
            ),
            Self::Windows1252 { file } => write!(
                f,
                "{file}: is not UTF-8, so it was read as Windows-1252; --encoding names another"
            ),
            Self::NamedByPosition { file, names } => write!(
                f,
                "{file}: has no header, so its columns are {} by position",
                Quoted::list(names)
            ),
            Self::LeftOutCounter { name } => {
                write!(f, "left out {name}, which only counts the rows")
            }
            Self::LeftOutUnshared {
                file,
                names,
                namesake,
            } => {
                write!(
                    f,
                    "{file}: left out {}, which not every file has",
                    Quoted::list(names)
                )?;
                if let Some((other, name)) = namesake {
                    write!(f, " ({other} has {name})")?;
                }
                write!(f, "; see --rename, --minimize and --maximize")
            }
            Self::NumberedRows { file } => write!(
                f,
                "{file}: has no column id, so its ids are row numbers, from 1"
            ),
            Self::NotSummed { names } => write!(
                f,
                "left out {}: only columns of numbers are summed",
                Quoted::list(names)
            ),
            Self::GuessedMark {
                file,
                column,
                guess,
            } => write!(f, "{file}, column {column}: {guess}"),
            Self::AssumedUnit {
                file,
                attribute,
                unit,
            } => write!(
                f,
                "{file}: took the bare numbers of {attribute} to be in {}",
                unit.escape_debug()
            ),
            Self::Converted { attribute, rates } => {
                write!(f, "converted {attribute} with {}", rates.join(" and "))
            }
            Self::SkippedBlankRows { file, count } => write!(
                f,
                "{file}: took no customer from wholly empty rows ({count}); write \"any\" in one \
                 to count it"
            ),
            Self::SkippedRows {
                file,
                skipped,
                rows,
                has_totals,
            } => {
                let totals = if *has_totals { "totals or " } else { "" };
                write!(
                    f,
                    "{file}: skipped {skipped} of {rows} rows as {totals}incomplete"
                )
            }
        }
    }
}

/// How a column's cells like `1,299` were read, where the other way was possible too.
#[derive(Clone)]
pub(crate) struct MarkGuess {
    pub(crate) example: Quoted,
    /// The mark in `example`.
    pub(crate) written: DecimalMark,
    /// The mark taken to start fractions.
    pub(crate) chosen: DecimalMark,
    /// Beyond reasonable doubt, so that it needs no note.
    pub(crate) sure: bool,
    /// Another column chose the mark for amounts of money, which deserves a warning.
    pub(crate) is_borrowed_for_money: bool,
}

impl fmt::Display for MarkGuess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reading = if self.chosen == self.written {
            "a fraction"
        } else {
            "thousands"
        };
        let other = match self.chosen {
            DecimalMark::Point => "comma",
            DecimalMark::Comma => "point",
        };
        write!(
            f,
            "read {} and its like as {reading}; --decimal {other} reads them the other way",
            self.example
        )
    }
}
