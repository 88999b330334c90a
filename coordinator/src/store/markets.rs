//! Stored markets. A market's file is written before its row is committed, and removed only after
//! its row is deleted. So a crash can leave a file without a row, but never a row without a file.

use std::fs::{self, File};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use kmac_engine::Market;
use kmac_proto::{MarketBuilder, market_format, market_id, market_pieces, message, v1};
use rusqlite::{Connection, params};

use super::cached::Cached;
use super::checksum::{decode_checked, encode_checked};
use super::database::{SECOND_FORMAT, raise_format};
use super::error::{Part, StoreError};
use super::holders::{self, JOBS_ON_MARKET};
use super::market_file::{self, Pieces};
use super::quota::{Growth, Quota, Unfinished};
use super::{Durability, Owner, Store, unix_now, uptime};

/// How the file of an upload is named until it is whole.
const UPLOAD_PREFIX: &str = ".tmp";
/// A list ends early once it has this many bytes, so that it fits a message.
const LIST_BYTES: usize = 1 << 20;

impl Store {
    /// Gives the owner a market, and stores it unless an intact copy is there.
    pub(crate) fn put_market(
        &self,
        quota: &Quota,
        market: &Arc<Market>,
    ) -> Result<v1::Market, StoreError> {
        let id = market_id(market);
        if let Ok(stored) = self.intact_market(&id) {
            let is_held = self.free(Durability::Synced, |database| {
                let is_there = holders::last_use(database, &id, &Owner::default()).is_ok();
                self.give(database, &stored, quota).map(|()| is_there)
            });
            if is_held? {
                return Ok(stored);
            }
        }
        let file = tempfile::NamedTempFile::with_prefix_in(UPLOAD_PREFIX, &self.markets_dir)?;
        let format = market_format(market);
        let mut unfinished = Unfinished::new(self);
        let admit = |bytes| unfinished.grow(self, quota, bytes);
        let pieces = market_pieces(market.clone());
        let stored = message!(v1::Market {
            size_bytes: market_file::write(file.as_file(), format, pieces, admit)?,
            id,
            format,
            has_wishes: market.has_wishes(),
            attributes: market.attributes().iter().map(Into::into).collect(),
            product_count: market.product_ids().len() as u32,
            customer_count: market.customer_ids().len() as u32,
            weighted: market.weights().is_weighted(),
            customers_numbered: market.customer_ids().is_numbered(),
            create_time: Some(SystemTime::now().into()),
        });
        self.add(Durability::Synced, 0, |database| {
            self.give(database, &stored, quota)?;
            file.persist(self.markets_dir.join(&stored.id))
                .map_err(|error| error.error)?;
            if cfg!(unix) {
                File::open(&self.markets_dir)?.sync_all()?;
            }
            if format > 1 {
                raise_format(database, SECOND_FORMAT)?;
            }
            let insert =
                "INSERT OR REPLACE INTO markets (id, bytes, used_at, market) VALUES (?, ?, ?, ?)";
            let record = encode_checked(&stored);
            database.run(insert, (&stored.id, stored.size_bytes, unix_now(), record))
        })?;
        Ok(stored)
    }

    /// A market that is new to the owner counts against their quota.
    fn give(
        &self,
        database: &Connection,
        market: &v1::Market,
        quota: &Quota,
    ) -> Result<(), StoreError> {
        if !holders::holds(database, &market.id, &quota.owner)? {
            self.charge_team(database, quota, Growth::from_nothing(market.size_bytes))?;
        }
        holders::hold(database, &market.id, &quota.owner)
    }

    fn intact_market(&self, id: &str) -> Result<v1::Market, StoreError> {
        self.market_pieces(id)?.check()?;
        self.market(id)
    }

    /// A market that `asker` sees. This restarts its retention.
    pub(crate) fn use_market(&self, asker: &Owner, id: &str) -> Result<v1::Market, StoreError> {
        if self.read(|database| holders::last_use(database, id, asker))? < unix_now() {
            self.free(Durability::Lazy, |database| {
                holders::last_use(database, id, asker)?;
                holders::hold(database, id, asker)
            })
            .or_else(StoreError::unless_full)?;
        }
        self.market(id)
    }

    /// Looks a market up without checking its owner, for a job that already runs on it.
    pub(crate) fn market(&self, id: &str) -> Result<v1::Market, StoreError> {
        let query = "SELECT market FROM markets WHERE id = ?";
        let blob: Option<Vec<u8>> = self.read(|database| database.value(query, [id]))?;
        decode_record(&blob.ok_or_else(|| StoreError::no_market(id))?)
    }

    /// Reads a market whole, and checks it against its id.
    pub(crate) fn load_market(&self, id: &str) -> Result<Market, StoreError> {
        let damaged = || StoreError::Damaged(Part::MarketFile);
        let mut pieces = self.market_pieces(id)?;
        let mut builder = MarketBuilder::default();
        while let Some(piece) = pieces.read()? {
            builder.add(&piece).map_err(|_| damaged())?;
        }
        match builder.finish() {
            Ok(market) if market_id(&market) == id => Ok(market),
            _ => Err(damaged()),
        }
    }

    /// Only an id that is in the database becomes a path.
    pub(crate) fn market_pieces(&self, id: &str) -> Result<Pieces, StoreError> {
        self.market(id)?;
        Pieces::open(&self.markets_dir.join(id))
    }

