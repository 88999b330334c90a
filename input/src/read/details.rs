//! Settles the columns that a launch decision needs.

use std::collections::BTreeSet;

use kmac_engine::{Column, Ids};

use super::complete::Kept;
use super::input::rows_holding;
use super::load::{Loaded, Named};
use super::settle::settle_plain;
use super::units::unit_rules;
use crate::columns::Numbers;
use crate::columns::numbers::{FileColumn, reconcile};
use crate::error::{InputError, Problem, Quoted};
use crate::names::hint;
use crate::notes::Note;
use crate::options::ReadOptions;
use crate::plan::{Detail, Purpose, Role};

const PERCENT: &str = "%";

/// What the tables say of their rows beyond the attributes, as far as the options ask for it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Details {
    /// The 0-based rows of our own products.
    pub own: Vec<u32>,
    /// Their margins, if a column was named.
    pub own_margins: Option<Column>,
    /// The unit of `own_margins`, or an empty string.
    pub own_margin_unit: String,
    /// Their labels, if the products have that column.
    pub own_labels: Vec<String>,
    /// The candidates' columns of numbers.
    pub amounts: Vec<Amounts>,
    /// The candidates' columns of text, by name.
    pub texts: Vec<(String, Ids)>,
    /// The name of the customers' column of segments, and its texts.
    pub segments: Option<(String, Ids)>,
    /// Where each table came from.
    pub origins: Vec<Origin>,
}

/// A column of numbers that is not an attribute, such as margins or costs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Amounts {
    /// Its name.
    pub name: String,
    /// Its unit, or an empty string.
    pub unit: String,
    /// One for each row.
    pub values: Column,
}

/// One table as it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Origin {
    /// `products`, `customers` or `candidates`.
    pub role: &'static str,
    /// What messages call it.
    pub name: String,
    /// The rows kept.
    pub rows: usize,
    /// The rows that were dropped as incomplete.
    pub dropped: usize,
}

/// Decides the decimal marks and units of margins, costs and other amounts.
///
/// No option names a spare column, so it must not cause an error or a note. It is dropped from the
/// amounts if it would cause either, has a gap, or holds percentages.
pub(super) fn settle(
    loaded: &mut [Loaded],
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<(), InputError> {
    let rules = |name: &str| unit_rules(name, options);
    let mut margins = Vec::new();
    let mut margin_units = Vec::new();
    for file in loaded {
        let name = file.name.as_str();
        let is_sound = |detail: &mut Detail<Named<Numbers>>| {
            let doubts = &mut Vec::new();
            settle_plain(&mut detail.column, name, &file.marks, doubts).ok()?;
            let column = of_file(name, &mut detail.column);
            detail.unit = reconcile("", &mut [column], &rules(""), doubts).ok()?;
            let is_whole = detail.column.cells.gaps.rows.is_empty();
            Some(
                doubts.is_empty()
                    && is_whole
                    && detail.unit != PERCENT
                    && !names_a_percentage(&detail.name),
            )
        };
        let spare = Purpose::Spare;
        file.amounts
            .retain_mut(|detail| detail.purpose != spare || is_sound(detail) == Some(true));
        for detail in file.amounts.iter_mut().filter(|one| one.purpose != spare) {
            settle_plain(&mut detail.column, name, &file.marks, notes)?;
            let column = of_file(name, &mut detail.column);
            if detail.purpose == Purpose::Margin {
                margins.push(column);
                margin_units.push(&mut detail.unit);
            } else {
                detail.unit = reconcile(&detail.name, &mut [column], &rules(&detail.name), notes)?;
            }
        }
    }
    let name = options.margin_column.as_deref().unwrap_or_default();
    let unit = reconcile(name, &mut margins, &rules(name), notes)?;
    if unit == PERCENT || (unit.is_empty() && names_a_percentage(name)) {
        return Err(InputError::from(Problem::MarginInPercent).in_column(name));
    }
    for own in margin_units {
        own.clone_from(&unit);
    }
    Ok(())
}

/// Whether a name suggests percentages, as `margin_pct`, `MarginPercent` and `margin %` do.
fn names_a_percentage(name: &str) -> bool {
    let name = name.to_lowercase();
    ["%", "pct", "percent", "prozent"]
        .iter()
        .any(|word| name.contains(word))
}

fn of_file<'a>(file: &'a str, column: &'a mut Named<Numbers>) -> FileColumn<'a> {
    FileColumn {
        file,
        header: &column.header,
        numbers: &mut column.cells,
    }
}

impl Details {
    /// Takes a file's columns.
    pub(super) fn add(
        &mut self,
        file: &mut Loaded,
        kept: &Kept,
        options: &ReadOptions,
    ) -> Result<(), InputError> {
        let rows = kept.count(file.rows);
        self.origins.push(Origin {
            role: file.role.name(),
            name: file.name.clone(),
            rows,
            dropped: file.rows - rows,
        });
        for detail in file.texts.drain(..) {
            let texts = kept.texts(detail.column.cells.values);
            match (detail.purpose, file.role) {
                (Purpose::Own(rule), _) => {
                    let wanted = &options.own[rule].1;
                    let rows = if options.adds_products {
                        Ok(rows_holding(wanted, &texts))
                    } else {
                        own_rows(wanted, &texts)
                    };
                    self.own
                        .extend(rows.map_err(|error| error.in_column(&detail.column.header))?);
                    self.own.sort_unstable();
                    self.own.dedup();
                }
                (_, Role::Products) => {
                    let label = |&row: &u32| texts.get(row as usize).into_owned();
                    self.own_labels = self.own.iter().map(label).collect();
                }
                (_, Role::Customers) => self.segments = Some((detail.name, texts)),
                (_, Role::Candidates) => self.texts.push((detail.name, texts)),
            }
        }
        for detail in file.amounts.drain(..) {
            let Named { header, cells } = detail.column;
            let locate = |error: InputError| error.in_column(&header);
            if file.role == Role::Products {
                self.own_margins = Some(own_margins(&self.own, &cells, kept).map_err(locate)?);
                self.own_margin_unit = detail.unit;
                continue;
            }
            let values = kept.numbers(cells.values);
            if detail.purpose == Purpose::Cost
                && let Some(row) = values.iter().position(|cost| cost.digits() < 0)
            {
                return Err(locate(
                    Problem::NegativeCost(values.get(row)).at(kept.place(row)),
                ));
            }
            self.amounts.push(Amounts {
                name: detail.name,
                unit: detail.unit,
                values,
            });
        }
        Ok(())
    }
}

fn own_rows(wanted: &str, texts: &Ids) -> Result<Vec<u32>, InputError> {
    let rows = rows_holding(wanted, texts);
    if !rows.is_empty() {
        return Ok(rows);
    }
    let found = BTreeSet::from_iter(texts.iter());
    let problem = Problem::nothing_own(
        Quoted::new(wanted),
        hint(wanted, found.iter().map(AsRef::as_ref)),
    );
    Err(problem.into())
}

/// The margins of our own products. A gap among them is an error, but rivals' margins may be empty.
fn own_margins(own: &[u32], margins: &Numbers, kept: &Kept) -> Result<Column, InputError> {
    let mut column = Column::default();
    for &row in own {
        let place = kept.place(row as usize);
        if margins.gaps.contains(place.index() as usize) {
            return Err(Problem::NoMargin.at(place));
        }
        column.push(margins.values.get(place.index() as usize));
    }
    Ok(column)
}
