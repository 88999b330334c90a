//! Influence sets as messages of bounded size.

use std::sync::Arc;

use kmac_engine::codec::encode_sets;
use kmac_engine::{Index, InfluenceSet};
use kmac_proto::v1::SetEncoding;
use kmac_proto::{message, v1};
use prost::Message;

/// A message, or one part of a large set, ends once it has this many bytes.
const TARGET_BYTES: usize = 512 << 10;
/// How many rows one part in Roaring format spans. Each row takes at most one bit.
const ROARING_ROWS: u32 = 8 * TARGET_BYTES as u32;
/// The longest varint of a row.
const ROW_BYTES: usize = 5;
/// The tag and the length before a short id.
const ID_OVERHEAD_BYTES: usize = 2;

/// A candidate's row, id and set.
pub(super) type Found = (u32, String, InfluenceSet);

/// Some sets as messages.
pub(super) struct Messages {
    /// What is left to send, last first: each set's header and remaining customers.
    left: Vec<(v1::InfluenceSet, InfluenceSet)>,
    /// The resume token, which only the last message carries.
    resume_token: String,
    encoding: SetEncoding,
    /// The market, if the customers' ids are wanted and are not just their numbers.
    index: Option<Arc<Index>>,
}

impl Messages {
    pub(super) fn new(
        sets: Vec<Found>,
        resume_token: String,
        encoding: SetEncoding,
        index: Option<Arc<Index>>,
    ) -> Self {
        let mut left = Vec::new();
        for (candidate_row, candidate_id, set) in sets.into_iter().rev() {
            let header = message!(v1::InfluenceSet {
                candidate_id,
                candidate_row,
                size: set.len() as u32
            });
            left.push((header, set));
        }
        Self {
            left,
            resume_token,
            encoding,
            index,
        }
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
            message.resume_token = self.resume_token.clone();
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
            let found = (0..).zip(sets.clone());
            let found = found.map(|(row, set)| (row, String::new(), set)).collect();
            let messages: Vec<_> = Messages::new(found, "9".into(), encoding, None).collect();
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
