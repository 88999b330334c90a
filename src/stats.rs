//! The time of each phase, for `--stats`.

use std::time::Instant;

use kmac_engine::Counters;

use crate::output::say;

pub(crate) struct Stats {
    shown: bool,
    began: Instant,
    lap: Instant,
}

impl Stats {
    pub(crate) fn new(shown: bool) -> Self {
        Self {
            shown,
            began: Instant::now(),
            lap: Instant::now(),
        }
    }

    /// Ends the phase that began when the last one ended.
    pub(crate) fn phase(&mut self, name: &str) {
        self.line(name, format!("{:.4} s", self.lap.elapsed().as_secs_f64()));
        self.lap = Instant::now();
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
        self.line(
            "total",
            format!("{:.4} s", self.began.elapsed().as_secs_f64()),
        );
        if let Some(kilobytes) = self.shown.then(peak_kilobytes).flatten() {
            self.line("peak memory", format!("{:.0} MB", kilobytes * 1024.0 / 1e6));
        }
    }

    pub(crate) fn line(&self, name: &str, value: impl std::fmt::Display) {
        if self.shown {
            say(format!("{:<21}{value}", format!("{name}:")));
        }
    }
}

/// Only Linux says.
fn peak_kilobytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}
