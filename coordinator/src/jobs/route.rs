//! Decides whether a job stores every influence set, or runs by rounds.
//!
//! The simple route finds and stores all sets, and then selects from them. But selection needs few
//! of a large job's sets, and all of them may not fit the memory or the disk. Such a job keeps no
//! sets, and asks the workers for what selection needs, in `rounds`. The lineup is the same either
//! way.
//!
//! A job can choose rounds only if it has a goal, uses the default algorithm, and some worker
//! understands rounds. `Work::should_recount` then applies the first of these rules that fits:
//!
//! 1. Rounds, if the sets would take more than `Work::spare_bytes` of the disk.
//! 2. Stored sets, if they are so few that selection would hold them all anyway.
//! 3. Rounds, if there are too many candidates for the engine's `Plan`, or if the sets exceed
//!    `search::MOST_KEPT_BYTES`, the limit on results or the memory for selection.
//! 4. Stored sets if the search goes by candidate, since each round would then cost a whole search.
//!    Otherwise rounds.
//!
//! A large job applies the rules to an estimate from a sample. Every job applies them again as its
//! sets arrive, and also changes to rounds if a quota refuses a write. The sets that it has stored
//! are not wasted, since they give their candidates' scores.
//!
//! A job that wants only scores is the first round alone.
//!
//! # Old workers
//!
//! If every worker is too old for rounds but could find the sets, the job falls back to storing
//! them. If those then exceed a limit, it returns to rounds and waits for a newer worker.

use std::sync::Arc;

use kmac_engine::{Cancel, Weights};
use kmac_node::level;
use kmac_proto::v1;
use tonic::{Code, Status};

use super::ask::Ask;
use super::rounds::Rounds;
use super::search::Sets;
use super::select::Selector;
use super::work::Work;
use crate::cluster::Halt;
use crate::markets::Waiter;
use crate::status::waiting_for;

pub(crate) struct Router {
    /// Held by a job that has fallen back from rounds to storing sets. Two such jobs may share a
    /// stored search, and must not both add the same sets to it.
    pub(crate) fallback_turn: tokio::sync::Mutex<()>,
    pub(crate) selector: Selector,
}

impl Router {
    /// Does all of a job, and returns its lineup if it has a goal.
    pub(super) async fn route(
        &self,
        work: &Work<'_>,
        interrupt: &Cancel,
    ) -> Result<Option<v1::Lineup>, Status> {
        let goal = work.record.spec.goal.as_ref();
        let mut sets = Sets::OnDemand;
        if !work.record.job.scores_only {
            let stored = work.stored().await?;
            // Stored scores mean that rounds were already chosen, either by this job before a
            // restart or by the earlier job whose search it shares.
            if stored.has_every_set() || !stored.has_scores {
                sets = work.search(stored).await?;
            }
        }
        if let (Some(goal), Sets::Stored(sizes)) = (goal, sets)
            && !work.can_load(goal, sizes)
        {
            sets = Sets::OnDemand;
        }
        // Workers of the lowest level cannot compute scores, but they can find every set of such a
        // job.
        let mut has_fallback =
            goal.is_some_and(|goal| !goal.objective().is_sales()) && work.level == level::CLASSIC;
        while sets == Sets::OnDemand {
            match self.by_rounds(work, interrupt, has_fallback).await {
                Err(Halt::Outdated) => {}
                outcome => return Ok(outcome?),
            }
            match self.fall_back(work).await {
                Err(status) if status.code() == Code::ResourceExhausted => has_fallback = false,
                outcome => sets = outcome?,
            }
        }
        let Some(goal) = goal else {
            return Ok(None);
        };
        work.status
            .send_modify(|job| job.set_state(v1::JobState::Selecting));
        let weights = self.weights(work).await?;
        let rounds = Rounds::begin(work, weights, false);
        let selection = self.selector.select(rounds, goal, sets, interrupt);
        Ok(Some(selection.await?))
    }

    async fn by_rounds(
        &self,
        work: &Work<'_>,
        interrupt: &Cancel,
        has_fallback: bool,
    ) -> Result<Option<v1::Lineup>, Halt> {
        let weights = self.weights(work).await?;
        work.status.send_modify(|job| job.sets_on_demand = true);
        let mut rounds = Rounds::begin(work, weights, has_fallback);
        let Some(goal) = &work.record.spec.goal else {
            rounds.answer(Ask::every_score(work.record)).await?;
            return Ok(None);
        };
        let selection = self
            .selector
            .select(rounds, goal, Sets::OnDemand, interrupt);
        selection.await.map(Some)
    }

    async fn weights(&self, work: &Work<'_>) -> Result<Arc<Weights>, Status> {
        let waiter = Waiter::Job(work.status);
        self.selector.markets.weights(&work.market, waiter).await
    }

    /// Goes back to storing sets, until all are stored or a newer worker comes.
    async fn fall_back(&self, work: &Work<'_>) -> Result<Sets, Status> {
        let job = &work.record.job.id;
        tracing::warn!(job, "no worker can run rounds, so the job keeps its sets");
        work.status.send_modify(|job| {
            job.set_state(v1::JobState::Running);
            job.selection = None;
            job.round = None;
        });
        let cause = "another job that keeps its sets for lack of newer workers";
        let _turn = waiting_for(work.status, cause, self.fallback_turn.lock()).await;
        Ok(work.search(work.stored().await?).await?)
    }
}
