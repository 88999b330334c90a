//! Statements that are prepared once and run many times.

use rusqlite::types::FromSql;
use rusqlite::{Connection, OptionalExtension, Params};

use super::error::StoreError;

pub(super) trait Cached {
    fn run(&self, statement: &str, values: impl Params) -> Result<(), StoreError>;

    /// The first column of the first row, if there is one.
    fn value<T: FromSql>(&self, query: &str, values: impl Params) -> Result<Option<T>, StoreError>;
}

impl Cached for Connection {
    fn run(&self, statement: &str, values: impl Params) -> Result<(), StoreError> {
        self.prepare_cached(statement)?.execute(values)?;
        Ok(())
    }

    fn value<T: FromSql>(&self, query: &str, values: impl Params) -> Result<Option<T>, StoreError> {
        let mut query = self.prepare_cached(query)?;
        Ok(query.query_row(values, |row| row.get(0)).optional()?)
    }
}
