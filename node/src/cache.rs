//! Markets in memory, bounded by bytes.

use std::fmt;
use std::sync::{Arc, Mutex};

use kmac_engine::Index;
use tokio::sync::OwnedMutexGuard;

use crate::sync::lock;

type Slot = Arc<tokio::sync::Mutex<Option<Arc<Index>>>>;

/// Drops the least recently used markets that nobody holds. Those in use stay, whatever the budget.
pub struct IndexCache {
    budget: u64,
    /// Least recently used first, each with its size when last seen.
    slots: Mutex<Vec<(String, Slot, u64)>>,
}

impl IndexCache {
    /// An empty cache.
    pub fn new(budget: u64) -> Self {
        Self {
            budget,
            slots: Mutex::default(),
        }
    }

    /// A market's slot, held alone, so that only one caller fills it or builds its trees.
    pub async fn slot(&self, market_id: &str) -> OwnedMutexGuard<Option<Arc<Index>>> {
        let slot = {
            let mut slots = lock(&self.slots);
            let known = slots
                .iter()
                .position(|(id, ..)| id == market_id)
                .map(|place| slots.remove(place));
            slots
                .push_mut(known.unwrap_or_else(|| (market_id.to_owned(), Slot::default(), 0)))
                .1
                .clone()
        };
        slot.lock_owned().await
    }

    /// Evicts down to the budget, and returns the bytes left.
    pub fn trim(&self) -> u64 {
        let mut slots = lock(&self.slots);
        for (_, slot, bytes) in slots.iter_mut() {
            *bytes = slot.try_lock().map_or(*bytes, |index| {
                index.as_ref().map_or(0, |index| index.bytes() as u64)
            });
        }
        let mut total: u64 = slots.iter().map(|(.., bytes)| bytes).sum();
        slots.retain(|(_, slot, bytes)| {
            let idle = Arc::strong_count(slot) == 1
                && slot.try_lock().is_ok_and(|index| {
                    index
                        .as_ref()
                        .is_none_or(|index| Arc::strong_count(index) == 1)
                });
            let evict = idle && (total > self.budget || *bytes == 0);
            total -= if evict { *bytes } else { 0 };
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
        let (held, cache) = (index(), IndexCache::new(2 * index().bytes() as u64));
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
