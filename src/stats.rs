//! The time of each phase, for `--stats`.

use std::fmt::Display;
use std::time::{Duration, Instant};

use kmac_engine::{Counters, InfluenceSet};
use kmac_job::Costs;

use crate::terminal::say;

pub(crate) struct Stats {
    shown: bool,
    began: Instant,
    phase_began: Instant,
}

impl Stats {
    pub(crate) fn new(shown: bool) -> Self {
        Self {
            shown,
            began: Instant::now(),
            phase_began: Instant::now(),
        }
    }

    /// Ends the phase that began when the last one ended.
    pub(crate) fn phase(&mut self, name: &str) {
        self.time(name, self.phase_began.elapsed());
        self.phase_began = Instant::now();
    }

    /// Ends the phases of a job that ran in this process.
    pub(crate) fn job(&mut self, costs: &Costs, sets: Option<&[InfluenceSet]>) {
        self.time("index", costs.index);
        self.time("search", costs.search);
        if let Some(sets) = sets {
            self.line("pairs", sets.iter().map(InfluenceSet::len).sum::<u64>());
        }
        self.counters(costs.counters);
        if !costs.select.is_zero() {
            self.time("select", costs.select);
        }
        self.phase_began = Instant::now();
    }

    pub(crate) fn counters(&self, counters: Counters) {
        if counters != Counters::default() {
            self.line("product-node reads", counters.product_reads);
            self.line("customer-node reads", counters.customer_reads);
            self.line("dominance checks", counters.dominance_checks);
        }
    }

    pub(crate) fn finish(mut self) {
        self.phase("write");
        self.time("total", self.began.elapsed());
        if self.shown
            && let Some(kibibytes) = peak_kibibytes()
        {
            self.line("peak memory", format!("{:.0} MB", kibibytes * 1024.0 / 1e6));
        }
    }

    fn time(&self, name: &str, span: Duration) {
        self.line(name, format!("{:.4} s", span.as_secs_f64()));
    }

    pub(crate) fn line(&self, name: &str, value: impl Display) {
        if self.shown {
            say(format!("{:<21}{value}", format!("{name}:")));
        }
    }
}

/// Only Linux says.
fn peak_kibibytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.split_whitespace().next()?.parse().ok()
}
