//! Chooses a job's lineup, from its stored sets or by rounds.

use std::sync::{Arc, Mutex};

use kmac_engine::codec::CompactSets;
use kmac_engine::plan::customers_in;
use kmac_engine::{
    Attribute, Cancel, SelectStep, SetSource, StoredSets, Table, Weights, holds_all_sets,
};
use kmac_job::{Job, Run, Searched, price_attribute};
use kmac_node::{CancelOnDrop, lock};
use kmac_proto::v1;
use tokio::sync::mpsc;
use tonic::Status;

use super::allowance::{Allowance, ExactLimits};
use super::ask::Ask;
use super::crashes::Crashes;
use super::progress::show_step;
use super::relay::Relay;
use super::rounds::Rounds;
use super::search::Sets;
use super::stored::{load_details, load_sets};
use super::work::Work;
use crate::cluster::Halt;
use crate::cpu::apart;
use crate::markets::{Markets, Waiter};
use crate::memory::need::SetSizes;
use crate::status::waiting_for;
use crate::store::{Batch, Store};

/// Selection keeps each fetched set, and derives about as much again in unions and explanations.
const FETCHED_COPIES: u64 = 2;

pub(crate) struct Selector {
    pub(crate) store: Arc<Store>,
    pub(crate) markets: Arc<Markets>,
    pub(crate) exact: ExactLimits,
    pub(crate) crashes: Crashes,
}

/// Everything that a selection needs, apart from the sets.
struct Selection {
    goal: v1::Goal,
    attributes: Vec<Attribute>,
    weights: Arc<Weights>,
    candidates: Arc<Table>,
    /// The job with its market loaded. It is there only if the goal, the details or a price
    /// attribute need more than the sets.
    job: Option<Job>,
    run: Run,
}

impl Selection {
    fn choose(&self, sets: &dyn SetSource, relay: &Relay) -> Result<v1::Lineup, Status> {
        let chosen = match &self.job {
            Some(job) => job.select(&self.goal, sets, relay, &self.run),
            None => Searched::new(&self.attributes, &self.weights, &self.candidates, sets)
                .select(&self.goal, &self.run),
        };
        chosen.map_err(|error| Status::invalid_argument(error.to_string()))
    }
}

