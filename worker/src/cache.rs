//! The markets and shards that a worker keeps, and a warning if a job needs more.
//!
//! A market or shard whose values alone exceed `--cache-size` is refused as it is fetched. One that
//! exceeds it only with its index is kept until the worker needs another or falls idle. If a job's
//! shards exceed it together, some are fetched and indexed again in every round. The last two cases
//! log the warning. Whatever a running task uses is never evicted.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use bytesize::ByteSize;
use kmac_engine::Index;
use kmac_node::{IndexCache, lock};
use prometheus_client::metrics::gauge::Gauge;

/// For how many recent jobs the cache remembers which markets and shards they used.
const REMEMBERED_JOBS: usize = 64;

pub(crate) struct Cache {
    pub(crate) indexes: IndexCache,
    budget: u64,
    gauge: Gauge,
    /// The latest task's index. It stays whatever its size, since the job's next task would
    /// otherwise fetch and build it again.
    latest: Mutex<Option<Arc<Index>>>,
    jobs: Mutex<VecDeque<Used>>,
}

/// The markets or shards that a job has used here.
#[derive(Default)]
struct Used {
    job_id: String,
    /// The id and the bytes of each, latest last.
    sizes: Vec<(String, u64)>,
    has_warned: bool,
}

impl Cache {
    pub(crate) fn new(budget: u64, gauge: Gauge) -> Self {
        Self {
            indexes: IndexCache::new(budget),
            budget,
            gauge,
            latest: Mutex::default(),
            jobs: Mutex::default(),
        }
    }

    /// Records that a job has used the index under `id`, with its current size, and evicts others
    /// down to the budget.
    pub(crate) fn record(&self, job_id: &str, id: &str, index: &Arc<Index>) {
        *lock(&self.latest) = Some(index.clone());
        let mut jobs = lock(&self.jobs);
        let place = jobs.iter().position(|one| one.job_id == job_id);
        let mut used = place
            .and_then(|place| jobs.remove(place))
            .unwrap_or_default();
        job_id.clone_into(&mut used.job_id);
        used.sizes.retain(|(other, _)| other != id);
        used.sizes.push((id.to_owned(), index.bytes() as u64));
        let needed: u64 = used.sizes.iter().map(|(_, bytes)| bytes).sum();
        if needed > self.budget {
            self.evict_most_recent(&used);
        }
        self.gauge.set(self.indexes.trim() as i64);
        if needed > self.budget && !std::mem::replace(&mut used.has_warned, true) {
            tracing::warn!(
                job = job_id,
                "with its indexes, the job needs at least {} here, and --cache-size is {}; the \
                 market or shard in use is kept, and others that do not fit are fetched again in every round",
                ByteSize(needed),
                ByteSize(self.budget)
            );
        }
        jobs.push_front(used);
        jobs.truncate(REMEMBERED_JOBS);
    }

    /// Each round scans a job's shards in the same order, so LRU would always evict the shard that
    /// is needed next. Evicting the most recently used, apart from the current one, keeps a fixed
    /// subset cached.
    fn evict_most_recent(&self, used: &Used) {
        let held = self.indexes.ids();
        let held = Vec::from_iter(used.sizes.iter().filter(|(id, _)| held.contains(id)));
        let mut bytes: u64 = held.iter().map(|(_, bytes)| bytes).sum();
        for (id, size) in held.into_iter().rev().skip(1) {
            if bytes > self.budget {
                self.indexes.evict(id);
                bytes -= size;
            }
        }
    }

    /// Trims to the budget, with no exception for the latest index.
    pub(crate) fn let_go(&self) {
        lock(&self.latest).take();
        self.indexes.free_scratch();
        self.gauge.set(self.indexes.trim() as i64);
    }
}
