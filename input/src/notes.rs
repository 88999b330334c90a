//! Every judgement that reading may make, in the words that the user sees.

use std::ops::RangeInclusive;

use kmac_engine::{Decimal, Spelling, Suggestion};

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

/// The notes in words.
pub(crate) fn spelled(notes: &[Note], spelling: Spelling) -> Vec<String> {
    notes.iter().map(|note| note.words(spelling)).collect()
}

impl Note {
    pub(crate) fn words(&self, spelling: Spelling) -> String {
        match self {
            Self::Header {
                file,
                lines,
                has_titles,
            } => {
                let lines = match (lines.start(), lines.end()) {
                    (first, last) if first == last => format!("line {first}"),
                    (first, last) => format!("lines {first} to {last}"),
                };
                let skipped = if *has_titles {
                    ", and skipped what is above it"
                } else {
                    ""
                };
                format!("{file}: took {lines} for the header{skipped}")
            }
            Self::HiddenRows {
                file,
                count,
                first_line,
            } => format!(
                "{file}: hidden or filtered rows ({count}, from line {first_line}) count like the \
                 others; to leave them out, copy the visible rows to a new sheet"
            ),
            Self::HiddenColumn { file, name } => {
                format!("{file}: the column {name} is hidden, and is read all the same")
            }
            Self::Matched { file, own, common } => {
                format!("{file}: read the column {own} as {common}")
            }
            Self::Narrowed {
                file,
                column,
                long,
                short,
            } => format!(
                "{file}, column {column}: its numbers were once single floats (float32), so {long} \
                 was read as {short}"
            ),
            Self::Windows1252 { file } => format!(
                "{file}: is not UTF-8, so it was read as Windows-1252; {} names another",
                spelling.name("encoding")
            ),
            Self::NamedByPosition { file, names } => format!(
                "{file}: has no header, so its columns are {} by position",
                Quoted::list(names)
            ),
            Self::LeftOutCounter { name } => {
                format!("left out {name}, which only counts the rows")
            }
            Self::LeftOutUnshared {
                file,
                names,
                namesake,
            } => {
                let namesake = namesake.as_ref();
                let aside = namesake.map(|(other, name)| format!(" ({other} has {name})"));
                format!(
                    "{file}: left out {}, which not every file has{}; see {}, {} and {}",
                    Quoted::list(names),
                    aside.unwrap_or_default(),
                    spelling.name("rename"),
                    spelling.name("minimize"),
                    spelling.name("maximize")
                )
            }
            Self::NumberedRows { file } => {
                format!("{file}: has no column id, so its ids are row numbers, from 1")
            }
            Self::NotSummed { names } => format!(
                "left out {}: only columns of numbers are summed",
                Quoted::list(names)
            ),
            Self::GuessedMark {
                file,
                column,
                guess,
            } => format!("{file}, column {column}: {}", guess.words(spelling)),
            Self::AssumedUnit {
                file,
                attribute,
                unit,
            } => format!(
                "{file}: took the bare numbers of {attribute} to be in {}",
                unit.escape_debug()
            ),
            Self::Converted { attribute, rates } => {
                format!("converted {attribute} with {}", rates.join(" and "))
            }
            Self::SkippedBlankRows { file, count } => format!(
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
                format!("{file}: skipped {skipped} of {rows} rows as {totals}incomplete")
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

impl MarkGuess {
    pub(crate) fn words(&self, spelling: Spelling) -> String {
        let reading = if self.chosen == self.written {
            "a fraction"
        } else {
            "thousands"
        };
        let other = match self.chosen {
            DecimalMark::Point => "comma",
            DecimalMark::Comma => "point",
        };
        format!(
            "read {} and its like as {reading}; {} reads them the other way",
            self.example,
            spelling.suggest("decimal", Suggestion::Word(other))
        )
    }
}
