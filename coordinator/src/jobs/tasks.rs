//! Chooses the kind of task and the search method for each of a job's questions. No answer depends
//! on these choices.
//!
//! | Work | Tasks |
//! |---|---|
//! | The search by candidate | Short batches on the whole market: `Paced` or `Replicated` |
//! | The search by customer, wishes, gains | [Tiles](super::tiling), if the job `is_large` |
//! | The same in a small job, or on old workers | A few long tasks on the whole market: `Shared` |
//!
//! Two cases differ from the table. A large job whose market is mostly customers uses tiles even
//! for the search by candidate, unless the user has fixed the method. And without a sample of its
//! sets, a job that stores them uses short batches.
//!
//! The method is chosen once for the job, by one worker: see `choose_method`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use kmac_engine::plan::Sample;
use kmac_engine::{Algorithm, Method, WIDE_BATCH_SIZE};
use tonic::Status;

use super::work::Work;
use crate::cluster::{Halt, Question};
use crate::memory::need::SetSizes;
use crate::scheduler::{MOST_CUSTOMERS, Sizing};

/// The search by customer handles this many candidates at once, so a smaller task is no quicker.
const WIDE_BATCH: u32 = WIDE_BATCH_SIZE as u32;
/// The longest task for scores on the whole market. The search by customer has a fixed cost for
/// each task, about that of 7,000 candidates, which is a sixth of a task this long.
const MOST_SCORES: u32 = 32 * WIDE_BATCH;
/// The longest task that a worker of any level can read.
const MOST_SETS: u32 = 16 * WIDE_BATCH;
/// The target size of one task's sets, since the coordinator holds a task's whole result in memory.
const SETS_BYTES: u64 = 32 << 20;
/// The batch size for a round that asks for sets. Those are few, so small batches spread them over
/// the workers. Each worker chooses its own method for them.
const FEW_SETS: u32 = 64;
/// A job with fewer candidates is too small for a sample or for tiles to pay, unless it has very
/// many customers.
const MANY_CANDIDATES: usize = 4096;
/// With this many customers, and `CUSTOMERS_PER_PRODUCT` for each product, a shard is far smaller
/// than the market. Tiles then pay with either method, so the job uses them from the start.
const MANY_CUSTOMERS: u32 = 1 << 16;
const CUSTOMERS_PER_PRODUCT: u32 = 8;
/// The most candidates in a wave of scores.
const WAVE_SCORES: usize = 1 << 21;
/// The same for gains. It is lower because every tile carries its candidates' margins.
const WAVE_GAINS: usize = 1 << 18;
/// The same for sets, which must also fit `WAVE_BYTES`.
const WAVE_SETS: usize = 1 << 18;
const WAVE_BYTES: usize = 128 << 20;
/// For each byte of a market's file, the seconds that the coordinator takes to send it, and that a
/// worker takes to read and index it.
const SENDING_PER_BYTE: f64 = 5e-9;
const INDEXING_PER_BYTE: f64 = 60e-9;
/// A smaller market is copied to any worker that is free.
const LARGE_MARKET_BYTES: u64 = 1 << 20;
/// The assumed cost of a candidate, until the job's pace has been measured.
const SECONDS_PER_CANDIDATE: f64 = 1e-3;

#[derive(Clone, Copy)]
pub(super) struct Tasks {
    /// How to cut tasks on the whole market, which are used whenever tiles are not.
    pub(super) sizing: Sizing,
    /// The most candidates in a wave, or `None` if the question should not use tiles.
    pub(super) wave: Option<usize>,
    /// With `None`, each task chooses its own method.
    pub(super) method: Option<Method>,
}

impl Tasks {
    fn new(sizing: Sizing) -> Self {
        Self {
            sizing,
            wave: None,
            method: None,
        }
    }

    fn shared(batch: u32, most: u32) -> Self {
        Self::new(Sizing::Shared { batch, most })
    }

    fn by(mut self, method: Method) -> Self {
        self.method = Some(method);
        self
    }

    fn in_waves_if(mut self, is_tiled: bool, wave: usize) -> Self {
        self.wave = is_tiled.then_some(wave);
        self
    }
}

