//! Which owners hold each market.
//!
//! A team sees a market only once it has uploaded it. To any other team the market is not found,
//! even by its id. Equal markets share one file, which is deleted when its last holder deletes the
//! market or lets it expire. The operator sees every market, becomes a holder by using one, and
//! deletes it for all holders at once.
//!
//! Sharing the file reveals one thing: from the market's creation time, a team can tell that the
//! same bytes were uploaded before.

use rusqlite::{Connection, params};

use super::cached::Cached;
use super::error::StoreError;
use super::{Owner, Store, unix_now};

/// The jobs on market `?1` that owner `?2` sees.
pub(super) const JOBS_ON_MARKET: &str = "FROM jobs LEFT JOIN team_jobs ON team_jobs.job = number
    WHERE search IN (SELECT number FROM searches WHERE market_id = ?1) AND ?2 IN ('', team)";

/// Makes the owner a holder of the market, or restarts its retention for them.
pub(super) fn hold(database: &Connection, id: &str, owner: &Owner) -> Result<(), StoreError> {
    let now = unix_now();
    let hold = "INSERT INTO holders VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET used_at = ?3";
    database.run(hold, params![id, owner.name(), now])?;
    // The first release uses this column for retention.
    let touch = "UPDATE markets SET used_at = ? WHERE id = ?";
    database.run(touch, params![now, id])
}

/// When the owner last used the market. It fails unless the owner sees the market, since knowing an
/// id gives no access.
pub(super) fn last_use(database: &Connection, id: &str, owner: &Owner) -> Result<u64, StoreError> {
    let query = "SELECT coalesce(holders.used_at, 0) FROM markets
                 LEFT JOIN holders ON market_id = id AND team = ?2
                 WHERE id = ?1 AND ?2 IN ('', team)";
    let found = database.value(query, params![id, owner.name()])?;
    found.ok_or_else(|| StoreError::no_market(id))
}

/// Whether the owner already holds the market, so that it already counts against their quota.
pub(super) fn holds(database: &Connection, id: &str, owner: &Owner) -> Result<bool, StoreError> {
    let query = "SELECT 1 FROM holders JOIN markets ON id = market_id WHERE id = ? AND team = ?";
    Ok(database.prepare_cached(query)?.exists([id, owner.name()])?)
}

impl Store {
    /// Everyone who has a job or a market, and the operator.
    pub(crate) fn owners(&self) -> Result<Vec<Owner>, StoreError> {
        let query = "SELECT '' UNION SELECT team FROM team_jobs UNION SELECT team FROM holders";
        self.read(|database| {
            let mut query = database.prepare_cached(query)?;
            let owners = query.query_map([], |row| Ok(Owner::named(&row.get::<_, String>(0)?)));
            Ok(owners?.collect::<Result<_, _>>()?)
        })
    }
}
