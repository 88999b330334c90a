//! Runs the algorithms at one point of the grid.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use kmac_engine::{
    Algorithm, Attribute, Cancel, Counters, Goal, Index, Market, Preference, SearchOptions, Table,
    hilbert_order,
};
use kmac_job::failure::Outcome;
use kmac_synthetic::{Recipe, Role};

use super::grid::{Point, Sweep};
use super::measurement::Measurement;

/// The shares of a set at which progressiveness is timed.
const PERCENTS: [usize; 7] = [5, 10, 20, 40, 60, 80, 100];

/// One dataset's markets.
pub(super) struct Lab<'a> {
    pub(super) dataset: &'a str,
    pub(super) recipe: &'a Recipe,
    pub(super) seed: u64,
    pub(super) sample: Option<NonZeroUsize>,
    pub(super) time_limit: Duration,
    /// Every sweep passes through the base market, so its trees are kept.
    pub(super) base: Option<Arc<Index>>,
}

impl Lab<'_> {
    pub(super) fn measure(
        &mut self,
        sweep: Sweep,
        mut point: Point,
        base: Point,
        algorithms: &[Algorithm],
    ) -> Outcome<Vec<Measurement>> {
        let recipe = match self.recipe {
            Recipe::Synthetic(distribution, _) => {
                Recipe::Synthetic(*distribution, point.dimensions)
            }
            Recipe::Around(columns) => Recipe::Around(columns[..point.dimensions].to_vec()),
        };
        let index = self.index(&recipe, point, base)?;
        let candidates = recipe.table(Role::Candidates, point.candidates, self.seed);
        let mut measurements = Vec::new();
        for (algorithm, random_order) in contestants(sweep, algorithms) {
            let blank = Measurement {
                dataset: self.dataset.to_owned(),
                sweep,
                value: point.parameter(sweep).map_or(0, |value| *value),
                point,
                algorithm,
                random_order,
                searched: 0,
                timed_out: false,
                seconds: 0.0,
                counters: Counters::default(),
            };
            measurements.extend(self.run(blank, &index, &candidates)?);
        }
        Ok(measurements)
    }

    fn index(&mut self, recipe: &Recipe, point: Point, base: Point) -> Outcome<Arc<Index>> {
        let shape = |point: Point| [point.products, point.customers, point.dimensions];
        let is_base = shape(point) == shape(base);
        if is_base && let Some(index) = &self.base {
            return Ok(index.clone());
        }
        let ideal = |name| Attribute::new(name, Preference::Ideal);
        let market = Market::new(
            recipe.names().into_iter().map(ideal).collect(),
            recipe.table(Role::Products, point.products, self.seed),
            recipe.table(Role::Customers, point.customers, self.seed),
        )?;
        let index = Arc::new(Index::new(market.into()));
        if is_base {
            self.base = Some(index.clone());
        }
        Ok(index)
    }

    /// Building the trees is not timed, as in the paper.
    fn run(
        &self,
        mut measurement: Measurement,
        index: &Index,
        candidates: &Table,
    ) -> Outcome<Vec<Measurement>> {
        let batch_size = NonZeroUsize::new(measurement.point.batch_size);
        let options = SearchOptions::default()
            .with_algorithm(measurement.algorithm)
            .with_batch_size(batch_size.unwrap_or(NonZeroUsize::MIN));
        index.prepare(&options)?;
        let rows = self.rows(&measurement, candidates);
        let scale = candidates.len() as f64 / rows.len() as f64;

        let _timer = cancel_after(self.time_limit, options.cancel.clone());
        let began = Instant::now();
        let mut arrivals = Vec::new();
        let mut counters = None;
        if measurement.sweep == Sweep::Progressiveness {
            arrivals = time_arrivals(index, candidates, &rows, &options)?;
        } else {
            counters = count(index, candidates, &rows, &options);
        }
        measurement.seconds = scale * began.elapsed().as_secs_f64();
        measurement.searched = rows.len();
        measurement.timed_out = counters.is_none() && options.cancel.is_cancelled();
        measurement.counters = scaled(counters.unwrap_or_default(), scale);
        if arrivals.is_empty() {
            return Ok(vec![measurement]);
        }
        let at_percent = |(value, seconds): (usize, f64)| Measurement {
            value,
            seconds: scale * seconds,
            ..measurement.clone()
        };
        Ok(PERCENTS.into_iter().zip(arrivals).map(at_percent).collect())
    }

    /// The candidates to search, in order.
    fn rows(&self, measurement: &Measurement, candidates: &Table) -> Vec<u32> {
        // Candidates are drawn independently, so the order in which they come is random.
        let order = if measurement.random_order {
            (0..candidates.len() as u32).collect()
        } else {
            hilbert_order(candidates)
        };
        let takes_all = matches!(
            measurement.algorithm,
            Algorithm::BbRsa | Algorithm::BatchRsa
        );
        match self.sample {
            Some(sample) if !takes_all => {
                spread(&order, measurement.point.batch_size, sample.get())
            }
            _ => order,
        }
    }
}

