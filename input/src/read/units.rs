//! Gives each attribute one unit in all the files.

use kmac_engine::Attribute;

use super::load::{Gathered, Loaded};
use crate::columns::numbers::{FileColumn, UnitRules, read_distance, reconcile};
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
        .map(|plan| &plan.attribute.name)
        .chain(&options.weight_column)
        .chain(&options.margin_column)
        .chain(&options.cost_column);
    for (name, _) in &options.units {
        check_known("unit", name, "an attribute", names.clone())?;
    }
    for file in loaded.iter_mut() {
        if let Some(weight) = &mut file.weight {
            let header = weight.header.clone();
            let rules = unit_rules(&header, options);
            let column = FileColumn {
                file: &file.name,
                header: &header,
                numbers: &mut weight.cells,
            };
            reconcile(&header, &mut [column], &rules, notes)?;
        }
    }
    let mut attributes = Vec::new();
    for (index, plan) in planned.iter().enumerate() {
        let mut columns = Vec::new();
        for file in loaded.iter_mut() {
            if let Some(column) = &mut file.attributes[index]
                && let Gathered::Numbers(numbers) = &mut column.cells
            {
                columns.push(FileColumn {
                    file: &file.name,
                    header: &column.header,
                    numbers,
                });
            }
        }
        let rules = UnitRules {
            market: options
                .market
                .as_ref()
                .map(|market| market[index].unit.clone()),
            ..unit_rules(plan.name(), options)
        };
        let mut attribute = plan.attribute.clone();
        attribute.unit = reconcile(plan.name(), &mut columns, &rules, notes)?;
        if let Some(text) = &plan.within {
            let distance = read_distance(text, &attribute.unit, &rules, options.decimal_mark);
            let locate = |problem| InputError::from(problem).in_column(plan.name());
            attribute.within = Some(distance.map_err(locate)?);
        }
        attributes.push(attribute);
    }
    Ok(attributes)
}

/// What the options say of the column with this name.
pub(super) fn unit_rules(name: &str, options: &ReadOptions) -> UnitRules {
    let stated = options
        .units
        .iter()
        .find(|(other, _)| same_name(other, name));
    UnitRules {
        bare: stated.map(|(_, unit)| unit.clone()),
        market: None,
        bytes: options.byte_base,
    }
}
