//! Runs the algorithms at one point of the grid.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use kmac_engine::{
    Algorithm, Attribute, Counters, Goal, Index, Market, Preference, SearchOptions, Table,
    hilbert_order,
};
use kmac_proto::message;

use super::grid::{Point, Sweep};
use super::name;
use crate::failure::Outcome;
use crate::synthetic::{Recipe, Role};

const PERCENTS: [usize; 7] = [5, 10, 20, 40, 60, 80, 100];

/// The costs of one run, for all candidates.
#[derive(Clone)]
pub(super) struct Measurement {
    pub(super) dataset: String,
    pub(super) sweep: Sweep,
    /// The swept parameter, or the percentage of results.
    pub(super) value: usize,
    point: Point,
    pub(super) algorithm: Algorithm,
    pub(super) random_order: bool,
    /// The candidates searched. If fewer than all, the costs are scaled up.
    searched: usize,
    /// The run was stopped, so `seconds` is a lower bound and there are no counters.
    pub(super) timed_out: bool,
    pub(super) seconds: f64,
    pub(super) counters: Counters,
}

/// One dataset's markets.
pub(super) struct Lab<'a> {
    dataset: &'a str,
    recipe: &'a Recipe,
    seed: u64,
    sample: Option<NonZeroUsize>,
    time_limit: Duration,
    /// Every sweep passes through the base market, so its trees are kept.
    base: Option<Arc<Index>>,
}

impl<'a> Lab<'a> {
    pub(super) fn new(
        dataset: &'a str,
        recipe: &'a Recipe,
        seed: u64,
        sample: Option<NonZeroUsize>,
        time_limit: Duration,
    ) -> Self {
        Self {
            dataset,
            recipe,
            seed,
            sample,
            time_limit,
            base: None,
        }
    }

    pub(super) fn measure(
        &mut self,
        sweep: Sweep,
        point: Point,
        base: Point,
        algorithms: &[Algorithm],
    ) -> Outcome<Vec<Measurement>> {
        let recipe = match self.recipe {
            Recipe::Synthetic(distribution, _) => {
                Recipe::Synthetic(*distribution, point.dimensions)
            }
            Recipe::Around(columns) => Recipe::Around(columns[..point.dimensions].to_vec()),
        };
        let is_base = Point {
            candidates: base.candidates,
            batch_size: base.batch_size,
            ..point
        } == base;
        let index = self
            .base
            .clone()
            .filter(|_| is_base)
            .map_or_else(|| self.index(&recipe, point), Ok)?;
        if is_base {
            self.base = Some(index.clone());
        }
        let candidates = recipe.table(Role::Candidates, point.candidates, self.seed);

        let batched = |algorithm: &Algorithm| {
            matches!(algorithm, Algorithm::BatchRsa | Algorithm::BatchRsaPaged)
        };
        let runs: Vec<_> = match sweep {
            // Candidates are drawn independently, so the order in which they come is random.
            Sweep::BatchSize => algorithms
                .iter()
                .map(|&a| (a, false))
                .chain(
                    algorithms
                        .iter()
                        .copied()
                        .filter(batched)
                        .map(|a| (a, true)),
                )
                .collect(),
            Sweep::Progressiveness => algorithms
                .iter()
                .filter(|a| matches!(a, Algorithm::Rsa | Algorithm::Brs))
                .map(|&a| (a, false))
                .collect(),
            _ => algorithms
                .iter()
                .map(|&algorithm| (algorithm, false))
                .collect(),
        };
        let mut measurements = Vec::new();
        for (algorithm, random_order) in runs {
            let value = { point }.parameter(sweep).map_or(0, |value| *value);
            let (dataset, counters) = (self.dataset.to_owned(), Counters::default());
            let blank = Measurement {
                dataset,
                sweep,
                value,
                point,
                algorithm,
                random_order,
                searched: 0,
                timed_out: false,
                seconds: 0.0,
                counters,
            };
            measurements.extend(self.run(blank, &index, &candidates)?);
        }
        Ok(measurements)
    }

