//! Adds up the tiles of one pass. The scheduler accepts each once, so this need not look for repeats.

use kmac_engine::codec::{
    add_numbers, decode_gains, decode_numbers, decode_sets, encode_gains, encode_sets,
};
use kmac_engine::{Ids, InfluenceSet};
use kmac_proto::v1;

use crate::cluster::{Answer, Question};
use crate::store::Batch;

/// Sets are stored in batches of about this many bytes, which is what their readers hold at once.
const BATCH_BYTES: usize = 4 << 20;
const CHECKED: &str = "answers are checked on arrival";

/// By place among the pass's candidates.
enum Sums {
    Nothing,
    Scores(Vec<u64>),
    Gains(Vec<i128>),
    Sets(Vec<InfluenceSet>),
}

pub(super) struct Totals {
    sums: Sums,
    method: v1::Method,
    /// What the sets take so far.
    pub(super) set_bytes: usize,
}

impl Totals {
    pub(super) fn new(question: &Question, candidates: usize) -> Self {
        Self {
            sums: match question {
                Question::Method => Sums::Nothing,
                Question::Scores(_) => Sums::Scores(vec![0; candidates]),
                Question::Gains(_) => Sums::Gains(vec![0; candidates]),
                Question::Sets => Sums::Sets(vec![InfluenceSet::new(); candidates]),
            },
            method: v1::Method::Unspecified,
            set_bytes: 0,
        }
    }

    pub(super) fn add(&mut self, answer: Answer) {
        let bytes = &answer.tile;
        let count = answer.places.len();
        self.method = self.method.max(answer.batch.method());
        match &mut self.sums {
            Sums::Nothing => {}
            Sums::Scores(scores) => add_numbers(bytes, &mut scores[answer.places]),
            Sums::Gains(gains) => {
                let halves = decode_numbers(bytes, 2 * count).expect(CHECKED);
                for (gain, more) in gains[answer.places].iter_mut().zip(decode_gains(&halves)) {
                    *gain += more;
                }
            }
            Sums::Sets(sets) => {
                let found = decode_sets(bytes, count, u32::MAX).expect(CHECKED);
                for (set, more) in sets[answer.places].iter_mut().zip(found) {
                    let before = set.serialized_size();
                    *set |= more;
                    self.set_bytes += set.serialized_size().saturating_sub(before);
                }
            }
        }
    }

    /// The whole answer for the pass's `rows`, of candidates with these ids.
    pub(super) fn into_batches(self, rows: &[u32], ids: &Ids) -> Vec<Batch> {
        let empty = Batch {
            method: self.method.into(),
            ..Batch::default()
        };
        if let Sums::Sets(sets) = self.sums {
            return batches_of_sets(&empty, rows, sets, ids);
        }
        // Ascending rows take far less room in the store.
        let places = ascending_places(rows, ids.len());
        let places = places.iter().map(|&place| place as usize);
        let scores = match self.sums {
            Sums::Scores(scores) => places.clone().map(|place| scores[place]).collect(),
            Sums::Gains(gains) => encode_gains(&Vec::from_iter(places.clone().map(|at| gains[at]))),
            Sums::Nothing | Sums::Sets(_) => Vec::new(),
        };
        vec![Batch {
            rows: places.map(|place| rows[place]).collect(),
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

/// The places of distinct rows below `end`, in the order of the rows.
fn ascending_places(rows: &[u32], end: usize) -> Vec<u32> {
    const ABSENT: u32 = u32::MAX;
    let mut places = vec![ABSENT; end];
    for (place, &row) in (0..).zip(rows) {
        places[row as usize] = place;
    }
    places.retain(|&place| place != ABSENT);
    places
}