    /// The markets that `asker` sees with their numbers, below `before` and newest first, and
    /// whether more follow. A damaged one shows only its id.
    pub(crate) fn markets(
        &self,
        asker: &Owner,
        before: i64,
        count: usize,
    ) -> Result<(Vec<(i64, v1::Market)>, bool), StoreError> {
        let select = "SELECT number, id, market FROM markets WHERE number < ?1
                      AND (?2 = '' OR id IN (SELECT market_id FROM holders WHERE team = ?2))
                      ORDER BY number DESC";
        self.read(|database| {
            let mut query = database.prepare(select)?;
            let mut rows = query.query(params![before, asker.name()])?;
            let mut markets = Vec::new();
            let mut bytes = 0;
            while let Some(row) = rows.next()? {
                let id: String = row.get(1)?;
                let blob: Vec<u8> = row.get(2)?;
                bytes += blob.len();
                if markets.len() == count || (bytes > LIST_BYTES && !markets.is_empty()) {
                    return Ok((markets, true));
                }
                let market = decode_record(&blob).unwrap_or(message!(v1::Market { id }));
                markets.push((row.get(0)?, market));
            }
            Ok((markets, false))
        })
    }

    /// Deletes a market for `asker`, or for all its holders if `asker` is the operator.
    pub(crate) fn delete_market(
        &self,
        asker: &Owner,
        id: &str,
        with_jobs: bool,
    ) -> Result<(), StoreError> {
        self.free(Durability::Synced, |database| {
            holders::last_use(database, id, asker)?;
            let values = params![id, asker.name()];
            let counts = format!("SELECT count(*), count(ended_at) {JOBS_ON_MARKET}");
            let (all, ended): (u64, u64) =
                database.query_row(&counts, values, |row| row.try_into())?;
            if all > ended {
                return Err(StoreError::InUse(format!(
                    "the market has jobs that have not ended ({}); cancel them first",
                    all - ended
                )));
            }
            if all > 0 && !with_jobs {
                return Err(StoreError::InUse(format!(
                    "the market has jobs ({all}); delete them first, or with it (--with-jobs)"
                )));
            }
            let jobs = format!("DELETE FROM jobs WHERE number IN (SELECT number {JOBS_ON_MARKET})");
            database.execute(&jobs, values)?;
            let holds = "DELETE FROM holders WHERE market_id = ? AND ? IN ('', team)";
            database.execute(holds, values)?;
            remove_unheld(database).map(drop)
        })?;
        self.remove_unless_listed(id)
    }

    /// Forgets a damaged market but keeps its jobs, which work again once it is uploaded anew.
    pub(crate) fn forget_market(&self, id: &str) -> Result<(), StoreError> {
        self.free(Durability::Synced, |database| {
            Ok(database.execute("DELETE FROM markets WHERE id = ?", [id])?)
        })?;
        self.remove_unless_listed(id)
    }

    /// Ends the owner's hold on each market on which they have no job, and which they have not used
    /// for `retention`.
    pub(crate) fn expire_markets(
        &self,
        owner: &Owner,
        retention: Duration,
    ) -> Result<(), StoreError> {
        let delete = "DELETE FROM holders WHERE team = ?1 AND used_at < ?2 AND market_id NOT IN (
            SELECT market_id FROM searches JOIN jobs ON search = searches.number
            LEFT JOIN team_jobs ON team_jobs.job = jobs.number WHERE coalesce(team, '') = ?1)";
        let removed = self.free(Durability::Synced, |database| {
            let oldest = uptime::ago(database, retention)?;
            database.run(delete, params![owner.name(), oldest])?;
            remove_unheld(database)
        })?;
        if removed > 0 {
            self.remove_unlisted_markets()?;
        }
        Ok(())
    }

    /// Removes what a crash in mid-upload left behind.
    pub(super) fn remove_unfinished_uploads(&self) -> Result<(), StoreError> {
        for entry in fs::read_dir(&self.markets_dir)? {
            let entry = entry?;
            let is_upload = entry
                .file_name()
                .to_string_lossy()
                .starts_with(UPLOAD_PREFIX);
            if is_upload && entry.path().is_file() {
                fs::remove_file(entry.path())?;
            }
        }
        Ok(())
    }

    pub(super) fn remove_unlisted_markets(&self) -> Result<(), StoreError> {
        for entry in fs::read_dir(&self.markets_dir)? {
            self.remove_unless_listed(&entry?.file_name().to_string_lossy())?;
        }
        Ok(())
    }

    /// Holds the database, so that an upload of the same market cannot come between the check and
    /// the removal.
    fn remove_unless_listed(&self, name: &str) -> Result<(), StoreError> {
        self.read(|database| {
            let path = self.markets_dir.join(name);
            if name.bytes().all(|byte| byte.is_ascii_hexdigit())
                && !self.is_frozen()
                && path.is_file()
                && !database
                    .prepare_cached("SELECT 1 FROM markets WHERE id = ?")?
                    .exists([name])?
            {
                fs::remove_file(path)?;
            }
            Ok(())
        })
    }
}

/// Returns how many markets it has removed.
fn remove_unheld(database: &Connection) -> Result<usize, StoreError> {
    let delete = "DELETE FROM markets WHERE id NOT IN (SELECT market_id FROM holders)";
    Ok(database.prepare_cached(delete)?.execute([])?)
}

/// A record that names no format dates from when there was only one.
fn decode_record(blob: &[u8]) -> Result<v1::Market, StoreError> {
    let mut market: v1::Market = decode_checked(blob, Part::MarketRecord)?;
    market.format = market.format.max(1);
    Ok(market)
}
