//! The markets and shards that a worker keeps, and a warning if a job needs more.

use std::collections::{HashMap, VecDeque};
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

/// The bytes of each market or shard that a job has used here.
struct Used {
    job_id: String,
    sizes: HashMap<String, u64>,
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
        self.gauge.set(self.indexes.trim() as i64);
        let mut jobs = lock(&self.jobs);
        let place = jobs.iter().position(|one| one.job_id == job_id);
        let mut used = place
            .and_then(|place| jobs.remove(place))
            .unwrap_or_else(|| Used {
                job_id: job_id.to_owned(),
                sizes: HashMap::new(),
                has_warned: false,
            });
        used.sizes.insert(id.to_owned(), index.bytes() as u64);
        let needed: u64 = used.sizes.values().sum();
        if needed > self.budget && !std::mem::replace(&mut used.has_warned, true) {
            tracing::warn!(
                job = job_id,
                "with its indexes, the job needs at least {} here, and --cache-size is {}; only the \
                 market or shard in use is kept beyond that, and any other is fetched again",
                ByteSize(needed),
                ByteSize(self.budget)
            );
        }
        jobs.push_front(used);
        jobs.truncate(REMEMBERED_JOBS);
    }

    /// Trims to the budget, with no exception for the latest index.
    pub(crate) fn let_go(&self) {
        lock(&self.latest).take();
        self.gauge.set(self.indexes.trim() as i64);
    }
}
