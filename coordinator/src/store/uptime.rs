//! The clock that retention goes by. It stands still while no coordinator runs, so that a restored
//! backup or a long outage deletes nothing.

use std::time::Duration;

use kmac_node::lock;
use rusqlite::Connection;

use super::cached::Cached;
use super::error::StoreError;
use super::{Durability, Store, unix_now};

/// A longer gap between two ticks means that the machine slept, or that its clock was set.
const LONGEST_GAP_SECONDS: u64 = 60;

impl Store {
    /// Counts the time since the last tick, unless this is a coordinator's first.
    pub(crate) fn tick(&self) -> Result<(), StoreError> {
        self.tick_at(unix_now())
    }

    fn tick_at(&self, now: u64) -> Result<(), StoreError> {
        let current = *lock(&self.uptime);
        let extend = "UPDATE uptimes SET ended = ?1
                      WHERE number = ?2 AND ?1 BETWEEN ended AND ended + ?3";
        // Uptimes that ended before the oldest stored item cannot affect any item's age.
        let prune = "DELETE FROM uptimes WHERE ended < (SELECT coalesce(min(since), ?1) FROM (
            SELECT min(ended_at) AS since FROM jobs UNION SELECT min(used_at) FROM holders))";
        // On a full disk too, since it is retention that makes room.
        let number = self.free(Durability::Lazy, |database| {
            if database.execute(extend, (now, current, LONGEST_GAP_SECONDS))? > 0 {
                return Ok(current);
            }
            database.run(prune, [now])?;
            database.run("INSERT INTO uptimes (began, ended) VALUES (?1, ?1)", [now])?;
            Ok(Some(database.last_insert_rowid()))
        })?;
        *lock(&self.uptime) = number;
        Ok(())
    }
}

/// The moment that lies `span` of uptime in the past, or 0 if the total uptime is shorter.
pub(super) fn ago(database: &Connection, span: Duration) -> Result<u64, StoreError> {
    let mut left = span.as_secs();
    let query = "SELECT began, ended FROM uptimes ORDER BY number DESC";
    let mut query = database.prepare_cached(query)?;
    let mut uptimes = query.query([])?;
    // A clock that was set back leaves uptimes in the future. They must not add to the age of items
    // that were stored later.
    let mut latest = u64::MAX;
    while let Some(row) = uptimes.next()? {
        let (began, ended): (u64, u64) = row.try_into()?;
        let ended = ended.min(latest);
        let length = ended.saturating_sub(began);
        if length >= left {
            return Ok(ended - left);
        }
        left -= length;
        latest = latest.min(began);
    }
    Ok(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn restarts_sleep_and_a_clock_that_is_set_back_add_no_age() {
        let dir = tempfile::tempdir().unwrap();
        let run = |ticks: &[u64]| {
            let store = Store::open(dir.path()).unwrap();
            let hold = "INSERT OR IGNORE INTO holders VALUES ('m', '', 1000)";
            store.read(|database| database.run(hold, [])).unwrap();
            for &now in ticks {
                store.tick_at(now).unwrap();
            }
            [5, 15, 25, 35].map(|seconds| {
                let span = Duration::from_secs(seconds);
                store.read(|database| ago(database, span)).unwrap()
            })
        };
        assert_eq!(run(&[1000, 1005, 1010]), [1005, 0, 0, 0]);
        assert_eq!(run(&[1020, 1030, 9000, 9010]), [9005, 1025, 1005, 0]);
        assert_eq!(run(&[2000, 2010]), [2005, 1025, 1005, 0]);
    }
}
