//! Decides which worker searches which candidates.
//!
//! This is a pure state machine: an [`Event`] and the time go in, and [`Command`]s come out. It
//! reads no clock and iterates only ordered maps, so a simulation can replay any schedule of
//! faults.
//!
//! # Terms
//!
//! - A *job* is one pass over a list of candidates in Hilbert order. A user's job queues one such
//!   pass for each round or wave. A *position* is an index into the list.
//! - A *span* is a range of positions. It is either pending or running.
//! - A *task* is one attempt at one span on one worker. A running span has one task, and any number
//!   of *spares*, which are speculative copies of that task.
//! - A *strike* is a failed attempt that counts against a span.
//! - A worker has a *slot* for each task that it may hold, whether running or queued.
//!
//! # Invariants
//!
//! 1. Each position of a job is in exactly one state: pending, running or accepted. Accepted is
//!    final. A position may be computed many times, but `Accept` names it only once.
//! 2. A task holds its slot until its worker reports that it has ended, or is lost. That includes a
//!    cancelled task, which no longer belongs to a span, so its result is ignored.
//! 3. A report about a task that the worker does not hold is ignored, so repeated and late messages
//!    are harmless.
//! 4. Every lost worker goes through `lose`, whether it died, fell silent or left on purpose.
//!
//! # Example
//!
//! Workers A and B have one thread each, and so two slots each. A job has 30 candidates, in batches
//! of 10.
//!
//! ```text
//! event             commands                      pending  running                accepted
//! JobQueued         Dispatch task 1, 0..10 to A
//!                   Dispatch task 2, 10..20 to B
//!                   Dispatch task 3, 20..30 to A  none     0..10, 10..20, 20..30  none
//! A: Started(1)
//! B: Started(2)
//! A: Finished(1)    Accept 0..10                  none     10..20, 20..30         0..10
//! A: Started(3)
//! WorkerLost B                                    10..20   20..30                 0..10
//!                   Dispatch task 4, 10..20 to A  none     10..20, 20..30         0..10
//! A: Finished(3)    Accept 20..30                 none     10..20                 0..10, 20..30
//! A: Started(4)
//! A: Finished(4)    Accept 10..20                 none     none                   0..30
//! ```
//!
//! B had started task 2, so its loss gives the span 10..20 one strike. If B had frozen instead, a
//! `Tick` would have evicted it after `SILENCE`, and its span would have moved in the same way.
//!
//! # Reading order
//!
//! 1. `protocol`: the events and commands.
//! 2. `dispatch`: how long a task is.
//! 3. `sharing`: which job gets a free slot.
//! 4. `attempts`: results, retries and poison batches.
//! 5. `stragglers`: speculative copies of slow tasks.
//! 6. `replicas`: how many workers get a copy of a large market.
//! 7. `shape` and `homes`: how many tiles a job has, and which worker runs each. `jobs::tiling`
//!    explains what a tile is.

mod attempts;
mod dispatch;
mod homes;
mod protocol;
mod replicas;
mod shape;
mod sharing;
mod stragglers;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;
use std::time::Duration;

use kmac_node::heartbeat::SILENCE;
use kmac_node::level::Level;

pub use self::attempts::MAX_ATTEMPTS;
use self::homes::Homes;
pub use self::protocol::{
    Command, Event, JobId, Report, Sizing, TaskId, TeamId, TilingId, Waiting, WorkerId,
};
pub(crate) use self::shape::MOST_CUSTOMERS;
pub use self::shape::Shape;

/// A worker that refuses a job gets no task of that job for this long. A refusal is no strike.
const REFUSAL: Duration = Duration::from_secs(10);
/// A worker has a slot for each thread, one more for every this many threads, and one besides. The
/// queued tasks keep its threads busy during a round trip to the coordinator.
const THREADS_PER_QUEUED_TASK: u32 = 4;
/// A job with no started task is reported as waiting once it has had no result for this long.
/// Shorter gaps are ordinary queueing.
const NOTICEABLE_WAIT: Duration = Duration::from_millis(500);

