//! Stored jobs. A job's row is written twice: when it is submitted, and when it ends.

use std::time::Duration;

use kmac_proto::{message, v1};
use rusqlite::{OptionalExtension, Params, Row, params};

use super::checksum::{decode_checked, encode_checked};
use super::database::{SECOND_FORMAT, raise_format};
use super::error::{Part, StoreError};
use super::{Durability, Store, answers, markets, searches, unix_now};

/// What a job was asked to do.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Spec {
    /// The BLAKE3 hash of the request, to tell a retry from another request under the same id.
    #[prost(bytes = "vec", tag = "1")]
    pub(crate) request_hash: Vec<u8>,
    #[prost(message, optional, tag = "2")]
    pub(crate) goal: Option<v1::Goal>,
    #[prost(message, optional, tag = "3")]
    pub(crate) settings: Option<v1::SearchSettings>,
    /// For the report.
    #[prost(string, repeated, tag = "4")]
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone)]
pub(crate) struct JobRecord {
    pub(crate) number: i64,
    pub(crate) search: i64,
    pub(crate) job: v1::Job,
    pub(crate) spec: Spec,
}

pub(crate) enum NewSearch {
    Of {
        candidates: v1::Table,
        /// Whether a database of format 1 can hold it.
        classic: bool,
    },
    /// The finished search with this number.
    Shared(i64),
}

const COLUMNS: &str = "SELECT number, search, id, job, spec FROM jobs";

/// A job whose record is damaged reads as failed, so that it can still be listed and deleted.
fn record(row: &Row) -> rusqlite::Result<JobRecord> {
    let job: Vec<u8> = row.get(3)?;
    let spec: Vec<u8> = row.get(4)?;
    let what = Part::JobRecord;
    let (job, spec) =
        match decode_checked(&job, what).and_then(|job| Ok((job, decode_checked(&spec, what)?))) {
            Ok(both) => both,
            Err(error) => {
                let failure = Some(message!(v1::Failure {
                    code: tonic::Code::DataLoss.into(),
                    message: error.to_string()
                }));
                (
                    message!(v1::Job {
                        id: row.get(2)?,
                        state: v1::JobState::Failed.into(),
                        failure
                    }),
                    Spec::default(),
                )
            }
        };
    Ok(JobRecord {
        number: row.get(0)?,
        search: row.get(1)?,
        job,
        spec,
    })
}

impl Store {
    pub(crate) fn insert_job(
        &self,
        job: v1::Job,
        spec: Spec,
        search: NewSearch,
        details: &v1::Details,
    ) -> Result<JobRecord, StoreError> {
        let details = (*details != v1::Details::default()).then(|| encode_checked(details));
        let is_newer = job.scores_only
            || job.has_details
            || matches!(search, NewSearch::Of { classic: false, .. });
        let (shared, candidates) = match search {
            NewSearch::Of { candidates, .. } => (None, encode_checked(&candidates)),
            NewSearch::Shared(search) => (Some(search), Vec::new()),
        };
        self.write(Durability::Synced, |database| {
            markets::touch(database, &job.market_id)?;
            if is_newer {
                raise_format(database, SECOND_FORMAT)?;
            }
            let search = match shared {
                Some(search) if searches::exists(database, search)? => search,
                Some(_) => {
                    let message = "the source job has just been deleted";
                    return Err(StoreError::InUse(message.into()));
                }
                None => searches::insert(database, &job.market_id, &candidates)?,
            };
            let insert = "INSERT INTO jobs (id, request_id, search, job, spec)
                          VALUES (?, nullif(?, ''), ?, ?, ?)";
            let number = database.prepare_cached(insert)?.insert(params![
                job.id,
                job.request_id,
                search,
                encode_checked(&job),
                encode_checked(&spec)
            ])?;
            if let Some(details) = &details {
                let insert = "INSERT INTO details (job, details) VALUES (?, ?)";
                database
                    .prepare_cached(insert)?
                    .execute(params![number, details])?;
            }
            Ok(JobRecord {
                number,
                search,
                job,
                spec,
            })
        })
    }

