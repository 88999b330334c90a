//! The result of a read, and how each settled file becomes a table in it.

use kmac_engine::{Attribute, Column, Ids, Table, TableError};

use super::complete::{Kept, complete_rows};
use super::load::{Loaded, Named};
use crate::columns::Numbers;
use crate::error::{InputError, Problem, Quoted};
use crate::names::fold;
use crate::notes::Note;
use crate::options::ReadOptions;
use crate::plan::Role;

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
    /// Each judgement made, for the user to see.
    pub notes: Vec<String>,
}

impl Input {
    /// Adds a file's table. The attributes must be set.
    pub(super) fn add(
        &mut self,
        file: Loaded,
        options: &ReadOptions,
        notes: &mut Vec<Note>,
    ) -> Result<(), InputError> {
        let kept = complete_rows(&file, options.skip_incomplete, notes)?;
        if let Some(column) = file.weight {
            self.weights = Some(weights(column, &kept)?);
        }
        if let Some(column) = file.filter
            && let Some((_, wanted)) = &options.product_filter
        {
            self.matching = Some(rows_holding(wanted, &kept.texts(column.cells.values)));
        }
        let mut columns = Vec::new();
        for (attribute, column) in self.attributes.iter().zip(file.attributes) {
            if let Some(column) = column {
                columns.push((attribute.name.clone(), kept.numbers(column.cells.values)));
            }
        }
        let (ids, id_header) = match file.id {
            Some(column) => (column.cells.values, column.header),
            None => (Ids::numbered(file.rows), String::new()),
        };
        let table = Table::new(kept.texts(ids), columns)
            .map_err(|error| refuse(error, &id_header, &kept))?;
        match file.role {
            Role::Products => self.products = Some(table),
            Role::Customers => self.customers = Some(table),
            Role::Candidates => self.candidates = Some(table),
        }
        Ok(())
    }
}

fn weights(column: Named<Numbers>, kept: &Kept) -> Result<Column, InputError> {
    let weights = kept.numbers(column.cells.values);
    if let Some(row) = weights.iter().position(|weight| weight.digits() < 0) {
        let problem = Problem::NegativeWeight(weights.get(row));
        return Err(problem.at(kept.place(row)).in_column(&column.header));
    }
    Ok(weights)
}

fn rows_holding(wanted: &str, texts: &Ids) -> Vec<u32> {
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
    let problem = Problem::RepeatedId {
        id: Quoted::new(&id),
        first: kept.place(first).row,
    };
    problem.at(kept.place(second)).about_column(id_header)
}
