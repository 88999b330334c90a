//! Converts one attribute's columns, from all the files, to one unit.
//!
//! Units convert within their family, such as mass or bytes, which `known` lists. Any other units,
//! and all currencies and periods, must agree: `$29/mo` cannot be compared with `€29/mo` or
//! `$300/yr`.
//!
//! Bare numbers are the hard case. `Stated::assume_for_bare` says when they may take the unit of
//! the others, and `plausible` checks that against their magnitudes.

use kmac_engine::Column;

use super::column::Numbers;
use super::groups::{FileColumn, Group, Headers, UnitRules, groups, refuse};
use super::plausible::{check_bare, check_bytes, check_multipliers};
use super::units::Unit;
use super::written::Written;
use crate::error::{InputError, Place, Problem, Quoted};
use crate::notes::Note;

/// Converts the columns, and returns their common unit, which is empty if none is stated.
pub(crate) fn reconcile(
    attribute: &str,
    columns: &mut [FileColumn],
    rules: &UnitRules,
    notes: &mut Vec<Note>,
) -> Result<String, InputError> {
    let headers = Headers::new(attribute, columns, rules);
    let groups = groups(attribute, columns, &headers, rules);
    let stated = Stated::among(&groups);
    let check = |notes| {
        check_convertible(&groups)?;
        if rules.bare.is_none() {
            check_multipliers(&groups, attribute, columns)?;
        }
        if rules.bytes.is_none() {
            check_bytes(&stated.groups(), columns)?;
        }
        stated.assume_for_bare(&groups, attribute, columns, notes)
    };
    check(notes).map_err(|error| error.in_column(attribute))?;

    let market = groups.last().filter(|group| group.cells.is_none());
    // The attribute takes its name from the first column, so `Price (k)` stays in thousands.
    let named = columns.first().and_then(|first| headers.read(first.header));
    let model = market.map(|group| group.written.clone()).or(named);
    let target = Written {
        power: model.map_or(0, |written| written.power),
        unit: stated.target(),
        period: groups.iter().find_map(|group| group.written.period),
    };
    let rates = rates(&groups, &target);
    if !rates.is_empty() {
        notes.push(Note::converted(Quoted::new(attribute), &rates));
        for (index, column) in columns.iter_mut().enumerate() {
            let own = groups.iter().filter(|group| group.column() == Some(index));
            let ways = Vec::from_iter(own.map(|group| &group.written));
            column.numbers.values = convert(column.numbers, &ways, &target).map_err(|error| {
                error
                    .in_file(column.file)
                    .in_column(attribute)
                    .about_column(column.header)
            })?;
        }
    }
    Ok(target.to_string())
}

fn check_convertible(groups: &[Group]) -> Result<(), InputError> {
    for (index, first) in groups.iter().enumerate() {
        for second in &groups[index + 1..] {
            let (own, other) = (&first.written, &second.written);
            let units = own.unit.as_ref().zip(other.unit.as_ref());
            let periods = own.period.zip(other.period);
            if units.is_some_and(|(own, other)| !own.converts_to(other))
                || periods.is_some_and(|(own, other)| own != other)
            {
                let problem = Problem::Incomparable {
                    first: first.to_string(),
                    second: second.to_string(),
                };
                return Err(refuse(problem, [first, second]));
            }
        }
    }
    Ok(())
}

/// The groups that have a unit, each paired with that unit.
struct Stated<'a>(Vec<(&'a Group<'a>, &'a Unit)>);

