//! Finds the columns that a launch decision needs: margins, costs, groups, labels and segments.

use kmac_engine::Categories;

use super::attributes::Planned;
use super::file::{File, Role};
use crate::error::InputError;
use crate::options::ReadOptions;

/// The most spare columns to keep. A table with more is a wide export, whose further columns are
/// unlikely to be used in a constraint.
const MAX_SPARE_COLUMNS: usize = 32;

/// Why a column is read, other than as an attribute.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// It identifies our own products, for the rule at this index of `ReadOptions::own`.
    Own(usize),
    Margin,
    Cost,
    Group,
    Label,
    Segment,
    /// A candidates' column that no option names, kept under `keep_spare_columns`. Nothing in it is
    /// an error.
    Spare,
}

/// A column with a purpose.
pub(crate) struct Detail<T> {
    pub(crate) purpose: Purpose,
    /// After renaming.
    pub(crate) name: String,
    /// The unit of a column of amounts, once it is settled.
    pub(crate) unit: String,
    pub(crate) column: T,
}

pub(super) fn assign_named(files: &mut [File], options: &ReadOptions) -> Result<(), InputError> {
    let label = options.label_column.as_ref();
    let has_label = |file: &File| label.is_some_and(|name| file.positions(name).next().is_some());
    let labels_own = !options.own.is_empty()
        && files
            .iter()
            .any(|file| file.role == Role::Products && has_label(file));
    for file in files {
        // Either file may lack the labels, but not both.
        let needs_label = file.role == Role::Candidates && !labels_own;
        assign(
            file,
            label.filter(|_| needs_label || has_label(file)),
            options,
        )?;
    }
    Ok(())
}

fn assign(
    file: &mut File,
    label: Option<&String>,
    options: &ReadOptions,
) -> Result<(), InputError> {
    let mut amounts = Vec::new();
    let mut texts = Vec::new();
    match file.role {
        Role::Products if options.own.is_empty() => {}
        Role::Products => {
            amounts.push((Purpose::Margin, options.margin_column.as_ref()));
            for (rule, (column, _)) in options.own.iter().enumerate() {
                texts.push((Purpose::Own(rule), Some(column)));
            }
            texts.push((Purpose::Label, label));
        }
        Role::Customers => texts.push((Purpose::Segment, options.segment_column.as_ref())),
        Role::Candidates => {
            amounts.push((Purpose::Margin, options.margin_column.as_ref()));
            amounts.push((Purpose::Cost, options.cost_column.as_ref()));
            texts.push((Purpose::Label, label));
            let groups = options.group_columns.iter();
            texts.extend(groups.map(|name| (Purpose::Group, Some(name))));
        }
    }
    if options.adds_products {
        let is_there = |name: &String| file.positions(name).next().is_some();
        amounts.retain(|(_, name)| name.is_some_and(is_there));
        texts.retain(|(_, name)| name.is_some_and(is_there));
    }
    file.amounts = locate(file, amounts)?;
    file.texts = locate(file, texts)?;
    Ok(())
}

fn locate(
    file: &File,
    named: Vec<(Purpose, Option<&String>)>,
) -> Result<Vec<Detail<usize>>, InputError> {
    let mut details = Vec::new();
    for (purpose, name) in named {
        if let Some(name) = name {
            details.push(detail(file, purpose, file.require(name)?));
        }
    }
    Ok(details)
}

fn detail(file: &File, purpose: Purpose, column: usize) -> Detail<usize> {
    Detail {
        purpose,
        name: file.names()[column].clone(),
        unit: String::new(),
        column,
    }
}

/// Adds the candidates' columns that are not attributes. Each is read as text, and also as numbers
/// if its sample is mostly numbers.
pub(super) fn assign_spare(file: &mut File, planned: &[Planned]) {
    let is_spare = |&column: &usize| {
        let name = &file.names()[column];
        let is_attribute = planned.iter().any(|plan| plan.is_named(name));
        let is_readable = file.headed.opened.uncalculated(column).is_none();
        // A job looks columns up by this key, so columns that share one are left out.
        let key = Categories::key(name);
        let namesakes = file
            .names()
            .iter()
            .filter(|one| Categories::key(one) == key);
        file.id != Some(column) && !is_attribute && is_readable && namesakes.count() == 1
    };
    let spare = (0..file.names().len()).filter(is_spare);
    for column in Vec::from_iter(spare.take(MAX_SPARE_COLUMNS)) {
        let lacks = |details: &[Detail<usize>]| details.iter().all(|one| one.column != column);
        if lacks(&file.amounts) && file.cell_counts(column).is_attribute() {
            file.amounts.push(detail(file, Purpose::Spare, column));
        }
        if lacks(&file.texts) {
            file.texts.push(detail(file, Purpose::Spare, column));
        }
    }
}
