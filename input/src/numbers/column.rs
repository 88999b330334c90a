//! Gathers a column of numbers in one pass, with what is needed to settle its conventions afterwards.

use kmac_engine::{Column, Decimal};

use super::cell::{Evidence, is_gap, read};
use crate::DecimalMark;
use crate::error::{Example, InputError, Place, Problem};
use crate::limits::MAX_UNITS;
use crate::record::Cell;

/// Cells that lack something: their 0-based rows and the first few of them.
#[derive(Default)]
pub(crate) struct Gaps {
    pub(crate) rows: Vec<u32>,
    pub(crate) first: Vec<Example>,
}

impl Gaps {
    const SHOWN: usize = 3;

    pub(crate) fn push(&mut self, place: Place, text: &str) {
        self.rows.push(place.row as u32 - 1);
        if self.first.len() < Self::SHOWN {
            self.first.push(Example::new(place, text));
        }
    }

    pub(crate) fn append(&mut self, more: Self, before: Place) {
        self.rows
            .extend(more.rows.iter().map(|row| row + before.row as u32));
        self.first
            .extend(more.first.into_iter().map(|example| example.after(before)));
        self.first.truncate(Self::SHOWN);
    }
}

/// A gap or a bad cell leaves a 0 in `values`.
#[derive(Default)]
pub(crate) struct Numbers {
    pub(crate) values: Column,
    pub(crate) gaps: Gaps,
    pub(crate) bad: Gaps,
    /// By [`DecimalMark`], the first cell that proves it.
    pub(super) proofs: [Option<Example>; 2],
    /// By the mark that they hold, the cells that read both ways.
    pub(super) doubtful: [Gaps; 2],
    /// Each unit, the empty one too, with its first cell.
    pub(super) units: Vec<(String, Example)>,
    /// From these rows on, values are in these of `units`.
    pub(super) unit_runs: Vec<(u32, u8)>,
    /// The last run has no unit.
    pub(crate) bare: bool,
}

impl Numbers {
    #[inline(always)]
    pub(crate) fn push(&mut self, cell: Cell, place: Place) {
        let Some(reading) = read(cell) else {
            if is_gap(cell.text) {
                &mut self.gaps
            } else {
                &mut self.bad
            }
            .push(place, cell.text);
            return self.values.push(Decimal::default());
        };
        match reading.evidence {
            Evidence::None => {}
            Evidence::Proves(mark) => {
                _ = self.proofs[mark as usize].get_or_insert_with(|| Example::new(place, cell.text))
            }
            Evidence::Either(mark) => self.doubtful[mark as usize].push(place, cell.text),
        }
        // A bare zero is the same in any unit.
        if !(reading.unit.is_empty() && (self.bare || reading.value.digits() == 0)) {
            self.start_run(place.row as u32 - 1, reading.unit, || {
                Example::new(place, cell.text)
            });
        }
        self.values.push(reading.value);
    }

    fn start_run(&mut self, row: u32, unit: &str, example: impl FnOnce() -> Example) {
        let known = self.units.iter().position(|(name, _)| name == unit);
        if known.is_none() && self.units.len() <= MAX_UNITS {
            self.units.push((unit.to_owned(), example()));
        }
        let index = known.unwrap_or(self.units.len() - 1) as u8;
        if self.unit_runs.last().is_none_or(|&(_, last)| last != index) {
            self.unit_runs.push((row, index));
        }
        self.bare = unit.is_empty();
    }

    pub(crate) fn append(&mut self, more: Self, before: Place) {
        self.values.append(&more.values);
        self.gaps.append(more.gaps, before);
        self.bad.append(more.bad, before);
        self.doubtful
            .iter_mut()
            .zip(more.doubtful)
            .for_each(|(own, more)| own.append(more, before));
        for (own, more) in self.proofs.iter_mut().zip(more.proofs) {
            *own = own.take().or(more.map(|example| example.after(before)));
        }
        for (row, index) in more.unit_runs {
            let (unit, example) = &more.units[usize::from(index)];
            self.start_run(row + before.row as u32, unit, || {
                example.clone().after(before)
            });
        }
    }

    pub(crate) fn proves_comma(&self) -> bool {
        self.proofs[DecimalMark::Comma as usize].is_some()
    }

    /// Whether at least half of the filled cells are numbers.
    pub(crate) fn is_mostly_numbers(&self) -> bool {
        let filled = self.values.len() - self.gaps.rows.len();
        filled > 0 && 2 * self.bad.rows.len() <= filled
    }

    /// Refuses a column with a cell that is neither a number nor a gap.
    pub(crate) fn check(&self) -> Result<(), InputError> {
        if let Some(Example { place, text }) = self.bad.first.first() {
            let others = match self.bad.rows.len() - 1 {
                0 => String::new(),
                others => format!(" (nor are {others} more cells below it)"),
            };
            return Err(Problem::NotANumber(text.clone(), others).at(*place));
        }
        if self.units.len() > MAX_UNITS {
            Err(Problem::TooManyUnits.into())
        } else {
            Ok(())
        }
    }
}
