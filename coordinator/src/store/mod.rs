//! The state directory: `kmac.db`, the market files in `markets/`, and `lock`. Every method blocks.

mod batches;
mod jobs;
mod market_file;
mod markets;
mod seal;

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{SystemTime, UNIX_EPOCH};

use kmac_node::lock;
use rusqlite::{Connection, ErrorCode, Transaction};
use tonic::Status;

pub(crate) use self::batches::Batch;
pub(crate) use self::jobs::{JobRecord, NewSearch, Spec};
use crate::status::{exhausted, not_found};

/// Kept in SQLite's `user_version`. A release that changes it must migrate every earlier one.
const FORMAT: u32 = 1;
/// "kmac", kept in SQLite's `application_id`.
const APPLICATION: u32 = 0x6b6d_6163;

/// Why the state directory could not be read or changed.
#[derive(Debug, thiserror::Error)]
pub(crate) enum StoreError {
    #[error("another coordinator is using it")]
    Locked,
    #[error("it has format {0} and this release reads up to {FORMAT}; use a newer kmac")]
    TooNew(u32),
    #[error("its kmac.db is another program's database")]
    Foreign,
    #[error("the coordinator's disk is full")]
    Full,
    #[error("{0} is damaged in the coordinator's state directory")]
    Damaged(&'static str),
    #[error("there is no {0} {1}")]
    Missing(&'static str, String),
    #[error("{0}")]
    InUse(String),
    #[error("the coordinator's storage failed: {0}")]
    Failed(String),
}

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
        let mut database = Connection::open(dir.join("kmac.db"))?;
        let pragma = |name| database.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
        let fresh = match (
            pragma("application_id")?,
            pragma("user_version")?,
            pragma("schema_version")?,
        ) {
            (APPLICATION, FORMAT, _) => false,
            (APPLICATION, newer, _) => return Err(StoreError::TooNew(newer)),
            // A database cut to nothing looks new, and starting afresh would then delete the markets.
            (0, 0, 0 | 1) if fs::read_dir(&markets_dir)?.next().is_some() => {
                return Err(StoreError::Damaged("kmac.db"));
            }
            (0, 0, _)
                if !database
                    .prepare("SELECT 1 FROM sqlite_schema")?
                    .exists([])? =>
            {
                true
            }
            _ => return Err(StoreError::Foreign),
        };
        // Deleted jobs give their space back at once.
        database.execute_batch(if fresh {
            "PRAGMA auto_vacuum = FULL"
        } else {
            ""
        })?;
        database.execute_batch("PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 16777216; PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY")?;
        if fresh {
            let setup = database.transaction()?;
            setup.execute_batch(include_str!("schema.sql"))?;
            setup.execute_batch(&format!(
                "PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {FORMAT}"
            ))?;
            setup.commit()?;
        }
        let store = Self {
            database: Mutex::new(database),
            markets_dir,
            _lock: guard,
        };
        store.remove_stray_files()?;
        Ok(store)
    }

    /// The bytes that markets and jobs take.
    pub(crate) fn bytes(&self) -> Result<u64, StoreError> {
        let sum = "SELECT page_count * page_size + (SELECT coalesce(sum(bytes), 0) FROM markets) FROM pragma_page_count, pragma_page_size";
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
        database.pragma_update(
            None,
            "synchronous",
            if durability == Durability::Synced {
                "FULL"
            } else {
                "NORMAL"
            },
        )?;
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

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull) => Self::Full,
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => Self::Damaged("kmac.db"),
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl From<io::Error> for StoreError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::StorageFull
            | io::ErrorKind::QuotaExceeded
            | io::ErrorKind::FileTooLarge => Self::Full,
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl From<StoreError> for Status {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Full => exhausted("disk", error.to_string()),
            StoreError::Damaged(_) => Self::data_loss(error.to_string()),
            StoreError::Missing(noun, id) => not_found(noun, &id),
            StoreError::InUse(message) => Self::failed_precondition(message),
            _ => Self::internal(error.to_string()),
        }
    }
}
