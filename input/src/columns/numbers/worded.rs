//! The cells of a column of numbers that hold words. Plain numbers never come this way.

use kmac_engine::{Decimal, Wish};

use super::cell::Reading;
use super::column::Numbers;
use super::words::{Words, read_words};
use crate::cell::Cell;
use crate::columns::flagged::Flagged;
use crate::columns::kind::CellCounts;
use crate::columns::phrase::{Form, Phrase, tidy};
use crate::error::{Example, Place};

#[derive(Default)]
pub(crate) struct Worded {
    /// The cells that are wishes other than a bare number.
    pub(crate) wishes: Flagged,
    /// The form of each cell in `wishes`.
    forms: Vec<Form>,
    /// The places of the wishes that are ranges. Each takes two entries in `Numbers::values`.
    ranges: Vec<Place>,
    /// The cells with `Unlimited`, alone or in a wish.
    pub(crate) unlimited: Flagged,
    /// The cells that say yes or no.
    pub(crate) truths: Flagged,
}

impl Worded {
    /// Appends the block that follows `before`.
    pub(super) fn append(&mut self, block: Self, before: Place) {
        self.wishes.append(block.wishes, before);
        self.forms.extend(block.forms);
        let ranges = block.ranges.iter().map(|place| place.after(before));
        self.ranges.extend(ranges);
        self.unlimited.append(block.unlimited, before);
        self.truths.append(block.truths, before);
    }
}

impl Numbers {
    /// Adds a cell that did not parse as a number: a gap, `Unlimited`, yes/no, a wish or a bad
    /// cell.
    pub(super) fn push_unread(&mut self, cell: Cell, place: Place) {
        let text = cell.text();
        if cell.is_gap() {
            self.gaps.push(place, text);
            return self.values.push(Decimal::default());
        }
        match read_words(&tidy(&text)) {
            Some(Words::Unlimited) => {
                self.push_value(Reading::plain(Decimal::UNLIMITED), &text, place);
            }
            Some(Words::Truth(truth)) => {
                self.worded.truths.push(place, &text);
                self.values.push(i32::from(truth).into());
            }
            Some(Words::Wish(phrase)) => self.push_wish(phrase, &text, place),
            None => {
                self.bad.push(place, &text);
                self.values.push(Decimal::default());
            }
        }
    }

    fn push_wish(&mut self, phrase: Phrase<Reading>, text: &str, place: Place) {
        let form = match phrase {
            Phrase::Any => {
                self.values.push(Decimal::default());
                Form::Any
            }
            Phrase::Limit(form, value) => {
                self.push_value(value, text, place);
                form
            }
            Phrase::Range(low, high) => {
                self.push_value(low, text, place);
                self.push_value(high, text, place);
                self.worded.ranges.push(place);
                Form::Between
            }
        };
        self.worded.wishes.push(place, text);
        self.worded.forms.push(form);
    }

    /// Adds one value. `Unlimited` is the same in any unit, so it starts no unit run.
    fn push_value(&mut self, reading: Reading, text: &str, place: Place) {
        if reading.value.is_unlimited() {
            self.worded.unlimited.push(place, text);
            self.values.push(reading.value);
        } else {
            self.push_reading(reading, text, place);
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.values.len() - self.worded.ranges.len()
    }

    /// Each range's place, and the index of its first end among the values.
    pub(crate) fn ranges(&self) -> impl Iterator<Item = (Place, usize)> {
        let ranges = self.worded.ranges.iter().enumerate();
        ranges.map(|(earlier, &place)| (place, place.index() as usize + earlier))
    }

    pub(crate) fn has_wishes(&self) -> bool {
        !self.worded.forms.is_empty()
    }

    /// What each row says. A gap or a bad cell gives the number 0.
    pub(crate) fn wishes(&self) -> impl Iterator<Item = Wish> {
        let rows = self.worded.wishes.rows.iter();
        let mut forms = rows.zip(&self.worded.forms).peekable();
        let mut next = 0;
        (0..self.rows() as u32).map(move |row| {
            let value = self.values.get(next);
            let form = forms
                .next_if(|&(&own, _)| own == row)
                .map(|(_, &form)| form);
            next += if form == Some(Form::Between) { 2 } else { 1 };
            form.map_or(Wish::Number(value), |form| {
                form.with(value, self.values.get(next - 1))
            })
        })
    }

    /// The row that one of the values came from.
    pub(super) fn row_of(&self, value: usize) -> usize {
        let mut row = value;
        for (&own, &form) in self.worded.wishes.rows.iter().zip(&self.worded.forms) {
            row -= usize::from(form == Form::Between && (own as usize) < row);
        }
        row
    }

    /// Whether every value could be a yes or a no.
    pub(crate) fn is_binary(&self) -> bool {
        let is_bit = |value: Decimal| value == 0.into() || value == 1.into();
        self.values.iter().all(is_bit)
    }

    /// The first cell in the unit `min`, if it is ambiguous: `16 min` may mean 16 minutes or at
    /// least 16. In a wish such as `up to 16 min`, it can only be minutes.
    pub(crate) fn doubtful_min(&self) -> Option<&Example> {
        let cell = self.first_in_min()?;
        (!self.worded.wishes.contains(cell.place.index() as usize)).then_some(cell)
    }

    pub(crate) fn first_in_min(&self) -> Option<&Example> {
        let is_min = |text: &str| text.trim_end_matches('.').eq_ignore_ascii_case("min");
        let unit = self.units.iter().find(|unit| is_min(&unit.text))?;
        Some(&unit.first_cell)
    }

    pub(crate) fn cell_counts(&self) -> CellCounts {
        let worded = &self.worded;
        let any = worded.forms.iter().filter(|&&form| form == Form::Any);
        let any = any.count();
        let is_alone = |&&row: &&u32| !worded.wishes.contains(row as usize);
        let unlimited = worded.unlimited.rows.iter().filter(is_alone).count();
        let truths = worded.truths.rows.len();
        let filled = self.rows() - self.gaps.rows.len();
        CellCounts {
            filled,
            numbers: filled - self.bad.rows.len() - worded.forms.len() - unlimited - truths,
            unlimited,
            truths,
            limits: worded.forms.len() - any,
            any,
        }
    }
}
