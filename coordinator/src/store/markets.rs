//! Stored markets. A file is in place before its row is committed, and is removed after its row is.

use std::fs::{self, File};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use kmac_engine::Market;
use kmac_proto::{MarketBuilder, market_format, market_id, market_pieces, message, v1};
use rusqlite::{Connection, OptionalExtension, params};

use super::checksum::{decode_checked, encode_checked};
use super::database::{SECOND_FORMAT, raise_format};
use super::error::{Part, StoreError};
use super::market_file::{self, Pieces};
use super::{Durability, Store, searches, unix_now};

/// How the file of an upload is named until it is whole.
const UPLOAD_PREFIX: &str = ".tmp";

impl Store {
    /// Stores a market, unless an intact copy is there.
    pub(crate) fn put_market(&self, market: &Arc<Market>) -> Result<v1::Market, StoreError> {
        let id = market_id(market);
        if let Ok(stored) = self.intact_market(&id) {
            self.write(Durability::Lazy, |database| touch(database, &id))?;
            return Ok(stored);
        }
        let file = tempfile::NamedTempFile::with_prefix_in(UPLOAD_PREFIX, &self.markets_dir)?;
        let format = market_format(market);
        let stored = message!(v1::Market {
            size_bytes: market_file::write(file.as_file(), format, market_pieces(market.clone()))?,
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
        self.write(Durability::Synced, |database| {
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
            Ok(database.execute(
                insert,
                params![
                    stored.id,
                    stored.size_bytes,
                    unix_now(),
                    encode_checked(&stored)
                ],
            )?)
        })?;
        Ok(stored)
    }

    fn intact_market(&self, id: &str) -> Result<v1::Market, StoreError> {
        let mut pieces = self.market_pieces(id)?;
        while pieces.read()?.is_some() {}
        self.market(id)
    }

    pub(crate) fn market(&self, id: &str) -> Result<v1::Market, StoreError> {
        let query = "SELECT market FROM markets WHERE id = ?";
        let blob: Option<Vec<u8>> = self.read(|database| {
            Ok(database
                .prepare_cached(query)?
                .query_row([id], |row| row.get(0))
                .optional()?)
        })?;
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

    /// Markets with their numbers, below `before` and newest first. A damaged one shows only its
    /// id.
    pub(crate) fn markets(
        &self,
        before: i64,
        count: u32,
    ) -> Result<Vec<(i64, v1::Market)>, StoreError> {
        let select = "SELECT number, id, market FROM markets WHERE number < ?
                      ORDER BY number DESC LIMIT ?";
        self.read(|database| {
            let mut query = database.prepare(select)?;
            let rows = query.query_map(params![before, count], |row| {
                let id: String = row.get(1)?;
                let blob: Vec<u8> = row.get(2)?;
                let market = decode_record(&blob);
                Ok((row.get(0)?, market.unwrap_or(message!(v1::Market { id }))))
            });
            Ok(rows?.collect::<Result<_, _>>()?)
        })
    }

    pub(crate) fn delete_market(&self, id: &str, with_jobs: bool) -> Result<(), StoreError> {
        self.remove_market(id, |database| {
            let of_market =
                "FROM jobs WHERE search IN (SELECT number FROM searches WHERE market_id = ?)";
            let counts = format!("SELECT count(*), count(ended_at) {of_market}");
            match database.query_row(&counts, [id], |row| {
                Ok((row.get::<_, u64>(0)?, row.get::<_, u64>(1)?))
            })? {
                (all, ended) if all > ended => {
                    return Err(StoreError::InUse(format!(
                        "{} of the market's jobs have not ended; cancel them first",
                        all - ended
                    )));
                }
                (all @ 1.., _) if !with_jobs => {
                    return Err(StoreError::InUse(format!(
                        "the market has {all} jobs; delete them first, or with it"
                    )));
                }
                _ => database.execute(&format!("DELETE {of_market}"), [id])?,
            };
            searches::remove_unused(database)
        })
    }

    /// Forgets a damaged market but keeps its jobs, which work again once it is uploaded anew.
    pub(crate) fn forget_market(&self, id: &str) -> Result<(), StoreError> {
        self.remove_market(id, |_| Ok(()))
    }

    /// Deletes the markets that have had no job and no upload for this long.
    pub(crate) fn expire_markets(&self, retention: Duration) -> Result<(), StoreError> {
        let query = "SELECT id FROM markets WHERE used_at < ?
                     AND id NOT IN (SELECT market_id FROM searches)";
        let oldest = unix_now().saturating_sub(retention.as_secs());
        let ids: Vec<String> = self.read(|database| {
            Ok(database
                .prepare(query)?
                .query_map([oldest], |row| row.get(0))?
                .collect::<Result<_, _>>()?)
        })?;
        for id in &ids {
            self.delete_market(id, false)?;
        }
        Ok(())
    }

    fn remove_market(
        &self,
        id: &str,
        first: impl FnOnce(&Connection) -> Result<(), StoreError>,
    ) -> Result<(), StoreError> {
        self.write(Durability::Synced, |database| {
            first(database)?;
            let removed = database.execute("DELETE FROM markets WHERE id = ?", [id])?;
            if removed == 0 {
                Err(StoreError::no_market(id))
            } else {
                Ok(())
            }
        })?;
        self.remove_unless_listed(id)
    }

    /// Removes what a crash in mid-upload or mid-delete left behind.
    pub(super) fn remove_leftover_files(&self) -> Result<(), StoreError> {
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
            let ours = name.starts_with(UPLOAD_PREFIX)
                || name.bytes().all(|byte| byte.is_ascii_hexdigit());
            if ours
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

/// A record that names no format dates from when there was only one.
fn decode_record(blob: &[u8]) -> Result<v1::Market, StoreError> {
    let mut market: v1::Market = decode_checked(blob, Part::MarketRecord)?;
    market.format = market.format.max(1);
    Ok(market)
}

/// Restarts a market's retention. It must exist.
pub(super) fn touch(database: &Connection, id: &str) -> Result<(), StoreError> {
    let changed = database
        .prepare_cached("UPDATE markets SET used_at = ? WHERE id = ?")?
        .execute(params![unix_now(), id])?;
    if changed == 0 {
        Err(StoreError::no_market(id))
    } else {
        Ok(())
    }
}
