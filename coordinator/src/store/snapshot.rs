//! The files of the state directory as they were at one moment.
//!
//! While a snapshot lives, every change stays in the write-ahead log and no market's file is
//! removed. So it takes no space but for the changes meanwhile. It holds a read transaction, which
//! keeps other programs too from moving the log into the file that it reads.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use kmac_node::lock;
use rusqlite::{Connection, OpenFlags};

use super::error::StoreError;
use super::{Store, database};

/// Well under gRPC's usual 4 MiB.
const PIECE_BYTES: u64 = 1 << 20;
/// While another program reads an older state, a snapshot is tried so many times, this far apart.
const ATTEMPTS: u32 = 50;
const PAUSE: Duration = Duration::from_millis(100);

pub(crate) struct Snapshot {
    store: Arc<Store>,
    _reader: Connection,
    /// The markets that are still to be read.
    market_ids: Vec<String>,
    path: String,
    /// The market file that is being read, or `None` while the database is being read.
    market: Option<File>,
}

impl Snapshot {
    pub(crate) fn take(store: Arc<Store>) -> Result<Self, StoreError> {
        for _ in 0..ATTEMPTS {
            if let Some(snapshot) = Self::try_take(&store)? {
                return Ok(snapshot);
            }
            std::thread::sleep(PAUSE);
        }
        let message =
            "another program keeps a transaction open on kmac.db; close it, and try again";
        Err(StoreError::InUse(message.into()))
    }

    fn try_take(store: &Arc<Store>) -> Result<Option<Self>, StoreError> {
        let database = lock(&store.database);
        if store.is_frozen() {
            return Err(StoreError::InUse("another backup is under way".into()));
        }
        if !store.with_reserve(|| database::checkpoint(&database))? {
            return Ok(None);
        }
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY;
        let reader = Connection::open_with_flags(&store.database_path, flags)?;
        reader.execute_batch("BEGIN")?;
        let market_ids = reader
            .prepare("SELECT id FROM markets")?
            .query_map([], |row| row.get(0))?
            .collect::<Result<_, _>>()?;
        (&store.database_file).rewind()?;
        database::set_checkpoints(&database, false)?;
        store.frozen.store(true, Ordering::Relaxed);
        drop(database);
        Ok(Some(Self {
            store: store.clone(),
            _reader: reader,
            market_ids,
            path: database::FILE_NAME.to_owned(),
            market: None,
        }))
    }

    /// The next bytes, and the path of their file.
    pub(crate) fn read(&mut self) -> Result<Option<(String, Vec<u8>)>, StoreError> {
        loop {
            let file = self.market.as_ref().unwrap_or(&self.store.database_file);
            let mut piece = Vec::with_capacity(PIECE_BYTES as usize);
            if file.take(PIECE_BYTES).read_to_end(&mut piece)? > 0 {
                return Ok(Some((self.path.clone(), piece)));
            }
            let Some(id) = self.market_ids.pop() else {
                return Ok(None);
            };
            match File::open(self.store.markets_dir.join(&id)) {
                Ok(file) => self.market = Some(file),
                // The backup then lacks the file, as the original does. Uploading the market again
                // repairs either.
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    tracing::error!(market = id, "the market's file is missing");
                }
                Err(error) => return Err(error.into()),
            }
            self.path = format!("markets/{id}");
        }
    }
}

impl Drop for Snapshot {
    fn drop(&mut self) {
        let database = lock(&self.store.database);
        _ = database::set_checkpoints(&database, true);
        self.store.frozen.store(false, Ordering::Relaxed);
        drop(database);
        _ = self.store.remove_unlisted_markets();
    }
}