/// Consecutive positions in a job's Hilbert order.
struct Span {
    range: Range<u32>,
    /// How many attempts at the span have failed in a way that counts against it.
    strikes: u32,
    /// When the span was last dispatched or last failed. The waits for a spare copy and for a
    /// proven worker are measured from this time.
    moved: Duration,
    /// The attempts that are under way. All but the first are spares.
    tasks: Vec<TaskId>,
    /// For a tile, the number of its pair of a shard and a range. See `homes`.
    seat: u32,
    /// For a pending tile, the only worker that may take it. With `None`, any worker may.
    home: Option<WorkerId>,
}

impl Span {
    fn new(range: Range<u32>, moved: Duration) -> Self {
        Self {
            range,
            strikes: 0,
            moved,
            tasks: Vec::new(),
            seat: 0,
            home: None,
        }
    }
}

struct Job {
    team: TeamId,
    candidates: u32,
    sizing: Sizing,
    /// A worker below this level would misread the job's tasks.
    level: Level,
    /// Sorted by home, so the spans without a home come first.
    pending: VecDeque<Span>,
    /// Keyed by each span's first position.
    running: BTreeMap<u32, Span>,
    /// Accepted results that are not yet stored or added up.
    unstored: usize,
    /// An exponential moving average of the seconds that one candidate takes.
    pace: Option<f64>,
    /// The length of the longest span that has finished.
    longest: u32,
    /// The limit on a task's length. It falls whenever a result is too large.
    most: u32,
    /// When the job was queued, or last had a result.
    advanced: Duration,
    /// The job's latest task. Ids only grow, so the lowest marks the job that has waited longest.
    served: TaskId,
    /// How many workers have the job's market, if the job is `Sizing::Replicated`.
    holders: u32,
    /// The workers that have refused the job, each with the refusal's expiry and its reason.
    refusals: BTreeMap<WorkerId, (Duration, String)>,
}

/// A connected worker.
#[derive(Default)]
pub struct Worker {
    /// How many tasks it runs at once.
    pub threads: u32,
    /// Which kinds of task it understands.
    pub level: Level,
    /// Its running and queued tasks. A cancelled task stays here until the worker confirms.
    pub tasks: BTreeSet<TaskId>,
    /// How many tasks it has finished.
    pub finished: u64,
    /// Whether it is about to leave.
    pub draining: bool,
    heard: Duration,
    /// The large markets that its tasks have used, latest first.
    markets: VecDeque<u64>,
}

struct Task {
    worker: WorkerId,
    /// The job and the first position of the span, unless the task is cancelled.
    work: Option<(JobId, u32)>,
    team: TeamId,
    started: Option<Duration>,
    /// Whether the coordinator has been frozen since the dispatch. Healthy workers leave a frozen
    /// coordinator, so the loss of this task is then no strike.
    is_excused: bool,
}

/// The state of all jobs, workers and tasks.
#[derive(Default)]
pub struct Scheduler {
    jobs: BTreeMap<JobId, Job>,
    workers: BTreeMap<WorkerId, Worker>,
    tasks: BTreeMap<TaskId, Task>,
    tilings: BTreeMap<TilingId, Homes>,
    /// The workers with room for a task, least loaded first.
    free: BTreeSet<(u32, WorkerId)>,
    /// The threads of the workers that take tasks.
    threads: u32,
    /// The tasks that were dispatched as spares. Some may since have ended, or have become their
    /// span's first attempt, so check with `is_spare`.
    spares: BTreeSet<TaskId>,
    last_task: TaskId,
    now: Duration,
    commands: Vec<Command>,
}

