//! Who gets what next.

use std::time::Duration;

use super::{Command, Job, JobId, Scheduler, Sizing, Span, Task, Worker, WorkerId};

/// The seconds of work to aim for in a task: long beside a round trip, short beside a small job's
/// patience.
const TASK_SECONDS: f64 = 0.1;
/// Keeps a task's message small however quick its candidates are.
const MAX_SPAN: u32 = 16_384;
/// With this many strikes a span is a suspect. It runs alone, and for a while only on workers that
/// have shown that they can finish a task, so that neither a bad batch nor a bad worker gets the
/// other blamed.
const SUSPECT: u32 = 2;
const SUSPECT_WAIT: Duration = Duration::from_secs(30);
/// A task straggles after this many times its expected time, since candidates differ in cost…
const STRAGGLER_FACTOR: f64 = 4.0;
/// …and at least this long…
const LEAST_DELAY: Duration = Duration::from_secs(1);
/// …or this long, if nothing says what to expect.
const BLIND_DELAY: Duration = Duration::from_secs(5);
/// With the two limits below, keeps a span's patience from overflowing.
const MAX_DELAY_SECONDS: f64 = 86_400.0;
const MAX_COPY_DOUBLINGS: usize = 16;
const MAX_STRIKE_DOUBLINGS: u32 = 8;
/// A task is at most this many times the longest so far, since a pace from few candidates may be
/// far off.
const MAX_GROWTH: u32 = 8;
/// The results that a job may have waiting for the disk: enough to keep every thread busy through a
/// commit.
const BACKLOG: usize = 64;
const BACKLOG_PER_THREAD: usize = 2;

impl Scheduler {
    /// Gives the least loaded worker a task of the job that has the fewest, until either runs out.
    pub(super) fn fill(&mut self) {
        while let Some((worker, id, place)) = self.next_match() {
            let length = self.task_length(&self.jobs[&id], place);
            let job = self.jobs.get_mut(&id);
            let Some(span) = job.and_then(|job| job.cut(place, length)) else {
                return;
            };
            self.dispatch(worker, id, span);
        }
    }

    /// How many candidates to take off a pending span.
    fn task_length(&self, job: &Job, place: usize) -> u32 {
        match job.sizing {
            Sizing::Paced { batch } => {
                let batch = batch.max(1);
                let left = job.pending[place].range.len() as u32;
                // Tasks start as one batch, grow as the pace becomes known, and shrink so that all
                // threads end together.
                let wanted = job
                    .pace
                    .map_or(0, |pace| (TASK_SECONDS / pace) as u32)
                    .min(job.longest.saturating_mul(MAX_GROWTH))
                    .min(left / (2 * self.threads.max(1)));
                (wanted / batch * batch).max(batch).min(MAX_SPAN)
            }
            Sizing::Shared { batch, most } => {
                // As many for each worker, so that all end together.
                let workers = self.workers_of(job.level).max(1);
                let tasks = job.candidates.div_ceil(most).next_multiple_of(workers);
                let even = job.candidates.div_ceil(tasks);
                even.next_multiple_of(batch).min(most)
            }
        }
    }

    fn next_match(&self) -> Option<(WorkerId, JobId, usize)> {
        // Results wait in memory until they are stored, so a slow disk must slow the job.
        let backlog = BACKLOG + BACKLOG_PER_THREAD * self.threads as usize;
        let ready = || {
            self.jobs
                .iter()
                .filter(|(_, job)| !job.pending.is_empty() && job.unstored < backlog)
        };
        ready().next()?;
        self.free.iter().find_map(|&(_, worker)| {
            let offers = ready()
                .filter(|(_, job)| self.suits(worker, job))
                .filter_map(|(&id, job)| {
                    let place = job
                        .pending
                        .iter()
                        .position(|span| self.may_take(worker, job, span))?;
                    Some(((job.running.len(), job.served), id, place))
                });
            offers.min().map(|(_, job, place)| (worker, job, place))
        })
    }

