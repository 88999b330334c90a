//! How an attempt at a span ends: with a result, with a fault, or cancelled.

use std::time::Duration;

use super::{Command, JobId, Scheduler, TaskId};

/// A span fails its job once this many begun attempts at it have ended in a fault.
pub const MAX_ATTEMPTS: u32 = 5;
/// A span whose result is too large is cut into this many.
const PARTS: u32 = 4;

impl Scheduler {
    /// The first result for a span counts, and the other attempts at it are cancelled.
    pub(super) fn finish(&mut self, task: TaskId, took: Duration) {
        let worker = self.tasks[&task].worker;
        let Some((id, start)) = self.release(task) else {
            return;
        };
        let Some(job) = self.jobs.get_mut(&id) else {
            return;
        };
        let Some(span) = job.running.remove(&start) else {
            return;
        };
        let pace = took.as_secs_f64() / span.range.len() as f64;
        job.pace = Some(job.pace.map_or(pace, |mean| 0.5 * (mean + pace)));
        job.longest = job.longest.max(span.range.len() as u32);
        job.unstored += 1;
        job.advanced = self.now;
        let sizing = job.sizing;
        self.settle(sizing, span.seat, worker);
        self.commands.push(Command::Accept {
            job: id,
            span: span.range,
        });
        for other in span.tasks {
            self.cancel(other);
        }
    }

    /// Ends an attempt without a result. With a `fault`, it counts against the span.
    pub(super) fn put_back(&mut self, task: TaskId, fault: Option<String>) {
        let Some((id, start)) = self.release(task) else {
            return;
        };
        let Some(job) = self.jobs.get_mut(&id) else {
            return;
        };
        let Some(span) = job.running.get_mut(&start) else {
            return;
        };
        span.tasks.retain(|&other| other != task);
        span.strikes += u32::from(fault.is_some());
        // Only a fault restarts the span's wait. Otherwise a worker that turns it down could take
        // every turn at it.
        span.moved = if fault.is_some() {
            self.now
        } else {
            Duration::ZERO
        };
        // An attempt that is still alive speaks for the span, though not for ever: it may be stuck.
        let limit = if span.tasks.is_empty() {
            MAX_ATTEMPTS
        } else {
            2 * MAX_ATTEMPTS
        };
        if let Some(reason) = fault.filter(|_| span.strikes >= limit) {
            self.commands.push(Command::Fail {
                job: id,
                span: span.range.clone(),
                reason,
            });
            self.remove_job(id);
        } else if span.tasks.is_empty()
            && let Some(span) = job.running.remove(&start)
        {
            job.pending.push_front(span);
        }
    }

    /// Ends an attempt whose result was too large. The job's tasks are shorter from now on.
    pub(super) fn split(&mut self, task: TaskId) {
        let mut fault = None;
        let mut others = Vec::new();
        if let Some((id, start)) = self.tasks[&task].work
            && let Some(job) = self.jobs.get_mut(&id)
            && let Some(span) = job.running.get_mut(&start)
        {
            job.most = job.most.min((span.range.len() as u32).div_ceil(PARTS));
            if span.range.len() == 1 {
                fault = Some("its result was too large for the coordinator's --max-memory".into());
            } else {
                span.strikes = 0;
                // Theirs would be as large, and a span is cut only once no attempt holds it.
                others.extend(span.tasks.extract_if(.., |&mut other| other != task));
            }
        }
        for other in others {
            self.cancel(other);
        }
        self.put_back(task, fault);
    }

    pub(super) fn remove_job(&mut self, id: JobId) {
        let Some(job) = self.jobs.remove(&id) else {
            return;
        };
        for span in job.running.into_values() {
            for task in span.tasks {
                self.cancel(task);
            }
        }
    }

    /// The task keeps its slot until the worker confirms, since its thread is busy until then.
    pub(super) fn cancel(&mut self, id: TaskId) {
        if let Some(task) = self.tasks.get_mut(&id) {
            task.work = None;
            self.commands.push(Command::Cancel {
                worker: task.worker,
                task: id,
            });
        }
    }

    /// Frees a task's slot, and returns what it was working on.
    fn release(&mut self, id: TaskId) -> Option<(JobId, u32)> {
        let task = self.tasks.remove(&id)?;
        self.update(task.worker, |worker| _ = worker.tasks.remove(&id));
        task.work
    }
}
