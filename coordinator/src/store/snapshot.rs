//! The files of the state directory as they were at one moment.
//!
//! While a snapshot lives, every change stays in the write-ahead log and no market's file is
//! removed. So it takes no space but for the changes meanwhile.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use kmac_node::lock;

use super::error::StoreError;
use super::{Store, database};

/// Well under gRPC's usual 4 MiB.
const PIECE_BYTES: u64 = 1 << 20;

pub(crate) struct Snapshot {
    store: Arc<Store>,
    /// The markets that are still to be read.
    market_ids: Vec<String>,
    path: String,
    /// Without one, it is the database that is being read.
    market: Option<File>,
}

impl Snapshot {
    pub(crate) fn take(store: Arc<Store>) -> Result<Self, StoreError> {
        let database = lock(&store.database);
        if store.is_frozen() {
            return Err(StoreError::InUse("another backup is under way".into()));
        }
        store.with_reserve(|| database::checkpoint(&database))?;
        let market_ids = database
            .prepare("SELECT id FROM markets")?
            .query_map([], |row| row.get(0))?
            .collect::<Result<_, _>>()?;
        (&store.database_file).rewind()?;
        database::set_checkpoints(&database, false)?;
        store.frozen.store(true, Ordering::Relaxed);
        drop(database);
        Ok(Self {
            store,
            market_ids,
            path: database::FILE_NAME.to_owned(),
            market: None,
        })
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
                // The copy is then damaged as the original is, and an upload mends either.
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
