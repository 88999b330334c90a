//! Keeps the wanted cells of each row, and nothing else of the file.

use kmac_engine::MAX_ROWS;

use crate::cell::Row;
use crate::columns::{Captions, Codes, Decoded, Flagged, Labels, Numbers, Texts, Totals};
use crate::error::{InputError, Place, Problem};
use crate::text::whole::WholeColumn;

/// The positions of the columns to keep, in one list for each kind, and the rows to accept.
pub(crate) struct Wanted {
    pub(crate) numbers: Vec<usize>,
    pub(crate) labels: Vec<usize>,
    pub(crate) texts: Vec<usize>,
    pub(crate) shape: RowShape,
    pub(crate) captions: Captions,
    /// For each column, the `--missing` values that apply to it. Empty without that option.
    pub(crate) codes: Vec<Codes>,
}

/// In delimited text a cell lost or gained shifts the rest, so a row's width must be checked.
pub(crate) struct RowShape {
    /// Rows have no filled cell past this many.
    pub(crate) width: usize,
    /// Rows have at least this many cells, empty ones included.
    pub(crate) min_cells: usize,
    /// Rows have at most this many cells, empty ones included.
    pub(crate) max_cells: usize,
    /// Whether a row of empty cells is spacing rather than data.
    pub(crate) skips_blank_rows: bool,
}

impl Wanted {
    /// Whether every column is kept, as numbers.
    pub(crate) fn is_all_numbers(&self) -> bool {
        self.texts.is_empty()
            && self.labels.is_empty()
            && self.codes.is_empty()
            && self.numbers.len() == self.shape.width
            && self.shape.width > 0
    }

    pub(crate) fn has(&self, column: usize) -> bool {
        self.numbers.contains(&column)
            || self.labels.contains(&column)
            || self.texts.contains(&column)
    }

    /// Whether a column is kept, or may label a row as a total.
    pub(crate) fn looks_at(&self, column: usize) -> bool {
        self.has(column) || self.captions.columns.contains(&column)
    }
}

/// The columns of a table, or of a block of its rows, in the order of [`Wanted`].
pub(crate) struct Collector {
    pub(crate) rows: usize,
    pub(crate) numbers: Vec<Numbers>,
    pub(crate) labels: Vec<Labels>,
    pub(crate) texts: Vec<Texts>,
    pub(crate) totals: Totals,
    /// The rows that their sheet hides.
    pub(crate) hidden: Flagged,
    /// The rows of nothing but separators, which were passed over.
    pub(crate) blank_rows: usize,
}

impl Collector {
    pub(crate) fn new(wanted: &Wanted) -> Self {
        Self {
            rows: 0,
            numbers: wanted.numbers.iter().map(|_| Numbers::default()).collect(),
            labels: wanted.labels.iter().map(|_| Labels::default()).collect(),
            texts: wanted.texts.iter().map(|_| Texts::default()).collect(),
            totals: Totals::default(),
            hidden: Flagged::default(),
            blank_rows: 0,
        }
    }

    #[inline]
    pub(crate) fn add(
        &mut self,
        wanted: &Wanted,
        row: &impl Row,
        line: u64,
    ) -> Result<(), InputError> {
        let place = Place {
            row: self.rows as u64 + 1,
            line,
        };
        let shape = &wanted.shape;
        let used = row.used_width();
        if used == 0 && shape.skips_blank_rows {
            self.blank_rows += usize::from(row.width() > 1);
            return Ok(());
        }
        if used > shape.width || !(shape.min_cells..=shape.max_cells).contains(&row.width()) {
            let expected = shape.width;
            let found = if used > expected { used } else { row.width() };
            return Err(Problem::Ragged { found, expected }.at(place));
        }
        if wanted.codes.is_empty() {
            self.add_values(wanted, row, place);
        } else {
            let codes = &wanted.codes;
            self.add_values(wanted, &Decoded { row, codes }, place);
        }
        for (texts, &column) in self.texts.iter_mut().zip(&wanted.texts) {
            texts.push(row.cell(column), place);
        }
        self.flag_if_total(wanted, row, place);
        if row.is_hidden() {
            self.hidden.push(place, "");
        }
        self.rows += 1;
        self.check_size()
    }

