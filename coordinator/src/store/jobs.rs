//! Stored jobs. A job's row is written twice: when it is submitted, and when it ends.

use std::time::Duration;

use kmac_proto::{message, v1};
use prost::Message;
use rusqlite::{Params, Row, params};

use super::cached::Cached;
use super::checksum::{decode_checked, encode_checked};
use super::database::{SECOND_FORMAT, THIRD_FORMAT, raise_format};
use super::error::{Part, StoreError};
use super::quota::{Growth, Quota, record_size};
use super::{Durability, Owner, Store, answers, holders, runs, searches, unix_now, uptime};

/// Old jobs are deleted this many to a commit, which then needs little room.
const EXPIRED_PER_COMMIT: u32 = 64;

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
    /// Warnings about the job's input, which the report shows.
    #[prost(string, repeated, tag = "4")]
    pub(crate) warnings: Vec<String>,
    /// About what the candidates take in memory. The first release left it 0.
    #[prost(uint64, tag = "5")]
    pub(crate) candidate_bytes: u64,
    /// About what the details take in memory.
    #[prost(uint64, tag = "6")]
    pub(crate) details_bytes: u64,
    /// How many scenarios the details have.
    #[prost(uint32, tag = "7")]
    pub(crate) scenario_count: u32,
}

#[derive(Clone)]
pub(crate) struct JobRecord {
    pub(crate) number: i64,
    pub(crate) search: i64,
    pub(crate) job: v1::Job,
    pub(crate) spec: Spec,
    pub(crate) owner: Owner,
    /// How often the coordinator has crashed while this job was loading or selecting.
    pub(crate) crashes: u32,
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

const COLUMNS: &str = "
    SELECT number, search, id, jobs.job, spec, coalesce(team, ''), coalesce(crashes, 0) FROM jobs
    LEFT JOIN team_jobs ON team_jobs.job = number LEFT JOIN runs ON runs.job = number";

/// A job whose record is damaged reads as failed, so that it can still be listed and deleted.
fn record(row: &Row) -> rusqlite::Result<JobRecord> {
    let job: Vec<u8> = row.get(3)?;
    let spec: Vec<u8> = row.get(4)?;
    let (job, spec) = match decode_record(&job, &spec) {
        Ok(both) => both,
        Err(error) => (failed(row.get(2)?, &error), Spec::default()),
    };
    Ok(JobRecord {
        number: row.get(0)?,
        search: row.get(1)?,
        job,
        spec,
        owner: Owner::named(&row.get::<_, String>(5)?),
        crashes: row.get(6)?,
    })
}

fn decode_record(job: &[u8], spec: &[u8]) -> Result<(v1::Job, Spec), StoreError> {
    let part = Part::JobRecord;
    Ok((decode_checked(job, part)?, decode_checked(spec, part)?))
}

fn failed(id: String, error: &StoreError) -> v1::Job {
    let (code, message) = (tonic::Code::DataLoss.into(), error.to_string());
    let failure = Some(message!(v1::Failure { code, message }));
    let state = v1::JobState::Failed.into();
    message!(v1::Job { id, state, failure })
}

impl Store {
    pub(crate) fn insert_job(
        &self,
        quota: &Quota,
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
        let bytes = spec.encoded_len() + candidates.len() + details.as_ref().map_or(0, Vec::len);
        let owner = quota.owner.clone();
        self.add(Durability::Synced, bytes, |database| {
            self.charge(database, quota, Growth::from_nothing(bytes as u64))?;
            holders::last_use(database, &job.market_id, &owner)?;
            holders::hold(database, &job.market_id, &owner)?;
            if job.has_study {
                raise_format(database, THIRD_FORMAT)?;
            } else if is_newer {
                raise_format(database, SECOND_FORMAT)?;
            }
            let search = match shared {
                Some(search) if searches::is_used(database, search)? => search,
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
                owner.request_key(&job.request_id),
                search,
                encode_checked(&job),
                encode_checked(&spec)
            ])?;
            if let Some(details) = &details {
                let insert = "INSERT INTO details (job, details) VALUES (?, ?)";
                database.run(insert, params![number, details])?;
            }
            if !owner.is_operator() {
                let insert = "INSERT INTO team_jobs VALUES (?, ?, 0)";
                database.run(insert, params![number, owner.name()])?;
                record_size(database, number)?;
            }
            Ok(JobRecord {
                number,
                search,
                job,
                spec,
                owner,
                crashes: 0,
            })
        })
    }

