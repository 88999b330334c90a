//! The result of a read, and how each settled file becomes a table in it.

use kmac_engine::{Attribute, Column, Decimal, Ids, Table, TableError};

use super::categories::Names;
use super::cells::{Filled, has_ideals};
use super::complete::{Kept, complete_rows, empty_columns, unanswered};
use super::details::Details;
use super::load::{Loaded, Named};
use crate::columns::{Flagged, Numbers};
use crate::error::{Example, InputError, Place, Problem, Quoted};
use crate::names::fold;
use crate::notes::Note;
use crate::options::{Blank, ReadOptions};
use crate::plan::Role;
use crate::warnings::Warning;

/// What the files hold. Each table has a column for every attribute that it needs, named as the
/// attribute is.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Input {
    /// The attributes used.
    pub attributes: Vec<Attribute>,
    /// The products, if a file was given.
    pub products: Option<Table>,
    /// The customers, if a file was given.
    pub customers: Option<Table>,
    /// The candidates, if a file was given.
    pub candidates: Option<Table>,
    /// The customers' weights, if a column was named.
    pub weights: Option<Column>,
    /// The 0-based rows of `products` that pass the filter, if there is one.
    pub matching: Option<Vec<u32>>,
    /// Own products, margins, costs, groups, labels and segments.
    pub details: Details,
    /// Each judgement made, for the user to see.
    pub notes: Vec<String>,
    /// Warnings of columns that seem to matter but were not read, or that may have been misread.
    /// Each gives its remedy. They name no file, so they can go into a report.
    pub warnings: Vec<String>,
}

/// The first `Unlimited` in one table's column of an attribute.
pub(super) struct FirstUnlimited {
    attribute: usize,
    file: String,
    header: String,
    cell: Example,
}

impl Input {
    /// Adds a file's table, and says where it has `Unlimited`. The attributes must be set.
    pub(super) fn add(
        &mut self,
        mut file: Loaded,
        names: &[Names],
        options: &ReadOptions,
        (notes, warnings): (&mut Vec<Note>, &mut Vec<Warning>),
    ) -> Result<Vec<FirstUnlimited>, InputError> {
        let filled = self.fill(&mut file, names, options)?;
        let kept = complete_rows(&file, &filled, options, notes)?;
        warnings.extend(unanswered(&file, &filled, &kept));
        warnings.extend(empty_columns(&file, &filled));
        self.details.add(&mut file, &kept, options)?;
        if let Some(column) = file.weight {
            self.weights = Some(weights(column, &kept)?);
        }
        if let Some(column) = file.filter
            && let Some((_, wanted)) = &options.product_filter
        {
            self.matching = Some(rows_holding(wanted, &kept.texts(column.cells.values)));
        }
        let mut columns = Vec::new();
        let mut unlimited = Vec::new();
        for (attribute, column) in filled.into_iter().enumerate() {
            let Some(Named {
                header,
                cells: filled,
            }) = column
            else {
                continue;
            };
            if let Some(cell) = first_unlimited(&filled.unlimited, &kept) {
                let file = file.name.clone();
                unlimited.push(FirstUnlimited {
                    attribute,
                    file,
                    header,
                    cell,
                });
            }
            columns.push((
                self.attributes[attribute].name.clone(),
                kept.cells(filled.cells),
            ));
        }
        let (ids, id_header) = match file.id {
            Some(column) => (column.cells.values, column.header),
            None => (Ids::numbered(file.rows), String::new()),
        };
        let table = Table::from_cells(kept.texts(ids), columns)
            .map_err(|error| refuse(error, &id_header, &kept))?;
        match file.role {
            Role::Products => self.products = Some(table),
            Role::Customers => self.customers = Some(table),
            Role::Candidates => self.candidates = Some(table),
        }
        Ok(unlimited)
    }

    /// Takes the attributes' columns out of a file.
    fn fill(
        &self,
        file: &mut Loaded,
        names: &[Names],
        options: &ReadOptions,
    ) -> Result<Vec<Option<Named<Filled>>>, InputError> {
        let mut columns = Vec::new();
        for ((attribute, names), column) in self
            .attributes
            .iter()
            .zip(names)
            .zip(file.attributes.drain(..))
        {
            let Some(Named { header, cells }) = column else {
                columns.push(None);
                continue;
            };

            let mut cells = Filled::new(cells, attribute, file.role, names)
                .map_err(|error| error.in_column(&header))?;
            if file.role == Role::Customers && options.blank == Some(Blank::Any) {
                cells.read_gaps_as_any();
            }
            columns.push(Some(Named { header, cells }));
        }
        Ok(columns)
    }

    /// Refuses `Unlimited` in an attribute for which some customer has an ideal, since its distance
    /// from an ideal is undefined.
    pub(super) fn check_unlimited(&self, found: Vec<FirstUnlimited>) -> Result<(), InputError> {
        let Some(customers) = &self.customers else {
            return Ok(());
        };
        for first in found {
            let attribute = &self.attributes[first.attribute];
            let wishes = customers.cells(&attribute.name);
            if wishes.is_some_and(|wishes| has_ideals(attribute, wishes)) {
                let problem =
                    Problem::unlimited_ideal(first.cell.text, Quoted::new(&attribute.name));
                let error = problem.at(first.cell.place);
                return Err(error.in_file(&first.file).in_column(&first.header));
            }
        }
        Ok(())
    }
}

fn first_unlimited(cells: &Flagged, kept: &Kept) -> Option<Example> {
    let index = cells.rows.iter().position(|&row| kept.contains(row))?;
    let unshown = || {
        Example::new(
            Place::of_index(cells.rows[index] as usize),
            Decimal::UNLIMITED,
        )
    };
    Some(cells.examples.get(index).cloned().unwrap_or_else(unshown))
}

fn weights(column: Named<Numbers>, kept: &Kept) -> Result<Column, InputError> {
    let weights = kept.numbers(column.cells.values);
    if let Some(row) = weights.iter().position(|weight| weight.digits() < 0) {
        let problem = Problem::NegativeWeight(weights.get(row));
        return Err(problem.at(kept.place(row)).in_column(&column.header));
    }
    Ok(weights)
}

pub(super) fn rows_holding(wanted: &str, texts: &Ids) -> Vec<u32> {
    let wanted = fold(wanted);
    let mut rows = Vec::new();
    for (row, text) in (0..).zip(texts.iter()) {
        if fold(&text) == wanted {
            rows.push(row);
        }
    }
    rows
}

/// Restates a table's error with the rows of its file.
fn refuse(error: TableError, id_header: &str, kept: &Kept) -> InputError {
    let TableError::RepeatedId { id, first, second } = error else {
        return Problem::Table(error).into();
    };
    let problem = Problem::repeated_id(Quoted::new(&id), kept.place(first).row);
    problem.at(kept.place(second)).about_column(id_header)
}
