//! Judges columns once they are whole: which are attributes, and what their decimal marks are.

use super::load::{Loaded, Named};
use crate::columns::numbers::{MarkContext, settle_marks};
use crate::columns::{ColumnKind, Numbers};
use crate::error::{InputError, Quoted};
use crate::notes::Note;
use crate::options::DecimalMark;
use crate::plan::Planned;

/// A shared column is an attribute if it is one in any file. Bad cells in the others are then
/// errors.
pub(super) fn drop_text_columns(planned: &mut Vec<Planned>, loaded: &mut [Loaded]) {
    for index in (0..planned.len()).rev() {
        let is_attribute =
            columns(loaded, index).any(|cells| ColumnKind::of_cells(cells).is_attribute());
        if !is_attribute && !planned[index].asked_for {
            planned.remove(index);
            for file in loaded.iter_mut() {
                file.attributes.remove(index);
            }
        }
    }
}

/// Refuses bad cells, and decides each column's decimal mark.
pub(super) fn settle_numbers(
    loaded: &mut [Loaded],
    attributes: usize,
    notes: &mut Vec<Note>,
) -> Result<(), InputError> {
    let has_comma: Vec<_> = (0..attributes)
        .map(|index| columns(loaded, index).any(|cells| cells.proves(DecimalMark::Comma)))
        .collect();
    for file in loaded {
        for (column, &comma_elsewhere) in file.attributes.iter_mut().zip(&has_comma) {
            if let Some(column) = column {
                notes.extend(settle(column, &file.name, &file.marks, comma_elsewhere)?);
            }
        }
        if let Some(column) = &mut file.weight {
            notes.extend(settle(column, &file.name, &file.marks, false)?);
        }
    }
    Ok(())
}

/// One attribute's column in each file that has it.
fn columns(loaded: &[Loaded], attribute: usize) -> impl Iterator<Item = &Numbers> {
    loaded
        .iter()
        .filter_map(move |file| Some(&file.attributes[attribute].as_ref()?.cells))
}

fn settle(
    column: &mut Named<Numbers>,
    file: &str,
    marks: &MarkContext,
    comma_elsewhere: bool,
) -> Result<Option<Note>, InputError> {
    let locate = |error: InputError| error.in_file(file).in_column(&column.header);
    column.cells.check().map_err(locate)?;
    let guess = settle_marks(&mut column.cells, marks, comma_elsewhere).map_err(locate)?;
    Ok(guess.map(|guess| Note::GuessedMark {
        file: file.to_owned(),
        column: Quoted::new(&column.header),
        guess,
    }))
}
