//! The state directory: `kmac.db`, the market files in `markets/`, and `lock`.
//!
//! Every method blocks, so async code goes through [`Store::call`].

mod answers;
mod batches;
mod checksum;
mod database;
mod error;
mod jobs;
mod market_file;
mod markets;
mod searches;

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{SystemTime, UNIX_EPOCH};

use kmac_node::lock;
use rusqlite::{Connection, Transaction};
use tonic::Status;

pub(crate) use self::answers::AnswerKey;
pub(crate) use self::batches::Batch;
pub(crate) use self::error::{Part, StoreError};
pub(crate) use self::jobs::{JobRecord, NewSearch, Spec};
use crate::spawn::blocking;

/// Whether a commit must outlive a power cut. Every commit outlives the process.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Durability {
    Synced,
    /// For what can be computed again. The next synced commit covers it.
    Lazy,
}

pub(crate) struct Store {
    database: Mutex<Connection>,
    markets_dir: PathBuf,
    _lock: File,
}

impl Store {
    pub(crate) fn open(dir: &Path) -> Result<Self, StoreError> {
        let markets_dir = dir.join("markets");
        fs::create_dir_all(&markets_dir)?;
        let guard = File::options()
            .create(true)
            .append(true)
            .open(dir.join("lock"))?;
        guard.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => StoreError::Locked,
            TryLockError::Error(error) => error.into(),
        })?;
        let database = database::open(&dir.join("kmac.db"), &markets_dir)?;
        let store = Self {
            database: Mutex::new(database),
            markets_dir,
            _lock: guard,
        };
        store.remove_leftover_files()?;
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

    /// The bytes that markets and jobs take.
    pub(crate) fn bytes(&self) -> Result<u64, StoreError> {
        let sum = "SELECT page_count * page_size + (SELECT coalesce(sum(bytes), 0) FROM markets)
                   FROM pragma_page_count, pragma_page_size";
        self.read(|database| {
            Ok(database
                .prepare_cached(sum)?
                .query_row([], |row| row.get(0))?)
        })
    }

    fn read<T>(
        &self,
        query: impl FnOnce(&Connection) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        query(&lock(&self.database))
    }

    fn write<T>(
        &self,
        durability: Durability,
        change: impl FnOnce(&Transaction) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        let mut database = lock(&self.database);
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
}

fn unix_now() -> u64 {
    SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default()
        .as_secs()
}
