//! Says what the one pass over a file is to keep, and which rows it is to accept.

use std::collections::BTreeSet;

use super::file::File;
use crate::cell::Row;
use crate::collect::{RowShape, Wanted};
use crate::columns::{Captions, ColumnKind, has_few_values};
use crate::names::is_label;
use crate::options::Separator;

impl File {
    /// What to collect: these numbers and labels, and the id, the filter and the other texts.
    pub(crate) fn wanted(&self, numbers: Vec<usize>, labels: Vec<usize>) -> Wanted {
        let width = self.names().len();
        let is_delimited = self.headed.opened.separator().is_some();
        let is_sheet = self.headed.opened.sheet().is_some();
        let mut texts = Vec::from_iter(self.id.into_iter().chain(self.filter));
        texts.extend(self.texts.iter().map(|detail| detail.column));
        Wanted {
            captions: self.captions(&numbers, &labels),
            numbers,
            labels,
            texts,
            codes: self.codes.clone(),
            shape: RowShape {
                // A sheet's cells cannot shift as those of a CSV row can, so a cell to the right of
                // the table is only a remark.
                width: if is_sheet { usize::MAX } else { width },
                min_cells: if is_delimited { width } else { 0 },
                max_cells: if self.may_slip_unseen() {
                    self.headed.raw_width
                } else {
                    usize::MAX
                },
                skips_blank_rows: is_delimited || is_sheet,
            },
        }
    }

    /// The columns in which to look for a caption such as `Total`: the first filled column, and the
    /// id or else the first columns of names and of text. The columns in `numbers` are left out,
    /// since a caption there is refused as a bad cell anyway.
    fn captions(&self, numbers: &[usize], labels: &[usize]) -> Captions {
        let filled = |&column: &usize| {
            let rows = self.sample().iter();
            rows.filter(|row| !row.cell(column).is_empty()).count()
        };
        let columns = || 0..self.names().len();
        let first = columns().find(|column| filled(column) > 0);
        let is_text = |&column: &usize| self.cell_counts(column).kind() == ColumnKind::Text;
        let is_name = |column: &usize| {
            2 * filled(column) > self.sample().len()
                && (is_label(&self.names()[*column]) || is_text(column))
        };
        let names = self.id.or_else(|| columns().find(is_name));
        let text = self.id.or_else(|| columns().find(is_text));
        let mut columns = BTreeSet::from_iter([first, names, text].into_iter().flatten());
        columns.retain(|column| !numbers.contains(column));
        let describes = |&column: &usize| {
            let is_caption =
                [first, self.id].contains(&Some(column)) || is_label(&self.names()[column]);
            labels.contains(&column) || !is_caption || has_few_values(self.sample(), column)
        };
        Captions {
            categories: columns.iter().copied().filter(describes).collect(),
            columns: columns.into_iter().collect(),
            names,
            id: self.id,
        }
    }

    /// Whether a row with a surplus separator could go unnoticed. The surplus pushes the last cell
    /// past the header's width, which is detected only if that cell is filled. So if the last
    /// column is sometimes empty, empty cells must count toward a row's width too.
    fn may_slip_unseen(&self) -> bool {
        let last = self.names().len().saturating_sub(1);
        matches!(self.headed.opened.separator(), Some(Separator::Byte(_)))
            && self.sample().iter().any(|row| row.cell(last).is_empty())
    }
}
