//! Cuts tasks off the jobs, and sends them.

use std::time::Duration;

use super::{Command, Job, JobId, Scheduler, Sizing, Span, Task, Worker, WorkerId};

/// The seconds of work to aim for in a task: long beside a round trip, short beside a small job's
/// patience. With many threads, tasks grow up to the limit, so that the coordinator hears about so many
/// results a second.
const LEAST_TASK_SECONDS: f64 = 0.1;
const MOST_TASK_SECONDS: f64 = 1.0;
const RESULTS_PER_SECOND: f64 = 16.0;
/// Keeps a task's message small however quick its candidates are.
const MAX_SPAN: u32 = 16_384;
/// With this many strikes a span is a suspect. It runs alone, and for a while only on workers that
/// have shown that they can finish a task, so that neither a bad batch nor a bad worker gets the
/// other blamed.
const SUSPECT: u32 = 2;
const SUSPECT_WAIT: Duration = Duration::from_secs(30);
/// A task is at most this many times the longest so far, since a pace from few candidates may be
/// far off.
const MAX_GROWTH: u32 = 8;

impl Scheduler {
    /// Hands out tasks until jobs or workers run out.
    pub(super) fn fill(&mut self) {
        while let Some((mut worker, id, place)) = self.next_match() {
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
                // Tasks start as one batch, grow as the pace becomes known, and shrink so that all
                // threads end together.
                let wanted = job
                    .pace
                    .map_or(0, |pace| (self.task_seconds() / pace) as u32)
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

    /// Tasks grow only while one job has the cluster. Beside long tasks every job would get extra
    /// slots, whatever its team's share.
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

    /// Whether a worker is there to take a job's tasks.
    pub(super) fn can_serve(&self, id: WorkerId, job: &Job) -> bool {
        self.workers.get(&id).is_some_and(|worker| !worker.draining) && self.suits(id, job)
    }

    /// A tile waits for its home. A suspect waits for a proven worker, if there is one that could
    /// take it.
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
    /// Takes a task off a pending span. One with strikes stays whole, and so keeps them.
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
