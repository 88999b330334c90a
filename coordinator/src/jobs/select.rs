//! Merges a job's stored sets and chooses its lineup.

use std::sync::Arc;

use kmac_engine::{Attribute, Cancel, StoredSets, Table, Weights};
use kmac_job::{Run, Searched};
use kmac_node::CancelOnDrop;
use kmac_proto::v1;
use tokio::sync::watch;
use tonic::Status;

use super::stored::load_sets;
use crate::cpu::Cpu;
use crate::markets::Markets;
use crate::spawn::blocking;
use crate::store::{JobRecord, Store};

pub(crate) struct Selector {
    pub(crate) store: Arc<Store>,
    pub(crate) markets: Arc<Markets>,
    pub(crate) cpu: Arc<Cpu>,
}

impl Selector {
    pub(super) async fn select(
        &self,
        record: &JobRecord,
        goal: v1::Goal,
        market: v1::Market,
        candidates: Arc<Table>,
        status: &watch::Sender<v1::Job>,
    ) -> Result<v1::Lineup, Status> {
        let queue = self.cpu.queue_for(&goal);
        let waits = queue.is_busy();
        status.send_modify(|job| {
            job.set_state(v1::JobState::Selecting);
            job.waiting_for.clear();
            if waits {
                job.waiting_for
                    .push_str("its turn at the coordinator's CPU");
            }
        });
        let turn = queue.turn().await;
        if waits {
            status.send_modify(|job| job.waiting_for.clear());
        }

        // Without weights, selection needs nothing of the market but its size.
        let index = if market.weighted {
            Some(self.markets.index(&market.id).await?)
        } else {
            None
        };
        let store = self.store.clone();
        let record = record.clone();
        let stop = CancelOnDrop(Cancel::default());
        let run = Run::default().with_cancel(stop.0.clone());
        blocking(move || {
            let _turn = turn;
            let weights = match &index {
                Some(index) => index.market().weights(),
                None => &Weights::equal(market.customer_count as usize),
            };
            let sets = load_sets(&store, &record, market.customer_count)?;
            let attributes = market.attributes.iter().map(Attribute::try_from);
            let attributes: Vec<_> = attributes.collect::<Result<_, _>>()?;
            Searched::new(
                &attributes,
                weights,
                &candidates,
                &StoredSets::new(&sets, weights),
            )
            .select(&goal, &run)
            .map_err(|error| Status::invalid_argument(error.to_string()))
        })
        .await
    }
}
