//! Streams a job's influence sets, following the job while it runs. The stored ones come first, and
//! then any that the job does not keep.

use std::sync::Arc;
use std::time::Instant;

use kmac_engine::Index;
use kmac_engine::codec::decode_sets;
use kmac_proto::v1::SetEncoding;
use kmac_proto::{FieldError, v1};
use tonic::Status;

use super::reply::{Outbox, QUIET, await_change, send, send_soon};
use super::set_messages::{Found, Messages};
use super::{Service, computed_sets};
use crate::accounts::Account;
use crate::markets::Waiter;
use crate::memory::Reservation;
use crate::spawn::blocking;
use crate::store::{Batch, JobRecord, Part, Store, StoreError};

/// A page of sets is in memory several times: as stored, as decoded, and as a message.
const PAGE_COPIES: u64 = 3;

/// How far a stream has got. As a resume token it is `BATCH` or `BATCH.ROW.SEARCH`.
#[derive(Clone, Copy)]
pub(super) struct Sent {
    /// The number of the last stored batch that was sent.
    pub(super) batch: i64,
    /// Once the stream computes the sets that were not stored, the next row to send.
    pub(super) row: Option<u32>,
    search: i64,
}

impl Sent {
    /// Parses a resume token, and checks that it is from this job's stream. A batch's number
    /// identifies its search.
    pub(super) async fn resume(
        store: &Arc<Store>,
        record: &JobRecord,
        token: &str,
    ) -> Result<Self, Status> {
        let search = record.search;
        let foreign =
            || FieldError::new("resume_token", "it is no token that this job's stream gave");
        let sent = Self::parse(token, search).ok_or_else(foreign)?;
        let has_batch = move |store: &Store| store.has_batch(search, sent.batch);
        let is_own = sent.search == search
            && sent.row <= Some(record.job.candidate_count)
            && (sent.batch == 0 || store.call(has_batch).await?);
        if is_own {
            Ok(sent)
        } else {
            Err(foreign().into())
        }
    }

    fn parse(token: &str, search: i64) -> Option<Self> {
        let (batch, row, search) = match Vec::from_iter(token.splitn(3, '.'))[..] {
            [""] => (0, None, search),
            [batch] => (batch.parse().ok()?, None, search),
            [batch, row, search] => (
                batch.parse().ok()?,
                Some(row.parse().ok()?),
                search.parse().ok()?,
            ),
            _ => return None,
        };
        Some(Self { batch, row, search })
    }

    fn token(self) -> String {
        match self.row {
            Some(row) => format!("{}.{row}.{}", self.batch, self.search),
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
    /// Sends some sets. `sent` is the stream's position after them.
    pub(super) async fn send(&self, sets: Vec<Found>, sent: Sent) -> Result<(), Status> {
        let mut messages = Messages::new(sets, sent.token(), self.encoding, self.index.clone());
        // One message at a time: as ids, sets can be a hundred times their stored size.
        loop {
            let next;
            (next, messages) = blocking(move || Ok((messages.next(), messages))).await?;
            match next {
                Some(message) => send_soon(&self.outbox, message).await?,
                None => return Ok(()),
            }
        }
    }
}

pub(super) async fn send_sets(
    service: Service,
    caller: Arc<Account>,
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
    let mut status = service.jobs.watch(&caller.owner, &record.job.id).await?;
    let mut count = 0;
    let mut spoke = Instant::now();
    while sent.row.is_none() {
        // Read the status before the store, so that a batch stored just before the job's end is not
        // missed.
        let job = status.borrow_and_update().clone();
        let _memory = room_for_page(&service, search, sent.batch).await?;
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
                // The job may have been deleted meanwhile, which must not look like a complete
                // stream.
                service.jobs.record(&caller.owner, &job.id).await?;
                let complete = !from_start || count == job.candidate_count as usize;
                return if complete {
                    Ok(())
                } else {
                    Err(StoreError::Damaged(Part::Sets).into())
                };
            }
            job.error().map_or(Ok(()), Err)?;
            // A job can change often and still have no set to send.
            await_change(&mut status).await?;
            if spoke.elapsed() >= QUIET {
                send(&reader.outbox, Default::default()).await?;
                spoke = Instant::now();
            }
        }
        for (number, batch) in page {
            let sets = blocking(move || Ok(unpack(batch?)?)).await?;
            sent.batch = number;
            count += sets.len();
            reader.send(sets, sent).await?;
            spoke = Instant::now();
        }
    }
    computed_sets::send_rest(&service, &caller, &record, &status, &reader, sent).await
}

async fn room_for_page(service: &Service, search: i64, after: i64) -> Result<Reservation, Status> {
    let stored = service
        .store
        .call(move |store| store.page_bytes(search, after));
    let replies = &service.memory.replies;
    // What is stored must stay readable, however little memory there is.
    let bytes = (PAGE_COPIES * stored.await?).min(replies.most());
    replies.take(bytes, "the sets").await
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
    service.markets.index(&market, Waiter::Call).await.map(Some)
}

fn unpack(batch: Batch) -> Result<Vec<Found>, StoreError> {
    let sets = decode_sets(&batch.sets, batch.rows.len(), u32::MAX)
        .ok_or(StoreError::Damaged(Part::Sets))?;
    let named = batch.rows.into_iter().zip(batch.ids).zip(sets);
    Ok(named.map(|((row, id), set)| (row, id, set)).collect())
}
