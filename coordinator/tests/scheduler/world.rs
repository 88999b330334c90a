//! Simulated workers and networks around the real scheduler, in virtual time.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use kmac_coordinator::scheduler::{
    Command, Event, JobId, Report, Scheduler, Sizing, TaskId, WorkerId,
};

pub(crate) const MS: Duration = Duration::from_millis(1);
const TICK: Duration = Duration::from_millis(250);

type Part = (u64, u32);

pub(crate) struct Job {
    pub(crate) team: usize,
    /// How often each candidate has been accepted.
    pub(crate) counts: Vec<u8>,
    pub(crate) cost: Duration,
    /// What a task costs before its first candidate.
    pub(crate) task_cost: Duration,
    /// The extra cost of a task whose worker does not have its market or shard yet.
    pub(crate) loading: Duration,
    /// The result of a longer task is too large.
    pub(crate) longest_result: usize,
    pub(crate) sizing: Sizing,
    /// Whether it is a round, whose end submits the next job.
    pub(crate) leads_on: bool,
    /// The least level of a worker that may be given it.
    pub(crate) level: u32,
    /// This candidate kills any worker that begins it.
    pub(crate) poison: Option<u32>,
    pub(crate) outcome: Option<(Duration, Result<(), String>)>,
    left: usize,
}

impl Job {
    pub(crate) fn new(candidates: usize, cost: Duration, batch_size: u32) -> Self {
        Self {
            team: 0,
            counts: vec![0; candidates],
            cost,
            task_cost: Duration::ZERO,
            loading: Duration::ZERO,
            longest_result: usize::MAX,
            sizing: Sizing::Paced { batch: batch_size },
            leads_on: false,
            level: 0,
            poison: None,
            outcome: None,
            left: candidates,
        }
    }

    /// A round of the search by customer, for workers that know no tiles.
    pub(crate) fn round(candidates: usize, counted_customers: u32) -> Self {
        let batch = 1024;
        let per_batch = Duration::from_nanos(60) * counted_customers;
        Self {
            task_cost: Duration::from_nanos(400) * counted_customers,
            sizing: Sizing::Shared {
                batch,
                most: 32 * batch,
            },
            leads_on: true,
            ..Self::new(candidates, per_batch / batch, batch)
        }
    }

    fn is_shared(&self) -> bool {
        matches!(self.sizing, Sizing::Shared { .. } | Sizing::Tiled { .. })
    }

