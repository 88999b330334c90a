//! Chooses a job's lineup, from its stored sets or by rounds.

use std::sync::Arc;

use kmac_engine::{Attribute, Cancel, Goal, SetSource, StoredSets, Table, Weights};
use kmac_job::{Job, Run, Searched};
use kmac_node::CancelOnDrop;
use kmac_proto::v1;
use tokio::sync::{OwnedSemaphorePermit, mpsc, oneshot};
use tonic::Status;

use super::progress::show_step;
use super::relay::Relay;
use super::rounds::Rounds;
use super::search::Sets;
use super::stored::{load_details, load_sets};
use super::work::Work;
use crate::cluster::Halt;
use crate::cpu::Cpu;
use crate::markets::Markets;
use crate::status::exhausted;
use crate::store::Store;

pub(crate) struct Selector {
    pub(crate) store: Arc<Store>,
    pub(crate) markets: Arc<Markets>,
    pub(crate) cpu: Arc<Cpu>,
    /// The limit on an exact search's memory.
    pub(crate) exact_bytes: u64,
}

/// A selection that lacks only its sets.
struct Selection {
    goal: v1::Goal,
    attributes: Vec<Attribute>,
    weights: Arc<Weights>,
    candidates: Arc<Table>,
    /// With the market, if the goal or the details need more than sets.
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
    /// Holds a turn at the CPU only between rounds. With its sets stored, only a job for buyers or
    /// profit has any.
    pub(super) async fn select(
        &self,
        mut rounds: Rounds<'_>,
        goal: &v1::Goal,
        sets: Sets,
        interrupt: &Cancel,
    ) -> Result<v1::Lineup, Halt> {
        let work = rounds.work;
        let (mut selection, _stop) = self.prepare(work, goal, rounds.weights.clone(), interrupt)?;
        let (questions, mut asked) = mpsc::unbounded_channel();
        let relay = Relay {
            questions,
            candidates: work.candidates.len(),
            customers: work.market.customer_count,
        };
        let (report, lineup) = oneshot::channel();
        let mut turn = self.turn(work, goal).await;
        if work.record.job.has_details {
            let job = Job::on_index(self.markets.index(&work.market.id).await?);
            let details = load_details(&self.store, work.record).await?;
            let job = job.with_candidates(work.candidates.clone());
            selection.job = Some(job.with_details(details));
        }
        let store = self.store.clone();
        let record = work.record.clone();
        let choose = move || {
            if sets == Sets::TooMany {
                return selection.choose(&relay, &relay);
            }
            let stored = load_sets(&store, &record, relay.customers)?;
            selection.choose(&StoredSets::new(&stored, &selection.weights), &relay)
        };
        // Not on tokio's blocking pool: many waiting selections would leave none for the store.
        std::thread::Builder::new()
            .name("selection".into())
            .spawn(move || _ = report.send(choose()))
            .map_err(|error| exhausted("threads", format!("cannot start a thread: {error}")))?;
        while let Some((ask, reply)) = asked.recv().await {
            drop(turn);
            let answer = rounds.answer(ask).await?;
            turn = self.turn(work, goal).await;
            _ = reply.send(answer);
        }
        let panicked = |_| Status::internal("the selection panicked");
        Ok(lineup.await.map_err(panicked)??)
    }

    async fn turn(&self, work: &Work<'_>, goal: &v1::Goal) -> OwnedSemaphorePermit {
        let wait_for = |words: &str| {
            work.status.send_if_modified(|job| {
                let changed = job.waiting_for != words;
                words.clone_into(&mut job.waiting_for);
                changed
            })
        };
        let queue = self.cpu.queue_for(goal);
        if queue.is_busy() {
            wait_for("its turn at the coordinator's CPU");
        }
        let turn = queue.turn().await;
        wait_for("");
        turn
    }

    /// The selection stops when the guard is dropped.
    fn prepare(
        &self,
        work: &Work,
        goal: &v1::Goal,
        weights: Arc<Weights>,
        interrupt: &Cancel,
    ) -> Result<(Selection, CancelOnDrop), Status> {
        let asked = match goal.memory_limit {
            0 => Goal::DEFAULT_MEMORY_LIMIT,
            bytes => bytes,
        };
        // 0 would mean the default.
        let memory_limit = asked.min(self.exact_bytes).max(1);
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
            goal: goal.clone().with_memory_limit(memory_limit),
            attributes: attributes.collect::<Result<_, _>>()?,
            weights,
            candidates: work.candidates.clone(),
            job: None,
            run,
        };
        Ok((selection, CancelOnDrop(stop)))
    }
}
