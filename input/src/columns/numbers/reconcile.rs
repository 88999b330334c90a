//! Brings one attribute's columns, from all files, into one unit.

use std::fmt;

use kmac_engine::Column;

use super::column::Numbers;
use super::units::Unit;
use crate::error::{Example, InputError, Place, Problem, Quoted};
use crate::notes::Note;

/// One file's column of the attribute.
pub(crate) struct FileColumn<'a> {
    pub(crate) file: &'a str,
    /// Its name in that file, which may state a unit.
    pub(crate) header: &'a str,
    pub(crate) numbers: &'a mut Numbers,
}

/// What the options say about an attribute's unit.
#[derive(Default)]
pub(crate) struct UnitRules {
    /// The unit of numbers that state none.
    pub(crate) bare: Option<String>,
    /// Its unit in a market that was read earlier, which is empty if it had none there.
    pub(crate) market: Option<String>,
}

/// Converts the columns, and returns their unit or an empty string.
pub(crate) fn reconcile(
    attribute: &str,
    columns: &mut [FileColumn],
    rules: &UnitRules,
    notes: &mut Vec<Note>,
) -> Result<String, InputError> {
    let groups = groups(columns, rules);
    let Some(stated) = Stated::among(&groups) else {
        return Ok(String::new());
    };
    stated
        .check_convertible()
        .map_err(|error| error.in_column(attribute))?;
    let bare: Vec<_> = groups.iter().filter(|group| group.unit.is_none()).collect();
    for group in &bare {
        let has_wishes = group
            .column()
            .is_some_and(|index| columns[index].numbers.has_wishes());
        notes.push(stated.assume_for(group, attribute, has_wishes && bare.len() == 1)?);
    }
    let target = stated.target();
    if stated.are_several() {
        notes.push(Note::Converted {
            attribute: Quoted::new(attribute),
            rates: stated.rates_to(&target),
        });
        for (index, column) in columns.iter_mut().enumerate() {
            let converted = convert(column.numbers, &stated.in_column(index), &target);
            column.numbers.values = converted.map_err(|error| {
                error
                    .in_file(column.file)
                    .in_column(attribute)
                    .about_column(column.header)
            })?;
        }
    }
    Ok(target.name)
}

/// Numbers that are written with one unit, or with none.
struct Group<'a> {
    unit: Option<Unit>,
    origin: Origin<'a>,
}

enum Origin<'a> {
    File(Cells<'a>),
    /// The earlier market, with its unit as it states it.
    Market(Option<Quoted>),
}

struct Cells<'a> {
    /// An index into the attribute's columns.
    column: usize,
    file: &'a str,
    header: &'a str,
    first: Example,
}

/// In the order of the columns and of their units, and then the market's.
fn groups<'a>(columns: &[FileColumn<'a>], rules: &UnitRules) -> Vec<Group<'a>> {
    let bare = rules.bare.as_deref().map(Unit::new);
    let mut groups = Vec::new();
    for (index, column) in columns.iter().enumerate() {
        for written in &column.numbers.units {
            let unit = match written.text.as_str() {
                "" => Unit::in_header(column.header).or(bare.clone()),
                text => Some(Unit::new(text)),
            };
            let cells = Cells {
                column: index,
                file: column.file,
                header: column.header,
                first: written.first_cell.clone(),
            };
            groups.push(Group {
                unit,
                origin: Origin::File(cells),
            });
        }
    }
    if let Some(text) = &rules.market {
        let stated = (!text.is_empty()).then(|| Unit::new(text));
        groups.push(Group {
            origin: Origin::Market(stated.as_ref().map(|unit| Quoted::new(&unit.name))),
            unit: stated.or(bare),
        });
    }
    groups
}

impl Group<'_> {
    fn cells(&self) -> Option<&Cells<'_>> {
        match &self.origin {
            Origin::File(cells) => Some(cells),
            Origin::Market(_) => None,
        }
    }

    fn column(&self) -> Option<usize> {
        self.cells().map(|cells| cells.column)
    }
}

impl fmt::Display for Group<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.origin {
            Origin::Market(Some(unit)) => write!(f, "the market's {unit}"),
            Origin::Market(None) => write!(f, "the market's column"),
            Origin::File(Cells { file, first, .. }) => {
                write!(f, "{}", first.text)?;
                if let Some(unit) = &self.unit {
                    write!(f, " ({})", unit.name.escape_debug())?;
                }
                write!(f, " in {file}, {}", first.place)
            }
        }
    }
}

