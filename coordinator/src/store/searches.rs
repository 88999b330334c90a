//! Stored searches: a table of candidates, which its batches and its jobs refer to.

use rusqlite::{Connection, params};

use super::error::StoreError;

/// Returns the new search's number.
pub(super) fn insert(
    database: &Connection,
    market_id: &str,
    candidates: &[u8],
) -> Result<i64, StoreError> {
    let insert = "INSERT INTO searches (market_id, candidates) VALUES (?, ?)";
    Ok(database
        .prepare_cached(insert)?
        .insert(params![market_id, candidates])?)
}

pub(super) fn exists(database: &Connection, number: i64) -> Result<bool, StoreError> {
    let query = "SELECT 1 FROM searches WHERE number = ?";
    Ok(database.prepare(query)?.exists([number])?)
}

/// Removes the searches that no job refers to, and their batches with them.
pub(super) fn remove_unused(database: &Connection) -> Result<(), StoreError> {
    let delete = "DELETE FROM searches WHERE number NOT IN (SELECT search FROM jobs)";
    database.execute(delete, [])?;
    Ok(())
}
