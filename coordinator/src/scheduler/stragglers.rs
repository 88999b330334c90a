//! Speculative execution: *spare* copies of overdue tasks, like MapReduce's backup tasks.
//!
//! A pass ends only with its last task, so one slow worker could hold up a whole job. Once a job
//! has no pending spans, each overdue span is therefore also sent to an idle worker. The first
//! result is accepted, and the other attempts are cancelled. A spare uses only idle threads, and is
//! cancelled when a pending span of any job needs its thread.
//!
//! For example, at a pace of 1 ms a span of 500 candidates should take 0.5 s. It gets a spare 2 s
//! after its dispatch, and another 4 s after that. The wait doubles each time, so a span that is
//! merely expensive cannot fill the cluster with copies.

use std::time::Duration;

use super::{Job, JobId, Scheduler, Sizing, Span, TaskId, Worker, WorkerId};

/// A task is overdue after this many times its expected duration. The margin is wide because
/// candidates differ in cost.
const STRAGGLER_FACTOR: f64 = 4.0;
/// No task is overdue sooner than this.
const LEAST_DELAY: Duration = Duration::from_secs(1);
/// When a task is overdue, if its job has no pace yet.
const BLIND_DELAY: Duration = Duration::from_secs(5);
/// The same for a tile. It is longer because a job's first tiles are slow, and a copy would first
/// have to load the shard.
const BLIND_TILE_DELAY: Duration = Duration::from_secs(30);
/// This limit and the next two keep `Job::patience` from overflowing.
const MAX_DELAY_SECONDS: f64 = 86_400.0;
const MAX_COPY_DOUBLINGS: usize = 16;
const MAX_STRIKE_DOUBLINGS: u32 = 8;

impl Scheduler {
    /// Once a job has nothing left to hand out, idle workers repeat its overdue tasks.
    pub(super) fn duplicate_stragglers(&mut self) {
        let spares = std::mem::take(&mut self.spares).into_iter();
        self.spares = spares.filter(|&task| self.is_spare(task)).collect();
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
                    && self.may_hold(*worker, job)
                    && self.may_take(*worker, job, &job.running[&start])
                    && job.running[&start]
                        .tasks
                        .iter()
                        .all(|task| self.tasks[task].worker != *worker)
            };
            let Some(worker) = self.idle_for(job).find(unused) else {
                continue;
            };
            if let Some(span) = self
                .jobs
                .get_mut(&id)
                .and_then(|job| job.running.remove(&start))
            {
                self.dispatch(worker, id, span);
                self.spares.insert(self.last_task);
            }
        }
    }

    /// The workers that could run a task of this job without slowing another. A tile takes all of a
    /// worker's threads.
    pub(super) fn idle_for(&self, job: &Job) -> impl Iterator<Item = WorkerId> {
        let busy = match job.sizing {
            Sizing::Tiled { .. } => 1,
            _ => Worker::BUSY,
        };
        self.free.range(..(busy, 0)).map(|&(_, worker)| worker)
    }

    /// Cancels a spare whose worker could take this job's pending span instead, and returns that
    /// worker.
    pub(super) fn yield_spare(&mut self, id: JobId, place: usize) -> Option<WorkerId> {
        let job = &self.jobs[&id];
        let could_serve = |&task: &TaskId| {
            let worker = self.tasks[&task].worker;
            self.free.contains(&(self.workers[&worker].load(), worker))
                && self.suits(worker, job)
                && self.may_hold(worker, job)
                && self.may_take(worker, job, &job.pending[place])
        };
        let spares = self.spares.iter().copied();
        let task = spares
            .filter(|&task| self.is_spare(task))
            .find(could_serve)?;
        let (copied, start) = self.tasks[&task].work?;
        let span = self.jobs.get_mut(&copied)?.running.get_mut(&start)?;
        span.tasks.retain(|&other| other != task);
        span.moved = self.now;
        self.cancel(task);
        Some(self.tasks[&task].worker)
    }

    fn is_spare(&self, task: TaskId) -> bool {
        let work = self.tasks.get(&task).and_then(|task| task.work);
        work.is_some_and(|(job, start)| self.jobs[&job].running[&start].tasks[0] != task)
    }
}

impl Job {
    /// How long after its latest dispatch a span is overdue. Each running spare doubles the wait,
    /// and strikes add an exponential backoff of 1, 3, 7, … seconds.
    pub(super) fn patience(&self, span: &Span) -> Duration {
        let first = match self.pace {
            Some(pace) => {
                let seconds = STRAGGLER_FACTOR * pace * span.range.len() as f64;
                Duration::from_secs_f64(seconds.min(MAX_DELAY_SECONDS)).max(LEAST_DELAY)
            }
            None if matches!(self.sizing, Sizing::Tiled { .. }) => BLIND_TILE_DELAY,
            None => BLIND_DELAY,
        };
        let copies = span.tasks.len().clamp(1, MAX_COPY_DOUBLINGS);
        let strikes = span.strikes.min(MAX_STRIKE_DOUBLINGS);
        first * (1 << (copies - 1)) + Duration::from_secs((1 << strikes) - 1)
    }
}
