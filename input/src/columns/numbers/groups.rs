//! Groups an attribute's numbers by file and by written unit, so that units can be compared.
//!
//! Products with `1.2 kg` and `900 g`, and customers with bare numbers, make three groups. A number
//! without a unit takes the one in its column's name, as in `Weight (kg)` or `Price (k€)`, or else
//! the one from `--unit`.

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
    /// The unit of bare numbers, from `--unit`.
    pub(crate) bare: Option<String>,
    /// The attribute's unit in a market that was read earlier. Empty if it had no unit there.
    pub(crate) market: Option<String>,
    pub(crate) bytes: Option<ByteBase>,
}

/// The numbers of one column that have the same unit text.
pub(super) struct Group<'a> {
    pub(super) written: Written,
    /// `None` for the group that stands for an earlier market, whose numbers are not available.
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
    /// Whether a suffix, as in `weight_kg`, counts as a unit. It counts if the column's name
    /// differs between files, or if an earlier market has a unit. Otherwise all the files already
    /// agree.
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
        // If such a unit conflicts with the cells' own, it is a qualifier: `Size (W)` is a width,
        // and `RAM (min)` a minimum.
        let is_label = clashes && ["W", "H", "L", "w", "h", "l", "d", "min"].contains(&text);
        (!is_label).then_some(written)
    }
}

/// Lists the groups column by column, in the order of each column's units. An earlier market's
/// group comes last.
pub(super) fn groups<'a>(
    attribute: &str,
    columns: &[FileColumn<'a>],
    headers: &Headers,
    rules: &UnitRules,
) -> Vec<Group<'a>> {
    let read = |text: &str| Written::new(text).with_bytes(rules.bytes);
    // Fills in the unit and the period that a cell omits, from the column's name or `--unit`.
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

/// Makes an error located at the first of the `named` groups that has cells. They must be in the
/// order in which the message names them.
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
