//! Gathers a column of numbers in one pass, with what is needed to settle its conventions later.

use std::fmt::Display;

use kmac_engine::Column;

use super::cell::{Reading, read_formatted, read_literal, read_plain};
use super::digits::Evidence;
use super::worded::Worded;
use crate::cell::{Cell, Record, Row};
use crate::columns::flagged::Flagged;
use crate::error::{Example, InputError, Place, Problem, Quoted};
use crate::limits::MAX_UNITS;
use crate::options::DecimalMark;

/// A value whose digits, read as an integer, reach this was probably computed rather than typed.
pub(super) const LONG_DIGITS: i64 = 10_000_000_000;

#[derive(Default)]
pub(crate) struct Numbers {
    /// One value for each row, but two for a range. A gap, a bad cell or `any` leaves a 0 here.
    pub(crate) values: Column,
    pub(crate) gaps: Flagged,
    /// The cells that cannot be read and are not gaps.
    pub(crate) bad: Flagged,
    pub(crate) worded: Worded,
    /// For each [`DecimalMark`], the first cell that can only be read with that mark.
    pub(super) proofs: [Option<Example>; 2],
    /// The ambiguous cells, listed under the mark that they contain. The indexes are into `values`,
    /// not row numbers.
    pub(super) ambiguous: [Flagged; 2],
    /// Whether `settle_marks` has decided how to read the ambiguous cells.
    pub(super) is_settled: bool,
    /// Among the cells that needed `read_formatted`, the one whose digits form the greatest
    /// integer. `grouped_list` checks whether it is really a list, such as `128,256,512`.
    pub(super) longest_grouped: Option<(i64, Example)>,
    /// The first cell whose sheet format shows words that were ignored, such as `2 TB SSD`.
    pub(crate) dressed: Option<Example>,
    /// Each distinct unit text in the column. Bare numbers have the empty text.
    pub(super) units: Vec<WrittenUnit>,
    /// The unit of each value, run-length encoded.
    pub(super) unit_runs: Vec<UnitRun>,
    pub(super) has_long_values: bool,
    /// Whether the last run is of bare numbers.
    in_bare_run: bool,
}

pub(super) struct WrittenUnit {
    pub(super) text: String,
    pub(super) first_cell: Example,
}

/// Consecutive values in one unit. A run ends where the next begins.
pub(super) struct UnitRun {
    pub(super) first_value: u32,
    /// An index into [`Numbers::units`].
    pub(super) unit: u8,
}

impl Numbers {
    /// Gathers one column of the sampled rows.
    pub(crate) fn of_sample(rows: &[Record], column: usize) -> Self {
        let mut numbers = Self::default();
        for (index, row) in rows.iter().enumerate() {
            numbers.push(row.cell(column), Place::of_index(index));
        }
        numbers
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, cell: Cell, place: Place) {
        match cell {
            Cell::Text(text) => match read_plain(text) {
                Some(reading) => self.push_reading(reading, text, place),
                None => self.push_formatted(text, place),
            },
            Cell::Literal(text) => match read_literal(text) {
                Some(reading) => self.push_reading(reading, text, place),
                None => self.push_unread(cell, place),
            },
            Cell::Dressed(_) => self.push_dressed(cell, place),
            Cell::Number(number) => match number.to_decimal() {
                Some(value) => self.push_reading(Reading::plain(value), number, place),
                None => self.push_unread(cell, place),
            },
        }
    }

    /// Kept out of line, so that the loop over plain numbers stays small.
    #[inline(never)]
    fn push_formatted(&mut self, text: &str, place: Place) {
        let Some(reading) = read_formatted(text) else {
            return self.push_unread(Cell::Text(text), place);
        };
        self.keep_if_longest(reading.value.digits(), || Example::new(place, text));
        self.push_reading(reading, text, place);
    }

    fn keep_if_longest(&mut self, digits: i64, cell: impl FnOnce() -> Example) {
        if self
            .longest_grouped
            .as_ref()
            .is_none_or(|(most, _)| digits > *most)
        {
            self.longest_grouped = Some((digits, cell()));
        }
    }

    #[inline(never)]
    fn push_dressed(&mut self, cell: Cell, place: Place) {
        self.dressed
            .get_or_insert_with(|| Example::new(place, cell.text()));
        self.push(cell.undressed(), place);
    }