    /// The tiling or the market, and the shard, that a span needs.
    fn part(&self, span: &std::ops::Range<u32>) -> Part {
        match self.sizing {
            Sizing::Tiled { tiling, shards, .. } => {
                let candidates = self.counts.len() as u32 / shards;
                let shard = span.start / candidates;
                assert_eq!(
                    (span.end - 1) / candidates,
                    shard,
                    "a tile spans two shards"
                );
                (tiling, shard)
            }
            Sizing::Replicated { market, .. } => (market, 0),
            _ => (0, 0),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Health {
    #[default]
    Well,
    /// A hundred times slower.
    Slow,
    /// Frozen or cut off: nothing gets in or out.
    Silent,
    /// It sends heartbeats, but its tasks never end.
    Stuck,
    /// It turns every task down.
    Refusing,
    Draining,
}

pub(crate) enum Action {
    Submit(JobId),
    CancelJob(JobId),
    Join {
        threads: u32,
        level: u32,
    },
    /// This action and those like it pick a live worker by the number modulo the count of workers.
    Kill(usize),
    Afflict(usize, Health),
    Deliver(Event),
    Order(WorkerId, Command),
    Complete(WorkerId, TaskId, Report, Part),
    Crash(WorkerId),
    Beat(WorkerId),
}

#[derive(Default)]
struct Worker {
    threads: u32,
    level: u32,
    health: Health,
    queue: VecDeque<(TaskId, JobId, std::ops::Range<u32>, bool)>,
    /// The threads that each running task holds.
    running: BTreeMap<TaskId, u32>,
    /// The markets and shards that it has loaded, for tasks that were not cut short.
    parts: BTreeSet<Part>,
}

#[derive(Default)]
pub(crate) struct World {
    pub(crate) scheduler: Scheduler,
    pub(crate) jobs: Vec<Job>,
    pub(crate) now: Duration,
    /// One way across the network.
    pub(crate) latency: Duration,
    /// What the coordinator spends on each result, one after another.
    pub(crate) result_cost: Duration,
    pub(crate) events: u64,
    pub(crate) dispatches: u64,
    pub(crate) results: u64,
    workers: BTreeMap<WorkerId, Worker>,
    agenda: BTreeMap<(Duration, u64), Action>,
    serial: u64,
    store_free: Duration,
}

impl World {
    pub(crate) fn after(&mut self, delay: Duration, action: Action) {
        self.serial += 1;
        self.agenda.insert((self.now + delay, self.serial), action);
    }

    /// How many markets and shards each live worker has.
    pub(crate) fn loads(&self) -> Vec<usize> {
        Vec::from_iter(self.workers.values().map(|worker| worker.parts.len()))
    }

    /// Runs until every job has ended, and returns whether that was by the deadline.
    pub(crate) fn run(&mut self, deadline: Duration) -> bool {
        let mut tick = self.now + TICK;
        while self.jobs.iter().any(|job| job.outcome.is_none()) && self.now < deadline {
            match self
                .agenda
                .first_entry()
                .filter(|next| next.key().0 < tick)
                .map(|next| next.remove_entry())
            {
                Some(((time, _), action)) => {
                    self.now = time;
                    self.act(action);
                }
                None => {
                    self.now = tick;
                    tick += TICK;
                    self.tell(Event::Tick);
                }
            }
        }
        self.now < deadline
    }

    fn act(&mut self, action: Action) {
        let nth = |world: &Self, n: usize| {
            world
                .workers
                .keys()
                .nth(n % world.workers.len().max(1))
                .copied()
        };
        match action {
            Action::Submit(job) => {
                let Job {
                    team,
                    counts,
                    sizing,
                    level,
                    ..
                } = &self.jobs[job as usize];
                self.tell(Event::JobQueued {
                    job,
                    team: *team,
                    candidates: counts.len() as u32,
                    sizing: *sizing,
                    level: *level,
                });
            }
            Action::CancelJob(job) => self.end(job, Err("cancelled".into())),
            Action::Join { threads, level } => {
                let worker = self.serial;
                self.workers.insert(
                    worker,
                    Worker {
                        threads,
                        level,
                        ..Worker::default()
                    },
                );
                self.after(2 * TICK, Action::Beat(worker));
                self.tell(Event::WorkerJoined {
                    worker,
                    threads,
                    level,
                });
            }
            Action::Kill(n) => {
                if let Some(worker) = nth(self, n) {
                    self.restart(worker);
                }
            }
            Action::Crash(worker) => self.restart(worker),
            Action::Afflict(n, health) => {
                if let Some(worker) = nth(self, n) {
                    self.afflict(worker, health);
                }
            }
            Action::Deliver(event) => self.tell(event),
            Action::Order(worker, command) => self.obey(worker, command),
            Action::Complete(id, task, report, part) => {
                if let Some(worker) = self.workers.get_mut(&id)
                    && worker.health != Health::Stuck
                    && worker.running.remove(&task).is_some()
                {
                    worker.parts.insert(part);
                    self.say(id, report.clone());
                    // One in sixteen results arrives twice.
                    if task % 16 == 0 {
                        self.say(id, report);
                    }
                    self.pump(id);
                }
            }
            Action::Beat(id) if self.workers.contains_key(&id) => {
                self.say(id, Report::Heartbeat);
                self.after(2 * TICK, Action::Beat(id));
            }
            Action::Beat(_) => {}
        }
    }

    fn tell(&mut self, event: Event) {
        self.events += 1;
        for command in self.scheduler.handle(event, self.now) {
            match command {
                Command::Dispatch { worker, .. } | Command::Cancel { worker, .. } => {
                    self.dispatches += u64::from(matches!(command, Command::Dispatch { .. }));
                    self.after(self.latency, Action::Order(worker, command));
                }
                Command::Accept { job: id, span } => {
                    let job = &mut self.jobs[id as usize];
                    self.results += 1;
                    job.left -= span.len();
                    for candidate in span {
                        job.counts[candidate as usize] += 1;
                    }
                    self.store_free = self.store_free.max(self.now) + self.result_cost;
                    if job.left == 0 {
                        job.outcome = Some((self.store_free, Ok(())));
                    }
                    let leads_on = job.left == 0 && job.leads_on;
                    let next = if job.left == 0 {
                        Event::JobRemoved { job: id }
                    } else {
                        Event::Stored {
                            job: id,
                            results: 1,
                        }
                    };
                    self.after(self.store_free - self.now, Action::Deliver(next));
                    if leads_on && id as usize + 1 < self.jobs.len() {
                        self.after(self.store_free - self.now, Action::Submit(id + 1));
                    }
                }
                Command::Fail { job, reason, .. } => self.end(job, Err(reason)),
                Command::Evict { worker } => self.restart(worker),
            }
        }
    }

    fn end(&mut self, job: JobId, outcome: Result<(), String>) {
        self.jobs[job as usize]
            .outcome
            .get_or_insert((self.now, outcome));
        self.tell(Event::JobRemoved { job });
    }

    /// The process ends, and its supervisor starts another.
    fn restart(&mut self, id: WorkerId) {
        if let Some(worker) = self.workers.remove(&id) {
            self.after(
                self.latency,
                Action::Deliver(Event::WorkerLost { worker: id }),
            );
            self.after(
                8 * TICK,
                Action::Join {
                    threads: worker.threads,
                    level: worker.level,
                },
            );
        }
    }

    fn afflict(&mut self, id: WorkerId, health: Health) {
        self.workers
            .entry(id)
            .and_modify(|worker| worker.health = health);
        if health == Health::Draining {
            self.say(id, Report::Draining);
            self.after(4 * TICK, Action::Crash(id));
        }
        self.pump(id);
    }

    fn say(&mut self, worker: WorkerId, report: Report) {
        if self
            .workers
            .get(&worker)
            .is_some_and(|worker| worker.health != Health::Silent)
        {
            self.after(
                self.latency,
                Action::Deliver(Event::Heard { worker, report }),
            );
        }
    }

    fn obey(&mut self, id: WorkerId, command: Command) {
        let Some(worker) = self.workers.get_mut(&id) else {
            return;
        };
        match command {
            Command::Dispatch {
                task,
                job,
                span,
                alone,
                ..
            } => {
                let needed = self.jobs[job as usize].level;
                assert!(worker.level >= needed, "a worker would misread its task");
                // A shared task is spread over all of a worker's threads.
                let takes_all = alone || self.jobs[job as usize].is_shared();
                worker.queue.push_back((task, job, span, takes_all));
            }
            Command::Cancel { task, .. } if worker.health != Health::Stuck => {
                worker.queue.retain(|queued| queued.0 != task);
                worker.running.remove(&task);
                self.say(id, Report::Stopped(task));
            }
            _ => {}
        }
        self.pump(id);
    }

    /// Begins the waiting tasks that have threads.
    fn pump(&mut self, id: WorkerId) {
        while let Some(worker) = self.workers.get_mut(&id) {
            let health = worker.health;
            let threads = worker.threads;
            let busy = worker.running.values().sum::<u32>();
            let needs = |alone| if alone { threads } else { 1 };
            let Some((task, job, span, alone)) = worker
                .queue
                .pop_front_if(|next| busy + needs(next.3) <= threads || health == Health::Draining)
            else {
                return;
            };
            match health {
                Health::Draining => self.say(id, Report::Stopped(task)),
                Health::Refusing => self.say(
                    id,
                    Report::Failed {
                        task,
                        worker_at_fault: true,
                        reason: "no room".into(),
                    },
                ),
                _ => {
                    worker.running.insert(task, needs(alone));
                    let job = &self.jobs[job as usize];
                    let poison = job.poison;
                    let spread = if job.is_shared() { threads } else { 1 };
                    let mean = (job.task_cost + job.cost * span.len() as u32) / spread;
                    // Tasks vary from half to one and a half times the mean.
                    let took = mean * (50 + (task * 37 % 101) as u32)
                        / if health == Health::Slow { 1 } else { 100 };
                    let part = job.part(&span);
                    let is_loaded = worker.parts.contains(&part);
                    let whole = if is_loaded {
                        took
                    } else {
                        took + job.loading / spread
                    };
                    let report = match job.sizing {
                        _ if span.len() > job.longest_result => Report::TooLarge(task),
                        Sizing::Tiled { .. } => Report::Finished(task, whole),
                        _ => Report::Finished(task, took),
                    };
                    self.say(id, Report::Started(task));
                    let poisoned = poison.is_some_and(|poison| span.contains(&poison));
                    self.after(
                        whole,
                        if poisoned {
                            Action::Crash(id)
                        } else {
                            Action::Complete(id, task, report, part)
                        },
                    );
                }
            }
        }
    }
}
