//! Cuts tasks off the front of the jobs' pending spans, and sends them.
//!
//! Short tasks let jobs share the workers and lose little to a fault, but each costs a round trip.
//! The cost of a candidate is unknown at first, so a paced job starts with tasks of one batch and
//! measures its *pace*, in seconds per candidate. A task's length is then the least of:
//!
//! - the target duration, from `task_seconds`, divided by the pace;
//! - `MAX_GROWTH` times the longest task that has finished, as in TCP's slow start;
//! - the remaining candidates divided by twice the cluster's threads, as in guided self-scheduling,
//!   so that all threads finish at about the same time.
//!
//! The length is rounded down to whole batches, but is at least one batch.
//!
//! For example, a job has 16 threads to itself, so the target is one second. With batches of 10 and
//! a pace of 1 ms, its tasks grow from 10 candidates to 80, 640 and 1,000. When 6,400 candidates
//! are left, the next task has 6,400 / 32 = 200.

use std::time::Duration;

use super::{Command, Job, JobId, Scheduler, Sizing, Span, Task, Worker, WorkerId};

/// The usual target duration of a task. It is long compared with a round trip, and short enough
/// that a small job soon gets a thread.
const LEAST_TASK_SECONDS: f64 = 0.1;
/// The longest target duration, which only a job that has the cluster to itself can reach.
const MOST_TASK_SECONDS: f64 = 1.0;
/// A lone job's tasks grow with the cluster, so that the coordinator gets about this many results a
/// second.
const RESULTS_PER_SECOND: f64 = 16.0;
/// Keeps a task's message small however quick its candidates are.
const MAX_SPAN: u32 = 16_384;
/// A span with this many strikes is a suspect. It runs alone, so that other spans are not blamed
/// for it. It also prefers a *proven* worker, which has finished some task, so that it is not
/// blamed for a broken worker.
const SUSPECT: u32 = 2;
/// How long a suspect waits for a proven worker before any worker may take it.
const SUSPECT_WAIT: Duration = Duration::from_secs(30);
/// A task is at most this many times as long as the longest finished one, since a pace measured on
/// few candidates may be far off.
const MAX_GROWTH: u32 = 8;

impl Scheduler {
    /// Hands out tasks until jobs or workers run out.
    pub(super) fn fill(&mut self) {
        while let Some((mut worker, id, place)) = self.next_match() {
            // The task would only queue at this worker. Take a spare copy's thread, if there is
            // one.
            if self.workers[&worker].load() >= Worker::BUSY {
                worker = self.yield_spare(id, place).unwrap_or(worker);
            }
            let length = self
                .task_length(&self.jobs[&id], place)
                .min(self.jobs[&id].most);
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
            Sizing::Tiled { .. } => u32::MAX,
            Sizing::Paced { batch } | Sizing::Replicated { batch, .. } => {
                let batch = batch.max(1);
                let left = job.pending[place].range.len() as u32;
                let wanted = job
                    .pace
                    .map_or(0, |pace| (self.task_seconds() / pace) as u32)
                    .min(job.longest.saturating_mul(MAX_GROWTH))
                    .min(left / (2 * self.threads.max(1)));
                (wanted / batch * batch).max(batch).min(MAX_SPAN)
            }
            Sizing::Shared { batch, most } => {
                // Every worker gets the same number of tasks, so that all finish together.
                let workers = self.workers_of(job.level).max(1);
                let tasks = job.candidates.div_ceil(most).next_multiple_of(workers);
                let even = job.candidates.div_ceil(tasks);
                even.next_multiple_of(batch).min(most)
            }
        }
    }

    /// The target duration of a task. It grows only while one job has the cluster to itself, since
    /// long tasks let other jobs take extra slots regardless of their team's share.
    fn task_seconds(&self) -> f64 {
        if self.jobs.len() > 1 {
            return LEAST_TASK_SECONDS;
        }
        (f64::from(self.threads) / RESULTS_PER_SECOND).clamp(LEAST_TASK_SECONDS, MOST_TASK_SECONDS)
    }

    /// Whether a worker understands a job, and has not turned it down.
    pub(super) fn suits(&self, worker: WorkerId, job: &Job) -> bool {
        self.workers[&worker].level >= job.level && !job.refusals.contains_key(&worker)
    }

    /// Whether a worker is connected, is not draining, and suits the job.
    pub(super) fn can_serve(&self, id: WorkerId, job: &Job) -> bool {
        self.workers.get(&id).is_some_and(|worker| !worker.draining) && self.suits(id, job)
    }

    /// Whether a worker may take a span. A tile with a home waits for that worker. A suspect waits
    /// for a proven worker, if there is one of the job's level.
    pub(super) fn may_take(&self, worker: WorkerId, job: &Job, span: &Span) -> bool {
        if let Some(home) = span.home {
            return home == worker;
        }
        let is_proven = |one: &Worker| one.finished > 0 && !one.draining && one.level >= job.level;
        span.strikes < SUSPECT
            || self.workers[&worker].finished > 0
            || self.now - span.moved >= SUSPECT_WAIT
            || !self.workers.values().any(is_proven)
    }

    pub(super) fn dispatch(&mut self, worker: WorkerId, job: JobId, mut span: Span) {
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
                team: self.jobs[&job].team,
                started: None,
                is_excused: false,
            },
        );
        self.update(worker, |worker| _ = worker.tasks.insert(task));
        span.tasks.push(task);
        span.moved = self.now;
        span.home = None;
        let is_copied = self.copy_market(worker, self.jobs[&job].sizing);
        if let Some(job) = self.jobs.get_mut(&job) {
            job.holders += u32::from(is_copied);
            job.served = task;
            job.running.insert(start, span);
        }
    }
}

impl Job {
    /// Takes up to `length` positions off the pending span at `place`. A span with strikes is taken
    /// whole, so that its strikes keep adding up.
    fn cut(&mut self, place: usize, length: u32) -> Option<Span> {
        let span = self.pending.get_mut(place)?;
        let left = span.range.len() as u32;
        if span.strikes > 0 || length >= left {
            return self.pending.remove(place);
        }
        span.range.start += length;
        Some(Span {
            seat: span.seat,
            ..Span::new(span.range.start - length..span.range.start, span.moved)
        })
    }
}