    #[inline(always)]
    pub(super) fn push_reading(
        &mut self,
        reading: Reading,
        cell: impl Display + Copy,
        place: Place,
    ) {
        match reading.evidence {
            Evidence::None => {}
            Evidence::Proves(mark) => {
                self.proofs[mark as usize].get_or_insert_with(|| Example::new(place, cell));
            }
            Evidence::Either(mark) => {
                let index = self.values.len() as u32;
                self.ambiguous[mark as usize].push_as(index, place, cell);
            }
        }
        // A bare zero is the same in any unit.
        if !(reading.unit.is_empty() && (self.in_bare_run || reading.value.digits() == 0)) {
            self.start_run(self.values.len() as u32, &reading.unit, || {
                Example::new(place, cell)
            });
        }
        self.has_long_values |= reading.value.digits().abs() >= LONG_DIGITS;
        self.values.push(reading.value);
    }

    /// Whether the last number was bare, so that further bare numbers need not start a unit run.
    #[inline]
    pub(crate) fn is_in_bare_run(&self) -> bool {
        self.in_bare_run
    }

    /// Adds bare whole numbers, which must be zeros or [continue a run](Self::is_in_bare_run).
    pub(crate) fn extend_bare_run(&mut self, values: &[i32]) {
        self.values.extend_whole(values);
    }

    fn start_run(&mut self, first_value: u32, text: &str, first_cell: impl FnOnce() -> Example) {
        let known = self.units.iter().position(|unit| unit.text == text);
        // One unit past the limit is enough for `check` to refuse the column.
        if known.is_none() && self.units.len() <= MAX_UNITS {
            self.units.push(WrittenUnit {
                text: text.to_owned(),
                first_cell: first_cell(),
            });
        }
        let unit = known.unwrap_or(self.units.len() - 1) as u8;
        if self.unit_runs.last().is_none_or(|run| run.unit != unit) {
            self.unit_runs.push(UnitRun { first_value, unit });
        }
        self.in_bare_run = text.is_empty();
    }

    /// Adds the block that follows `before`.
    pub(crate) fn append(&mut self, block: Self, before: Place) {
        let first = self.values.len() as u32;
        self.values.append(&block.values);
        self.has_long_values |= block.has_long_values;
        if let Some((digits, cell)) = block.longest_grouped {
            self.keep_if_longest(digits, || cell.after(before));
        }
        self.dressed = self
            .dressed
            .take()
            .or(block.dressed.map(|cell| cell.after(before)));
        self.worded.append(block.worded, before);
        self.gaps.append(block.gaps, before);
        self.bad.append(block.bad, before);
        for (own, more) in self.ambiguous.iter_mut().zip(block.ambiguous) {
            own.append_from(first, more, before);
        }
        for (own, proof) in self.proofs.iter_mut().zip(block.proofs) {
            if own.is_none() {
                *own = proof.map(|example| example.after(before));
            }
        }
        for run in block.unit_runs {
            let unit = &block.units[usize::from(run.unit)];
            let first_cell = || unit.first_cell.clone().after(before);
            self.start_run(first + run.first_value, &unit.text, first_cell);
        }
    }

    /// Whether some cell can only be read with this decimal mark.
    pub(crate) fn proves(&self, mark: DecimalMark) -> bool {
        self.proofs[mark as usize].is_some()
    }

    /// Refuses an attribute's column with a bad cell, or with too many units.
    pub(crate) fn check(&self) -> Result<(), InputError> {
        self.check_with(Problem::text_in_attribute)
    }

    /// As [`check`](Self::check), but tells customers how a wish is spelled.
    pub(crate) fn check_answers(&self) -> Result<(), InputError> {
        if self.rows() == self.gaps.rows.len() + self.bad.rows.len() {
            return self.check();
        }
        self.check_with(Problem::text_among_wishes)
    }

    /// Refuses a column with anything but finite numbers and gaps, or with too many units.
    pub(crate) fn check_plain(&self) -> Result<(), InputError> {
        let refusal = |text, detail| Problem::NotANumber { text, detail };
        self.check_with(refusal)?;
        let worded = &self.worded;
        for cells in [&worded.wishes, &worded.unlimited, &worded.truths] {
            if let Some(cell) = cells.examples.first() {
                return Err(refusal(cell.text.clone(), String::new()).at(cell.place));
            }
        }
        Ok(())
    }

    fn check_with(&self, refusal: fn(Quoted, String) -> Problem) -> Result<(), InputError> {
        if let Some(Example { place, text }) = self.bad.examples.first().cloned() {
            let detail = match self.bad.rows.len() - 1 {
                0 => String::new(),
                others => format!(" (nor are {others} more cells below it)"),
            };
            return Err(refusal(text, detail).at(place));
        }
        if self.units.len() > MAX_UNITS {
            return Err(Problem::TooManyUnits.into());
        }
        Ok(())
    }
}
