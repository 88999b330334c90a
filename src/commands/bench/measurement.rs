//! One run's costs, as a row of the results and as a line of progress.

use std::fmt;

use kmac_engine::{Algorithm, Counters};

use super::grid::{Point, Sweep, name};

/// The costs of one run, for all candidates.
#[derive(Clone)]
pub(super) struct Measurement {
    pub(super) dataset: String,
    pub(super) sweep: Sweep,
    /// The swept parameter, or the percentage of results.
    pub(super) value: usize,
    pub(super) point: Point,
    pub(super) algorithm: Algorithm,
    pub(super) random_order: bool,
    /// The candidates searched. If fewer than all, the costs are scaled up.
    pub(super) searched: usize,
    /// The run was stopped, so `seconds` is a lower bound and there are no counters.
    pub(super) timed_out: bool,
    pub(super) seconds: f64,
    pub(super) counters: Counters,
}

impl Measurement {
    pub(super) const HEADER: [&str; 16] = [
        "dataset",
        "sweep",
        "value",
        "algorithm",
        "order",
        "products",
        "customers",
        "candidates",
        "dimensions",
        "batch_size",
        "searched",
        "status",
        "seconds",
        "product_reads",
        "customer_reads",
        "dominance_checks",
    ];

    pub(super) fn cells(&self) -> Vec<String> {
        let Point {
            products,
            customers,
            candidates,
            dimensions,
            batch_size,
        } = self.point;
        let order = if self.random_order {
            "random"
        } else {
            "hilbert"
        };
        let mut cells = vec![
            self.dataset.clone(),
            name(self.sweep),
            self.value.to_string(),
            self.algorithm.to_string(),
            order.to_owned(),
        ];
        cells.extend(
            [
                products,
                customers,
                candidates,
                dimensions,
                batch_size,
                self.searched,
            ]
            .map(|count| count.to_string()),
        );
        cells.extend([self.status().to_owned(), format!("{:.5}", self.seconds)]);
        let counted = |count: u64| {
            if self.counters == Counters::default() {
                String::new()
            } else {
                count.to_string()
            }
        };
        cells.extend(
            [
                self.counters.product_reads,
                self.counters.customer_reads,
                self.counters.dominance_checks,
            ]
            .map(counted),
        );
        cells
    }

    fn status(&self) -> &'static str {
        match self {
            Self {
                timed_out: true, ..
            } => "time limit",
            Self {
                searched, point, ..
            } if *searched < point.candidates => "sampled",
            _ => "complete",
        }
    }
}

impl fmt::Display for Measurement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = if self.random_order {
            " in random order"
        } else {
            ""
        };
        write!(
            f,
            "{}, {} {}: {}{order}, {:.3} s, {}",
            self.dataset,
            name(self.sweep),
            self.value,
            self.algorithm,
            self.seconds,
            self.status()
        )
    }
}