impl Scheduler {
    /// Takes in an event. `now` is the time since any fixed moment, and never goes back.
    pub fn handle(&mut self, event: Event, now: Duration) -> Vec<Command> {
        // Ticks are frequent, so a long gap means that we were frozen, not that every worker fell
        // silent.
        if now - self.now > SILENCE / 2 {
            for worker in self.workers.values_mut() {
                worker.heard = now;
            }
            for task in self.tasks.values_mut() {
                task.is_excused = true;
            }
        }
        self.now = now;
        // Heartbeats and starts are the most common events, and free no slot. They skip `fill`,
        // which may look at every worker.
        let may_free_work = !matches!(
            event,
            Event::Heard {
                report: Report::Heartbeat | Report::Started(_),
                ..
            }
        );
        match event {
            Event::JobQueued {
                job,
                team,
                candidates,
                sizing,
                level,
            } => {
                let pending = match sizing {
                    _ if candidates == 0 => VecDeque::new(),
                    Sizing::Tiled {
                        tiling,
                        shards,
                        ranges,
                    } => self.tiles(tiling, [shards, ranges], candidates, level),
                    _ => [Span::new(0..candidates, now)].into(),
                };
                self.jobs.insert(
                    job,
                    Job {
                        team,
                        candidates,
                        sizing,
                        level,
                        pending,
                        running: BTreeMap::new(),
                        unstored: 0,
                        pace: None,
                        longest: 0,
                        most: u32::MAX,
                        advanced: now,
                        served: 0,
                        holders: 0,
                        refusals: BTreeMap::new(),
                    },
                );
                self.count_holders();
            }
            Event::Bulky { job, results } => {
                if let Some(job) = self.jobs.get_mut(&job) {
                    job.unstored += results;
                }
            }
            Event::Stored { job, results } => {
                if let Some(job) = self.jobs.get_mut(&job) {
                    job.unstored -= results;
                }
            }
            Event::JobRemoved { job } => self.remove_job(job),
            Event::TilingDropped { tiling } => _ = self.tilings.remove(&tiling),
            Event::WorkerJoined {
                worker,
                threads,
                level,
            } => {
                self.workers.insert(
                    worker,
                    Worker {
                        heard: now,
                        level,
                        ..Worker::default()
                    },
                );
                self.update(worker, |worker| worker.threads = threads.max(1));
            }
            Event::WorkerLost { worker } => self.lose(worker, "its connection ended"),
            Event::Heard { worker, report } => self.hear(worker, report),
            Event::Tick => self.tick(),
        }
        if may_free_work {
            self.fill();
        }
        std::mem::take(&mut self.commands)
    }

    /// The connected workers.
    pub fn workers(&self) -> &BTreeMap<WorkerId, Worker> {
        &self.workers
    }

    /// How many workers of this level or above take tasks.
    pub fn workers_of(&self, level: Level) -> u32 {
        self.serving(level).count() as u32
    }

    /// The total threads of the workers of this level or above that take tasks.
    pub fn threads_of(&self, level: Level) -> u32 {
        self.serving(level).map(|(_, worker)| worker.threads).sum()
    }

    /// The fewest threads of any such worker, or 1 if there is none.
    pub fn least_threads(&self, level: Level) -> u32 {
        let threads = self.serving(level).map(|(_, worker)| worker.threads);
        threads.min().unwrap_or(1)
    }

    fn serving(&self, level: Level) -> impl Iterator<Item = (WorkerId, &Worker)> {
        let all = self.workers.iter().map(|(&id, worker)| (id, worker));
        all.filter(move |(_, worker)| worker.level >= level && !worker.draining)
    }

    /// What holds a job up, if anything does.
    pub fn waiting(&self, job: JobId) -> Option<Waiting> {
        let job = self.jobs.get(&job)?;
        let mut tasks = job.running.values().flat_map(|span| &span.tasks);
        let is_running = tasks.any(|task| self.tasks[task].started.is_some());
        let is_unfinished = !job.pending.is_empty() || !job.running.is_empty();
        let is_stalled = is_unfinished && !is_running && self.now - job.advanced >= NOTICEABLE_WAIT;
        self.lack_of_workers(job)
            .or(is_stalled.then_some(Waiting::Busy))
    }

