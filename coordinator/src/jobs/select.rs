//! Merges a job's stored sets and chooses its lineup.

use std::sync::Arc;

use kmac_engine::{Attribute, Cancel, InfluenceSet, Table, Weights, merge};
use kmac_job::Searched;
use kmac_node::CancelOnDrop;
use kmac_node::decode_sets;
use kmac_proto::v1;
use tonic::Status;

use super::run::Run;
use crate::hub::turn;
use crate::status::blocking;
use crate::store::{JobRecord, Store, StoreError};

impl Run {
    pub(super) async fn select(
        &self,
        goal: &v1::Goal,
        market: v1::Market,
        candidates: Arc<Table>,
    ) -> Result<v1::Lineup, Status> {
        let lane = if goal.exact {
            &self.hub.exact_searches
        } else {
            &self.hub.selections
        };
        let waiting_for = if lane.available_permits() == 0 {
            "its turn at the coordinator's CPU"
        } else {
            ""
        };
        self.status.send_modify(|job| {
            (job.state, job.waiting_for) = (v1::JobState::Selecting.into(), waiting_for.to_owned())
        });
        let permit = turn(lane).await;
        self.status
            .send_if_modified(|job| !std::mem::take(&mut job.waiting_for).is_empty());

        // Without weights, selection needs nothing of the market but its size.
        let index = if market.weighted {
            Some(self.hub.index(&market.id).await?)
        } else {
            None
        };
        let (hub, record, goal, cancel) = (
            self.hub.clone(),
            self.record.clone(),
            goal.clone(),
            Cancel::default(),
        );
        let _stop = CancelOnDrop(cancel.clone());
        blocking(move || {
            let (_permit, equal) = (permit, Weights::equal(market.customer_count as usize));
            let weights = index
                .as_ref()
                .map_or(&equal, |index| index.market().weights());
            let sets = load_sets(&hub.store, &record, market.customer_count)?;
            let attributes = market.attributes.iter().map(Attribute::try_from);
            let attributes: Vec<_> = attributes.collect::<Result<_, _>>()?;
            Searched::new(&attributes, weights, &candidates, &sets)
                .select(&goal, &kmac_job::Run::default().with_cancel(cancel))
                .map_err(|error| Status::invalid_argument(error.to_string()))
        })
        .await
    }
}

/// Every candidate's set, in input order.
pub(crate) fn load_sets(
    store: &Store,
    record: &JobRecord,
    customers: u32,
) -> Result<Vec<InfluenceSet>, StoreError> {
    let damaged = || StoreError::Damaged("one of the job's influence sets");
    let (mut order, mut sets) = (Vec::new(), Vec::new());
    store.each_batch(record.search, |(_, batch)| {
        let batch = batch?;
        sets.extend(decode_sets(&batch.sets, batch.rows.len(), customers).ok_or_else(damaged)?);
        order.extend(batch.rows);
        Ok(())
    })?;
    let mut rows = order.clone();
    rows.sort_unstable();
    if rows.into_iter().eq(0..record.job.candidate_count) {
        Ok(merge(&order, sets))
    } else {
        Err(damaged())
    }
}
