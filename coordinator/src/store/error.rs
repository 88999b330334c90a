//! What can go wrong with the state directory.

use std::{fmt, io};

use rusqlite::ErrorCode;
use tonic::Status;

use crate::status::{disk_trouble, exhausted, not_found};

/// Why the state directory could not be read or changed.
#[derive(Debug, thiserror::Error)]
pub(crate) enum StoreError {
    #[error("another coordinator is using it")]
    Locked,
    #[error("it has format {found} and this release reads up to {readable}; use a newer kmac")]
    TooNew { found: u32, readable: u32 },
    #[error("its kmac.db is another program's database")]
    Foreign,
    #[error("the coordinator's disk is full")]
    Full,
    #[error("{message} ({setting})")]
    OverQuota { setting: String, message: String },
    #[error("{0} is damaged in the coordinator's state directory")]
    Damaged(Part),
    #[error("there is no {0} {1}")]
    Missing(&'static str, String),
    #[error("{0}")]
    InUse(String),
    #[error("the coordinator's storage failed: {0}")]
    Failed(String),
}

/// What can be found damaged.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Part {
    Database,
    MarketRecord,
    MarketFile,
    JobRecord,
    Candidates,
    Details,
    Sets,
    Scores,
    Lineup,
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Database => "kmac.db",
            Self::MarketRecord => "the market's record",
            Self::MarketFile => "the market's file",
            Self::JobRecord => "the job's record",
            Self::Candidates => "the job's table of candidates",
            Self::Details => "the job's record of details",
            Self::Sets => "one of the job's influence sets",
            Self::Scores => "one of the job's scores",
            Self::Lineup => "the job's lineup",
        })
    }
}

impl StoreError {
    /// Ignores a full disk. It is for an incidental write, which must not make a read fail.
    pub(super) fn unless_full(self) -> Result<(), Self> {
        match self {
            Self::Full => Ok(()),
            other => Err(other),
        }
    }

    pub(super) fn no_job(id: &str) -> Self {
        Self::Missing("job", id.to_owned())
    }

    pub(super) fn no_market(id: &str) -> Self {
        Self::Missing("market", id.to_owned())
    }
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull) => Self::Full,
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => {
                Self::Damaged(Part::Database)
            }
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
            StoreError::Full => disk_trouble(error.to_string()),
            StoreError::OverQuota { setting, message } => exhausted(&setting, message),
            StoreError::Damaged(_) => Self::data_loss(error.to_string()),
            StoreError::Missing(noun, id) => not_found(noun, &id),
            StoreError::InUse(message) => Self::failed_precondition(message),
            _ => Self::internal(error.to_string()),
        }
    }
}
