//! Decides which worker searches which candidates.
//!
//! This is a pure state machine: an [`Event`] and the time go in, and [`Command`]s come out. It
//! reads no clock and iterates only ordered maps, so a simulation can replay any schedule of
//! faults.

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

/// A worker that turns a job down gets none of it for this long.
const REFUSAL: Duration = Duration::from_secs(10);
/// One task waits at a worker for this many threads, and one besides, so that a thread never idles
/// for a round trip.
const THREADS_PER_QUEUED_TASK: u32 = 4;
/// A job waits once no worker has run any of it for this long. Shorter gaps are the usual queueing.
const NOTICEABLE_WAIT: Duration = Duration::from_millis(500);

/// Consecutive positions in a job's Hilbert order.
struct Span {
    range: Range<u32>,
    /// The begun attempts at it that have ended in a fault.
    strikes: u32,
    /// Since when it has waited for a copy, or for a proven worker.
    moved: Duration,
    /// The attempts at it that are under way. All but the first are spare.
    tasks: Vec<TaskId>,
    /// For a tile, its seat and, while it is pending, the worker that it waits for.
    seat: u32,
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
    /// A worker below this level would misread it.
    level: Level,
    /// In the order of their homes, so those with none come first.
    pending: VecDeque<Span>,
    /// By first position.
    running: BTreeMap<u32, Span>,
    /// Accepted results that are not yet stored or added up.
    unstored: usize,
    /// A running mean of the seconds that a candidate takes.
    pace: Option<f64>,
    /// The longest span that the mean has seen.
    longest: u32,
    /// The longest span whose result is not known to be too large.
    most: u32,
    /// When it was queued, or last had a result.
    advanced: Duration,
    /// Its latest task.
    served: TaskId,
    /// The workers that have its market, if it is replicated.
    holders: u32,
    /// Until when, and why.
    refusals: BTreeMap<WorkerId, (Duration, String)>,
}

/// A connected worker.
#[derive(Default)]
pub struct Worker {
    /// How many tasks it runs at once.
    pub threads: u32,
    /// What it can do.
    pub level: Level,
    /// What it holds, cancelled tasks included until it confirms.
    pub tasks: BTreeSet<TaskId>,
    /// How many tasks it has finished.
    pub finished: u64,
    /// Whether it is about to leave.
    pub draining: bool,
    heard: Duration,
    /// The large markets that it was sent, latest first.
    markets: VecDeque<u64>,
}

struct Task {
    worker: WorkerId,
    /// The job and the first position of the span, unless the task is cancelled.
    work: Option<(JobId, u32)>,
    team: TeamId,
    started: Option<Duration>,
    /// Whether the coordinator has been frozen since, which makes healthy workers leave.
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
    /// The tasks that were sent as copies. Some may have ended, or be the last attempt left.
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
        // Most events are these, which free no slot. Matching may look at every worker.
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

    /// Their threads together.
    pub fn threads_of(&self, level: Level) -> u32 {
        self.serving(level).map(|(_, worker)| worker.threads).sum()
    }

    /// The threads of the smallest of them, or 1 if there is none.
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
            // A heartbeat, or word of a task that is no longer this worker's.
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

    /// The one transition for a worker that is gone, however it went.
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
