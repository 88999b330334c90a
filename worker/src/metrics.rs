//! What Prometheus sees.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

#[derive(Clone, Default)]
pub(crate) struct Metrics {
    pub(crate) ready: Gauge,
    pub(crate) tasks: Gauge,
    pub(crate) candidates: Counter,
    pub(crate) fetched_markets: Counter,
    pub(crate) cache_bytes: Gauge,
}

impl Metrics {
    pub(crate) fn registry(&self) -> Registry {
        let mut registry = Registry::with_prefix("kmac_worker");
        let own = self.clone();
        registry.register(
            "ready",
            "1 while it is connected and takes tasks",
            own.ready,
        );
        registry.register("tasks", "Tasks that it holds", own.tasks);
        registry.register("candidates", "Candidates searched", own.candidates);
        registry.register(
            "fetched_markets",
            "Markets copied from the coordinator",
            own.fetched_markets,
        );
        registry.register(
            "cache_bytes",
            "The size of the markets and indexes in memory",
            own.cache_bytes,
        );
        registry
    }
}
