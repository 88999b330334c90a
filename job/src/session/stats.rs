//! The time of each phase, for the option `stats`.

use std::fmt::Display;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use kmac_engine::{Counters, Method};
use kmac_present::cluster::split_words;
use kmac_proto::v1;

use super::notice::{Listener, Notice};
use crate::costs::Costs;
use crate::remote::Event;

/// Clones share the phases.
#[derive(Clone)]
pub(super) struct Stats {
    /// Receives each line. It is `None` unless statistics were asked for.
    listener: Option<Listener>,
    began: Instant,
    phase_began: Arc<Mutex<Instant>>,
}

impl Stats {
    pub(super) fn new(listener: Option<Listener>, began: Option<Instant>) -> Self {
        let began = began.unwrap_or_else(Instant::now);
        Self {
            listener,
            began,
            phase_began: Arc::new(Mutex::new(began)),
        }
    }

    fn phase_began(&self) -> MutexGuard<'_, Instant> {
        self.phase_began
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends the phase that began when the last one ended.
    pub(super) fn phase(&self, name: &str) {
        let mut began = self.phase_began();
        self.time(name, began.elapsed());
        *began = Instant::now();
    }

    /// Ends the phases of a job that ran in this process. Time that its costs do not cover is
    /// counted in the next phase.
    pub(super) fn job(&self, costs: &Costs) {
        self.time("index", costs.index);
        self.time("search", costs.search);
        if let Some(method) = costs.method {
            self.line("method", method);
        }
        self.line("batch size", costs.batch_size);
        if let Some(pairs) = costs.pairs {
            self.line("pairs", pairs);
        }
        self.counters(costs.counters);
        if !costs.select.is_zero() {
            self.time("select", costs.select);
        }
        *self.phase_began() += costs.index + costs.search + costs.select;
    }

    /// Ends the phases of a job on a cluster.
    pub(super) fn follow(&self, event: Event) {
        match event {
            Event::Submitted(_) => self.phase("upload"),
            Event::Ended(Some(job)) => {
                self.phase("job");
                if let Some(method) = Option::<Method>::from(job.method()) {
                    self.line("method", method);
                }
                if let Some(round) = job.round {
                    self.line("rounds", round.number);
                }
                if let Some(split) = job.split {
                    self.line("split", split_words(split));
                }
                self.timing(job);
                self.counters(job.counters.unwrap_or_default().into());
            }
            Event::Changed(_) | Event::Ended(None) => {}
        }
    }

    /// The parts of a cluster's time for a job, if its coordinator gives them.
    fn timing(&self, job: &v1::Job) {
        let Some(timing) = job.timing else { return };
        let [tiling, searching, storing, tasks] = [
            timing.tiling,
            timing.searching,
            timing.storing,
            timing.tasks,
        ]
        .map(|span| Duration::try_from(span.unwrap_or_default()).unwrap_or_default());
        let [created, ended] = [job.create_time, job.end_time]
            .map(|time| SystemTime::try_from(time.unwrap_or_default()).unwrap_or(UNIX_EPOCH));
        let whole = ended.duration_since(created).unwrap_or_default();
        self.time("job: tile", tiling);
        self.time("job: search", searching);
        self.time("job: store", storing);
        self.time(
            "job: select",
            whole.saturating_sub(tiling + searching + storing),
        );
        self.time("all tasks together", tasks);
    }

    fn counters(&self, counters: Counters) {
        if counters != Counters::default() {
            self.line("product-node reads", counters.product_reads);
            self.line("customer-node reads", counters.customer_reads);
            self.line("dominance checks", counters.dominance_checks);
        }
    }

    pub(super) fn finish(&self) {
        self.phase("write");
        self.time("total", self.began.elapsed());
        if self.listener.is_some()
            && let Some(kibibytes) = peak_kibibytes()
        {
            self.line("peak memory", format!("{:.0} MB", kibibytes * 1024.0 / 1e6));
        }
    }

    fn time(&self, name: &str, span: Duration) {
        self.line(name, format!("{:.4} s", span.as_secs_f64()));
    }

    pub(super) fn line(&self, name: &str, value: impl Display) {
        if let Some(listener) = &self.listener {
            let label = format!("{name}:");
            listener(Notice::Stats(format!("{label:<21}{value}")));
        }
    }
}

/// The process's peak memory, which is available only on Linux.
fn peak_kibibytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.split_whitespace().next()?.parse().ok()
}
