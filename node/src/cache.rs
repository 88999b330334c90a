//! Markets in memory, bounded by bytes.

use std::fmt;
use std::sync::{Arc, Mutex};

use kmac_engine::Index;
use tokio::sync::OwnedMutexGuard;

use crate::sync::lock;

type Slot = Arc<tokio::sync::Mutex<Option<Arc<Index>>>>;

struct Entry {
    market_id: String,
    slot: Slot,
    /// Its size when last seen.
    bytes: u64,
}

impl Entry {
    /// Whether nobody holds the slot or its index, or waits for either.
    fn is_idle(&self) -> bool {
        if Arc::strong_count(&self.slot) > 1 {
            return false;
        }
        let unshared = |index: &Arc<Index>| Arc::strong_count(index) == 1;
        self.slot
            .try_lock()
            .is_ok_and(|index| index.as_ref().is_none_or(unshared))
    }
}

/// Drops the least recently used markets that nobody holds. Those in use stay, whatever the budget.
pub struct IndexCache {
    budget: u64,
    /// Least recently used first.
    entries: Mutex<Vec<Entry>>,
}

impl IndexCache {
    /// An empty cache.
    pub fn new(budget: u64) -> Self {
        Self {
            budget,
            entries: Mutex::default(),
        }
    }

    /// Locks a market's slot, so that only one caller loads the market or builds its trees.
    pub async fn slot(&self, market_id: &str) -> OwnedMutexGuard<Option<Arc<Index>>> {
        let slot = {
            let mut entries = lock(&self.entries);
            let place = entries
                .iter()
                .position(|entry| entry.market_id == market_id);
            let entry = match place {
                Some(place) => entries.remove(place),
                None => Entry {
                    market_id: market_id.to_owned(),
                    slot: Slot::default(),
                    bytes: 0,
                },
            };
            entries.push_mut(entry).slot.clone()
        };
        slot.lock_owned().await
    }

    /// The ids of the markets that are cached or being loaded.
    pub fn ids(&self) -> Vec<String> {
        let entries = lock(&self.entries);
        Vec::from_iter(entries.iter().map(|entry| entry.market_id.clone()))
    }

    /// Drops a market, unless it is in use.
    pub fn evict(&self, market_id: &str) {
        lock(&self.entries).retain(|entry| entry.market_id != market_id || !entry.is_idle());
    }

    /// Frees the working memory of the markets that are not in use.
    pub fn free_scratch(&self) {
        for entry in lock(&self.entries).iter().filter(|entry| entry.is_idle()) {
            if let Ok(Some(index)) = entry.slot.try_lock().as_deref() {
                index.free_scratch();
            }
        }
    }

    /// Evicts down to the budget, and returns the bytes left.
    pub fn trim(&self) -> u64 {
        self.trim_to(self.budget)
    }

    /// Evicts down to this many bytes, and returns the bytes left.
    pub fn trim_to(&self, budget: u64) -> u64 {
        let mut entries = lock(&self.entries);
        let mut total = 0;
        for entry in entries.iter_mut() {
            if let Ok(index) = entry.slot.try_lock() {
                entry.bytes = index.as_ref().map_or(0, |index| index.bytes() as u64);
            }
            total += entry.bytes;
        }
        entries.retain(|entry| {
            let evict = entry.is_idle() && (total > budget || entry.bytes == 0);
            if evict {
                total -= entry.bytes;
            }
            !evict
        });
        total
    }
}

impl fmt::Debug for IndexCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IndexCache")
            .field("budget", &self.budget)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use kmac_engine::{Attribute, Decimal, Ids, Market, Preference, Table};

    #[tokio::test]
    async fn the_least_recently_used_idle_market_goes_first() {
        let table = || {
            Table::new(
                Ids::numbered(1),
                vec![("a".into(), [Decimal::from(1)].into_iter().collect())],
            )
            .unwrap()
        };
        let index = || {
            Arc::new(Index::new(
                Market::new(
                    vec![Attribute::new("a", Preference::Ideal)],
                    table(),
                    table(),
                )
                .unwrap()
                .into(),
            ))
        };
        let held = index();
        let cache = IndexCache::new(2 * index().bytes() as u64);
        for (id, index) in [("held", held.clone()), ("old", index()), ("new", index())] {
            *cache.slot(id).await = Some(index);
        }
        assert_eq!(cache.trim(), cache.budget);
        assert!(
            cache.slot("held").await.is_some()
                && cache.slot("old").await.is_none()
                && cache.slot("new").await.is_some()
        );
    }
}