/// An error that points at the first cell of these groups, in the order that its message has them.
fn refuse(problem: Problem, named: [&Group; 2]) -> InputError {
    let error = InputError::from(problem);
    match named.iter().find_map(|group| group.cells()) {
        Some(cells) => error
            .about_file(cells.file)
            .about_place(cells.first.place)
            .about_column(cells.header),
        None => error,
    }
}

/// The groups whose unit is known. There is at least one.
struct Stated<'a>(Vec<StatedGroup<'a>>);

struct StatedGroup<'a> {
    unit: &'a Unit,
    group: &'a Group<'a>,
}

impl<'a> Stated<'a> {
    fn among(groups: &'a [Group<'a>]) -> Option<Self> {
        let mut stated = Vec::new();
        for group in groups {
            if let Some(unit) = &group.unit {
                stated.push(StatedGroup { unit, group });
            }
        }
        (!stated.is_empty()).then_some(Self(stated))
    }

    fn first(&self) -> &StatedGroup<'a> {
        &self.0[0]
    }

    fn units(&self) -> impl Iterator<Item = &'a Unit> {
        self.0.iter().map(|stated| stated.unit)
    }

    fn in_column(&self, index: usize) -> Vec<&'a Unit> {
        self.0
            .iter()
            .filter(|stated| stated.group.column() == Some(index))
            .map(|stated| stated.unit)
            .collect()
    }

    fn are_several(&self) -> bool {
        let first = &self.first().unit.name;
        self.units()
            .any(|unit| !unit.name.eq_ignore_ascii_case(first))
    }

    fn check_convertible(&self) -> Result<(), InputError> {
        let first = self.first();
        for other in &self.0 {
            if !other.unit.converts_to(first.unit) {
                let problem = Problem::Incomparable {
                    first: first.group.to_string(),
                    second: other.group.to_string(),
                };
                return Err(refuse(problem, [first.group, other.group]));
            }
        }
        Ok(())
    }

    /// A file of bare numbers may leave out the one unit that the others use. Within a file, only
    /// a currency may go unsaid, unless `are_answers`: customers' wishes, in a unit that every
    /// other file states.
    fn assume_for(
        &self,
        bare: &Group,
        attribute: &str,
        are_answers: bool,
    ) -> Result<Note, InputError> {
        let unit = self.first().unit;
        if let Some(short) = self.0.iter().find(|other| other.unit.stands_for_zeros()) {
            let problem = Problem::Abbreviated {
                bare: bare.to_string(),
                other: short.group.to_string(),
            };
            return Err(refuse(problem, [bare, short.group]).in_column(attribute));
        }
        let may_go_unsaid = unit.is_currency() || are_answers;
        let beside = self
            .0
            .iter()
            .find(|other| other.group.column() == bare.column() && !may_go_unsaid);
        if self.are_several() || unit.is_multiplier() || beside.is_some() {
            let other = beside.unwrap_or(self.first()).group;
            let problem = Problem::BareNumbers {
                bare: bare.to_string(),
                other: other.to_string(),
                attribute: attribute.escape_debug().to_string(),
            };
            return Err(refuse(problem, [bare, other]).in_column(attribute));
        }
        Ok(Note::AssumedUnit {
            file: bare
                .cells()
                .map_or("the market", |cells| cells.file)
                .to_owned(),
            attribute: Quoted::new(attribute),
            unit: unit.name.clone(),
        })
    }

    /// The market's unit, or else one that all the others convert to without rounding.
    fn target(&self) -> Unit {
        let market = self.0.iter().find(|stated| stated.group.cells().is_none());
        let is_exact = |target: &&Unit| self.units().all(|unit| unit.converts_exactly_to(target));
        market
            .map(|stated| stated.unit)
            .or_else(|| self.units().find(is_exact))
            .map_or_else(|| self.first().unit.base(), Unit::clone)
    }

    /// Such as `1 TB = 1000 GB`, once each.
    fn rates_to(&self, target: &Unit) -> Vec<String> {
        let mut rates = Vec::new();
        for unit in self.units().filter(|&unit| unit != target) {
            let Some(factor) = unit.convert(1.into(), target) else {
                continue;
            };
            let rate = format!("1 {} = {factor} {}", unit.name, target.name);
            if !rates.contains(&rate) {
                rates.push(rate);
            }
        }
        rates
    }
}

/// `units` says what each of the column's written units means.
fn convert(numbers: &Numbers, units: &[&Unit], target: &Unit) -> Result<Column, InputError> {
    let mut runs = numbers.unit_runs.iter().peekable();
    let mut unit = target;
    let mut converted = Column::default();
    for (index, value) in numbers.values.iter().enumerate() {
        if let Some(run) = runs.next_if(|run| run.first_value as usize == index) {
            unit = units[usize::from(run.unit)];
        }
        let Some(value) = unit.convert(value, target) else {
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