    fn index(&self, recipe: &Recipe, point: Point) -> Outcome<Arc<Index>> {
        let attributes = recipe
            .names()
            .into_iter()
            .map(|name| Attribute::new(name, Preference::Ideal))
            .collect();
        let (products, customers) = (
            recipe.table(Role::Products, point.products, self.seed),
            recipe.table(Role::Customers, point.customers, self.seed),
        );
        Ok(Arc::new(Index::new(
            Market::new(attributes, products, customers)?.into(),
        )))
    }

    /// Building the trees is not timed, as in the paper.
    fn run(
        &self,
        mut measurement: Measurement,
        index: &Index,
        candidates: &Table,
    ) -> Outcome<Vec<Measurement>> {
        let Measurement {
            algorithm, point, ..
        } = measurement;
        let options = message!(SearchOptions {
            algorithm,
            batch_size: point.batch_size.try_into().unwrap_or(NonZeroUsize::MIN)
        });
        index.prepare(&options)?;
        let order = if measurement.random_order {
            (0..candidates.len() as u32).collect()
        } else {
            hilbert_order(candidates)
        };
        let whole = matches!(algorithm, Algorithm::BbRsa | Algorithm::BatchRsa);
        let rows = self
            .sample
            .filter(|_| !whole)
            .map_or(order.clone(), |sample| {
                spread(&order, point.batch_size, sample.get())
            });
        let scale = order.len() as f64 / rows.len() as f64;

        let (_running, ended) = channel::<()>();
        let (limit, cancel) = (self.time_limit, options.cancel.clone());
        std::thread::spawn(move || {
            (ended.recv_timeout(limit) == Err(RecvTimeoutError::Timeout)).then(|| cancel.cancel())
        });
        let began = Instant::now();
        let (mut arrivals, mut counters) = (Vec::new(), None);
        match (measurement.sweep, algorithm) {
            (Sweep::Progressiveness, _) => {
                arrivals = time_arrivals(index, candidates, &rows, &options)?
            }
            // The paper runs it for k = 1 only, its best case.
            (_, Algorithm::BbRsa) => {
                counters = index
                    .branch_and_bound(candidates, &Goal::top(1), &options)
                    .ok()
                    .map(|(_, found)| found.counters)
            }
            _ => {
                counters = index
                    .search(candidates, &rows, &options)
                    .ok()
                    .map(|found| found.counters)
            }
        }
        (measurement.seconds, measurement.searched) =
            (scale * began.elapsed().as_secs_f64(), rows.len());
        measurement.timed_out = counters.is_none() && options.cancel.is_cancelled();
        let (counted, total) = (counters.unwrap_or_default(), &mut measurement.counters);
        [
            total.product_reads,
            total.customer_reads,
            total.dominance_checks,
        ] = [
            counted.product_reads,
            counted.customer_reads,
            counted.dominance_checks,
        ]
        .map(|count| (scale * count as f64) as u64);
        if arrivals.is_empty() {
            return Ok(vec![measurement]);
        }
        Ok(PERCENTS
            .into_iter()
            .zip(arrivals)
            .map(|(value, seconds)| Measurement {
                value,
                seconds: scale * seconds,
                ..measurement.clone()
            })
            .collect())
    }
}

/// Whole batches, evenly spaced, that hold at least `sample` candidates.
fn spread(order: &[u32], batch_size: usize, sample: usize) -> Vec<u32> {
    let batches: Vec<_> = order.chunks(batch_size).collect();
    let count = sample.div_ceil(batch_size).min(batches.len());
    (0..count)
        .flat_map(|index| batches[(2 * index + 1) * batches.len() / (2 * count)])
        .copied()
        .collect()
}

/// For each of `PERCENTS`, the seconds until a candidate has yielded that much of its set, summed over the rows.
fn time_arrivals(
    index: &Index,
    candidates: &Table,
    rows: &[u32],
    options: &SearchOptions,
) -> Outcome<Vec<f64>> {
    let mut sums = vec![0.0; PERCENTS.len()];
    for &row in rows {
        let began = Instant::now();
        let times: Vec<_> = index
            .progressive(candidates, row, options)?
            .map(|_| began.elapsed().as_secs_f64())
            .collect();
        for (sum, percent) in sums.iter_mut().zip(PERCENTS).filter(|_| !times.is_empty()) {
            *sum += times[(times.len() * percent).div_ceil(100) - 1];
        }
    }
    Ok(sums)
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
