//! Brings one attribute's columns, from all files, into one unit.

use kmac_engine::Column;

use super::column::Numbers;
use super::units::Unit;
use crate::error::{InputError, Problem, Quoted};

/// One file's column of the attribute.
pub(crate) struct Measured<'a> {
    pub(crate) file: &'a str,
    /// Its name in that file, which may state a unit.
    pub(crate) header: &'a str,
    pub(crate) numbers: &'a mut Numbers,
}

/// Cells in one unit, or in none, and how to point at them.
struct Seen {
    column: usize,
    unit: Option<Unit>,
    shown: String,
}

/// Converts the columns and returns their unit, or nothing. `bare` is the unit that the user gave numbers without one,
/// and `market` the unit of a market that they must match.
pub(crate) fn reconcile(
    attribute: &str,
    columns: &mut [Measured],
    bare: Option<&str>,
    market: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<String, InputError> {
    let bare_market = market == Some("");
    let market = market.filter(|unit| !unit.is_empty()).map(Unit::new);
    let mut seen: Vec<Seen> = Vec::new();
    for (
        column,
        Measured {
            file,
            header,
            numbers,
        },
    ) in columns.iter().enumerate()
    {
        for (text, example) in &numbers.units {
            let unit = if text.is_empty() {
                Unit::in_header(header).or(bare.map(Unit::new))
            } else {
                Some(Unit::new(text))
            };
            let name = unit.as_ref().map_or(String::new(), |unit| {
                format!(" ({})", unit.name.escape_debug())
            });
            seen.push(Seen {
                column,
                shown: format!("{}{name} in {file}, {}", example.text, example.place),
                unit,
            });
        }
    }
    seen.extend(market.clone().map(|unit| Seen {
        column: usize::MAX,
        shown: format!("the market's {}", Quoted::new(&unit.name)),
        unit: Some(unit),
    }));

    if bare_market {
        seen.push(Seen {
            column: usize::MAX,
            unit: bare.map(Unit::new),
            shown: "the market's column".to_owned(),
        });
    }

    let stated: Vec<_> = seen
        .iter()
        .filter_map(|seen| Some((seen.unit.as_ref()?, seen)))
        .collect();
    let Some(&(first, first_seen)) = stated.first() else {
        return Ok(String::new());
    };
    let fail = |problem: Problem| InputError::from(problem).in_column(attribute);
    if let Some((_, other)) = stated.iter().find(|(unit, _)| !unit.converts_to(first)) {
        return Err(fail(Problem::Incomparable(
            first_seen.shown.clone(),
            other.shown.clone(),
        )));
    }
    let several = stated
        .iter()
        .any(|(unit, _)| !unit.name.eq_ignore_ascii_case(&first.name));
    for bare in seen.iter().filter(|seen| seen.unit.is_none()) {
        // A file of bare numbers may leave out the one unit that the others use. Within a file, only currencies go unsaid.
        let beside = stated
            .iter()
            .find(|(_, other)| other.column == bare.column && !first.is_currency());
        if several || first.is_multiplier() || beside.is_some() {
            let other = beside.map_or(first_seen, |(_, other)| other).shown.clone();
            return Err(fail(Problem::BareNumbers {
                bare: bare.shown.clone(),
                other,
                attribute: attribute.escape_debug().to_string(),
            }));
        }
        notes.push(format!(
            "{}: took the bare numbers of {} to be in {}",
            columns
                .get(bare.column)
                .map_or("the market", |column| column.file),
            Quoted::new(attribute),
            first.name.escape_debug()
        ));
    }

    let exact = stated.iter().map(|(unit, _)| *unit).find(|target| {
        stated
            .iter()
            .all(|(unit, _)| unit.converts_exactly_to(target))
    });
    let target = market
        .or(bare.filter(|_| bare_market).map(Unit::new))
        .or(exact.cloned())
        .unwrap_or_else(|| first.base());
    if several {
        let mut rates = Vec::new();
        for (unit, _) in stated.iter().filter(|(unit, _)| **unit != target) {
            rates.extend(
                unit.convert(1.into(), &target)
                    .map(|rate| format!("1 {} = {rate} {}", unit.name, target.name))
                    .filter(|rate| !rates.contains(rate)),
            );
        }
        notes.push(format!(
            "converted {} with {}",
            Quoted::new(attribute),
            rates.join(" and ")
        ));
        for (index, column) in columns.iter_mut().enumerate() {
            let units: Vec<_> = seen
                .iter()
                .filter(|seen| seen.column == index)
                .filter_map(|seen| seen.unit.as_ref())
                .collect();
            column.numbers.values = convert(column.numbers, &units, &target)
                .map_err(|error| error.in_file(column.file).in_column(attribute))?;
        }
    }
    Ok(target.name)
}

fn convert(numbers: &Numbers, units: &[&Unit], target: &Unit) -> Result<Column, InputError> {
    let (mut runs, mut unit) = (numbers.unit_runs.iter().peekable(), target);
    let each = numbers.values.iter().zip(0..).map(|(value, row)| {
        unit = runs
            .next_if(|&&(start, _)| start == row)
            .map_or(unit, |&(_, index)| units[usize::from(index)]);
        let out_of_range = || {
            Problem::NotANumber(
                Quoted::new(&value.to_string()),
                " within range once converted".to_owned(),
            )
        };
        unit.convert(value, target).ok_or_else(|| {
            out_of_range().at(crate::error::Place {
                row: u64::from(row) + 1,
                line: 0,
            })
        })
    });
    each.collect()
}
