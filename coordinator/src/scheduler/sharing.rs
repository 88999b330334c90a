//! Whose turn it is: the team with the fewest tasks, and of its jobs the one with the fewest.

use std::collections::BTreeMap;

use kmac_node::heartbeat::LONG_TASK;

use super::{Job, JobId, Scheduler, TeamId, Worker, WorkerId};

/// The results that a job may have waiting for the disk: enough to keep every thread busy through a
/// commit.
const BACKLOG: usize = 64;
const BACKLOG_PER_THREAD: usize = 2;
/// All jobs together may have this many such backlogs, and one result each.
const FULL_BACKLOGS: usize = 2;
/// A worker whose slots are held by long tasks takes this many more for each team, and in all, from
/// jobs that have none anywhere. It runs them beside the long ones.
const EXTRA_SLOTS_PER_TEAM: usize = 4;
const EXTRA_SLOTS: usize = 16;

impl Scheduler {
    /// A worker, a job, and the place of one of its pending spans.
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