impl<'a> Stated<'a> {
    fn among(groups: &'a [Group<'a>]) -> Self {
        let with_unit = |group: &'a Group| Some((group, group.written.unit.as_ref()?));
        Self(groups.iter().filter_map(with_unit).collect())
    }

    fn groups(&self) -> Vec<&'a Group<'a>> {
        self.0.iter().map(|&(group, _)| group).collect()
    }

    fn units(&self) -> impl Iterator<Item = &'a Unit> {
        self.0.iter().map(|&(_, unit)| unit)
    }

    /// Lets bare numbers take the one unit that the other groups state, with a note. The error asks
    /// for `--unit` in these cases:
    ///
    /// - The other groups state several units, such as `kg` and `g`.
    /// - Their unit is a percentage, since a bare 0.5 could be 0.5% or 50%.
    /// - One column mixes bare numbers with a unit. A currency is exempt (`899` beside `$999`). So
    ///   is a column of wishes (`16+` beside `8 GB`), if no other file has bare numbers.
    /// - The bare numbers' median is far from the others', as `check_bare` decides.
    fn assume_for_bare(
        &self,
        groups: &[Group],
        attribute: &str,
        columns: &[FileColumn],
        notes: &mut Vec<Note>,
    ) -> Result<(), InputError> {
        let Some(&(first, unit)) = self.0.first() else {
            return Ok(());
        };
        let stated = self.groups();
        let all_bare = Vec::from_iter(groups.iter().filter(|one| one.written.unit.is_none()));
        for (index, &bare) in all_bare.iter().enumerate() {
            let is_in_its_column = |other: &&Group| other.column() == bare.column();
            let has_wishes = |index: usize| columns[index].numbers.has_wishes();
            let are_answers =
                bare.column().is_some_and(has_wishes) && all_bare.iter().all(is_in_its_column);
            let beside = stated.iter().copied().find(is_in_its_column);
            let beside = beside.filter(|_| !unit.is_currency() && !are_answers);
            let are_several = self.units().any(|other| !other.is_same(unit));
            if are_several || unit.is_share() || beside.is_some() {
                let other = beside.unwrap_or(first);
                let problem = Problem::bare_numbers(
                    bare.to_string(),
                    other.to_string(),
                    attribute.to_owned(),
                );
                return Err(refuse(problem, [bare, other]));
            }
            check_bare(bare, &stated, attribute, columns)?;
            if !all_bare[..index].iter().any(is_in_its_column) {
                let file = bare.cells.as_ref().map_or("the market", |cells| cells.file);
                notes.push(Note::assumed_unit(file, Quoted::new(attribute), &unit.name));
            }
        }
        Ok(())
    }

    /// The unit to convert to: an earlier market's, or else a stated unit to which all the others
    /// convert exactly, or else the base unit of the family.
    fn target(&self) -> Option<Unit> {
        let market = self.0.iter().find(|(group, _)| group.cells.is_none());
        let is_exact = |target: &&Unit| self.units().all(|unit| unit.converts_exactly_to(target));
        let found = market.map(|&(_, unit)| unit);
        let found = found.or_else(|| self.units().find(is_exact)).cloned();
        found.or_else(|| self.units().next().map(Unit::base))
    }
}

/// The distinct conversion rates that will be applied, such as `1 TB = 1000 GB`, for the note.
fn rates(groups: &[Group], target: &Written) -> Vec<String> {
    let mut rates = Vec::new();
    for Group { written, .. } in groups {
        let factor = written.convert(1.into(), target);
        if let Some(factor) = factor.filter(|&factor| factor != 1.into()) {
            let rate = format!("1 {written} = {factor} {target}");
            let rate = rate.replace("  ", " ").trim_end().to_owned();
            if !rates.contains(&rate) {
                rates.push(rate);
            }
        }
    }
    rates
}

/// `ways` says what each of the column's written units means.
fn convert(numbers: &Numbers, ways: &[&Written], target: &Written) -> Result<Column, InputError> {
    let mut runs = numbers.unit_runs.iter().peekable();
    let mut way = target;
    let mut converted = Column::default();
    for (index, value) in numbers.values.iter().enumerate() {
        if let Some(run) = runs.next_if(|run| run.first_value as usize == index) {
            way = ways[usize::from(run.unit)];
        }
        let Some(value) = way.convert(value, target) else {
            let problem = Problem::NotANumber {
                text: Quoted::new(&value.to_string()),
                detail: " within range once converted".to_owned(),
            };
            return Err(problem.at(Place::of_index(numbers.row_of(index))));
        };
        converted.push(value);
    }
    Ok(converted)
}
