//! Gives one name to columns that are the same attribute under different names.
//!
//! Columns match if they have the same stem, which is the name without a unit or a comment mark:
//! `# weight`, `Weight (kg)` and `weight_g`. A survey's column may also match by the question below
//! its name. Each match gets a note. A stem that occurs twice in any one file is not matched.

use std::collections::{HashMap, HashSet};

use super::attributes::Planned;
use super::file::File;
use crate::columns::numbers::stem;
use crate::names::{fold, same_name};
use crate::notes::Note;
use crate::options::ReadOptions;

/// Renames matching columns to the name that an option uses, or else to that in the first file.
pub(super) fn align_names(
    files: &mut [File],
    asked: &[Planned],
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) {
    let mut wanted = vec!["id"];
    wanted.extend(asked.iter().map(Planned::name));
    wanted.extend(options.units.iter().map(|(name, _)| name.as_str()));
    let amounts = options.margin_column.iter().chain(&options.cost_column);
    wanted.extend(amounts.chain(&options.id_columns).map(String::as_str));
    // These columns match only by their full name, so that a survey's sampling `weight` is not
    // confused with the products' `Weight (kg)`.
    let others = (options.weight_column.iter())
        .chain(&options.segment_column)
        .chain(&options.label_column)
        .chain(&options.group_columns);
    let others: HashSet<_> = others.map(|name| fold(name)).collect();

    let stems_of = |file: &File| Vec::from_iter(file.names().iter().map(|name| stem(name)));
    let stems = Vec::from_iter(files.iter().map(stems_of));
    // Beside `Price (USD)` and `Price (EUR)`, `price` could be either.
    let mut shared = HashSet::new();
    for own in &stems {
        let mut seen = HashSet::new();
        shared.extend(own.iter().filter(|&stem| !seen.insert(stem)));
    }
    let mut chosen = HashMap::new();
    for &name in wanted.iter().filter(|name| !others.contains(&fold(name))) {
        chosen.entry(stem(name)).or_insert(name.to_owned());
    }
    for (file, stems) in files.iter_mut().zip(&stems) {
        let mut names = file.names().to_vec();
        for (column, name) in names.iter_mut().enumerate() {
            let mut stem = stems[column].clone();
            // Below `Q1`, a survey may have the name that the other files use.
            let label = file
                .headed
                .labels
                .get(column)
                .map(|label| self::stem(label));
            if let Some(label) = label.filter(|label| !stems.contains(label))
                && chosen.contains_key(&label)
                && !chosen.contains_key(&stem)
            {
                stem = label;
            }
            if stem.is_empty() || shared.contains(&stem) || others.contains(&fold(name)) {
                continue;
            }
            let common = chosen.entry(stem).or_insert(name.clone());
            if !same_name(name, common) && !wanted.iter().any(|own| same_name(own, name)) {
                notes.push(Note::matched(file.name(), name, common));
                name.clone_from(common);
            }
        }
        file.set_names(names);
    }
}
