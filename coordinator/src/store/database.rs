//! Opens `kmac.db`, once it is sure that the file is ours and of a format that it reads.

use std::fs;
use std::path::Path;
use std::time::Duration;

use rusqlite::Connection;

use super::error::{Part, StoreError};

pub(super) const FILE_NAME: &str = "kmac.db";
/// The format is kept in SQLite's `user_version`. A database keeps the oldest format that can hold
/// its contents, so that an upgrade alone never prevents going back to the earlier release.
const FIRST_FORMAT: u32 = 1;
/// Needed for markets of format 2, candidates with `Unlimited`, and jobs that have details or keep
/// scores in place of sets. A release that knows only format 1 would misread those, or take them
/// for damage and delete the markets.
pub(super) const SECOND_FORMAT: u32 = 2;
/// Needed for jobs that ask for scenarios, validation or a market size. An earlier release would
/// ignore those requests, and show scaled profits as the sample's. The tables are the same.
pub(super) const THIRD_FORMAT: u32 = 3;
const NEWEST_FORMAT: u32 = THIRD_FORMAT;
/// "kmac", kept in SQLite's `application_id`.
const APPLICATION: u32 = 0x6b6d_6163;
/// What the write-ahead log shrinks back to, so that one large commit does not keep its space.
pub(super) const JOURNAL_BYTES: u64 = 4 << 20;
/// The log is copied to the database once it has this many pages, which take half of the reserve.
const CHECKPOINT_PAGES: u32 = 512;
/// The setting of `auto_vacuum` by which [`reclaim`](super::reclaim) gives space back. The first
/// release did so in the deleting commit, which then needed as much room as it freed.
const INCREMENTAL: u32 = 2;
/// How long a write waits for another program that is writing or checkpointing.
const BUSY_WAIT: Duration = Duration::from_secs(5);

pub(super) fn open(path: &Path, markets_dir: &Path) -> Result<Connection, StoreError> {
    let mut database = Connection::open(path)?;
    let fresh = is_fresh(&database, markets_dir)?;
    if database.pragma_query_value(None, "auto_vacuum", |row| row.get::<_, u32>(0))? != INCREMENTAL
    {
        database.pragma_update(None, "auto_vacuum", INCREMENTAL)?;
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
            "PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {FIRST_FORMAT}"
        ))?;
        setup.commit()?;
    }
    let migration = database.transaction()?;
    migration.execute_batch(include_str!("additions.sql"))?;
    migration.commit()?;
    set_checkpoints(&database, true)?;
    Ok(database)
}

/// Without checkpoints, the database's own file does not change.
pub(super) fn set_checkpoints(database: &Connection, are_on: bool) -> Result<(), StoreError> {
    let pages = if are_on { CHECKPOINT_PAGES } else { 0 };
    Ok(database.pragma_update(None, "wal_autocheckpoint", pages)?)
}

/// Copies the log into the database file, and returns whether all of it was copied. It does not
/// wait for other readers, since it blocks every call to the store while it runs.
pub(super) fn checkpoint(database: &Connection) -> Result<bool, StoreError> {
    database.busy_timeout(Duration::ZERO)?;
    let counts = database.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.try_into());
    database.busy_timeout(BUSY_WAIT)?;
    // A reader of the latest state keeps the log from being emptied, but not from being copied.
    let (is_blocked, logged, copied): (bool, i64, i64) = counts?;
    Ok(!is_blocked || (logged >= 0 && copied == logged))
}

/// Raises the database's format. Call it in the transaction that stores the data which needs it.
pub(super) fn raise_format(database: &Connection, format: u32) -> Result<(), StoreError> {
    let found: u32 = database.pragma_query_value(None, "user_version", |row| row.get(0))?;
    if found < format {
        database.pragma_update(None, "user_version", format)?;
    }
    Ok(())
}

/// Whether the tables are still to be made. A database that we must not touch is an error.
pub(super) fn is_fresh(database: &Connection, markets_dir: &Path) -> Result<bool, StoreError> {
    let pragma = |name| database.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
    let has_tables = || database.prepare("SELECT 1 FROM sqlite_schema")?.exists([]);
    let application = pragma("application_id")?;
    let format = pragma("user_version")?;
    let schema_changes = pragma("schema_version")?;
    match (application, format) {
        (APPLICATION, FIRST_FORMAT..=NEWEST_FORMAT) => Ok(false),
        (APPLICATION, found) => Err(StoreError::TooNew {
            found,
            readable: NEWEST_FORMAT,
        }),
        // A database cut to nothing looks new, and starting afresh would then delete the markets.
        (0, 0) if schema_changes <= 1 && fs::read_dir(markets_dir)?.next().is_some() => {
            Err(StoreError::Damaged(Part::Database))
        }
        (0, 0) if !has_tables()? => Ok(true),
        _ => Err(StoreError::Foreign),
    }
}
