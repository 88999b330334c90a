//! Returns the space of deleted jobs to the disk. Each step is small, so that it needs little free
//! space and other calls can run between steps.

use std::sync::Arc;

use kmac_node::lock;
use rusqlite::{Connection, OptionalExtension};
use tonic::Status;

use super::cached::Cached;
use super::error::StoreError;
use super::{Durability, Store, database};

/// A step deletes rows until it has this many, or this many bytes.
const ROWS_PER_STEP: u32 = 128;
const BYTES_PER_STEP: u64 = 8 << 20;
/// A step that shrinks the file moves this many pages. Each move writes about two pages to the log.
const PAGES_PER_STEP: u32 = 256;

impl Store {
    /// Deletes the searches that no job uses, and then shrinks the files. While another reader has
    /// a transaction open, the shrinking is left for later.
    pub(crate) async fn reclaim(self: &Arc<Self>) -> Result<(), Status> {
        let unused = "SELECT number FROM searches WHERE number NOT IN (SELECT search FROM jobs)";
        let delete_some = move |store: &Self| {
            store.free(Durability::Lazy, |database| {
                let Some(search) = database.value(unused, [])? else {
                    return Ok(false);
                };
                if !delete_some_results(database, search)? {
                    database.run("DELETE FROM searches WHERE number = ?", [search])?;
                }
                Ok(true)
            })
        };
        while self.call(delete_some).await? {}
        while self.call(Self::shrink_some).await? {}
        Ok(())
    }

    /// Deletes what a job has found so far, unless another job shares it. Returns whether it has.
    pub(crate) async fn discard_results(self: &Arc<Self>, search: i64) -> Result<bool, Status> {
        let count = "SELECT count(*) FROM jobs WHERE search = ?";
        let jobs = move |store: &Self| store.read(|database| database.value(count, [search]));
        if self.call(jobs).await? != Some(1) {
            return Ok(false);
        }
        let delete_some = move |store: &Self| {
            store.free(Durability::Lazy, |database| {
                delete_some_results(database, search)
            })
        };
        while self.call(delete_some).await? {}
        Ok(true)
    }

    /// Moves pages from the end of the file to the gaps, and returns whether to go on.
    fn shrink_some(&self) -> Result<bool, StoreError> {
        let database = lock(&self.database);
        let sizes = "SELECT freelist_count, page_count * page_size
                     FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
        let (gaps, bytes): (u64, u64) = database.query_row(sizes, [], |row| row.try_into())?;
        let has_slack = gaps > 0 || self.database_file.metadata()?.len() > bytes;
        // While a reader prevents a checkpoint, moving pages would only make the log longer.
        let goes_on =
            has_slack && self.with_reserve(|| database::checkpoint(&database))? && gaps > 0;
        if !goes_on {
            self.reserve.refill();
            return Ok(false);
        }
        drop(database);
        self.free(Durability::Lazy, |database| {
            let mut has_shrunk = false;
            database.pragma(None, "incremental_vacuum", PAGES_PER_STEP, |_| {
                has_shrunk = true;
                Ok(())
            })?;
            Ok(has_shrunk)
        })
    }
}

/// Deletes a step's worth of a search's batches and answers, and returns whether more may be left.
fn delete_some_results(database: &Connection, search: i64) -> Result<bool, StoreError> {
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
    Ok(false)
}
