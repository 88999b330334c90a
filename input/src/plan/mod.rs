//! Matches columns across the files, and decides which to read, from the headers and samples alone.
//!
//! `attributes` lists the attributes that the options name. `align` and `headerless` give matching
//! columns one name. `special` and `details` find ids, weights, margins and the like. `shared`
//! guesses the remaining attributes, and `wanted` turns the result into instructions for the one
//! pass over each file. `doubts` and `unused` only warn.

mod align;
mod attributes;
mod details;
mod doubts;
mod file;
mod headerless;
mod shared;
mod special;
mod unused;
mod wanted;

pub(crate) use self::attributes::Planned;
pub(crate) use self::details::{Detail, Purpose};
pub(crate) use self::doubts::doubts;
pub(crate) use self::file::{File, Role};
pub(crate) use self::special::check_files;
pub(crate) use self::unused::Unused;
use crate::error::InputError;
use crate::notes::Note;
use crate::options::ReadOptions;
use crate::warnings::Warning;

/// Gives the files their special columns, and lists the attributes.
pub(crate) fn plan(
    files: &mut [File],
    options: &ReadOptions,
    notes: &mut Vec<Note>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Planned>, InputError> {
    let mut planned = attributes::asked_for(options)?;
    align::align_names(files, &planned, options, notes);
    headerless::borrow_names(files, &planned, options, notes)?;
    special::assign_columns(files, options)?;
    if options.takes_shared_columns() {
        let shared = shared::shared_columns(files, &planned, notes);
        warnings.extend(shared::note_unshared(files, &planned, notes));
        planned.retain(|asked| !shared.iter().any(|other| other.is_named(asked.name())));
        planned.splice(0..0, shared);
    }
    for plan in &mut planned {
        plan.locate(files)?;
        // The first file's spelling wins over the options', though not over a market's.
        if options.market.is_none()
            && let Some(column) = plan.columns[0]
        {
            plan.attribute.name.clone_from(&files[0].names()[column]);
        }
    }
    for file in files {
        if options.keep_spare_columns && file.role == Role::Candidates {
            details::assign_spare(file, &planned);
        }
    }
    Ok(planned)
}
