//! Takes a job through the search for its sets, or through rounds, as its plan and the workers allow.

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
    /// Held by a job that has gone back from rounds to sets, since another may share its search.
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
            // Scores mean that this job before a restart, or its source, has already decided.
            if stored.has_every_set() || !stored.has_scores {
                sets = work.search(stored).await?;
            }
        }
        if let (Some(goal), Sets::Stored(sizes)) = (goal, sets)
            && !work.can_load(goal, sizes)
        {
            sets = Sets::OnDemand;
        }
        // The first release's workers cannot score, but they could finish such a job their way.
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
