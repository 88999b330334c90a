//! Gives each attribute one unit in all the files.

use kmac_engine::Attribute;

use super::load::{Loaded, Named};
use crate::columns::Numbers;
use crate::columns::numbers::{FileColumn, UnitRules, reconcile};
use crate::error::InputError;
use crate::names::{check_known, same_name};
use crate::notes::Note;
use crate::options::ReadOptions;
use crate::plan::Planned;

/// Converts the columns, the weights too, and returns the attributes with their units.
pub(super) fn unify(
    planned: &[Planned],
    loaded: &mut [Loaded],
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<Vec<Attribute>, InputError> {
    let names = planned
        .iter()
        .map(|attribute| &attribute.name)
        .chain(&options.weight_column);
    for (name, _) in &options.units {
        check_known("--unit", name, "an attribute", names.clone())?;
    }
    for file in loaded.iter_mut() {
        if let Some(weight) = &mut file.weight {
            let header = weight.header.clone();
            let rules = UnitRules {
                bare: bare_unit(&header, options),
                market: None,
            };
            reconcile(
                &header,
                &mut [file_column(&file.name, weight)],
                &rules,
                notes,
            )?;
        }
    }
    let mut attributes = Vec::new();
    for (index, plan) in planned.iter().enumerate() {
        let mut columns = Vec::new();
        for file in loaded.iter_mut() {
            if let Some(column) = &mut file.attributes[index] {
                columns.push(file_column(&file.name, column));
            }
        }
        let rules = UnitRules {
            bare: bare_unit(&plan.name, options),
            market: options
                .market
                .as_ref()
                .map(|market| market[index].unit.clone()),
        };
        let mut attribute = Attribute::new(&plan.name, plan.preference);
        attribute.unit = reconcile(&plan.name, &mut columns, &rules, notes)?;
        attributes.push(attribute);
    }
    Ok(attributes)
}

fn bare_unit(name: &str, options: &ReadOptions) -> Option<String> {
    let (_, unit) = options
        .units
        .iter()
        .find(|(other, _)| same_name(other, name))?;
    Some(unit.clone())
}

fn file_column<'a>(file: &'a str, column: &'a mut Named<Numbers>) -> FileColumn<'a> {
    FileColumn {
        file,
        header: &column.header,
        numbers: &mut column.cells,
    }
}
