//! Enforces each team's quota and the state directory's limit, inside the commit of each write.
//!
//! The limits are graded, so that the least important writes are refused first: optional results of
//! a job, then large jobs and markets, and last small ones. A job's end, with its lineup, is always
//! stored. The write-ahead log and the reserve are not counted.

use std::sync::atomic::{AtomicU64, Ordering};

use bytesize::ByteSize;
use kmac_node::lock;
use rusqlite::Connection;

use super::cached::Cached;
use super::error::StoreError;
use super::{Durability, Owner, Store};

/// The directory's limit divided by this is kept for small jobs and markets, and for the
/// write-ahead log.
const LEFT_FOR_SMALL: u64 = 16;
/// A job or a market is small if it takes at most the limit divided by this.
const SMALL_PARTS: u64 = 64;
/// Optional writes must leave a limit divided by this free for the writes that jobs need.
const LEFT_FOR_NEEDED: u64 = 8;
/// What a row of `jobs` stores apart from its search, which other jobs may share.
const OWN_BYTES: &str = "length(spec) + coalesce(length(lineup), 0)
    + (SELECT coalesce(sum(length(details)), 0) FROM details WHERE details.job = jobs.number)
    + (SELECT coalesce(sum(length(batch)), 0) FROM answers WHERE answers.job = jobs.number)";

/// Who stores something, and how much may be stored.
#[derive(Clone)]
pub(crate) struct Quota {
    pub(crate) owner: Owner,
    /// The limit on all that the owner stores. It does not apply to the operator.
    pub(crate) team_bytes: u64,
    pub(crate) state_bytes: u64,
}

/// A write to a job or a market.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    /// What the write adds.
    pub(super) more: u64,
    /// What the job or the market then takes.
    pub(super) total: u64,
}

impl Growth {
    pub(super) fn from_nothing(bytes: u64) -> Self {
        Self {
            more: bytes,
            total: bytes,
        }
    }

    /// The part of what was `used` before the write that belongs to other jobs and markets.
    fn others(self, used: u64) -> ByteSize {
        ByteSize(used.saturating_sub(self.total - self.more))
    }
}

impl Store {
    /// Fails if the team or the directory is full already.
    pub(crate) fn check_room(&self, quota: &Quota) -> Result<(), StoreError> {
        self.read(|database| {
            let byte = Growth::from_nothing(1);
            self.check_directory(database, quota, byte)?;
            self.check_team(database, quota, byte).map(drop)
        })
    }

    /// Fails unless both the directory and the team have room for a write.
    pub(super) fn charge(
        &self,
        database: &Connection,
        quota: &Quota,
        growth: Growth,
    ) -> Result<(), StoreError> {
        self.check_directory(database, quota, growth)?;
        self.charge_team(database, quota, growth)
    }

    pub(super) fn charge_team(
        &self,
        database: &Connection,
        quota: &Quota,
        growth: Growth,
    ) -> Result<(), StoreError> {
        let used = self.check_team(database, quota, growth)?;
        lock(&self.team_bounds).insert(quota.owner.clone(), used + growth.more);
        Ok(())
    }

    /// Returns a bound on what the team stores so far.
    fn check_team(
        &self,
        database: &Connection,
        quota: &Quota,
        growth: Growth,
    ) -> Result<u64, StoreError> {
        if quota.owner.is_operator() {
            return Ok(0);
        }
        let fits = |used: u64| used.saturating_add(growth.more) <= quota.team_bytes;
        let used = self.team_bound(database, &quota.owner, fits)?;
        if !fits(used) {
            return Err(quota.refusal_of_team(used, growth));
        }
        Ok(used)
    }

    /// An upper bound on what a team stores. The exact sum is computed unless the cached bound
    /// `suffices`.
    fn team_bound(
        &self,
        database: &Connection,
        team: &Owner,
        suffices: impl Fn(u64) -> bool,
    ) -> Result<u64, StoreError> {
        let mut bounds = lock(&self.team_bounds);
        if let Some(&bound) = bounds.get(team).filter(|&&bound| suffices(bound)) {
            return Ok(bound);
        }
        let used = bytes_of(database, team)?;
        bounds.insert(team.clone(), used);
        Ok(used)
    }

