//! The question of one round, and what the store already has of its answer.

use kmac_engine::codec::decode_sets;
use kmac_engine::{Since, Weights};

use crate::cluster::Question;
use crate::store::{AnswerKey, Batch, JobRecord, Part, Store, StoreError};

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
    /// By row, whether it is asked about and not yet answered.
    pub(super) missing: Vec<bool>,
}

impl Recalled {
    /// Takes the batch if all its rows are missing.
    fn offer(&mut self, batch: Batch) {
        let is_missing = |&row: &u32| self.missing.get(row as usize) == Some(&true);
        if batch.rows.iter().all(is_missing) {
            for &row in &batch.rows {
                self.missing[row as usize] = false;
            }
            self.batches.push(batch);
        }
    }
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

    /// Selection is deterministic, so a restarted job asks the same again. If another release asks
    /// otherwise, it finds nothing. The hash is part of the stored format.
    fn key(&self, record: &JobRecord) -> AnswerKey {
        let picks: Vec<u8>;
        let (kind, factors): (u8, &[u8]) = match &self.question {
            Question::Sets => (0, &[]),
            Question::Scores(None) => (1, &[]),
            Question::Scores(Some(factors)) => (2, factors),
            Question::Method => (3, &[]),
            // The margins are the job's own, so they need no part in the hash.
            Question::Gains(lineup) => {
                picks = lineup
                    .rows
                    .iter()
                    .flat_map(|row| row.to_le_bytes())
                    .collect();
                (if lineup.since == Since::Zero { 4 } else { 5 }, &picks)
            }
        };
        let mut head = vec![kind];
        head.extend((self.rows.len() as u32).to_le_bytes());
        for row in &self.rows {
            head.extend(row.to_le_bytes());
        }
        let hash = blake3::Hasher::new()
            .update(&head)
            .update(factors)
            .finalize();
        AnswerKey {
            search: record.search,
            job: (!self.is_every_score(record)).then_some(record.number),
            question: hash.into(),
        }
    }

    pub(super) fn recall(
        &self,
        store: &Store,
        record: &JobRecord,
        weights: &Weights,
    ) -> Result<Recalled, StoreError> {
        let mut recalled = Recalled {
            key: self.key(record),
            batches: Vec::new(),
            missing: vec![false; record.job.candidate_count as usize],
        };
        for &row in &self.rows {
            recalled.missing[row as usize] = true;
        }
        for batch in store.answers(recalled.key)? {
            recalled.offer(batch);
        }
        if self.is_every_score(record) {
            store.each_batch(record.search, |(_, batch)| {
                if let Some(scored) = batch.ok().and_then(|batch| scored(batch, weights)) {
                    recalled.offer(scored);
                }
                Ok(())
            })?;
        }
        Ok(recalled)
    }
}

/// A batch of sets as one of scores.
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
    if recalled.missing.contains(&true) {
        return Err(StoreError::Damaged(Part::Scores));
    }
    Ok(scores_by_row(&recalled.batches, recalled.missing.len()))
}
