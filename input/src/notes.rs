//! Every judgement that reading may make, in the words that the user sees.

use std::ops::RangeInclusive;

use kmac_engine::{Decimal, Spelling, Suggestion};

use crate::error::Quoted;
use crate::options::DecimalMark;

/// A sentence that is worded last, so that it can name options in the caller's `Spelling`:
/// `--at-least ram` for the command, or `at_least=["ram"]` for Python.
pub(crate) struct Note(Box<dyn Fn(Spelling) -> String + Send + Sync>);

/// The notes in words.
pub(crate) fn spelled(notes: &[Note], spelling: Spelling) -> Vec<String> {
    notes.iter().map(|note| note.0(spelling)).collect()
}

impl Note {
    pub(crate) fn new(words: impl Fn(Spelling) -> String + Send + Sync + 'static) -> Self {
        Self(Box::new(words))
    }

    /// A note that names no option.
    pub(crate) fn plain(words: String) -> Self {
        Self::new(move |_| words.clone())
    }

    /// A header that has titles above it, or several rows.
    pub(crate) fn header(file: &str, lines: &RangeInclusive<u64>, has_titles: bool) -> Self {
        let mut words = match (lines.start(), lines.end()) {
            (first, last) if first == last => format!("{file}: took line {first} for the header"),
            (first, last) => format!("{file}: took lines {first} to {last} for the header"),
        };
        if has_titles {
            words += ", and skipped what is above it";
        }
        Self::plain(words)
    }

    /// A data frame has no ids, so its rows are numbered from 1. The note keeps those numbers from
    /// being mistaken for the frame's own index, which counts from 0.
    pub(crate) fn numbered_rows(file: &str) -> Self {
        Self::plain(format!(
            "{file}: has no column id, so its ids are row numbers, from 1"
        ))
    }

    /// The row numbers in the output could be mistaken for the values of this column.
    pub(crate) fn unused_ids(file: &str, name: Quoted) -> Self {
        let file = file.to_owned();
        Self::new(move |spelling| {
            let remedy = spelling.suggest("id-column", Suggestion::Column(name.text()));
            format!(
                "{file}: its ids are row numbers, from 1; to take them from {name}, add {remedy}"
            )
        })
    }

    pub(crate) fn hidden_rows(file: &str, count: usize, first_line: u64) -> Self {
        Self::plain(format!(
            "{file}: hidden or filtered rows ({count}, from line {first_line}) count like the \
             others; to leave them out, copy the visible rows to a new sheet"
        ))
    }

    pub(crate) fn hidden_column(file: &str, name: Quoted) -> Self {
        Self::plain(format!(
            "{file}: the column {name} is hidden, and is read all the same"
        ))
    }

    pub(crate) fn matched(file: &str, own: &str, common: &str) -> Self {
        let [own, common] = [own, common].map(Quoted::new);
        Self::plain(format!("{file}: read the column {own} as {common}"))
    }

    pub(crate) fn narrowed(file: &str, column: Quoted, long: Decimal, short: Decimal) -> Self {
        Self::plain(format!(
            "{file}, column {column}: its numbers were once single floats (float32), so {long} \
             was read as {short}"
        ))
    }

    pub(crate) fn unknown_format(file: &str, column: Quoted, shown: &Quoted) -> Self {
        Self::plain(format!(
            "{file}, column {column}: its format shows values such as {shown}; its words were \
             ignored, except for any known unit"
        ))
    }

    pub(crate) fn windows_1252(file: String) -> Self {
        Self::new(move |spelling| {
            let option = spelling.name("encoding");
            format!("{file}: is not UTF-8, so it was read as Windows-1252; {option} names another")
        })
    }

    pub(crate) fn named_by_position(file: &str, names: &[String]) -> Self {
        let names = Quoted::list(names);
        Self::plain(format!(
            "{file}: has no header, so its columns are {names} by position"
        ))
    }

    pub(crate) fn left_out_counter(name: Quoted) -> Self {
        Self::plain(format!("left out {name}, which only counts the rows"))
    }

    /// `namesake` is the name of another file and of a column in it that resembles one of `names`.
    pub(crate) fn left_out_unshared(
        file: &str,
        names: &[String],
        namesake: &Option<(String, Quoted)>,
    ) -> Self {
        let names = Quoted::list(names);
        let mut words = format!("{file}: left out {names}, which not every file has");
        if let Some((other, name)) = namesake {
            words += &format!(" ({other} has {name})");
        }
        Self::new(move |spelling| {
            let [rename, less, more] = ["rename", "minimize", "maximize"].map(|o| spelling.name(o));
            format!("{words}; see {rename}, {less} and {more}")
        })
    }

    pub(crate) fn na_is_a_gap(name: Quoted) -> Self {
        Self::new(move |spelling| {
            let remedy = spelling.suggest("alias", Suggestion::Alias(name.text(), "NA", "AMER"));
            format!(
                "no item has \"NA\" in {name}, so a customer's \"NA\" is a gap; if it is a region, add {remedy}"
            )
        })
    }

    pub(crate) fn not_levels(names: &[String]) -> Self {
        let names = Quoted::list(names);
        Self::plain(format!(
            "left out {names}: to sum a column, give each level a row of its own"
        ))
    }

    pub(crate) fn wide_design(file: &str, per: &str) -> Self {
        Self::plain(format!(
            "{file}: read each {per} as the levels of one attribute"
        ))
    }

    pub(crate) fn not_summed(names: &[String]) -> Self {
        let names = Quoted::list(names);
        Self::plain(format!(
            "left out {names}: only columns of numbers are summed"
        ))
    }

    pub(crate) fn guessed_mark(file: String, column: Quoted, guess: MarkGuess) -> Self {
        Self::new(move |spelling| format!("{file}, column {column}: {}", guess.words(spelling)))
    }

    pub(crate) fn assumed_unit(file: &str, attribute: Quoted, unit: &str) -> Self {
        let unit = unit.escape_debug();
        Self::plain(format!(
            "{file}: took the bare numbers of {attribute} to be in {unit}"
        ))
    }

    pub(crate) fn converted(attribute: Quoted, rates: &[String]) -> Self {
        let rates = rates.join(" and ");
        Self::plain(format!("converted {attribute} with {rates}"))
    }

    pub(crate) fn skipped_blank_rows(file: &str, count: usize) -> Self {
        Self::plain(format!(
            "{file}: took no customer from wholly empty rows ({count}); write \"any\" in one to \
             count it"
        ))
    }

    pub(crate) fn skipped_rows(file: &str, skipped: usize, rows: usize, has_totals: bool) -> Self {
        let totals = if has_totals { "totals or " } else { "" };
        Self::plain(format!(
            "{file}: skipped {skipped} of {rows} rows as {totals}incomplete"
        ))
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
    pub(crate) doubt: Option<Doubt>,
}

/// Why a decimal mark deserves a warning.
#[derive(Clone, Copy)]
pub(crate) enum Doubt {
    /// Another column chose it for amounts of money.
    BorrowedForMoney,
    /// The user chose it, and it makes values far smaller than the others.
    ForcedFarOff,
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
            "read numbers such as {} as {reading}; {} reads them the other way",
            self.example,
            spelling.suggest("decimal", Suggestion::Word(other))
        )
    }
}
