//! Who has each market.

use rusqlite::{Connection, params};

use super::cached::Cached;
use super::error::StoreError;
use super::{Owner, Store, unix_now};

/// The jobs on market `?1` that owner `?2` sees.
pub(super) const JOBS_ON_MARKET: &str = "FROM jobs LEFT JOIN team_jobs ON team_jobs.job = number
    WHERE search IN (SELECT number FROM searches WHERE market_id = ?1) AND ?2 IN ('', team)";

/// Gives the owner the market, or restarts its retention for them.
pub(super) fn hold(database: &Connection, id: &str, owner: &Owner) -> Result<(), StoreError> {
    let now = unix_now();
    let hold = "INSERT INTO holders VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET used_at = ?3";
    database.run(hold, params![id, owner.name(), now])?;
    // The first release goes by this.
    let touch = "UPDATE markets SET used_at = ? WHERE id = ?";
    database.run(touch, params![now, id])
}

/// When the owner last used the market. It fails unless they see it: its id alone gives no right.
pub(super) fn last_use(database: &Connection, id: &str, owner: &Owner) -> Result<u64, StoreError> {
    let query = "SELECT coalesce(holders.used_at, 0) FROM markets
                 LEFT JOIN holders ON market_id = id AND team = ?2
                 WHERE id = ?1 AND ?2 IN ('', team)";
    let found = database.value(query, params![id, owner.name()])?;
    found.ok_or_else(|| StoreError::no_market(id))
}

/// Whether the market counts for this owner already.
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