    /// Whether a worker understands a job, and has not turned it down.
    fn suits(&self, worker: WorkerId, job: &Job) -> bool {
        self.workers[&worker].level >= job.level && !job.refusals.contains_key(&worker)
    }

    /// A suspect waits for a proven worker, if there is one that could take it.
    fn may_take(&self, worker: WorkerId, job: &Job, span: &Span) -> bool {
        let is_proven = |one: &Worker| one.finished > 0 && !one.draining && one.level >= job.level;
        span.strikes < SUSPECT
            || self.workers[&worker].finished > 0
            || self.now - span.moved >= SUSPECT_WAIT
            || !self.workers.values().any(is_proven)
    }

    /// Once a job has nothing left to hand out, idle workers repeat its overdue tasks.
    pub(super) fn duplicate_stragglers(&mut self) {
        let mut overdue = Vec::new();
        for (&id, job) in self.jobs.iter().filter(|(_, job)| job.pending.is_empty()) {
            for (&start, span) in &job.running {
                if self.now - span.moved >= job.patience(span) {
                    overdue.push((span.moved, id, start));
                }
            }
        }
        overdue.sort_unstable();
        for (_, id, start) in overdue {
            let job = &self.jobs[&id];
            let unused = |worker: &WorkerId| {
                self.suits(*worker, job)
                    && self.may_take(*worker, job, &job.running[&start])
                    && job.running[&start]
                        .tasks
                        .iter()
                        .all(|task| self.tasks[task].worker != *worker)
            };
            let Some(worker) = self
                .free
                .range(..(Worker::BUSY, 0))
                .map(|&(_, worker)| worker)
                .find(unused)
            else {
                continue;
            };
            if let Some(span) = self
                .jobs
                .get_mut(&id)
                .and_then(|job| job.running.remove(&start))
            {
                self.dispatch(worker, id, span);
            }
        }
    }

    fn dispatch(&mut self, worker: WorkerId, job: JobId, mut span: Span) {
        self.last_task += 1;
        let task = self.last_task;
        let start = span.range.start;
        self.commands.push(Command::Dispatch {
            worker,
            task,
            job,
            span: span.range.clone(),
            alone: span.strikes >= SUSPECT,
        });
        self.tasks.insert(
            task,
            Task {
                worker,
                work: Some((job, start)),
                started: false,
            },
        );
        self.update(worker, |worker| _ = worker.tasks.insert(task));
        span.tasks.push(task);
        span.moved = self.now;
        if let Some(job) = self.jobs.get_mut(&job) {
            job.served = task;
            job.running.insert(start, span);
        }
    }
}

impl Job {
    /// Takes a task off a pending span. One with strikes stays whole, and so keeps them.
    fn cut(&mut self, place: usize, length: u32) -> Option<Span> {
        let span = self.pending.get_mut(place)?;
        let left = span.range.len() as u32;
        if span.strikes > 0 || length >= left {
            return self.pending.remove(place);
        }
        span.range.start += length;
        Some(Span {
            range: span.range.start - length..span.range.start,
            strikes: 0,
            moved: span.moved,
            tasks: Vec::new(),
        })
    }

    /// How long after its latest copy a span gets another. Each copy doubles the wait, and so does
    /// each strike.
    fn patience(&self, span: &Span) -> Duration {
        let first = match self.pace {
            Some(pace) => {
                let seconds = STRAGGLER_FACTOR * pace * span.range.len() as f64;
                Duration::from_secs_f64(seconds.min(MAX_DELAY_SECONDS)).max(LEAST_DELAY)
            }
            None => BLIND_DELAY,
        };
        let copies = span.tasks.len().clamp(1, MAX_COPY_DOUBLINGS);
        let strikes = span.strikes.min(MAX_STRIKE_DOUBLINGS);
        first * (1 << (copies - 1)) + Duration::from_secs((1 << strikes) - 1)
    }
}
