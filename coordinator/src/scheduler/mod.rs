//! Decides which worker searches which candidates.
//!
//! This is a pure state machine: an [`Event`] and the time go in, and [`Command`]s come out. It
//! reads no clock and iterates only ordered maps, so a simulation can replay any schedule of
//! faults.

mod attempts;
mod dispatch;
mod protocol;
mod sharing;
mod stragglers;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;
use std::time::Duration;

use kmac_node::heartbeat::SILENCE;
use kmac_node::level::Level;

pub use self::attempts::MAX_ATTEMPTS;
pub use self::protocol::{
    Command, Event, JobId, Report, Sizing, TaskId, TeamId, Waiting, WorkerId,
};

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
}

struct Job {
    team: TeamId,
    candidates: u32,
    sizing: Sizing,
    /// A worker below this level would misread it.
    level: Level,
    pending: VecDeque<Span>,
    /// By first position.
    running: BTreeMap<u32, Span>,
    /// Accepted results that are not yet on disk.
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
        match event {
            Event::JobQueued {
                job,
                team,
                candidates,
                sizing,
                level,
            } => {
                let all = (candidates > 0).then(|| Span {
                    range: 0..candidates,
                    strikes: 0,
                    moved: now,
                    tasks: Vec::new(),
                });
                self.jobs.insert(
                    job,
                    Job {
                        team,
                        candidates,
                        sizing,
                        level,
                        pending: all.into_iter().collect(),
                        running: BTreeMap::new(),
                        unstored: 0,
                        pace: None,
                        longest: 0,
                        most: u32::MAX,
                        advanced: now,
                        served: 0,
                        refusals: BTreeMap::new(),
                    },
                );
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
        self.fill();
        std::mem::take(&mut self.commands)
    }

    /// The connected workers.
    pub fn workers(&self) -> &BTreeMap<WorkerId, Worker> {
        &self.workers
    }

    /// How many workers of this level or above take tasks.
    pub fn workers_of(&self, level: Level) -> u32 {
        let takes_tasks = |worker: &&Worker| worker.level >= level && !worker.draining;
        self.workers.values().filter(takes_tasks).count() as u32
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
