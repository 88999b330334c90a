//! Spare copies of overdue tasks, which use idle threads and yield them to any other work.

use std::time::Duration;

use super::{Job, JobId, Scheduler, Sizing, Span, TaskId, Worker, WorkerId};

/// A task straggles after this many times its expected time, since candidates differ in cost…
const STRAGGLER_FACTOR: f64 = 4.0;
/// …and at least this long…
const LEAST_DELAY: Duration = Duration::from_secs(1);
/// …or this long, if nothing says what to expect.
const BLIND_DELAY: Duration = Duration::from_secs(5);
/// A tile's copy must first load its shard, and a job's first tiles are long.
const BLIND_TILE_DELAY: Duration = Duration::from_secs(30);
/// With the two limits below, keeps a span's patience from overflowing.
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

    /// Stops a spare copy whose thread could serve this job's pending span, and returns its worker.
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
    /// How long after its latest copy a span gets another. Each copy doubles the wait, and so does
    /// each strike.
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