    /// Records a job's end. It works on a full disk, since a job must end before it can be deleted.
    pub(crate) fn end_job(
        &self,
        record: &JobRecord,
        job: &v1::Job,
        lineup: Option<&v1::Lineup>,
    ) -> Result<(), StoreError> {
        self.free(Durability::Synced, |database| {
            let update = "UPDATE jobs SET ended_at = ?, job = ?, lineup = ? WHERE number = ?";
            let (ended, lineup) = (encode_checked(job), lineup.map(encode_checked));
            database.run(update, (unix_now(), ended, lineup, record.number))?;
            answers::remove_of(database, record.number)?;
            runs::remove(database, record.number)?;
            holders::hold(database, &job.market_id, &record.owner)?;
            self.measure(database, record.number)
        })
    }

    /// A job that `asker` does not see is missing.
    pub(crate) fn job(&self, asker: &Owner, id: &str) -> Result<JobRecord, StoreError> {
        let condition = "WHERE id = ?1 AND ?2 IN ('', team)";
        let mut found = self.select_jobs(condition, [id, asker.name()])?;
        found.pop().ok_or_else(|| StoreError::no_job(id))
    }

    pub(crate) fn job_by_request(
        &self,
        owner: &Owner,
        request_id: &str,
    ) -> Result<Option<JobRecord>, StoreError> {
        Ok(self
            .select_jobs("WHERE request_id = ?", [owner.request_key(request_id)])?
            .pop())
    }

    /// The jobs that `asker` sees, numbered below `before`, newest first.
    pub(crate) fn jobs(
        &self,
        asker: &Owner,
        before: i64,
        count: u32,
    ) -> Result<Vec<JobRecord>, StoreError> {
        self.select_jobs(
            "WHERE number < ? AND ? IN ('', team) ORDER BY number DESC LIMIT ?",
            params![before, asker.name(), count],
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
        let query = "SELECT candidates FROM searches WHERE number = ?";
        let blob = self.blob(query, job.search, job)?.unwrap_or_default();
        decode_checked(&blob, Part::Candidates)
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
        let found = self.read(|database| database.value(query, [number]))?;
        found.ok_or_else(|| StoreError::no_job(&job.job.id))
    }

    /// Deletes a job. Its sets stay until they are [reclaimed](Self::reclaim).
    pub(crate) fn delete_job(&self, asker: &Owner, id: &str) -> Result<(), StoreError> {
        let number = self.job(asker, id)?.number;
        let delete = "DELETE FROM jobs WHERE number = ? AND ended_at IS NOT NULL";
        self.free(Durability::Synced, |database| {
            if database.execute(delete, [number])? == 0 {
                let message = format!("job {id} has not ended; cancel it first");
                return Err(StoreError::InUse(message));
            }
            Ok(())
        })
    }

    /// Deletes some of the owner's ended jobs that are older than `retention`, or not among their
    /// latest `count`. Returns how many.
    pub(crate) fn expire_jobs(
        &self,
        owner: &Owner,
        retention: Duration,
        count: usize,
    ) -> Result<usize, StoreError> {
        let delete = "DELETE FROM jobs WHERE number IN (SELECT number FROM (
            SELECT number, ended_at,
                row_number() OVER (ORDER BY ended_at DESC, number DESC) AS place
            FROM jobs LEFT JOIN team_jobs ON team_jobs.job = number
            WHERE ended_at IS NOT NULL AND coalesce(team, '') = ?
        ) WHERE ended_at < ? OR place > ? LIMIT ?)";
        let count = i64::try_from(count).unwrap_or(i64::MAX);
        self.free(Durability::Lazy, |database| {
            let oldest = uptime::ago(database, retention)?;
            let values = params![owner.name(), oldest, count, EXPIRED_PER_COMMIT];
            Ok(database.prepare_cached(delete)?.execute(values)?)
        })
    }
}
