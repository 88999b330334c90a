//! Names the columns of files without a header after those of another file, by position.

use super::attributes::Planned;
use super::file::{File, Role};
use crate::error::{InputError, Problem};
use crate::notes::Note;
use crate::options::ReadOptions;

/// The names of all the columns of a file.
struct Layout {
    is_customers: bool,
    names: Vec<String>,
}

impl Layout {
    fn of(file: &File) -> Self {
        Self {
            is_customers: file.role == Role::Customers,
            names: file.names().to_vec(),
        }
    }
}

pub(super) fn borrow_names(
    files: &mut [File],
    asked: &[Planned],
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<(), InputError> {
    // The model is the first file with a header. The customers' file is the last choice among
    // those, since it may lack some attributes.
    let merit = |file: &&File| (file.headed.has_names, file.role != Role::Customers);
    let Some(model) = files.iter().rev().max_by_key(merit) else {
        return Ok(());
    };
    let model_name = model.name().to_owned();
    let model_width = model.names().len();
    let attributes = if options.takes_shared_columns() {
        let likely = model.likely_attributes();
        let mut names = model.names().to_vec();
        let is_labelled = |name: &str| {
            asked
                .iter()
                .any(|own| own.holds_labels() && own.is_named(name))
        };
        names.retain(|name| likely.contains(name) || is_labelled(name));
        names
    } else {
        asked.iter().map(|own| own.name().to_owned()).collect()
    };
    let with_header = files.iter().filter(|file| file.headed.has_names);
    let mut layouts: Vec<_> = with_header.map(Layout::of).collect();
    // A market's attributes are better names than `1`, `2`, `3`…
    if layouts.is_empty() && options.market.is_none() {
        layouts.push(Layout::of(model));
    }

    for file in files.iter_mut().filter(|file| !file.headed.has_names) {
        let Some(names) = fitting_names(file, &layouts, &attributes, asked) else {
            let problem = Problem::Misaligned {
                found: file.names().len(),
                expected: model_width,
                other: model_name,
            };
            return Err(problem.in_file(file.name()));
        };
        file.set_names(names.clone());
        notes.push(Note::named_by_position(file.name(), &names));
    }
    Ok(())
}

/// The first of these lists of names that is as wide as the file:
///
/// 1. The columns of a file of the same kind. Products and candidates are one kind.
/// 2. The columns of any other file.
/// 3. The attributes.
/// 4. Only the attributes that this file needs.
fn fitting_names(
    file: &File,
    layouts: &[Layout],
    attributes: &[String],
    asked: &[Planned],
) -> Option<Vec<String>> {
    let is_customers = file.role == Role::Customers;
    let alike = layouts
        .iter()
        .filter(|layout| layout.is_customers == is_customers);
    let mut lists: Vec<&[String]> = Vec::new();
    for layout in alike.chain(layouts) {
        lists.push(&layout.names);
    }
    let mut needed = attributes.to_vec();
    needed.retain(|name| {
        asked
            .iter()
            .all(|own| !own.is_named(name) || file.needs(&own.attribute))
    });
    lists.extend([attributes, &needed]);
    let of_width = |width: usize| lists.iter().find(|names| names.len() == width);
    let width = file.names().len();
    if let Some(names) = of_width(width) {
        return Some(names.to_vec());
    }
    // A file that is one column too wide still fits if its first column counts the rows. That is a
    // saved index, and gets no name.
    let names = of_width(width.checked_sub(1)?).filter(|_| file.starts_with_counter())?;
    Some([&[String::new()], *names].concat())
}