    #[inline(always)]
    fn add_values(&mut self, wanted: &Wanted, row: &impl Row, place: Place) {
        for (numbers, &column) in self.numbers.iter_mut().zip(&wanted.numbers) {
            numbers.push(row.cell(column), place);
        }
        for (labels, &column) in self.labels.iter_mut().zip(&wanted.labels) {
            labels.push(row.cell(column), place);
        }
    }

    #[inline(always)]
    fn flag_if_total(&mut self, wanted: &Wanted, row: &impl Row, place: Place) {
        for &column in &wanted.captions.columns {
            let cell = row.cell(column);
            let has_own_id = |id: usize| id != column && !row.cell(id).is_empty();
            let is_category = || {
                wanted.captions.categories.contains(&column)
                    || wanted.captions.id.is_some_and(has_own_id)
            };
            self.totals.look_at(cell, place, is_category);
            if cell.is_empty() && wanted.captions.names == Some(column) {
                self.totals.nameless.push(place, "");
            }
        }
        if row.is_total() {
            self.totals.certain.push_once(place, "");
        }
    }

    /// Prepares `columns` for the whole-number fast path, which does not record unit runs. A column
    /// that is not already in a run of bare numbers may take only zeros, which are the same in any
    /// unit.
    pub(crate) fn restrict_whole_numbers(&self, wanted: &Wanted, columns: &mut [WholeColumn]) {
        for (numbers, &column) in self.numbers.iter().zip(&wanted.numbers) {
            columns[column].only_zeros = !numbers.is_in_bare_run();
        }
    }

    /// Adds rows of bare whole numbers, given as all the columns of the file and
    /// [restricted](Self::restrict_whole_numbers).
    pub(crate) fn add_whole_numbers(&mut self, wanted: &Wanted, columns: &[WholeColumn]) {
        let in_order = wanted.numbers.iter();
        self.extend_bare_runs(in_order.map(|&column| columns[column].values.as_slice()));
    }

    /// Whether every column is in a run of bare numbers, so that `extend_bare_runs` may be used.
    #[cfg(feature = "arrow")]
    pub(crate) fn is_in_bare_runs(&self) -> bool {
        self.numbers.iter().all(Numbers::is_in_bare_run)
    }

    /// Adds rows of bare whole numbers without recording unit runs. `columns` is in the order of
    /// `Wanted::numbers`.
    pub(crate) fn extend_bare_runs<'a>(&mut self, columns: impl Iterator<Item = &'a [i32]>) {
        let mut rows = 0;
        for (numbers, values) in self.numbers.iter_mut().zip(columns) {
            numbers.extend_bare_run(values);
            rows = values.len();
        }
        self.rows += rows;
    }

    /// Adds the block that follows `before`.
    pub(crate) fn append(&mut self, block: Self, before: Place) -> Result<(), InputError> {
        for (numbers, more) in self.numbers.iter_mut().zip(block.numbers) {
            numbers.append(more, before);
        }
        for (labels, more) in self.labels.iter_mut().zip(block.labels) {
            labels.append(more, before);
        }
        for (texts, more) in self.texts.iter_mut().zip(block.texts) {
            texts.append(more, before);
        }
        self.totals.append(block.totals, before);
        self.hidden.append(block.hidden, before);
        self.rows += block.rows;
        self.blank_rows += block.blank_rows;
        self.check_size()
    }

    #[inline]
    fn check_size(&self) -> Result<(), InputError> {
        if self.rows > MAX_ROWS {
            return Err(Problem::TooManyRows.into());
        }
        Ok(())
    }
}
