//! Makes the one pass over a file, and names the columns that it kept.

use encoding_rs::WINDOWS_1252;

use crate::columns::numbers::MarkContext;
use crate::columns::{Flagged, Numbers, Texts};
use crate::error::InputError;
use crate::notes::Note;
use crate::options::ReadOptions;
use crate::plan::{File, Role};

/// One column as read, with its name in the file.
pub(super) struct Named<T> {
    pub(super) header: String,
    pub(super) cells: T,
}

/// One file's columns.
pub(super) struct Loaded {
    pub(super) role: Role,
    pub(super) name: String,
    pub(super) rows: usize,
    pub(super) marks: MarkContext,
    /// One for each planned attribute that the file needs.
    pub(super) attributes: Vec<Option<Named<Numbers>>>,
    pub(super) weight: Option<Named<Numbers>>,
    pub(super) id: Option<Named<Texts>>,
    pub(super) filter: Option<Named<Texts>>,
    /// The rows that call themselves a total.
    pub(super) totals: Flagged,
}

/// `columns` has the position of each planned attribute that the file needs.
pub(super) fn load(
    file: File,
    columns: &[Option<usize>],
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<Loaded, InputError> {
    let name = file.name().to_owned();
    let marks = file.mark_context(options);
    let wanted = file.wanted(
        columns
            .iter()
            .flatten()
            .copied()
            .chain(file.weight)
            .collect(),
    );
    if file.headed.titles > 0
        && let Some(header_line) = file.headed.header_line
    {
        notes.push(Note::SkippedTitles {
            file: name.clone(),
            header_line,
        });
    }
    let (collector, encoding) = file.headed.opened.collect(&wanted)?;
    if encoding == Some(WINDOWS_1252) && options.encoding.is_none() {
        notes.push(Note::Windows1252 { file: name.clone() });
    }

    // The collector's columns are in the order in which they were wanted.
    let headers = &file.headed.names;
    let mut numbers = collector.numbers.into_iter();
    let mut texts = collector.texts.into_iter();
    let mut attributes = Vec::new();
    for &column in columns {
        attributes.push(next_named(&mut numbers, column, headers));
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
        totals: collector.totals,
    })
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
