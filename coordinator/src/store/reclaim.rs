//! Gives the space of deleted jobs back to the disk, in steps so small that they need little room
//! and hold no one up.

use std::sync::Arc;

use kmac_node::lock;
use rusqlite::{Connection, OptionalExtension};
use tonic::Status;

use super::error::StoreError;
use super::{Durability, Store, database};

/// A step deletes rows until it has this many, or this many bytes.
const ROWS_PER_STEP: u32 = 128;
const BYTES_PER_STEP: u64 = 8 << 20;
/// Or it moves this many pages, each of which writes about two to the log.
const PAGES_PER_STEP: u32 = 128;

impl Store {
    /// Returns once the files have shrunk, or at least once no unused row is left.
    pub(crate) async fn reclaim(self: &Arc<Self>) -> Result<(), Status> {
        let mut has_worked = false;
        while self.call(Self::reclaim_some).await? {
            has_worked = true;
        }
        let finish = move |store: &Self| {
            let database = lock(&store.database);
            if has_worked && !store.is_frozen() {
                store.with_reserve(|| database::checkpoint(&database))?;
            }
            store.reserve.refill();
            Ok(())
        };
        self.call(finish).await
    }

    /// Returns whether there was anything to do.
    fn reclaim_some(&self) -> Result<bool, StoreError> {
        self.free(Durability::Lazy, |database| {
            Ok(delete_unused_rows(database)? || (!self.is_frozen() && shrink(database)?))
        })
    }
}

/// Takes a part of a search that no job refers to.
fn delete_unused_rows(database: &Connection) -> Result<bool, StoreError> {
    let unused = "SELECT number FROM searches WHERE number NOT IN (SELECT search FROM jobs)";
    let mut unused = database.prepare_cached(unused)?;
    let Some(search) = unused
        .query_row([], |row| row.get::<_, i64>(0))
        .optional()?
    else {
        return Ok(false);
    };
    let mut bytes = 0;
    let mut rows = 0;
    for table in ["batches", "answers"] {
        let delete = format!(
            "DELETE FROM {table} WHERE number = (SELECT number FROM {table} WHERE search = ?)
             RETURNING length(batch)"
        );
        let mut delete = database.prepare_cached(&delete)?;
        while let Some(length) = delete
            .query_row([search], |row| row.get::<_, u64>(0))
            .optional()?
        {
            bytes += length;
            rows += 1;
            if bytes >= BYTES_PER_STEP || rows >= ROWS_PER_STEP {
                return Ok(true);
            }
        }
    }
    database.execute("DELETE FROM searches WHERE number = ?", [search])?;
    Ok(true)
}

/// Moves pages from the end of the file to the gaps.
fn shrink(database: &Connection) -> Result<bool, StoreError> {
    let mut has_shrunk = false;
    database.pragma(None, "incremental_vacuum", PAGES_PER_STEP, |_| {
        has_shrunk = true;
        Ok(())
    })?;
    Ok(has_shrunk)
}
