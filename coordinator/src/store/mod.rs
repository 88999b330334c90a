//! The state directory: `kmac.db`, the market files in `markets/`, `lock` and `reserve`.
//!
//! `kmac.db` is SQLite in write-ahead-log mode, and `lock` keeps a second coordinator out.
//! Submissions, uploads and the ends of jobs are synced before they are acknowledged. Batches and
//! answers are not: they survive a killed process, and after a power cut the last few are computed
//! again.
//!
//! Other programs may read `kmac.db`, and block no call. But while one keeps a transaction open,
//! the log cannot be emptied. It then grows past any limit, deleted space is not returned to the
//! disk, and a backup may be refused.
//!
//! Every method blocks, so async code goes through [`Store::call`].

mod answers;
mod batches;
mod cached;
mod checksum;
mod database;
mod error;
mod holders;
mod jobs;
mod market_file;
mod markets;
mod owner;
mod quota;
mod reclaim;
mod reserve;
mod runs;
mod searches;
mod snapshot;
mod uptime;
mod verify;

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{SystemTime, UNIX_EPOCH};

use kmac_node::{lock, machine};
use rusqlite::{Connection, Transaction};
use tonic::Status;

pub(crate) use self::answers::AnswerKey;
pub(crate) use self::batches::Batch;
pub(crate) use self::error::{Part, StoreError};
pub(crate) use self::jobs::{JobRecord, NewSearch, Spec};
pub(crate) use self::market_file::Pieces;
pub(crate) use self::owner::Owner;
pub(crate) use self::quota::{Charge, Quota};
use self::reserve::Reserve;
pub(crate) use self::snapshot::Snapshot;
pub use self::verify::find_damage;
use crate::spawn::blocking;

/// Whether a commit must outlive a power cut. Every commit outlives the process.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Durability {
    Synced,
    /// For data that can be recomputed. The next synced commit makes it durable too.
    Lazy,
}

pub(crate) struct Store {
    database: Mutex<Connection>,
    database_path: PathBuf,
    /// For snapshots. It is closed after the database, since closing it drops SQLite's locks too.
    database_file: File,
    /// Whether there is a snapshot. It changes only while `database` is held.
    frozen: AtomicBool,
    reserve: Reserve,
    /// The write-ahead log and its index.
    log_paths: [PathBuf; 2],
    markets_dir: PathBuf,
    /// An upper bound on the bytes that each team stores. The exact sum over a team's jobs is slow,
    /// so it is computed only when the bound reaches the quota.
    team_bounds: Mutex<HashMap<Owner, u64>>,
    /// The bytes of the market files that are still being written.
    unfinished_bytes: AtomicU64,
    /// This coordinator's row of `uptimes`, once it has one.
    uptime: Mutex<Option<i64>>,
    _lock: File,
}

impl Store {
    pub(crate) fn open(dir: &Path) -> Result<Self, StoreError> {
        let markets_dir = dir.join("markets");
        machine::create_private_dirs(&markets_dir)?;
        let guard = File::options()
            .create(true)
            .append(true)
            .open(dir.join("lock"))?;
        guard.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => StoreError::Locked,
            TryLockError::Error(error) => error.into(),
        })?;
        let path = dir.join(database::FILE_NAME);
        let reserve = Reserve::open(&dir.join("reserve"))?;
        let database = database::open(&path, &markets_dir).or_else(|_| {
            reserve.release();
            database::open(&path, &markets_dir)
        })?;
        reserve.refill();
        let store = Self {
            database: Mutex::new(database),
            database_file: File::open(&path)?,
            frozen: AtomicBool::new(false),
            reserve,
            log_paths: ["db-wal", "db-shm"].map(|ending| path.with_extension(ending)),
            database_path: path,
            markets_dir,
            team_bounds: Mutex::default(),
            unfinished_bytes: AtomicU64::new(0),
            uptime: Mutex::default(),
            _lock: guard,
        };
        store.remove_unfinished_uploads()?;
        store.remove_unlisted_markets()?;
        Ok(store)
    }

    /// Uses the store off the async threads.
    pub(crate) async fn call<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, StoreError> + Send + 'static,
    ) -> Result<T, Status> {
        let store = self.clone();
        blocking(move || Ok(work(&store)?)).await
    }

    /// The bytes of the directory's files: markets and jobs, the log, the reserve and what is
    /// deleted but not yet given back.
    pub(crate) fn file_bytes(&self) -> Result<u64, StoreError> {
        let database = self.database_file.metadata()?.len();
        Ok(self.read(quota::market_bytes)? + database + self.log_bytes() + self.reserve.size())
    }

    fn log_bytes(&self) -> u64 {
        let logs = self.log_paths.iter().flat_map(fs::metadata);
        logs.map(|log| log.len()).sum()
    }

    pub(crate) fn is_full(&self) -> bool {
        !self.reserve.has_room_for(0)
    }

    fn is_frozen(&self) -> bool {
        self.frozen.load(Ordering::Relaxed)
    }

    fn read<T>(
        &self,
        query: impl FnOnce(&Connection) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        query(&lock(&self.database))
    }

    /// Commits a change that adds about `bytes`. The disk must have room for them twice: in the
    /// log, and in the database.
    fn add<T>(
        &self,
        durability: Durability,
        bytes: usize,
        change: impl FnOnce(&Transaction) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        let mut database = lock(&self.database);
        // The log grows while a snapshot or another program reads, and must fit the database
        // afterwards. The reserve covers its usual size.
        let backlog = self.log_bytes().saturating_sub(database::JOURNAL_BYTES);
        if !self.reserve.has_room_for(2 * bytes as u64 + backlog) {
            return Err(StoreError::Full);
        }
        commit(&mut database, durability, change)
    }

    /// Commits a small change that must work even on a full disk, such as a step towards freeing
    /// space.
    fn free<T>(
        &self,
        durability: Durability,
        change: impl Fn(&Transaction) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        let mut database = lock(&self.database);
        let mut is_retry = false;
        self.with_reserve(|| {
            if std::mem::replace(&mut is_retry, true) {
                _ = database::checkpoint(&database);
            }
            commit(&mut database, durability, &change)
        })
    }

    /// On a full disk, tries again with the reserve's space. SQLite reports some such failures as
    /// plain I/O errors.
    fn with_reserve<T>(
        &self,
        mut attempt: impl FnMut() -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        match attempt() {
            Err(StoreError::Full | StoreError::Failed(_)) => {
                self.reserve.release();
                attempt()
            }
            outcome => outcome,
        }
    }
}

fn commit<T>(
    database: &mut Connection,
    durability: Durability,
    change: impl FnOnce(&Transaction) -> Result<T, StoreError>,
) -> Result<T, StoreError> {
    let synchronous = match durability {
        Durability::Synced => "FULL",
        Durability::Lazy => "NORMAL",
    };
    database.pragma_update(None, "synchronous", synchronous)?;
    let transaction = database.transaction()?;
    let outcome = change(&transaction)?;
    transaction.commit()?;
    Ok(outcome)
}

fn unix_now() -> u64 {
    SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default()
        .as_secs()
}
