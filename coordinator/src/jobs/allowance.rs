//! What a selection may use: memory, time and a lane at the CPU.

use std::time::Duration;

use kmac_engine::holds_all_sets;
use kmac_proto::v1;
use tonic::Status;

use super::work::Work;
use crate::cpu::Lane;
use crate::memory::Reservation;
use crate::memory::need::{self, SetSizes};
use crate::status::waiting_for;

/// A selection that needs at most this many bytes is short enough for the quick lane.
const QUICK_BYTES: u64 = 16 << 20;
/// The least room that an exact search is given, however little of the budget is left for it.
const LEAST_EXACT_BYTES: u64 = 4 << 20;

pub(super) struct Allowance {
    /// The job's goal, with its time and memory limits lowered to what the coordinator allows.
    pub(super) goal: v1::Goal,
    pub(super) lane: Lane,
    pub(super) memory: Reservation,
    pub(super) team_memory: Option<Reservation>,
}

impl Work<'_> {
    /// Whether the selection has the memory to load stored sets of this size. If not, the job runs
    /// by rounds, and workers recompute the few sets that it needs.
    pub(super) fn can_load(&self, goal: &v1::Goal, sizes: SetSizes) -> bool {
        let room = if is_open_ended(goal) {
            // One selection gets half of this budget, and half of that is for its exact search.
            self.memory.open_ended.most() / 4
        } else {
            self.memory.work.most()
        };
        holds_all_sets(self.candidates.len(), sizes.pairs)
            || need::selection(self.record, &self.market, goal, sizes) <= room
    }
}

fn is_open_ended(goal: &v1::Goal) -> bool {
    goal.exact || goal.bound_effort > Some(1)
}

/// The coordinator's limits on an exact search.
pub(crate) struct ExactLimits {
    pub(crate) bytes: u64,
    pub(crate) time: Duration,
}

impl ExactLimits {
    /// Works out what a selection may use, and waits until its memory is reserved.
    pub(super) async fn allowance(
        &self,
        work: &Work<'_>,
        goal: &v1::Goal,
        sizes: SetSizes,
    ) -> Result<Allowance, Status> {
        let mut bytes = need::selection(work.record, &work.market, goal, sizes);
        let (lane, budget) = if is_open_ended(goal) {
            (Lane::OpenEnded, &work.memory.open_ended)
        } else if bytes <= QUICK_BYTES && !goal.objective().is_sales() && !goal.has_study() {
            (Lane::Quick, &work.memory.work)
        } else {
            (Lane::Long, &work.memory.work)
        };
        let mut goal = goal.clone();
        let searches = need::searches_at_once(&work.market, goal.validate);
        // A mean over the scenarios searches a copy of the market for each.
        let copies =
            1 + u64::from(goal.across_scenarios) * u64::from(work.record.spec.scenario_count);
        if goal.exact {
            // One search gets at most half of the budget, so that it cannot block all others.
            let room = (budget.most() / 2)
                .saturating_sub(bytes)
                .max(LEAST_EXACT_BYTES);
            // 0 would mean the default.
            goal.memory_limit = need::exact_limit(&goal).min(self.bytes).min(room).max(1);
            bytes += (copies * need::exact_search(&goal, sizes)).min(goal.memory_limit);
            if goal.validate && goal.objective().is_sales() {
                bytes += (searches - 1) * need::value_bound(&work.market, &goal, sizes);
            }
            let asked = goal
                .time_limit
                .and_then(|limit| Duration::try_from(limit).ok());
            goal = goal.with_time_limit(asked.unwrap_or(Duration::MAX).min(self.time));
        } else if goal.objective().is_sales() {
            // The bound for buyers or profit gets at most half of what the selection leaves. With
            // little memory the bound is looser or missing, but the job is not refused.
            let room = budget.most().saturating_sub(bytes) / 2 / searches;
            goal.memory_limit = need::exact_limit(&goal).min(room).max(1);
            let bound = copies * need::value_bound(&work.market, &goal, sizes);
            bytes += searches * bound.min(goal.memory_limit);
        }
        let mut team_memory = None;
        if let Some(own) = work
            .account
            .open_ended
            .as_ref()
            .filter(|_| lane == Lane::OpenEnded)
        {
            let memory = own.take(bytes.min(own.most()), "the selection");
            let cause = "memory that its team's other exact searches hold";
            team_memory = Some(waiting_for(work.status, cause, memory).await?);
        }
        let memory = budget.take(bytes, "the selection");
        let memory = waiting_for(work.status, "memory for its selection", memory).await?;
        Ok(Allowance {
            goal,
            lane,
            memory,
            team_memory,
        })
    }

    /// If a search was cut short by a limit that the coordinator had lowered, names the flag in the
    /// lineup.
    pub(super) fn name_cutoff(&self, lineup: &mut v1::Lineup, asked: &v1::Goal, given: &v1::Goal) {
        let has_less_memory = given.memory_limit < need::exact_limit(asked);
        let flag = match lineup.cutoff() {
            v1::Cutoff::TimeLimit if given.time_limit != asked.time_limit => "--max-exact-time",
            v1::Cutoff::MemoryLimit if has_less_memory && given.memory_limit == self.bytes => {
                "--max-exact-memory"
            }
            v1::Cutoff::MemoryLimit if has_less_memory => "--max-memory",
            _ => return,
        };
        lineup.cutoff_setting = format!("the coordinator's {flag}");
    }
}
