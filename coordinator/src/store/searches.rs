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

/// Whether any job refers to the search. An unused search is about to be deleted.
pub(super) fn is_used(database: &Connection, number: i64) -> Result<bool, StoreError> {
    let query = "SELECT 1 FROM jobs WHERE search = ?";
    Ok(database.prepare(query)?.exists([number])?)
}
