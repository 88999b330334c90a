//! How an attempt at a span ends: with a result, with a fault, or cancelled.
//!
//! A span whose last attempt ends without a result returns to the front of its job's queue. But a
//! *poison batch*, which kills every worker that runs it, must not be retried for ever. So an
//! attempt that the span may have caused to fail gives the span a *strike*:
//!
//! | How the attempt ended | Strike |
//! |---|---|
//! | The worker reports that the task is at fault, as after a panic | Yes |
//! | The worker is lost after it has started the task | Yes |
//! | The same, but the worker was draining or the coordinator was frozen | No |
//! | The worker is lost before it starts the task, or hands the task back | No |
//! | The worker refuses the job, as when its cache is too small | No |
//! | The result is too large | Only if the span has one candidate |
//!
//! A dying worker gives a strike to every span that it was running, including innocent ones. So a
//! span with `dispatch::SUSPECT` strikes runs alone, and preferably on a worker that has finished
//! other tasks. Further strikes then fall on the guilty span only.
//!
//! For example, a poison span P and a healthy span H run side by side on a worker, which dies, and
//! again on a second worker. Each now has two strikes, and runs alone. H finishes. P kills three
//! more workers, and its job fails at the fifth strike.

use std::time::Duration;

use super::{Command, JobId, Scheduler, TaskId};

/// A job fails once one of its spans has this many strikes, or twice as many while another attempt
/// at the span is still running.
pub const MAX_ATTEMPTS: u32 = 5;
/// A span whose result is too large is cut into this many parts.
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

    /// Ends an attempt without a result. A `fault` gives the span a strike.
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
        // Only a fault restarts the span's wait. Otherwise a worker that keeps refusing the span
        // could postpone its next copy for ever.
        span.moved = if fault.is_some() {
            self.now
        } else {
            Duration::ZERO
        };
        // An attempt that is still running suggests that the span is healthy. But that attempt may
        // be stuck, so it only doubles the limit.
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
                // `Job::cut` does not divide a span that has strikes.
                span.strikes = 0;
                // The other attempts would give equally large results, and a span can be cut only
                // once it has no attempt left.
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

    /// Detaches a task from its span and tells the worker to stop. The task keeps its slot until
    /// the worker confirms, since its thread is busy until then.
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
