//! Takes a question to the workers, whether for a sample, the search for every set, or a round.
//!
//! A task on the whole market gives the complete answer for its candidates. So all such tasks go in
//! one pass, and each result is handed to the caller as it arrives.
//!
//! A tile gives only one shard's part of an answer, and the partial totals must stay in memory
//! until every shard has answered. To bound that memory, tiles go in *waves*. A wave is one pass
//! over the next unanswered candidates in Hilbert order, as many as `Tasks::wave` allows. The
//! caller gets a wave's answers only when the whole wave is added up.
//!
//! For example, 5 million scores in waves of 2 million take three passes, of 2, 2 and 1 million. If
//! the coordinator dies during the second, the first is on disk. After the restart the job asks
//! about the other 3 million, including the tiles of the second wave that had finished.
//!
//! A wave is also discarded and asked again if its sets outgrow their memory, if the cluster
//! outgrows the tiling before any tile has finished, or if no worker that understands tiles is
//! left.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use kmac_engine::{Subset, WIDE_BATCH_SIZE};
use kmac_node::level;
use tokio::time::{Instant, timeout};
use tonic::Status;

use super::needs;
use super::progress::end_wave;
use super::stored::persist;
use super::tasks::Tasks;
use super::totals::Totals;
use super::work::Work;
use crate::cluster::{Found, Halt, Pass, Question, Queued, Tiles, Tiling};
use crate::memory::Reservation;
use crate::scheduler::Sizing;
use crate::spawn::blocking;
use crate::status::show_wait;
use crate::store::{Batch, Charge, Store, StoreError};

/// A wave whose sets outgrow their memory is asked again as this many shorter waves.
const PARTS: usize = 4;
/// A wave's sets are in memory several times: as totals, as batches, and as the store writes them.
const SET_COPIES: u64 = 4;
/// Keeps commits small. A commit is written to the write-ahead log before the database, so it needs
/// its space on disk twice.
const COMMIT_BYTES: usize = 2 << 20;
/// How often a long wave shows its progress, and looks whether the cluster has outgrown its tiling.
const LOOK: Duration = Duration::from_millis(250);

/// How a wave has ended.
enum Wave {
    Whole(Totals),
    /// The sets have outgrown their memory.
    TooLarge,
    /// The cluster has outgrown the tiling, so the wave should begin again on a new one.
    Stale,
}

pub(super) struct Answers<'a> {
    work: &'a Work<'a>,
    question: Question,
    tasks: Tasks,
    /// Whether to end with `Halt::Outdated` instead of waiting, if all workers are too old.
    has_fallback: bool,
    /// The rows that no finished wave has covered.
    rows: Arc<Vec<u32>>,
    /// How many rows have no answer yet.
    unanswered: usize,
    /// The pass on the whole market, once there is one.
    queued: Option<Queued<'a>>,
    /// The memory for the sets of the latest wave.
    memory: Reservation,
}

impl<'a> Work<'a> {
    /// Asks the workers about some distinct rows.
    pub(super) fn ask(
        &'a self,
        question: Question,
        rows: Vec<u32>,
        tasks: Tasks,
        has_fallback: bool,
    ) -> Answers<'a> {
        Answers {
            work: self,
            question,
            tasks,
            has_fallback,
            unanswered: rows.len(),
            rows: Arc::new(rows),
            queued: None,
            memory: self.memory.work.nothing(),
        }
    }
}

impl<'a> Answers<'a> {
    /// Complete answers for some more rows, or `None` once every row has been answered.
    pub(super) async fn next(&mut self) -> Result<Option<Vec<Batch>>, Halt> {
        while self.unanswered > 0 {
            let mut tiling = None;
            if self.queued.is_none() && self.tasks.wave.is_some() {
                tiling = self.work.tiling().await?;
            }
            let began = Instant::now();
            let batches = match tiling {
                Some(tiling) => self.next_wave(tiling).await,
                None => self.next_results().await,
            };
            self.work
                .spend(began.elapsed(), |timing| &mut timing.searching);
            let batches = batches?;
            if !batches.is_empty() {
                self.unanswered -= batches.iter().map(|batch| batch.rows.len()).sum::<usize>();
                return Ok(Some(batches));
            }
        }
        Ok(None)
    }

