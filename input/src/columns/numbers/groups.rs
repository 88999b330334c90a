//! Sorts an attribute's numbers, from all files, by what is written around them.

use std::fmt;

use super::column::Numbers;
use super::named::unit_text;
use super::written::Written;
use crate::error::{Example, InputError, Problem, Quoted};
use crate::names::same_name;
use crate::options::ByteBase;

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
    pub(crate) bytes: Option<ByteBase>,
}

/// Numbers that are written in one way.
pub(super) struct Group<'a> {
    pub(super) written: Written,
    /// Nothing, for the earlier market.
    pub(super) cells: Option<Cells<'a>>,
}

pub(super) struct Cells<'a> {
    /// An index into the attribute's columns, and one into that column's units.
    pub(super) column: usize,
    pub(super) unit: usize,
    pub(super) file: &'a str,
    header: &'a str,
    first: Example,
}

/// Reads the units in the names that an attribute has in its files.
pub(super) struct Headers {
    /// Whether `weight_kg` states a unit too. It need not while every file has that name.
    loosely: bool,
    /// The first unit that a cell states.
    in_cells: Option<Written>,
    bytes: Option<ByteBase>,
}

impl Headers {
    pub(super) fn new(attribute: &str, columns: &[FileColumn], rules: &UnitRules) -> Self {
        let model = match &rules.market {
            Some(_) => attribute,
            None => columns.first().map_or("", |column| column.header),
        };
        let units = columns.iter().flat_map(|column| &column.numbers.units);
        let texts = units.map(|unit| &unit.text).chain(&rules.market);
        let mut stated = texts.map(|text| Written::new(text));
        Self {
            loosely: rules.market.as_ref().is_some_and(|unit| !unit.is_empty())
                || columns.iter().any(|one| !same_name(one.header, model)),
            in_cells: stated.find(|written| written.unit.is_some()),
            bytes: rules.bytes,
        }
    }

    pub(super) fn read(&self, header: &str) -> Option<Written> {
        let text = unit_text(header, self.loosely)?;
        let written = Written::new(text).with_bytes(self.bytes);
        let in_cells = self.in_cells.as_ref().and_then(|own| own.unit.as_ref());
        let clashes = in_cells.zip(written.unit.as_ref());
        let clashes = clashes.is_some_and(|(first, second)| !first.converts_to(second));
        // `Size (W)` is a width, and `RAM (min)` a minimum.
        let is_label = clashes && ["W", "H", "L", "w", "h", "l", "d", "min"].contains(&text);
        (!is_label).then_some(written)
    }
}

/// In the order of the columns and of their units, and then the market's.
pub(super) fn groups<'a>(
    attribute: &str,
    columns: &[FileColumn<'a>],
    headers: &Headers,
    rules: &UnitRules,
) -> Vec<Group<'a>> {
    let read = |text: &str| Written::new(text).with_bytes(rules.bytes);
    // What is written, with the unit of its column if it has none itself.
    let complete = |text: &str, header: &str| {
        let usual = headers.read(header).or(rules.bare.as_deref().map(read));
        let usual = usual.unwrap_or_default();
        if text.is_empty() {
            return usual;
        }
        let own = read(text);
        Written {
            unit: own.unit.or(usual.unit),
            period: own.period.or(usual.period),
            ..own
        }
    };
    let mut groups = Vec::new();
    for (index, column) in columns.iter().enumerate() {
        for (unit, written) in column.numbers.units.iter().enumerate() {
            let cells = Cells {
                column: index,
                unit,
                file: column.file,
                header: column.header,
                first: written.first_cell.clone(),
            };
            groups.push(Group {
                written: complete(&written.text, column.header),
                cells: Some(cells),
            });
        }
    }
    if let Some(text) = &rules.market {
        groups.push(Group {
            written: complete(text, attribute),
            cells: None,
        });
    }
    groups
}

impl Group<'_> {
    pub(super) fn column(&self) -> Option<usize> {
        self.cells.as_ref().map(|cells| cells.column)
    }
}

impl fmt::Display for Group<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = self.written.to_string();
        match &self.cells {
            None if unit.is_empty() => write!(f, "the market's column"),
            None => write!(f, "the market's {}", Quoted::new(&unit)),
            Some(Cells { file, first, .. }) => {
                write!(f, "{}", first.text)?;
                if !unit.is_empty() {
                    write!(f, " ({})", unit.escape_debug())?;
                }
                write!(f, " in {file}, {}", first.place)
            }
        }
    }
}

/// An error that points at the first cell of these groups, in the order that its message has them.
pub(super) fn refuse(problem: Problem, named: [&Group; 2]) -> InputError {
    let error = InputError::from(problem);
    match named.iter().find_map(|group| group.cells.as_ref()) {
        Some(cells) => error
            .about_file(cells.file)
            .about_place(cells.first.place)
            .about_column(cells.header),
        None => error,
    }
}
