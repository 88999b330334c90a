//! Streams a job's influence sets, following the job while it runs. The stored ones come first, and
//! then any that the job does not keep.

use std::sync::Arc;

use kmac_engine::Index;
use kmac_node::decode_sets;
use kmac_proto::v1::SetEncoding;
use kmac_proto::{FieldError, v1};
use tonic::Status;

use super::paging::parse_token;
use super::reply::{Outbox, send};
use super::set_messages::{Found, Messages};
use super::{Service, computed_sets};
use crate::spawn::blocking;
use crate::status::shutting_down;
use crate::store::{Batch, JobRecord, Part, StoreError};

/// How far a stream has got. As a resume token it is `BATCH` or `BATCH.ROW`.
#[derive(Clone, Copy)]
pub(super) struct Sent {
    /// The stored batches up to this number are sent…
    pub(super) batch: i64,
    /// …and so are the other sets before this row, once they are being computed.
    pub(super) row: Option<u32>,
}

impl Sent {
    pub(super) fn parse(token: &str) -> Result<Self, Status> {
        let field = "resume_token";
        let (batch, row) = match token.split_once('.') {
            Some((batch, row)) => (batch, Some(row)),
            None => (token, None),
        };
        let row = row.map(str::parse).transpose();
        let unknown = |_| FieldError::new(field, "it is no token that this service gave");
        Ok(Self {
            batch: parse_token(batch, field)?.unwrap_or(0),
            row: row.map_err(unknown)?,
        })
    }

    fn token(self) -> String {
        match self.row {
            Some(row) => format!("{}.{row}", self.batch),
            None => self.batch.to_string(),
        }
    }
}

/// Where sets go, and in what form.
pub(super) struct Reader {
    outbox: Outbox<v1::StreamInfluenceSetsResponse>,
    encoding: SetEncoding,
    index: Option<Arc<Index>>,
}

impl Reader {
    /// Sends sets, with which the stream has got as far as `sent`.
    pub(super) async fn send(&self, sets: Vec<Found>, sent: Sent) -> Result<(), Status> {
        let mut messages = Messages::new(sets, sent.token(), self.encoding, self.index.clone());
        // One message at a time: as ids, sets can be a hundred times their stored size.
        loop {
            let next;
            (next, messages) = blocking(move || Ok((messages.next(), messages))).await?;
            match next {
                Some(message) => send(&self.outbox, message).await?,
                None => return Ok(()),
            }
        }
    }
}

pub(super) async fn send_sets(
    service: Service,
    record: JobRecord,
    encoding: SetEncoding,
    mut sent: Sent,
    outbox: Outbox<v1::StreamInfluenceSetsResponse>,
) -> Result<(), Status> {
    let reader = Reader {
        outbox,
        encoding,
        index: index_for_ids(&service, &record, encoding).await?,
    };
    let search = record.search;
    let from_start = sent.batch == 0;
    let mut status = service.jobs.watch(&record.job.id).await?;
    let mut count = 0;
    while sent.row.is_none() {
        // Read before the store is, so that no batch can slip between the last page and the end.
        let job = status.borrow_and_update().clone();
        let page = service
            .store
            .call(move |store| store.batches(search, sent.batch))
            .await?;
        if page.is_empty() {
            if job.sets_on_demand {
                break;
            }
            if job.finished_count == job.candidate_count
                && job.error().is_none_or(|_| job.candidate_count > 0)
            {
                // The job may have been deleted under the stream, which must not pass for its end.
                service.jobs.record(&job.id).await?;
                let complete = !from_start || count == job.candidate_count as usize;
                return if complete {
                    Ok(())
                } else {
                    Err(StoreError::Damaged(Part::Sets).into())
                };
            }
            job.error().map_or(Ok(()), Err)?;
            status.changed().await.map_err(|_| shutting_down())?;
        }
        for (number, batch) in page {
            let sets = blocking(move || Ok(unpack(batch?)?)).await?;
            sent.batch = number;
            count += sets.len();
            reader.send(sets, sent).await?;
        }
    }
    computed_sets::send_rest(&service, &record, &status, &reader, sent).await
}

/// The market, if the customers' ids are wanted and are not just their numbers.
async fn index_for_ids(
    service: &Service,
    record: &JobRecord,
    encoding: SetEncoding,
) -> Result<Option<Arc<Index>>, Status> {
    if matches!(encoding, SetEncoding::Rows | SetEncoding::Roaring) {
        return Ok(None);
    }
    let id = record.job.market_id.clone();
    let market = service.store.call(move |store| store.market(&id)).await?;
    if market.customers_numbered {
        return Ok(None);
    }
    service.markets.index(&market.id).await.map(Some)
}

fn unpack(batch: Batch) -> Result<Vec<Found>, StoreError> {
    let sets = decode_sets(&batch.sets, batch.rows.len(), u32::MAX)
        .ok_or(StoreError::Damaged(Part::Sets))?;
    let named = batch.rows.into_iter().zip(batch.ids).zip(sets);
    Ok(named.map(|((row, id), set)| (row, id, set)).collect())
}