    /// Stores batches with `write`, in commits of limited size. It fails if a quota would be
    /// exceeded, and the quotas are lower unless the write `is_needed`. While the disk is full, it
    /// waits and shows that in the job's status.
    pub(super) async fn store(
        &mut self,
        batches: &Arc<Vec<Batch>>,
        is_needed: bool,
        write: impl Fn(&Store, &Charge, &[Batch]) -> Result<(), StoreError> + Clone + Send + 'static,
    ) -> Result<(), Status> {
        let work = self.work;
        let show = |trouble: Option<String>| match &self.queued {
            Some(queued) => queued.set_trouble(trouble),
            None => show_wait(work.status, &trouble.unwrap_or_default()),
        };
        let mut quota = work.account.storage.clone();
        if !is_needed {
            quota = quota.for_spare();
        }
        let began = Instant::now();
        for (part, bytes) in commits(batches) {
            let charge = Charge {
                quota: quota.clone(),
                job: work.record.number,
                stored: work.stored_bytes.load(Ordering::Relaxed),
            };
            let (batches, write) = (batches.clone(), write.clone());
            let write = move |store: &Store| write(store, &charge, &batches[part.clone()]);
            let on_trouble = |why| show(Some(why));
            let outcome = persist(work.store, &work.record.job.id, write, on_trouble).await;
            show(None);
            outcome?;
            work.stored_bytes.fetch_add(bytes as u64, Ordering::Relaxed);
        }
        work.spend(began.elapsed(), |timing| &mut timing.storing);
        if let Some(queued) = &mut self.queued {
            queued.acknowledge();
        }
        Ok(())
    }

    async fn next_results(&mut self) -> Result<Vec<Batch>, Halt> {
        let queued = match self.queued.take() {
            Some(queued) => queued,
            None => {
                self.work.show_split(|split| {
                    split.shard_count = 1;
                    split.range_count = 0;
                });
                let curve = self.work.curve().await?.clone();
                let rows = self.rows.clone();
                let order = blocking(move || Ok(curve.subset(&rows, rows.len()).rows())).await?;
                self.queue(order, self.tasks.sizing, None)
            }
        };
        let answers = self.queued.insert(queued).receive().await?;
        self.work.credit(&answers);
        let batches = answers.into_iter().map(|answer| match answer.found {
            Found::Batch(batch) => batch,
            _ => unreachable!("only a tile answers in part"),
        });
        Ok(batches.collect())
    }

    /// Runs one wave. It returns no batches if the wave was discarded and must be asked again.
    async fn next_wave(&mut self, tiling: Arc<Tiling>) -> Result<Vec<Batch>, Halt> {
        // The method is chosen on one tile.
        let (shards, most_ranges) = match self.question {
            Question::Method => (1, 1),
            _ => (tiling.shard_count(), tiling.ranges as usize),
        };
        let most = self.tasks.wave.unwrap_or(usize::MAX);
        let length = self.unanswered.min(most).min(u32::MAX as usize / shards);
        let ranges = (length / WIDE_BATCH_SIZE).clamp(1, most_ranges);
        self.work.show_split(|split| {
            split.shard_count = tiling.shard_count() as u32;
            split.range_count = tiling.ranges;
            split.tile_count = (shards * ranges) as u32;
        });
        let sizing = Sizing::Tiled {
            tiling: tiling.id,
            shards: shards as u32,
            ranges: ranges as u32,
        };
        let question = self.question.clone();
        let rows = self.rows.clone();
        let (tiles, order, asked) = blocking(move || {
            let asked = tiling.curve.subset(&rows, length);
            Ok((Tiles::new(tiling, &question, &asked), asked.rows(), asked))
        })
        .await?;
        let queued = self.queue(order, sizing, Some(tiles));
        let wave = self.add_up(queued, length, shards, ranges).await;
        self.work.show_split(end_wave);
        match wave {
            Ok(Wave::Whole(totals)) => Ok(self.finish_wave(totals, asked, length).await?),
            Ok(Wave::TooLarge) => {
                self.tasks.wave = Some(length.div_ceil(PARTS));
                Ok(Vec::new())
            }
            Ok(Wave::Stale) | Err(Halt::Outdated) => Ok(Vec::new()),
            Err(failed) => Err(failed),
        }
    }

