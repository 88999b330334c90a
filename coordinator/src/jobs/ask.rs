//! The question of one round, and what the store already has of its answer.

use kmac_engine::codec::decode_sets;
use kmac_engine::{Since, Weights};

use crate::cluster::Question;
use crate::store::{AnswerKey, Batch, JobRecord, Part, Store, StoreError};

/// Rows are hashed this many at a time.
const HASHED_ROWS: usize = 1 << 14;

/// A question about some ascending rows.
pub(super) struct Ask {
    pub(super) question: Question,
    pub(super) rows: Vec<u32>,
}

/// The stored part of an answer.
pub(super) struct Recalled {
    pub(super) key: AnswerKey,
    /// No two share a row.
    pub(super) batches: Vec<Batch>,
    /// The rows that the batches do not cover, ascending.
    pub(super) missing: Vec<u32>,
}

impl Ask {
    /// The first round's question. Its answer does not depend on the goal.
    pub(super) fn every_score(record: &JobRecord) -> Self {
        Self {
            question: Question::Scores(None),
            rows: Vec::from_iter(0..record.job.candidate_count),
        }
    }

    pub(super) fn is_every_score(&self, record: &JobRecord) -> bool {
        matches!(self.question, Question::Scores(None))
            && self.rows.len() == record.job.candidate_count as usize
    }

    /// The key that this question's answers are stored under. Selection is deterministic, so a
    /// restarted job computes the same keys. A release that asks different questions merely finds
    /// no answers. The hash is part of the stored format.
    fn key(&self, record: &JobRecord) -> AnswerKey {
        let picks: Vec<u8>;
        let (kind, factors): (u8, &[u8]) = match &self.question {
            Question::Sets => (0, &[]),
            Question::Scores(None) => (1, &[]),
            Question::Scores(Some(factors)) => (2, factors),
            Question::Method => (3, &[]),
            // The margins never change within a job, so the hash leaves them out.
            Question::Gains(lineup) => {
                picks = lineup
                    .rows
                    .iter()
                    .flat_map(|row| row.to_le_bytes())
                    .collect();
                (if lineup.since == Since::Zero { 4 } else { 5 }, &picks)
            }
        };
        let mut hasher = blake3::Hasher::new();
        let mut bytes = vec![kind];
        bytes.extend((self.rows.len() as u32).to_le_bytes());
        for rows in self.rows.chunks(HASHED_ROWS) {
            // BLAKE3 is quickest on inputs that begin and end with its chunks.
            let whole = bytes.len() / blake3::CHUNK_LEN * blake3::CHUNK_LEN;
            hasher.update(&bytes[..whole]);
            bytes.drain(..whole);
            bytes.extend(rows.iter().flat_map(|row| row.to_le_bytes()));
        }
        let hash = hasher.update(&bytes).update(factors).finalize();
        AnswerKey {
            search: record.search,
            job: (!self.is_every_score(record)).then_some(record.number),
            question: hash.into(),
        }
    }

    pub(super) fn recall(
        self,
        store: &Store,
        record: &JobRecord,
        weights: &Weights,
    ) -> Result<Recalled, StoreError> {
        let key = self.key(record);
        let mut batches = store.answers(key)?;
        if self.is_every_score(record) {
            store.each_batch(record.search, |(_, batch)| {
                batches.extend(batch.ok().and_then(|batch| scored(batch, weights)));
                Ok(())
            })?;
        }
        let mut missing = self.rows;
        if !batches.is_empty() {
            sift(&mut batches, &mut missing, record.job.candidate_count);
        }
        Ok(Recalled {
            key,
            batches,
            missing,
        })
    }
}

/// Keeps only the batches whose rows are all still `missing`, and removes their rows from
/// `missing`.
fn sift(batches: &mut Vec<Batch>, missing: &mut Vec<u32>, candidates: u32) {
    let mut is_missing = vec![false; candidates as usize];
    for &row in missing.iter() {
        is_missing[row as usize] = true;
    }
    batches.retain(|batch| claim(&mut is_missing, &batch.rows));
    missing.retain(|&row| is_missing[row as usize]);
}

/// Marks these rows as no longer missing. If any of them is not missing, it changes nothing and
/// returns false.
pub(super) fn claim(is_missing: &mut [bool], rows: &[u32]) -> bool {
    let is_new = |&row: &u32| is_missing.get(row as usize) == Some(&true);
    if !rows.iter().all(is_new) {
        return false;
    }
    for &row in rows {
        is_missing[row as usize] = false;
    }
    true
}

/// Converts a batch of sets to a batch of their scores.
fn scored(batch: Batch, weights: &Weights) -> Option<Batch> {
    let sets = decode_sets(&batch.sets, batch.rows.len(), weights.customers() as u32)?;
    Some(Batch {
        scores: sets.iter().map(|set| weights.sum(set)).collect(),
        ids: Vec::new(),
        sets: Vec::new(),
        ..batch
    })
}

/// The scores in these batches, by row. The other rows have 0.
pub(super) fn scores_by_row(batches: &[Batch], candidates: usize) -> Vec<u64> {
    let mut scores = vec![0; candidates];
    for batch in batches {
        for (&row, &score) in batch.rows.iter().zip(&batch.scores) {
            scores[row as usize] = score;
        }
    }
    scores
}

/// Every score of a succeeded job, in input order and in units of weight.
pub(crate) fn load_scores(
    store: &Store,
    record: &JobRecord,
    weights: &Weights,
) -> Result<Vec<u64>, StoreError> {
    let recalled = Ask::every_score(record).recall(store, record, weights)?;
    if !recalled.missing.is_empty() {
        return Err(StoreError::Damaged(Part::Scores));
    }
    let candidates = record.job.candidate_count as usize;
    Ok(scores_by_row(&recalled.batches, candidates))
}
