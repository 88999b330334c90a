//! What Prometheus sees.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

#[derive(Clone, Default)]
pub(crate) struct Metrics {
    pub(crate) active_jobs: Gauge,
    pub(crate) ended_jobs: Family<[(&'static str, String); 1], Counter>,
    pub(crate) waiting_jobs: Gauge,
    pub(crate) unfinished_candidates: Gauge,
    pub(crate) workers: Gauge,
    pub(crate) lost_workers: Counter,
    pub(crate) dispatched_tasks: Counter,
    pub(crate) accepted_tasks: Counter,
    pub(crate) refused_requests: Counter,
    pub(crate) limited_requests: Counter,
    pub(crate) state_bytes: Gauge,
    pub(crate) team_bytes: Family<[(&'static str, String); 1], Gauge>,
    pub(crate) reserved_memory_bytes: Gauge,
}

impl Metrics {
    pub(crate) fn registry(&self) -> Registry {
        let mut registry = Registry::with_prefix("kmac");
        let own = self.clone();
        registry.register("active_jobs", "Jobs that have not ended", own.active_jobs);
        registry.register(
            "ended_jobs",
            "Jobs that have ended, by state",
            own.ended_jobs,
        );
        registry.register(
            "waiting_jobs",
            "Jobs held up for want of workers, CPU, memory or disk",
            own.waiting_jobs,
        );
        registry.register(
            "unfinished_candidates",
            "Candidates whose sets or scores are still to be found",
            own.unfinished_candidates,
        );
        registry.register("workers", "Connected workers", own.workers);
        registry.register(
            "lost_workers",
            "Workers that left without draining",
            own.lost_workers,
        );
        registry.register(
            "dispatched_tasks",
            "Tasks sent to workers, repeats included",
            own.dispatched_tasks,
        );
        registry.register(
            "accepted_tasks",
            "Tasks whose results were kept",
            own.accepted_tasks,
        );
        registry.register(
            "refused_requests",
            "Requests with a missing or wrong token",
            own.refused_requests,
        );
        registry.register(
            "limited_requests",
            "Calls refused by a limit or a quota",
            own.limited_requests,
        );
        registry.register(
            "team_bytes",
            "What each team's markets and jobs take",
            own.team_bytes,
        );
        registry.register(
            "state_bytes",
            "The size of the state directory's files",
            own.state_bytes,
        );
        registry.register(
            "reserved_memory_bytes",
            "What requests, jobs and markets have reserved of --max-memory",
            own.reserved_memory_bytes,
        );
        registry
    }
}