    fn check_directory(
        &self,
        database: &Connection,
        quota: &Quota,
        growth: Growth,
    ) -> Result<(), StoreError> {
        let used = self.used_bytes(database)?;
        let mut limit = quota.state_bytes;
        if growth.total > limit / SMALL_PARTS {
            limit -= limit / LEFT_FOR_SMALL;
        }
        if used + growth.more <= limit {
            return Ok(());
        }
        Err(quota.refusal_of_directory(used, growth))
    }

    /// What the markets and jobs of all owners take.
    fn used_bytes(&self, database: &Connection) -> Result<u64, StoreError> {
        let query = "SELECT (page_count - freelist_count) * page_size
            FROM pragma_page_count, pragma_freelist_count, pragma_page_size";
        Ok(database.value(query, [])?.unwrap_or(0)
            + market_bytes(database)?
            + self.unfinished_bytes.load(Ordering::Relaxed))
    }

    /// About how many more bytes the owner may store.
    pub(crate) fn room(&self, quota: &Quota) -> Result<u64, StoreError> {
        self.read(|database| {
            let room = quota.state_bytes.saturating_sub(self.used_bytes(database)?);
            if quota.owner.is_operator() {
                return Ok(room);
            }
            let is_far_below = |used| used <= quota.team_bytes / 2;
            let used = self.team_bound(database, &quota.owner, is_far_below)?;
            Ok(room.min(quota.team_bytes.saturating_sub(used)))
        })
    }

    /// Stores so many more bytes of a running job's results.
    pub(super) fn add_results(
        &self,
        charge: &Charge,
        more: usize,
        change: impl FnOnce(&Connection) -> Result<(), StoreError>,
    ) -> Result<(), StoreError> {
        self.add(Durability::Lazy, more, |database| {
            let more = more as u64;
            let total = charge.stored + more;
            self.charge(database, &charge.quota, Growth { more, total })?;
            let count = "UPDATE team_jobs SET bytes = bytes + ? WHERE job = ?";
            database.run(count, (more, charge.job))?;
            change(database)
        })
    }

    /// The bytes of a team's markets and jobs.
    pub(crate) fn bytes_of(&self, team: &Owner) -> Result<u64, StoreError> {
        self.read(|database| bytes_of(database, team))
    }

    /// Brings the size of a resumed job up to date, since earlier releases did so only at its end.
    pub(crate) fn measure_job(&self, job: i64) -> Result<(), StoreError> {
        self.free(Durability::Lazy, |database| self.measure(database, job))
    }

    /// Brings the recorded size of a job up to date. Some of the job's bytes may not have been
    /// charged, so its team's cached bound is dropped.
    pub(super) fn measure(&self, database: &Connection, job: i64) -> Result<(), StoreError> {
        if let Some(team) = record_size(database, job)? {
            lock(&self.team_bounds).remove(&team);
        }
        Ok(())
    }
}

/// Stores the size of a team's job, and returns the team.
pub(super) fn record_size(database: &Connection, job: i64) -> Result<Option<Owner>, StoreError> {
    let update = format!(
        "UPDATE team_jobs SET bytes = (
            SELECT {OWN_BYTES}
                + (SELECT length(candidates) FROM searches WHERE number = jobs.search)
                + (SELECT coalesce(sum(length(batch)), 0) FROM batches WHERE search = jobs.search)
                + (SELECT coalesce(sum(length(batch)), 0) FROM answers
                   WHERE search = jobs.search AND answers.job IS NULL)
            FROM jobs WHERE number = ?1) WHERE job = ?1 RETURNING team"
    );
    let team = database.value::<String>(&update, [job])?;
    Ok(team.map(|name| Owner::named(&name)))
}