/// The algorithms that a sweep compares, each with whether it takes candidates in random order.
fn contestants(sweep: Sweep, algorithms: &[Algorithm]) -> Vec<(Algorithm, bool)> {
    let mut contestants = Vec::new();
    for &algorithm in algorithms {
        if sweep != Sweep::Progressiveness || matches!(algorithm, Algorithm::Rsa | Algorithm::Brs) {
            contestants.push((algorithm, false));
        }
    }
    for &algorithm in algorithms {
        let batched = matches!(algorithm, Algorithm::BatchRsa | Algorithm::BatchRsaPaged);
        if sweep == Sweep::BatchSize && batched {
            contestants.push((algorithm, true));
        }
    }
    contestants
}

/// Raises `cancel` after `limit`, unless the returned sender is dropped first.
fn cancel_after(limit: Duration, cancel: Cancel) -> Sender<()> {
    let (running, ended) = channel();
    std::thread::spawn(move || {
        if ended.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
            cancel.cancel();
        }
    });
    running
}

/// What searching these rows costs, unless it is cancelled.
fn count(
    index: &Index,
    candidates: &Table,
    rows: &[u32],
    options: &SearchOptions,
) -> Option<Counters> {
    if options.algorithm == Algorithm::BbRsa {
        // The paper runs it for k = 1 only, its best case.
        let (_, found) = index
            .branch_and_bound(candidates, &Goal::top(1), options)
            .ok()?;
        return Some(found.counters);
    }
    Some(index.search(candidates, rows, options).ok()?.counters)
}

fn scaled(counters: Counters, scale: f64) -> Counters {
    let times = |count: u64| (scale * count as f64) as u64;
    Counters::new(
        times(counters.product_reads),
        times(counters.customer_reads),
        times(counters.dominance_checks),
    )
}

/// Whole batches, evenly spaced, that hold at least `sample` candidates.
fn spread(order: &[u32], batch_size: usize, sample: usize) -> Vec<u32> {
    let batches: Vec<_> = order.chunks(batch_size).collect();
    let count = sample.div_ceil(batch_size).min(batches.len());
    let mut rows = Vec::new();
    for index in 0..count {
        rows.extend(batches[(2 * index + 1) * batches.len() / (2 * count)]);
    }
    rows
}

/// For each of `PERCENTS`, the seconds until a candidate has yielded that much of its set, summed
/// over the rows.
fn time_arrivals(
    index: &Index,
    candidates: &Table,
    rows: &[u32],
    options: &SearchOptions,
) -> Outcome<Vec<f64>> {
    let mut sums = vec![0.0; PERCENTS.len()];
    for &row in rows {
        let began = Instant::now();
        let customers = index.progressive(candidates, row, options)?;
        let times: Vec<_> = customers.map(|_| began.elapsed().as_secs_f64()).collect();
        if times.is_empty() {
            continue;
        }
        for (sum, percent) in sums.iter_mut().zip(PERCENTS) {
            *sum += times[(times.len() * percent).div_ceil(100) - 1];
        }
    }
    Ok(sums)
}