impl Selector {
    /// Runs the selection on its own threads, and answers its questions with rounds. The job gives
    /// up its turn at the CPU during each round. If the sets are stored, only a job for buyers or
    /// profit has any rounds.
    pub(super) async fn select(
        &self,
        mut rounds: Rounds<'_>,
        goal: &v1::Goal,
        sets: Sets,
        interrupt: &Cancel,
    ) -> Result<v1::Lineup, Halt> {
        let work = rounds.work;
        let _alone = self.crashes.admit(work.record, work.status).await?;
        let mut every_score = None;
        let sizes = match sets {
            Sets::Stored(sizes) => sizes,
            Sets::OnDemand => {
                let weights = rounds.weights.clone();
                work.status
                    .send_modify(|job| show_step(job, SelectStep::Scoring, &weights));
                let scores = rounds.answer(Ask::every_score(work.record)).await?;
                sizes_from(every_score.insert(scores), &weights)
            }
        };
        let Allowance {
            goal: given,
            lane,
            memory,
            team_memory: _team_memory,
        } = self.exact.allowance(work, goal, sizes).await?;
        self.crashes.set_running(work.record, true).await;
        let (mut selection, _stop) =
            Self::prepare(work, given.clone(), rounds.weights.clone(), interrupt)?;
        if work.record.job.has_details {
            let index = self
                .markets
                .prepared(&work.market, Waiter::Job(work.status))
                .await?;
            let details = load_details(&self.store, work.record).await?;
            let job = Job::on_index(index).with_candidates(work.candidates.clone());
            selection.job = Some(job.with_details(details));
        } else if price_attribute(&selection.attributes).is_some() {
            // The lineup's risks need the market, but none of its trees.
            let index = self
                .markets
                .index(&work.market, Waiter::Job(work.status))
                .await?;
            selection.job = Some(Job::on_index(index).with_candidates(work.candidates.clone()));
        }
        let cause = "its turn at the coordinator's CPU";
        let next_turn = || waiting_for(work.status, cause, work.account.cpu.turn(lane));
        let mut turn = next_turn().await;

        let (questions, mut asked) = mpsc::unbounded_channel();
        let relay = Relay {
            questions,
            candidates: work.candidates.len(),
            customers: work.market.customer_count,
        };
        let store = self.store.clone();
        let record = work.record.clone();
        // The thread may outlive the job by a moment.
        let memory = Arc::new(Mutex::new(memory));
        let held = memory.clone();
        let lineup = apart(lane, move || {
            let _held = held;
            if sets == Sets::OnDemand {
                return selection.choose(&relay, &relay);
            }
            let sets = load_sets(&store, &record, relay.customers)?;
            let weights = &selection.weights;
            if holds_all_sets(sets.len(), sizes.pairs) {
                // Selection would otherwise copy them all.
                let sets = Vec::from_iter(sets.into_iter().map(Into::into));
                return selection.choose(&StoredSets::new(&sets, weights), &relay);
            }
            let sets = &sets;
            selection.choose(&CompactSets { sets, weights }, &relay)
        })?;
        let (mut fetched, mut resamples) = (0, 0);
        while let Some((ask, reply)) = asked.recv().await {
            if let Some(scores) = every_score.take_if(|_| ask.is_every_score(work.record)) {
                _ = reply.send(scores);
                continue;
            }
            drop(turn);
            let answer = rounds.answer(ask).await?;
            // A validation's resample frees its sets when it finishes, so the count starts again.
            let done = work
                .status
                .borrow()
                .selection
                .as_ref()
                .map_or(0, |now| now.finished_count);
            if std::mem::replace(&mut resamples, done) != done {
                fetched = 0;
            }
            // Selection keeps every set that it fetches, and a goal need not fix the number of
            // picks. So the reservation may have to grow beyond its estimate.
            fetched += answer
                .iter()
                .map(|batch| batch.sets.len() as u64)
                .sum::<u64>();
            lock(&memory).cover(FETCHED_COPIES * fetched, "the selection")?;
            turn = next_turn().await;
            _ = reply.send(answer);
        }
        let mut lineup = lineup.await?;
        self.exact.name_cutoff(&mut lineup, goal, &given);
        Ok(lineup)
    }

    /// The selection stops when the guard is dropped.
    fn prepare(
        work: &Work,
        goal: v1::Goal,
        weights: Arc<Weights>,
        interrupt: &Cancel,
    ) -> Result<(Selection, CancelOnDrop), Status> {
        let stop = Cancel::default();
        let stopped = stop.clone();
        let status = work.status.clone();
        let units = weights.clone();
        let run = Run::default()
            .with_cancel(stop.clone())
            .with_interrupt(interrupt.clone())
            .with_progress(move |progress| {
                let Some(step) = progress.step else { return };
                status.send_modify(|job| {
                    // A selection that was told to stop may outlive its job by a moment.
                    if !stopped.is_cancelled() {
                        show_step(job, step, &units);
                    }
                });
            });
        let attributes = work.market.attributes.iter().map(Attribute::try_from);
        let selection = Selection {
            goal,
            attributes: attributes.collect::<Result<_, _>>()?,
            weights,
            candidates: work.candidates.clone(),
            job: None,
            run,
        };
        Ok((selection, CancelOnDrop(stop)))
    }
}

/// Estimates the sets' total size from their scores, as if all customers weighed the same.
fn sizes_from(batches: &[Batch], weights: &Weights) -> SetSizes {
    let scores = batches.iter().flat_map(|batch| &batch.scores);
    let units: u128 = scores.map(|&score| u128::from(score)).sum();
    SetSizes {
        pairs: customers_in(units, weights),
        bytes: 0,
    }
}
