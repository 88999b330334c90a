//! Fair sharing: which job gets the next free slot.
//!
//! Workers are tried from the least loaded up. Among the jobs that a worker could serve, the slot
//! goes to the team with the fewest running spans, and within that team to the job with the fewest.
//! At both levels, a tie goes to the one that was served longest ago. So teams with work get equal
//! shares however many jobs they submit, a lone team gets everything, and a small job overtakes a
//! large one.
//!
//! For example, team X has three large jobs, team Y has one, and the cluster has 12 slots. Y's job
//! settles at 6 tasks, and each of X's at 2.
//!
//! Two rules modify this:
//!
//! - Backpressure. Results wait in memory until they are stored or added up. A job gets no more
//!   tasks while that backlog is too long.
//! - Extra slots. Ordinary tasks are never preempted, and a tile can run for a long time. So a full
//!   worker with a task older than `LONG_TASK` still takes a task from a job that has none running
//!   anywhere. The worker starts it beside the long tasks.

use std::collections::BTreeMap;

use kmac_node::heartbeat::LONG_TASK;

use super::{Job, JobId, Scheduler, TeamId, Worker, WorkerId};

/// The results that a job may have waiting for the disk: enough to keep every thread busy through a
/// commit.
const BACKLOG: usize = 64;
const BACKLOG_PER_THREAD: usize = 2;
/// All jobs together may have this many full backlogs, plus one result for each job.
const FULL_BACKLOGS: usize = 2;
/// How far one team's tasks at a worker may exceed that worker's slots.
const EXTRA_SLOTS_PER_TEAM: usize = 4;
/// How far all tasks at a worker may exceed its slots.
const EXTRA_SLOTS: usize = 16;

impl Scheduler {
    /// The next dispatch: a worker, a job, and an index into that job's pending spans.
    pub(super) fn next_match(&self) -> Option<(WorkerId, JobId, usize)> {
        // Results wait in memory until they are stored, so a slow disk must slow the job.
        let backlog = BACKLOG + BACKLOG_PER_THREAD * self.threads as usize;
        let is_ready = |job: &Job| !job.pending.is_empty() && job.unstored < backlog;
        let ready = || self.jobs.iter().filter(|(_, job)| is_ready(job));
        ready().next()?;
        let unstored: usize = self.jobs.values().map(|job| job.unstored).sum();
        if unstored >= FULL_BACKLOGS * backlog + self.jobs.len() {
            return None;
        }
        let mut by_team = BTreeMap::<TeamId, (usize, u64)>::new();
        for job in self.jobs.values() {
            let (tasks, served) = by_team.entry(job.team).or_default();
            *tasks += job.running.len();
            *served = job.served.max(*served);
        }
        let best_for = |worker: WorkerId, admits: &dyn Fn(&Job) -> bool| {
            let offers = ready()
                .filter(|(_, job)| admits(job) && self.suits(worker, job))
                .filter(|(_, job)| self.may_hold(worker, job))
                .filter_map(|(&id, job)| {
                    let place = self.place_for(worker, job)?;
                    Some((by_team[&job.team], job.running.len(), job.served, id, place))
                });
            offers.min().map(|(.., job, place)| (worker, job, place))
        };
        let mut least_loaded_first = self.free.iter();
        if let Some(found) = least_loaded_first.find_map(|&(_, worker)| best_for(worker, &|_| true))
        {
            return Some(found);
        }
        // No ordinary slot fits. Only a job with nothing running may take an extra one.
        ready().find(|(_, job)| job.running.is_empty())?;
        let workers = self.workers.iter();
        let mut held_up = Vec::from_iter(workers.filter(|(_, worker)| self.is_held_up(worker)));
        held_up.sort_by_key(|(_, worker)| worker.load());
        held_up.into_iter().find_map(|(&id, worker)| {
            best_for(id, &|job| {
                job.running.is_empty() && self.has_extra_slot(worker, job.team)
            })
        })
    }

    /// Whether a worker is running a long task, and has an extra slot left.
    fn is_held_up(&self, worker: &Worker) -> bool {
        let mut starts = worker
            .tasks
            .iter()
            .filter_map(|task| self.tasks[task].started);
        !worker.draining
            && worker.tasks.len() < worker.slots() + EXTRA_SLOTS
            && starts.any(|started| self.now - started >= LONG_TASK)
    }

    fn has_extra_slot(&self, worker: &Worker, team: TeamId) -> bool {
        let own = worker
            .tasks
            .iter()
            .filter(|task| self.tasks[task].team == team);
        own.count() < worker.slots() + EXTRA_SLOTS_PER_TEAM
    }
}