/// The running job that a write of results counts against.
#[derive(Clone)]
pub(crate) struct Charge {
    pub(crate) quota: Quota,
    pub(crate) job: i64,
    /// About the bytes of its earlier results.
    pub(crate) stored: u64,
}

/// The bytes of a market's file while it is written. They count for the directory until this is
/// dropped.
pub(super) struct Unfinished<'a> {
    all: &'a AtomicU64,
    own: u64,
}

impl<'a> Unfinished<'a> {
    pub(super) fn new(store: &'a Store) -> Self {
        let all = &store.unfinished_bytes;
        Self { all, own: 0 }
    }

    pub(super) fn grow(
        &mut self,
        store: &Store,
        quota: &Quota,
        more: u64,
    ) -> Result<(), StoreError> {
        let total = self.own + more;
        store.read(|database| {
            store.check_directory(database, quota, Growth { more, total })?;
            self.all.fetch_add(more, Ordering::Relaxed);
            self.own = total;
            Ok(())
        })
    }
}

impl Drop for Unfinished<'_> {
    fn drop(&mut self) {
        self.all.fetch_sub(self.own, Ordering::Relaxed);
    }
}

impl Quota {
    /// The lower limits for an optional write, whose data the job could recompute.
    pub(crate) fn for_spare(&self) -> Self {
        let lower = |bytes: u64| bytes - bytes / LEFT_FOR_NEEDED;
        Self {
            owner: self.owner.clone(),
            team_bytes: lower(self.team_bytes),
            state_bytes: lower(self.state_bytes),
        }
    }

    /// Fails if a market of at least so many bytes could never be stored.
    pub(crate) fn check_market(&self, bytes: u64) -> Result<(), StoreError> {
        if !self.owner.is_operator() && bytes > self.team_bytes {
            return Err(self.refusal_of_team(0, Growth::from_nothing(bytes)));
        }
        if bytes > self.state_bytes {
            return Err(self.refusal_of_directory(0, Growth::from_nothing(bytes)));
        }
        Ok(())
    }

    fn refusal_of_team(&self, used: u64, growth: Growth) -> StoreError {
        let cause = if growth.total > self.team_bytes {
            "by itself; ask the operator for more".to_owned()
        } else {
            format!(
                "beside the {} of its other jobs and markets; delete some of those, or ask the \
                 operator for more",
                growth.others(used)
            )
        };
        let limit = ByteSize(self.team_bytes);
        let message =
            format!("the team may store {limit} in all, and this would pass that {cause}");
        let setting = format!("max-state-size of team {}", self.owner.name());
        StoreError::OverQuota { setting, message }
    }

    fn refusal_of_directory(&self, used: u64, growth: Growth) -> StoreError {
        let remedy = if self.owner.is_operator() {
            "delete jobs or markets, or raise the limit"
        } else {
            "ask the operator to make room"
        };
        let message = format!(
            "the coordinator's state directory has no room for this: it may hold {}, and other jobs \
             and markets take {}; {remedy}",
            ByteSize(self.state_bytes),
            growth.others(used)
        );
        let setting = "--max-state-size".to_owned();
        StoreError::OverQuota { setting, message }
    }
}

pub(super) fn market_bytes(database: &Connection) -> Result<u64, StoreError> {
    let query = "SELECT coalesce(sum(bytes), 0) FROM markets";
    Ok(database.value(query, [])?.unwrap_or(0))
}

/// The exact bytes that a team stores. A search that several of its jobs share counts once.
fn bytes_of(database: &Connection, team: &Owner) -> Result<u64, StoreError> {
    let query = format!(
        "SELECT coalesce(sum(bytes), 0) FROM (
        SELECT bytes FROM holders JOIN markets ON id = market_id WHERE team = ?1
        UNION ALL
        SELECT max(bytes - own) + sum(own) FROM (
            SELECT search, bytes, {OWN_BYTES} AS own
            FROM team_jobs JOIN jobs ON number = team_jobs.job WHERE team = ?1
        ) GROUP BY search)"
    );
    Ok(database.value(&query, [team.name()])?.unwrap_or(0))
}