    /// Turns a finished wave's totals into batches, and removes its rows from those still to ask
    /// about.
    async fn finish_wave(
        &mut self,
        totals: Totals,
        asked: Subset,
        length: usize,
    ) -> Result<Vec<Batch>, Status> {
        let mut rows = Arc::unwrap_or_clone(std::mem::take(&mut self.rows));
        let candidates = self.work.candidates.clone();
        let (batches, rest) = blocking(move || {
            let mut rest = Vec::new();
            if length < rows.len() {
                (rows, rest) = rows.iter().partition(|&&row| asked.place(row).is_some());
            }
            Ok((totals.into_batches(&asked, rows, candidates.ids()), rest))
        })
        .await?;
        self.rows = Arc::new(rest);
        Ok(batches)
    }

    /// Receives and adds up a wave's tiles, until every shard has answered for every candidate.
    async fn add_up(
        &mut self,
        mut queued: Queued<'_>,
        candidates: usize,
        shards: usize,
        ranges: usize,
    ) -> Result<Wave, Halt> {
        let work = self.work;
        let mut totals = Totals::new(&self.question, candidates);
        let mut added = 0;
        let mut shown = 0;
        let mut looked = Instant::now();
        while added < shards * candidates {
            if looked.elapsed() >= LOOK {
                // After a restart, workers rejoin one by one, so the tiling may have been made for
                // the first few only.
                if added == 0 && work.needs_new_tiling() {
                    return Ok(Wave::Stale);
                }
                work.status.send_if_modified(|_| added > shown);
                shown = added;
                looked = Instant::now();
            }
            let Ok(tiles) = timeout(LOOK, queued.receive()).await else {
                continue;
            };
            let tiles = tiles?;
            work.credit(&tiles);
            added += tiles.iter().map(|tile| tile.places.len()).sum::<usize>();
            totals = blocking(move || {
                for tile in tiles {
                    totals.add(tile);
                }
                Ok(totals)
            })
            .await?;
            let fits = totals.set_bytes <= 2 * work.wave_bytes()
                && self.memory.try_resize(SET_COPIES * totals.set_bytes as u64);
            if !fits && candidates > 1 {
                return Ok(Wave::TooLarge);
            }
            // Progress is counted in positions and rounded to tiles, since ranges can differ in
            // length by one, and a tile whose result was too large comes in parts.
            let finished = (added * ranges + candidates / 2) / candidates;
            work.show_split(|split| split.finished_tile_count = finished as u32);
        }
        Ok(Wave::Whole(totals))
    }

    fn queue(&self, order: Vec<u32>, sizing: Sizing, tiles: Option<Tiles>) -> Queued<'a> {
        let work = self.work;
        let mut settings = work.record.spec.settings.unwrap_or_default();
        settings.set_method(work.options.method.or(self.tasks.method).into());
        let pass = Pass {
            job_id: work.record.job.id.clone(),
            team: work.account.id,
            level: match tiles {
                Some(_) => level::TILES,
                None => work.level.max(needs::level_to_answer(&self.question)),
            },
            question: self.question.clone(),
            market: work.market.clone(),
            settings,
            candidates: work.candidates.clone(),
            has_fallback: self.has_fallback || tiles.is_some(),
            order,
            tiles,
        };
        work.cluster.queue(pass, sizing, work.status.clone())
    }
}

/// Cuts batches into runs of at most about [`COMMIT_BYTES`], and gives the bytes of each.
fn commits(batches: &[Batch]) -> Vec<(Range<usize>, usize)> {
    let mut commits: Vec<(Range<usize>, usize)> = Vec::new();
    for (place, batch) in batches.iter().enumerate() {
        let more = batch.sets.len() + size_of_val(&batch.rows[..]) + size_of_val(&batch.scores[..]);
        match commits.last_mut() {
            Some((run, bytes)) if *bytes + more <= COMMIT_BYTES => {
                run.end += 1;
                *bytes += more;
            }
            _ => commits.push((place..place + 1, more)),
        }
    }
    commits
}
