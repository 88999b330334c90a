//! Adds up the tiles of one wave: scores and gains are summed, and sets are united.
//!
//! Tiles arrive in any order. The sums are of integers, so the order cannot change them. A tile
//! that was added twice would corrupt them, but the scheduler accepts each position only once, so
//! nothing here checks for repeats. `tiling` has an example.

use kmac_engine::codec::{Sums, decode_gains, decode_numbers, encode_gains, encode_sets};
use kmac_engine::{Ids, InfluenceSet, Subset};
use kmac_proto::v1;

use crate::cluster::{Answer, Found, Question};
use crate::store::Batch;

/// Sets are stored in batches of about this many bytes, which is what their readers hold at once.
const BATCH_BYTES: usize = 4 << 20;

/// The running totals, indexed by each candidate's place in the wave's Hilbert order.
enum Tally {
    Nothing,
    Scores(Sums),
    Gains(Vec<i128>),
    Sets(Vec<InfluenceSet>),
}

pub(super) struct Totals {
    tally: Tally,
    method: v1::Method,
    /// The serialized size of the sets so far.
    pub(super) set_bytes: usize,
}

impl Totals {
    pub(super) fn new(question: &Question, candidates: usize) -> Self {
        Self {
            tally: match question {
                Question::Method => Tally::Nothing,
                Question::Scores(_) => Tally::Scores(Sums::new(candidates)),
                Question::Gains(_) => Tally::Gains(vec![0; candidates]),
                Question::Sets => Tally::Sets(vec![InfluenceSet::new(); candidates]),
            },
            method: v1::Method::Unspecified,
            set_bytes: 0,
        }
    }

    pub(super) fn add(&mut self, answer: Answer) {
        self.method = self.method.max(answer.method);
        let places = answer.places;
        match (&mut self.tally, answer.found) {
            (Tally::Scores(scores), Found::Numbers(bytes)) => scores.add(&bytes, places),
            (Tally::Gains(gains), Found::Numbers(bytes)) => {
                // Each 128-bit gain travels as two 64-bit numbers.
                let halves = decode_numbers(&bytes, 2 * places.len());
                let halves = halves.expect("answers are checked on arrival");
                for (gain, more) in gains[places].iter_mut().zip(decode_gains(&halves)) {
                    *gain += more;
                }
            }
            (Tally::Sets(sets), Found::Sets(found)) => {
                for (set, more) in sets[places].iter_mut().zip(found) {
                    let before = set.serialized_size();
                    *set |= more;
                    self.set_bytes += set.serialized_size().saturating_sub(before);
                }
            }
            (Tally::Nothing, _) => {}
            _ => unreachable!("an answer is checked against its question"),
        }
    }

    /// The complete answer for the `asked` candidates, which have these rows and ids. Scores and
    /// gains come in the order of `rows`, and sets in Hilbert order.
    pub(super) fn into_batches(self, asked: &Subset, rows: Vec<u32>, ids: &Ids) -> Vec<Batch> {
        let empty = Batch {
            method: self.method.into(),
            ..Batch::default()
        };
        let scores = match self.tally {
            Tally::Nothing => Vec::new(),
            Tally::Scores(scores) => asked.by_row(&rows, &scores.finish()),
            Tally::Gains(gains) => encode_gains(&asked.by_row(&rows, &gains)),
            Tally::Sets(sets) => return batches_of_sets(&empty, &asked.rows(), sets, ids),
        };
        vec![Batch {
            rows,
            scores,
            ..empty
        }]
    }
}

fn batches_of_sets(empty: &Batch, rows: &[u32], sets: Vec<InfluenceSet>, ids: &Ids) -> Vec<Batch> {
    let mut batches = Vec::new();
    let mut batch = empty.clone();
    for (&row, set) in rows.iter().zip(sets) {
        if batch.sets.len() >= BATCH_BYTES {
            batches.push(std::mem::replace(&mut batch, empty.clone()));
        }
        batch.rows.push(row);
        batch.ids.push(ids.get(row as usize).into_owned());
        batch.pairs += set.len();
        batch.sets.extend(encode_sets(&[set]));
    }
    batches.push(batch);
    batches
}
