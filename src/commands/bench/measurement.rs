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
    pub(super) const HEADER: &str = "dataset,sweep,value,algorithm,order,products,customers,\
        candidates,dimensions,batch_size,searched,status,seconds,product_reads,customer_reads,\
        dominance_checks";

    pub(super) fn cells(&self) -> Vec<String> {
        let order = if self.random_order {
            "random"
        } else {
            "hilbert"
        };
        let counted = |count: u64| match self.counters == Counters::default() {
            true => String::new(),
            false => count.to_string(),
        };
        vec![
            self.dataset.clone(),
            name(self.sweep),
            self.value.to_string(),
            self.algorithm.to_string(),
            order.to_owned(),
            self.point.products.to_string(),
            self.point.customers.to_string(),
            self.point.candidates.to_string(),
            self.point.dimensions.to_string(),
            self.point.batch_size.to_string(),
            self.searched.to_string(),
            self.status().to_owned(),
            format!("{:.5}", self.seconds),
            counted(self.counters.product_reads),
            counted(self.counters.customer_reads),
            counted(self.counters.dominance_checks),
        ]
    }

    fn status(&self) -> &'static str {
        if self.timed_out {
            "time limit"
        } else if self.searched < self.point.candidates {
            "sampled"
        } else {
            "complete"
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
