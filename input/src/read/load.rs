//! Makes the one pass over a file, and names the columns that it kept.

use crate::columns::numbers::MarkContext;
use crate::columns::{Labels, Numbers, Texts, Totals};
use crate::error::InputError;
use crate::header::Collected;
use crate::notes::Note;
use crate::options::{Blank, ReadOptions};
use crate::plan::{Detail, File, Planned, Role};

/// One column as read, with its name in the file.
pub(super) struct Named<T> {
    pub(super) header: String,
    pub(super) cells: T,
}

/// An attribute's column.
pub(super) enum Gathered {
    Numbers(Box<Numbers>),
    Labels(Labels),
}

impl Named<Gathered> {
    pub(super) fn numbers(&self) -> Option<&Numbers> {
        match &self.cells {
            Gathered::Numbers(numbers) => Some(numbers),
            Gathered::Labels(_) => None,
        }
    }
}

/// One file's columns.
pub(super) struct Loaded {
    pub(super) role: Role,
    pub(super) name: String,
    pub(super) rows: usize,
    pub(super) marks: MarkContext,
    /// One for each planned attribute that the file needs.
    pub(super) attributes: Vec<Option<Named<Gathered>>>,
    pub(super) weight: Option<Named<Numbers>>,
    pub(super) id: Option<Named<Texts>>,
    pub(super) filter: Option<Named<Texts>>,
    pub(super) amounts: Vec<Detail<Named<Numbers>>>,
    pub(super) texts: Vec<Detail<Named<Texts>>>,
    pub(super) totals: Totals,
}

/// Reads a file's planned columns. `index` is the file's position in `Planned::columns`.
pub(super) fn load(
    file: File,
    index: usize,
    planned: &[Planned],
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<Loaded, InputError> {
    let name = file.name().to_owned();
    let marks = file.mark_context();
    let positions = |labels: bool| {
        let alike = planned
            .iter()
            .filter(move |plan| plan.holds_labels() == labels);
        alike.filter_map(|plan| plan.columns[index])
    };
    let amounts = file.amounts.iter().map(|detail| detail.column);
    let wanted = file.wanted(
        positions(false).chain(file.weight).chain(amounts).collect(),
        positions(true).collect(),
    );
    let Collected {
        names, collector, ..
    } = file.headed.collect(&wanted, notes)?;
    if file.role == Role::Customers && options.blank == Some(Blank::Any) && collector.blank_rows > 0
    {
        notes.push(Note::skipped_blank_rows(&name, collector.blank_rows));
    }

    // The collector's columns are in the order in which they were wanted.
    let headers = &names;
    let mut numbers = collector.numbers.into_iter();
    let mut labels = collector.labels.into_iter().map(Gathered::Labels);
    let mut texts = collector.texts.into_iter();
    let mut attributes = Vec::new();
    for plan in planned {
        let column = plan.columns[index];
        attributes.push(if plan.holds_labels() {
            next_named(&mut labels, column, headers)
        } else {
            let gathered = |numbers| Gathered::Numbers(Box::new(numbers));
            next_named(&mut numbers.by_ref().map(gathered), column, headers)
        });
    }
    Ok(Loaded {
        role: file.role,
        name,
        rows: collector.rows,
        marks,
        attributes,
        weight: next_named(&mut numbers, file.weight, headers),
        id: next_named(&mut texts, file.id, headers),
        filter: next_named(&mut texts, file.filter, headers),
        amounts: details(file.amounts, numbers, headers),
        texts: details(file.texts, texts, headers),
        totals: collector.totals,
    })
}

fn details<T>(
    planned: Vec<Detail<usize>>,
    collected: impl Iterator<Item = T>,
    headers: &[String],
) -> Vec<Detail<Named<T>>> {
    let mut details = Vec::new();
    for (detail, cells) in planned.into_iter().zip(collected) {
        let header = headers[detail.column].clone();
        details.push(Detail {
            purpose: detail.purpose,
            name: detail.name,
            unit: detail.unit,
            column: Named { header, cells },
        });
    }
    details
}

/// Takes the next of `collected` only if the file has this column.
fn next_named<T>(
    collected: &mut impl Iterator<Item = T>,
    column: Option<usize>,
    headers: &[String],
) -> Option<Named<T>> {
    let header = headers[column?].clone();
    Some(Named {
        header,
        cells: collected.next()?,
    })
}
