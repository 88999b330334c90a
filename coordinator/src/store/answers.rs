//! Stored answers to the questions of a job's rounds.

use kmac_engine::codec::{decode_numbers, decode_rows, encode_numbers, encode_rows};
use rusqlite::{Connection, params};

use super::batches::Batch;
use super::cached::Cached;
use super::checksum::{decode_checked, encode_checked};
use super::database::{SECOND_FORMAT, raise_format};
use super::error::{Part, StoreError};
use super::{Charge, Store, runs};

/// What the answers to one question are stored under.
#[derive(Clone, Copy)]
pub(crate) struct AnswerKey {
    pub(crate) search: i64,
    /// The job whose end deletes these answers. With `None`, they last as long as the search.
    pub(crate) job: Option<i64>,
    pub(crate) question: [u8; blake3::OUT_LEN],
}

/// A [`Batch`] of scores or gains for ascending rows, in a third of the bytes. A release that does
/// not know these fields reads it as a batch with no rows, and asks again.
#[derive(prost::Message)]
struct Packed {
    #[prost(bytes = "vec", tag = "8")]
    rows: Vec<u8>,
    #[prost(bytes = "vec", tag = "9")]
    scores: Vec<u8>,
    #[prost(uint64, tag = "10")]
    score_count: u64,
}

fn encode(key: AnswerKey, batch: &Batch) -> Vec<u8> {
    // The first round's scores are never packed. They are not recomputed once their job has ended,
    // so every release must be able to read them.
    if key.job.is_none() || batch.scores.is_empty() || !batch.rows.is_sorted() {
        return encode_checked(batch);
    }
    encode_checked(&Packed {
        rows: encode_rows(&batch.rows),
        scores: encode_numbers(&batch.scores),
        score_count: batch.scores.len() as u64,
    })
}

fn decode(blob: &[u8]) -> Option<Batch> {
    let packed: Packed = decode_checked(blob, Part::Scores).ok()?;
    if packed.score_count == 0 {
        return decode_checked(blob, Part::Scores).ok();
    }
    Some(Batch {
        rows: decode_rows(&packed.rows, u32::MAX)?,
        scores: decode_numbers(&packed.scores, packed.score_count as usize)?,
        ..Batch::default()
    })
}

impl Store {
    pub(crate) fn put_answers(
        &self,
        charge: &Charge,
        key: AnswerKey,
        batches: &[Batch],
    ) -> Result<(), StoreError> {
        let blobs: Vec<_> = batches.iter().map(|batch| encode(key, batch)).collect();
        let bytes = blobs.iter().map(Vec::len).sum();
        self.add_results(charge, bytes, |database| {
            if let Some(job) = key.job {
                runs::forget_crashes(database, job)?;
            }
            raise_format(database, SECOND_FORMAT)?;
            let insert = "INSERT INTO answers (search, job, question, batch) VALUES (?, ?, ?, ?)";
            let mut insert = database.prepare_cached(insert)?;
            for blob in &blobs {
                insert.execute(params![key.search, key.job, key.question, blob])?;
            }
            Ok(())
        })
    }

    /// The intact answers under a key. Damaged ones are skipped, and so are asked for again.
    pub(crate) fn answers(&self, key: AnswerKey) -> Result<Vec<Batch>, StoreError> {
        let query = "SELECT batch FROM answers WHERE search = ? AND job IS ? AND question = ?";
        let blobs: Vec<Vec<u8>> = self.read(|database| {
            let mut query = database.prepare_cached(query)?;
            let values = params![key.search, key.job, key.question];
            let rows = query.query_map(values, |row| row.get(0))?;
            Ok(rows.collect::<Result<_, _>>()?)
        })?;
        let mut sound = Vec::new();
        for blob in blobs {
            match decode(&blob) {
                Some(batch) => sound.push(batch),
                None => tracing::warn!(search = key.search, "a stored answer is damaged"),
            }
        }
        Ok(sound)
    }

    /// Whether some job has begun to keep this search's scores in place of its sets.
    pub(crate) fn has_scores(&self, search: i64) -> Result<bool, StoreError> {
        let query = "SELECT 1 FROM answers WHERE search = ? AND job IS NULL";
        self.read(|database| Ok(database.prepare_cached(query)?.exists([search])?))
    }
}

/// Removes the answers that only this job needed.
pub(super) fn remove_of(database: &Connection, job: i64) -> Result<(), StoreError> {
    let delete = "DELETE FROM answers WHERE job = ?";
    database.run(delete, [job])
}

#[cfg(test)]
mod tests {
    use kmac_proto::{message, v1};

    use super::*;
    use crate::store::{Owner, Quota};

    #[tokio::test]
    async fn only_sound_answers_are_read_and_only_the_scores_outlive_their_job() {
        let dir = tempfile::tempdir().unwrap();
        let store = std::sync::Arc::new(Store::open(dir.path()).unwrap());
        let run = |sql| store.read(|database| Ok(database.execute_batch(sql)?));
        run("INSERT INTO searches VALUES (1, 'm', x'');
             INSERT INTO jobs (number, id, search, job, spec) VALUES (1, 'j', 1, x'', x'')")
        .unwrap();
        let key = |job, byte| AnswerKey {
            search: 1,
            job,
            question: [byte; blake3::OUT_LEN],
        };
        let quota = Quota {
            owner: Owner::default(),
            team_bytes: u64::MAX,
            state_bytes: u64::MAX,
        };
        let charge = Charge {
            quota,
            job: 1,
            stored: 0,
        };
        let batches = [5, 6].map(|score| Batch {
            scores: vec![score],
            ..Batch::default()
        });
        store
            .put_answers(&charge, key(Some(1), 0), &batches)
            .unwrap();
        assert!(!store.has_scores(1).unwrap());
        store.put_answers(&charge, key(None, 0), &batches).unwrap();
        run("UPDATE answers SET batch = substr(batch, 2) WHERE number = 1").unwrap();
        assert_eq!(store.answers(key(Some(1), 0)).unwrap(), batches[1..]);
        assert_eq!(store.answers(key(Some(1), 9)).unwrap(), []);

        let job = message!(v1::Job { id: "j".into() });
        let record = store.job(&Owner::default(), "j").unwrap();
        store.end_job(&record, &job, None).unwrap();
        assert_eq!(store.answers(key(Some(1), 0)).unwrap(), []);
        assert_eq!(store.answers(key(None, 0)).unwrap(), batches);
        store.delete_job(&Owner::default(), "j").unwrap();
        store.reclaim().await.unwrap();
        assert!(!store.has_scores(1).unwrap());
    }
}