    fn lack_of_workers(&self, job: &Job) -> Option<Waiting> {
        job.pending.front()?;
        let mut waiting = Waiting::NoWorkers;
        for (id, worker) in self.workers.iter().filter(|(_, worker)| !worker.draining) {
            if worker.level >= job.level {
                waiting = Waiting::Refused(job.refusals.get(id)?.1.clone());
            } else if waiting == Waiting::NoWorkers {
                waiting = Waiting::Outdated;
            }
        }
        Some(waiting)
    }

    fn hear(&mut self, id: WorkerId, report: Report) {
        let Some(worker) = self.workers.get_mut(&id) else {
            return;
        };
        worker.heard = self.now;
        match report {
            Report::Draining => self.update(id, |worker| worker.draining = true),
            Report::Started(task) if worker.tasks.contains(&task) => {
                if let Some(task) = self.tasks.get_mut(&task) {
                    task.started = Some(self.now);
                }
            }
            Report::Finished(task, took) if worker.tasks.contains(&task) => {
                worker.finished += 1;
                self.finish(task, took);
            }
            Report::TooLarge(task) if worker.tasks.contains(&task) => self.split(task),
            Report::Stopped(task) if worker.tasks.contains(&task) => self.put_back(task, None),
            Report::Failed {
                task,
                worker_at_fault: false,
                reason,
            } if worker.tasks.contains(&task) => self.put_back(task, Some(reason)),
            Report::Failed { task, reason, .. } if worker.tasks.contains(&task) => {
                if let Some(job) = self.tasks[&task]
                    .work
                    .and_then(|(job, _)| self.jobs.get_mut(&job))
                {
                    job.refusals.insert(id, (self.now + REFUSAL, reason));
                }
                self.put_back(task, None);
            }
            // A heartbeat, or a report about a task that this worker no longer holds.
            _ => {}
        }
    }

    fn tick(&mut self) {
        let silent = self
            .workers
            .iter()
            .filter(|(_, worker)| self.now - worker.heard >= SILENCE);
        for worker in silent.map(|(&id, _)| id).collect::<Vec<_>>() {
            self.commands.push(Command::Evict { worker });
            self.lose(worker, "it fell silent");
        }
        for job in self.jobs.values_mut() {
            job.refusals.retain(|_, (until, _)| *until > self.now);
        }
        self.release_tiles();
        self.count_holders();
        self.fill();
        self.duplicate_stragglers();
    }

    /// Removes a worker and requeues its tasks. Only a task that it had started can have killed it,
    /// so only those earn a strike.
    fn lose(&mut self, id: WorkerId, how: &str) {
        let Some(worker) = self.workers.get(&id) else {
            return;
        };
        let tasks = worker.tasks.clone();
        let draining = worker.draining;
        for task in tasks {
            let lost = &self.tasks[&task];
            let charged = lost.started.is_some() && !lost.is_excused && !draining;
            self.put_back(
                task,
                charged.then(|| format!("the worker running it was lost: {how}")),
            );
        }
        // Marking the worker as draining takes it out of `free` and `threads`.
        self.update(id, |worker| worker.draining = true);
        self.workers.remove(&id);
        self.release_tiles();
    }

    /// Changes a worker, and keeps `free` and `threads` in step.
    fn update(&mut self, id: WorkerId, change: impl FnOnce(&mut Worker)) {
        let Some(worker) = self.workers.get_mut(&id) else {
            return;
        };
        self.free.remove(&(worker.load(), id));
        self.threads -= if worker.draining { 0 } else { worker.threads };
        change(worker);
        self.threads += if worker.draining { 0 } else { worker.threads };
        if !worker.draining && worker.tasks.len() < worker.slots() {
            self.free.insert((worker.load(), id));
        }
    }
}

impl Worker {
    /// The load at which every thread has a task.
    const BUSY: u32 = 1024;

    fn slots(&self) -> usize {
        (self.threads + self.threads / THREADS_PER_QUEUED_TASK + 1) as usize
    }

    fn load(&self) -> u32 {
        self.tasks.len() as u32 * Self::BUSY / self.threads.max(1)
    }
}
