//! Opens `kmac.db`, once it is sure that the file is ours and of a format that it reads.

use std::fs;
use std::path::Path;

use rusqlite::Connection;

use super::error::{Part, StoreError};

/// Kept in SQLite's `user_version`. A release that changes it must migrate every earlier one.
const FORMAT: u32 = 1;
/// "kmac", kept in SQLite's `application_id`.
const APPLICATION: u32 = 0x6b6d_6163;
/// What the write-ahead log shrinks back to, so that one large commit does not keep its space.
const JOURNAL_BYTES: u32 = 16 << 20;

pub(super) fn open(path: &Path, markets_dir: &Path) -> Result<Connection, StoreError> {
    let mut database = Connection::open(path)?;
    let fresh = is_fresh(&database, markets_dir)?;
    if fresh {
        // Deleted jobs give their space back at once.
        database.execute_batch("PRAGMA auto_vacuum = FULL")?;
    }
    database.execute_batch(&format!(
        "PRAGMA journal_mode = WAL;
         PRAGMA journal_size_limit = {JOURNAL_BYTES};
         PRAGMA foreign_keys = ON;
         PRAGMA temp_store = MEMORY"
    ))?;
    if fresh {
        let setup = database.transaction()?;
        setup.execute_batch(include_str!("schema.sql"))?;
        setup.execute_batch(&format!(
            "PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {FORMAT}"
        ))?;
        setup.commit()?;
    }
    Ok(database)
}

/// Whether the tables are still to be made. A database that we must not touch is an error.
fn is_fresh(database: &Connection, markets_dir: &Path) -> Result<bool, StoreError> {
    let pragma = |name| database.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
    let has_tables = || database.prepare("SELECT 1 FROM sqlite_schema")?.exists([]);
    let application = pragma("application_id")?;
    let format = pragma("user_version")?;
    let schema_changes = pragma("schema_version")?;
    match (application, format) {
        (APPLICATION, FORMAT) => Ok(false),
        (APPLICATION, found) => Err(StoreError::TooNew {
            found,
            readable: FORMAT,
        }),
        // A database cut to nothing looks new, and starting afresh would then delete the markets.
        (0, 0) if schema_changes <= 1 && fs::read_dir(markets_dir)?.next().is_some() => {
            Err(StoreError::Damaged(Part::Database))
        }
        (0, 0) if !has_tables()? => Ok(true),
        _ => Err(StoreError::Foreign),
    }
}
