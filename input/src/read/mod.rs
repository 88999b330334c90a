//! Reads a job's sources into tables. `read_sources` runs these steps:
//!
//! 1. It opens each source, finds its header, and asks `plan` which columns to keep.
//! 2. `load` makes the one pass over each file.
//! 3. `settle` drops the columns that turned out to be text, and decides decimal marks. `units`
//!    converts each attribute to one unit, and `details` does both for margins and costs.
//! 4. `categories` gathers the names in all the tables. `input` then builds each table: `cells`
//!    converts the columns, and `complete` deals with gaps and `totals`.
//! 5. `outliers` and `intent` add warnings.
//!
//! `levels` and `wide` read a design space instead.

mod categories;
mod cells;
mod choices;
mod complete;
mod details;
mod grades;
mod input;
mod intent;
mod levels;
mod load;
mod outliers;
mod settle;
mod totals;
mod units;
mod vocabulary;
mod wide;

use kmac_engine::MAX_ATTRIBUTES;

use self::categories::Names;
pub use self::details::{Amounts, Details, Origin};
pub use self::input::Input;
pub use self::levels::{Factor, Level, Levels, read_levels};
use self::load::load;
use crate::columns::has_labels;
use crate::error::{InputError, Problem, Quoted};
use crate::formats::Opened;
use crate::header::find_headers;
use crate::names::check_known;
use crate::options::ReadOptions;
use crate::plan::{File, Role, Unused, check_files, doubts, plan};
use crate::sources::{Files, Source, Sources};

/// Reads the files that are given, on the current rayon pool.
pub fn read(files: &Files, options: &ReadOptions) -> Result<Input, InputError> {
    read_sources(files.into(), options)
}

/// Reads the tables that are given, on the current rayon pool.
pub fn read_sources(sources: Sources, options: &ReadOptions) -> Result<Input, InputError> {
    let mut input = Input::default();
    let mut files = open(sources, options)?;
    if files.is_empty() {
        return Ok(input);
    }
    let mut notes = Vec::new();
    let mut warnings = Vec::new();
    let mut planned = plan(&mut files, options, &mut notes, &mut warnings)?;
    let overview = overview(&files);
    let unused = Unused::find(&files, &planned);
    warnings.extend(doubts(&files, &planned, &mut notes));

    let mut loaded = Vec::new();
    for (index, file) in files.into_iter().enumerate() {
        loaded.push(load(file, index, &planned, options, &mut notes)?);
    }
    settle::drop_text_columns(&mut planned, &mut loaded);
    if planned.is_empty() {
        return Err(Problem::no_attributes(overview).into());
    }
    if planned.len() > MAX_ATTRIBUTES {
        return Err(Problem::too_many_attributes(planned.len()).into());
    }
    warnings.extend(settle::settle_numbers(
        &mut loaded,
        &planned,
        options,
        &mut notes,
    )?);
    input.attributes = units::unify(&planned, &mut loaded, options, &mut notes)?;
    details::settle(&mut loaded, options, &mut notes)?;

    for (name, ..) in &options.aliases {
        let with_names = input.attributes.iter().filter(|one| has_labels(one));
        check_known(
            "alias",
            name,
            "an attribute with categories or grades",
            with_names.map(|one| &one.name),
        )?;
    }
    let mut names = Vec::new();
    for (index, attribute) in input.attributes.iter().enumerate() {
        names.push(Names::survey(
            attribute,
            index,
            &loaded,
            options,
            (&mut notes, &mut warnings),
        ));
    }
    let mut unlimited = Vec::new();
    for file in loaded {
        let name = file.name.clone();
        let added = input.add(file, &names, options, (&mut notes, &mut warnings));
        unlimited.extend(added.map_err(|error| error.in_file(&name))?);
    }
    input.check_unlimited(unlimited)?;
    warnings.extend(outliers::warnings(&input));
    if let Some(customers) = &input.customers {
        warnings.extend(intent::warnings(&input.attributes, customers));
    }
    warnings.splice(..0, unused.warnings(&planned));
    input.warnings = crate::notes::spelled(&warnings, options.spelling);
    input.notes = crate::notes::spelled(&notes, options.spelling);
    Ok(input)
}

fn open(sources: Sources, options: &ReadOptions) -> Result<Vec<File>, InputError> {
    let all = [
        (Role::Products, sources.products),
        (Role::Customers, sources.customers),
        (Role::Candidates, sources.candidates),
    ];
    let piped = all
        .iter()
        .filter(|(_, source)| source.as_ref().is_some_and(Source::is_standard_input));
    if piped.count() > 1 {
        return Err(Problem::StdinTwice.into());
    }
    let given = all
        .iter()
        .filter_map(|(role, source)| Some((role.name(), source.as_ref()?.name.as_str())));
    check_files(
        options,
        &Vec::from_iter(given),
        &all.each_ref().map(|(role, _)| role.name()),
    )?;
    let mut roles = Vec::new();
    let mut opened = Vec::new();
    for (role, source) in all {
        if let Some(source) = source {
            roles.push(role);
            opened.push(Opened::new(source, role.name(), options)?);
        }
    }
    let mut files = Vec::new();
    for (role, headed) in roles.into_iter().zip(find_headers(opened)?) {
        files.push(File::new(role, headed, options));
    }
    Ok(files)
}

/// Which columns each file has.
fn overview(files: &[File]) -> String {
    let describe =
        |file: &File| format!("{} has {}", file.name(), Quoted::list(&file.headed.names));
    files.iter().map(describe).collect::<Vec<_>>().join("; ")
}
