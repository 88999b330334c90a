//! Checks a copy of the state, and changes nothing in it.

use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use super::checksum::checked;
use super::database::is_fresh;
use super::error::{Part, StoreError};
use super::market_file::Pieces;

/// The table and the column of each kind of blob.
const BLOBS: [(&str, &str, Part); 8] = [
    ("markets", "market", Part::MarketRecord),
    ("searches", "candidates", Part::Candidates),
    ("batches", "batch", Part::Sets),
    ("answers", "batch", Part::Scores),
    ("jobs", "job", Part::JobRecord),
    ("jobs", "spec", Part::JobRecord),
    ("jobs", "lineup", Part::Lineup),
    ("details", "details", Part::Details),
];

/// Names the records and the market files whose checksums fail. It fails itself if no coordinator
/// could rely on the `database`.
#[doc(hidden)]
pub fn find_damage(database: &Path, markets_dir: &Path) -> Result<Vec<String>, String> {
    damage(database, markets_dir).map_err(|error| match error {
        StoreError::Damaged(part) => format!("{part} is damaged"),
        other => other.to_string(),
    })
}

fn damage(path: &Path, markets_dir: &Path) -> Result<Vec<String>, StoreError> {
    // A read-only connection would leave a log and its index behind.
    let database = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    database.execute_batch("PRAGMA locking_mode = EXCLUSIVE; PRAGMA query_only = ON")?;
    let verdict: String = database.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
    if verdict != "ok" {
        return Err(StoreError::Damaged(Part::Database));
    }
    match is_fresh(&database, markets_dir) {
        Ok(false) => {}
        Ok(true) => return Err(StoreError::Damaged(Part::Database)),
        // Only a newer release knows its records.
        Err(StoreError::TooNew { .. }) => return Ok(Vec::new()),
        Err(error) => return Err(error),
    }
    let mut found = Vec::new();
    for (table, column, part) in BLOBS {
        let count = count_damaged(&database, table, column, part)?;
        if count > 0 {
            found.push(format!("{count} of the records in {table}.{column}"));
        }
    }
    let mut ids = database.prepare("SELECT id FROM markets")?;
    for id in ids.query_map([], |row| row.get::<_, String>(0))? {
        let id = id?;
        let is_id = id.bytes().all(|byte| byte.is_ascii_hexdigit());
        if !is_id
            || Pieces::open(&markets_dir.join(&id))
                .and_then(Pieces::check)
                .is_err()
        {
            found.push(format!("the file of market {id:?}"));
        }
    }
    Ok(found)
}

fn count_damaged(
    database: &Connection,
    table: &str,
    column: &str,
    part: Part,
) -> Result<u64, StoreError> {
    let query = format!("SELECT {column} FROM {table} WHERE {column} IS NOT NULL");
    let mut query = database.prepare(&query)?;
    let mut rows = query.query([])?;
    let mut count = 0;
    while let Some(row) = rows.next()? {
        let blob = row.get_ref(0)?.as_blob().unwrap_or_default();
        count += u64::from(checked(blob, part).is_err());
    }
    Ok(count)
}
