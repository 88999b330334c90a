//! The markets and shards that a worker keeps, and a warning if a job needs more.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use bytesize::ByteSize;
use kmac_engine::Index;
use kmac_node::{IndexCache, lock};
use prometheus_client::metrics::gauge::Gauge;

/// What so many of the latest jobs have used is remembered.
const REMEMBERED_JOBS: usize = 64;

pub(crate) struct Cache {
    pub(crate) indexes: IndexCache,
    budget: u64,
    gauge: Gauge,
    /// That of the latest task. Its job's next task would only fetch and index it again, so it stays
    /// whatever its size.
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

    /// Notes the size that a job's task has given the index under `id`, and trims the rest.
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

    /// Every round takes a job's shards in turn, so the least recently used is the next to be needed.
    /// Evicting the most recent, apart from the one in use, keeps the others for good.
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
