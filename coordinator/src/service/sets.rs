//! Streams a job's influence sets from the store, following the job while it runs.

use std::sync::Arc;

use kmac_engine::{Index, InfluenceSet};
use kmac_node::decode_sets;
use kmac_node::encode_sets;
use kmac_proto::v1::SetEncoding;
use kmac_proto::{message, v1};
use prost::Message;
use tonic::Status;

use super::Service;
use super::reply::{Outbox, send};
use crate::spawn::blocking;
use crate::status::shutting_down;
use crate::store::{Batch, JobRecord, Part, StoreError};

/// A part of a set, and a message, each end once they have this many bytes.
const TARGET_BYTES: usize = 512 << 10;
/// A Roaring part spans this many rows: at most a bit each.
const ROARING_ROWS: u32 = 8 * TARGET_BYTES as u32;
/// The longest varint of a row.
const ROW_BYTES: usize = 5;
/// The tag and the length before a short id.
const ID_OVERHEAD_BYTES: usize = 2;

pub(super) async fn send_sets(
    service: Service,
    record: JobRecord,
    encoding: SetEncoding,
    mut after: i64,
    outbox: Outbox<v1::StreamInfluenceSetsResponse>,
) -> Result<(), Status> {
    let search = record.search;
    let market_id = record.job.market_id.clone();
    let from_start = after == 0;
    let wants_ids = !matches!(encoding, SetEncoding::Rows | SetEncoding::Roaring);
    let numbered = !wants_ids
        || service
            .store
            .call(move |store| store.market(&market_id))
            .await?
            .customers_numbered;
    let index = if numbered {
        None
    } else {
        Some(service.markets.index(&record.job.market_id).await?)
    };
    let mut status = service.jobs.watch(&record.job.id).await?;
    let mut sent = 0;
    loop {
        // Read before the store is, so that no batch can slip between the last page and the end.
        let job = status.borrow_and_update().clone();
        let page = service
            .store
            .call(move |store| store.batches(search, after))
            .await?;
        if page.is_empty() {
            if job.finished_count == job.candidate_count
                && job.error().is_none_or(|_| job.candidate_count > 0)
            {
                // The job may have been deleted under the stream, which must not pass for its end.
                service.jobs.record(&job.id).await?;
                let complete = !from_start || sent == job.candidate_count as usize;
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
            let batch = batch?;
            let index = index.clone();
            after = number;
            sent += batch.rows.len();
            let mut messages =
                blocking(move || Messages::new(batch, number, encoding, index)).await?;
            // One message at a time: as ids, a batch can be a hundred times its stored size.
            loop {
                let next;
                (next, messages) = blocking(move || Ok((messages.next(), messages))).await?;
                let Some(message) = next else { break };
                send(&outbox, message).await?;
            }
        }
    }
}

/// One batch as messages.
struct Messages {
    /// What is left to send, last first: each set's header and remaining customers.
    left: Vec<(v1::InfluenceSet, InfluenceSet)>,
    number: i64,
    encoding: SetEncoding,
    index: Option<Arc<Index>>,
}

impl Messages {
    fn new(
        batch: Batch,
        number: i64,
        encoding: SetEncoding,
        index: Option<Arc<Index>>,
    ) -> Result<Self, Status> {
        let sets = decode_sets(&batch.sets, batch.rows.len(), u32::MAX)
            .ok_or(StoreError::Damaged(Part::Sets))?;
        let mut left = Vec::new();
        for ((candidate_row, candidate_id), set) in batch.rows.into_iter().zip(batch.ids).zip(sets)
        {
            let header = message!(v1::InfluenceSet {
                candidate_id,
                candidate_row,
                size: set.len() as u32
            });
            left.push((header, set));
        }
        left.reverse();
        Ok(Self {
            left,
            number,
            encoding,
            index,
        })
    }

    /// Moves the first customers of `rest` into `part`.
    fn fill(&self, part: &mut v1::InfluenceSet, rest: &mut InfluenceSet) {
        let last = match self.encoding {
            SetEncoding::Roaring => {
                let last = rest
                    .min()
                    .map(|first| first.saturating_add(ROARING_ROWS - 1));
                let mut front = rest.clone();
                front.remove_range(last.unwrap_or(0).saturating_add(1)..);
                part.roaring = encode_sets(&[front]);
                last
            }
            SetEncoding::Rows => {
                part.customer_rows = rest.iter().take(TARGET_BYTES / ROW_BYTES).collect();
                part.customer_rows.last().copied()
            }
            _ => self.fill_ids(part, rest),
        };
        rest.remove_range(..=last.unwrap_or(u32::MAX));
        part.continues = !rest.is_empty();
    }

    /// Returns the last row whose id it has added.
    fn fill_ids(&self, part: &mut v1::InfluenceSet, rest: &InfluenceSet) -> Option<u32> {
        let mut bytes = 0;
        let mut last = None;
        for row in rest {
            if bytes >= TARGET_BYTES {
                break;
            }
            let id = match &self.index {
                Some(index) => index.market().customer_ids().get(row as usize).into_owned(),
                None => (row + 1).to_string(),
            };
            bytes += id.len() + ID_OVERHEAD_BYTES;
            part.customer_ids.push(id);
            last = Some(row);
        }
        last
    }
}

impl Iterator for Messages {
    type Item = v1::StreamInfluenceSetsResponse;

    fn next(&mut self) -> Option<Self::Item> {
        let mut message = Self::Item::default();
        let mut bytes = 0;
        while let Some((header, mut rest)) = self.left.pop_if(|_| bytes < TARGET_BYTES) {
            let part = message.sets.push_mut(header.clone());
            self.fill(part, &mut rest);
            bytes += part.encoded_len();
            self.left.extend(part.continues.then_some((header, rest)));
        }
        if self.left.is_empty() {
            message.resume_token = self.number.to_string();
        }
        (!message.sets.is_empty()).then_some(message)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_sets_come_whole_in_small_parts() {
        for (encoding, end) in [
            (SetEncoding::Ids, 400_000),
            (SetEncoding::Rows, 800_000),
            (SetEncoding::Roaring, 9_000_000),
        ] {
            let sets = [
                (0..end).step_by(3).collect(),
                InfluenceSet::new(),
                InfluenceSet::from([7]),
            ];
            let batch = Batch {
                rows: vec![0, 1, 2],
                ids: vec![String::new(); 3],
                sets: encode_sets(&sets),
                counters: None,
            };
            let messages: Vec<_> = Messages::new(batch, 9, encoding, None).unwrap().collect();
            let tokens: Vec<_> = messages
                .iter()
                .map(|message| message.resume_token.as_str())
                .collect();
            assert!(
                matches!(tokens[..], ["", .., "9"])
                    && messages
                        .iter()
                        .all(|message| message.encoded_len() < 2 << 20)
            );
            let mut joined = vec![InfluenceSet::new(); 3];
            for part in messages.into_iter().flat_map(|message| message.sets) {
                let set = &mut joined[part.candidate_row as usize];
                set.extend(
                    part.customer_ids
                        .iter()
                        .map(|id| id.parse::<u32>().unwrap() - 1)
                        .chain(part.customer_rows),
                );
                *set |= InfluenceSet::deserialize_from(part.roaring.as_slice()).unwrap_or_default();
                assert_eq!(part.continues, set.len() < part.size.into());
            }
            assert_eq!(joined, sets);
        }
    }
}
