//! Which jobs the coordinator was itself working on when it died.

use rusqlite::Connection;

use super::cached::Cached;
use super::error::StoreError;
use super::{Durability, Store};

impl Store {
    pub(crate) fn set_running(&self, job: i64, is_running: bool) -> Result<(), StoreError> {
        let mark = "INSERT INTO runs VALUES (?1, ?2, 0) ON CONFLICT DO UPDATE SET running = ?2";
        self.free(Durability::Lazy, |database| {
            database.run(mark, (job, is_running))
        })
    }

    /// Marks every job as not running. After a crash, it also counts the crash against each job
    /// that was running.
    pub(crate) fn stop_runs(&self, has_crashed: bool) -> Result<(), StoreError> {
        let update = "UPDATE runs SET crashes = crashes + ?, running = 0 WHERE running";
        self.free(Durability::Lazy, |database| {
            database.run(update, [has_crashed])
        })
    }
}

/// Resets a job's count of crashes. A job that makes progress is not in a crash loop.
pub(super) fn forget_crashes(database: &Connection, job: i64) -> Result<(), StoreError> {
    let update = "UPDATE runs SET crashes = 0 WHERE job = ? AND crashes > 0";
    database.run(update, [job])
}

pub(super) fn remove(database: &Connection, job: i64) -> Result<(), StoreError> {
    let delete = "DELETE FROM runs WHERE job = ?";
    database.run(delete, [job])
}