impl Work<'_> {
    pub(super) fn has_default_algorithm(&self) -> bool {
        self.options.algorithm == Algorithm::BatchRsa
    }

    /// The target size of one wave's sets.
    pub(super) fn wave_bytes(&self) -> usize {
        WAVE_BYTES.min(self.memory.result_bytes)
    }

    fn is_large(&self) -> bool {
        self.candidates.len() >= MANY_CANDIDATES
            || u64::from(self.market.customer_count) > MOST_CUSTOMERS
    }

    /// Whether the job's searches should use tiles, given the method if that is known.
    fn suits_tiles(&self, method: Option<Method>) -> bool {
        let customers = self.market.customer_count;
        let is_mostly_customers = customers >= MANY_CUSTOMERS
            && customers / CUSTOMERS_PER_PRODUCT >= self.market.product_count;
        let shares_work = self.shares_work(method.or(self.options.method));
        let saves_copies = is_mostly_customers && self.options.method.is_none();
        self.has_default_algorithm() && self.is_large() && (shares_work || saves_copies)
    }

    /// Whether the search goes by customer, so that the candidates of a task share most of its
    /// cost.
    fn shares_work(&self, method: Option<Method>) -> bool {
        method == Some(Method::ByCustomer) || self.market.has_wishes
    }

    fn short_tasks(&self) -> Tasks {
        self.tasks_of(self.options.batch_size.get() as u32)
    }

    /// Short tasks of whole batches. Customers with wishes are always searched by customer, in
    /// batches of that search's size.
    fn tasks_of(&self, mut batch: u32) -> Tasks {
        if self.market.has_wishes && self.has_default_algorithm() {
            batch = batch.max(WIDE_BATCH);
        }
        let bytes = self.market.size_bytes;
        if bytes < LARGE_MARKET_BYTES {
            return Tasks::new(Sizing::Paced { batch });
        }
        // Copies are sent one after another, and the search is divided among them. With n copies
        // the job takes n * send + search / n, which is least at n = sqrt(search / send). A market
        // of 100 MB takes 0.5 s to send, so a search of 8 s starts with 4 copies.
        let search = SECONDS_PER_CANDIDATE * self.candidates.len() as f64;
        let copies = (search / (SENDING_PER_BYTE * bytes as f64)).sqrt();
        let mut hasher = DefaultHasher::new();
        self.market.id.hash(&mut hasher);
        Tasks::new(Sizing::Replicated {
            batch,
            market: hasher.finish(),
            copies: copies.ceil() as u32,
            ready: Duration::from_secs_f64(INDEXING_PER_BYTE * bytes as f64),
        })
    }

    /// Estimates the size of all sets from a sample, if the job is large enough for a sample to
    /// pay.
    pub(super) async fn estimate_sizes(&self) -> Result<Option<SetSizes>, Halt> {
        let count = self.candidates.len();
        let is_tiled = self.suits_tiles(None);
        if !is_tiled && (count < MANY_CANDIDATES || !self.has_default_algorithm()) {
            return Ok(None);
        }
        let sample = Sample::for_plan(count);
        // Each sampled candidate is its own task, so that all the workers that the search will need
        // index the market at the same time.
        let tasks = self.tasks_of(1).in_waves_if(is_tiled, WAVE_SETS);
        let mut answers = self.ask(Question::Sets, sample.rows(), tasks, false);
        let mut found = SetSizes::default();
        while let Some(batches) = answers.next().await? {
            for batch in batches {
                found.pairs += batch.pairs;
                found.bytes += batch.sets.len() as u64;
            }
        }
        Ok(Some(SetSizes {
            pairs: sample.scale_up(found.pairs),
            bytes: sample.scale_up(found.bytes),
        }))
    }

    /// The tasks that find and keep every set.
    pub(super) async fn tasks_for_sets(&self, sizes: Option<SetSizes>) -> Result<Tasks, Status> {
        let Some(sizes) = sizes.filter(|_| self.has_workers_for_rounds()) else {
            return Ok(self.short_tasks());
        };
        let method = match self.choose_method(true).await {
            Ok(method) => Some(method),
            Err(Halt::Outdated) => return Ok(self.short_tasks()),
            Err(Halt::Failed(status)) => return Err(status),
        };
        let per_set = sizes.bytes.div_ceil(self.candidates.len() as u64).max(1);
        let most = (SETS_BYTES / per_set).min(MOST_SETS.into()) as u32 / WIDE_BATCH * WIDE_BATCH;
        // The method was chosen for scores. The search by customer costs more for sets, so no
        // method is fixed here, and each task chooses again.
        let tasks = if most > 0 && self.shares_work(method) {
            Tasks::shared(WIDE_BATCH, most)
        } else {
            self.short_tasks()
        };
        let wave = (self.wave_bytes() / per_set as usize).clamp(1, WAVE_SETS);
        Ok(tasks.in_waves_if(self.suits_tiles(method), wave))
    }

    /// The tasks of a round about this many rows.
    pub(super) async fn tasks_for_round(
        &self,
        question: &Question,
        rows: usize,
        has_fallback: bool,
    ) -> Result<Tasks, Halt> {
        let long_tasks = Tasks::shared(WIDE_BATCH, MOST_SCORES);
        if let Question::Gains(_) = question {
            return Ok(long_tasks.in_waves_if(self.is_large(), WAVE_GAINS));
        }
        if !self.has_default_algorithm() {
            return Ok(self.short_tasks());
        }
        let method = self.choose_method(has_fallback).await?;
        let tasks = match question {
            _ if !self.shares_work(Some(method)) => self.short_tasks().by(method),
            Question::Sets => Tasks::shared(FEW_SETS, MOST_SETS),
            // The choice was for many candidates, and may be wrong for a few.
            Question::Scores(Some(_)) if rows < WIDE_BATCH_SIZE => long_tasks,
            _ => long_tasks.by(method),
        };
        let wave = match question {
            Question::Sets => WAVE_SETS,
            _ => WAVE_SCORES,
        };
        Ok(tasks.in_waves_if(self.suits_tiles(Some(method)), wave))
    }

    /// The method for the job's long tasks. Unless the user has fixed it, one worker is asked to
    /// compare both methods on candidates from the middle of the Hilbert order.
    pub(super) async fn choose_method(&self, has_fallback: bool) -> Result<Method, Halt> {
        if let Some(method) = self.options.method {
            return Ok(method);
        }
        let ask = || async {
            let order = &self.curve().await?.order;
            let length = order.len().min(MOST_SCORES as usize);
            let middle = order[(order.len() - length) / 2..][..length].to_vec();
            let whole = Tasks::shared(length as u32, length as u32);
            let tasks = whole.in_waves_if(self.suits_tiles(None), length);
            let mut answers = self.ask(Question::Method, middle, tasks, has_fallback);
            let batches = answers.next().await?.unwrap_or_default();
            let method = batches.first().and_then(|batch| batch.method().into());
            Ok(method.unwrap_or(Method::ByCandidate))
        };
        self.method.get_or_try_init(ask).await.copied()
    }
}