    pub(crate) fn end_job(
        &self,
        job: &v1::Job,
        lineup: Option<&v1::Lineup>,
    ) -> Result<(), StoreError> {
        self.write(Durability::Synced, |database| {
            let update = "UPDATE jobs SET ended_at = ?, job = ?, lineup = ? WHERE id = ?";
            database.prepare_cached(update)?.execute(params![
                unix_now(),
                encode_checked(job),
                lineup.map(encode_checked),
                job.id
            ])?;
            answers::remove_of(database, &job.id)
        })
    }

    pub(crate) fn job(&self, id: &str) -> Result<JobRecord, StoreError> {
        self.select_jobs("WHERE id = ?", [id])?
            .pop()
            .ok_or_else(|| StoreError::no_job(id))
    }

    pub(crate) fn job_by_request(&self, request_id: &str) -> Result<Option<JobRecord>, StoreError> {
        Ok(self
            .select_jobs("WHERE request_id = ?", [request_id])?
            .pop())
    }

    /// Jobs numbered below `before`, newest first.
    pub(crate) fn jobs(&self, before: i64, count: u32) -> Result<Vec<JobRecord>, StoreError> {
        self.select_jobs(
            "WHERE number < ? ORDER BY number DESC LIMIT ?",
            params![before, count],
        )
    }

    pub(crate) fn unended_jobs(&self) -> Result<Vec<JobRecord>, StoreError> {
        self.select_jobs("WHERE ended_at IS NULL ORDER BY number", [])
    }

    fn select_jobs(
        &self,
        condition: &str,
        values: impl Params,
    ) -> Result<Vec<JobRecord>, StoreError> {
        self.read(|database| {
            Ok(database
                .prepare_cached(&format!("{COLUMNS} {condition}"))?
                .query_map(values, record)?
                .collect::<Result<_, _>>()?)
        })
    }

    pub(crate) fn lineup(&self, job: &JobRecord) -> Result<Option<v1::Lineup>, StoreError> {
        self.blob("SELECT lineup FROM jobs WHERE number = ?", job.number, job)?
            .map(|blob| decode_checked(&blob, Part::Lineup))
            .transpose()
    }

    pub(crate) fn candidates(&self, job: &JobRecord) -> Result<v1::Table, StoreError> {
        decode_checked(
            &self
                .blob(
                    "SELECT candidates FROM searches WHERE number = ?",
                    job.search,
                    job,
                )?
                .unwrap_or_default(),
            Part::Candidates,
        )
    }

    pub(crate) fn details(&self, job: &JobRecord) -> Result<v1::Details, StoreError> {
        let query = "SELECT details FROM jobs LEFT JOIN details ON details.job = number
                     WHERE number = ?";
        match self.blob(query, job.number, job)? {
            Some(blob) => decode_checked(&blob, Part::Details),
            None => Ok(v1::Details::default()),
        }
    }

    fn blob(
        &self,
        query: &str,
        number: i64,
        job: &JobRecord,
    ) -> Result<Option<Vec<u8>>, StoreError> {
        let found = self.read(|database| {
            Ok(database
                .prepare_cached(query)?
                .query_row([number], |row| row.get(0))
                .optional()?)
        })?;
        found.ok_or_else(|| StoreError::no_job(&job.job.id))
    }

    pub(crate) fn delete_job(&self, id: &str) -> Result<(), StoreError> {
        self.job(id)?;
        self.write(Durability::Synced, |database| {
            match database.execute(
                "DELETE FROM jobs WHERE id = ? AND ended_at IS NOT NULL",
                [id],
            )? {
                0 => Err(StoreError::InUse(format!(
                    "job {id} has not ended; cancel it first"
                ))),
                _ => searches::remove_unused(database),
            }
        })
    }

    /// Deletes the ended jobs that are older than `retention`, or not among the latest `count`.
    pub(crate) fn expire_jobs(&self, retention: Duration, count: usize) -> Result<(), StoreError> {
        let surplus = "SELECT number FROM jobs WHERE ended_at IS NOT NULL
                       ORDER BY ended_at DESC, number DESC LIMIT -1 OFFSET ?";
        let delete = format!("DELETE FROM jobs WHERE ended_at < ? OR number IN ({surplus})");
        self.write(Durability::Lazy, |database| {
            match database.prepare_cached(&delete)?.execute(params![
                unix_now().saturating_sub(retention.as_secs()),
                count
            ])? {
                0 => Ok(()),
                _ => searches::remove_unused(database),
            }
        })
    }
}
