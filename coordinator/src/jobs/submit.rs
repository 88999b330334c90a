//! Checks a submission, and makes it durable before it is acknowledged.

use std::sync::Arc;
use std::time::SystemTime;

use kmac_engine::{SearchOptions, Table};
use kmac_job::Job;
use kmac_node::lock;
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{FieldError, message, v1};
use prost::Message;
use tonic::Status;

use super::run::decode_candidates;
use crate::hub::Hub;
use crate::status::{blocking, exhausted, refused};
use crate::store::{NewSearch, Spec};

const MAX_REQUEST_ID_BYTES: usize = 128;

impl Hub {
    /// The caller must not drop this half way: see [`detached`](crate::status::detached).
    pub(crate) async fn submit(
        self: Arc<Self>,
        request: v1::SubmitJobRequest,
    ) -> Result<v1::Job, Status> {
        if request.request_id.len() > MAX_REQUEST_ID_BYTES {
            return Err(FieldError::new(
                "request_id",
                format!("it has at most {MAX_REQUEST_ID_BYTES} bytes"),
            )
            .into());
        }
        SearchOptions::try_from(request.settings.unwrap_or_default())
            .map_err(|error| error.within("settings"))?;
        let (request_hash, request) = blocking(move || {
            Ok((
                blake3::hash(&request.encode_to_vec()).as_bytes().to_vec(),
                request,
            ))
        })
        .await?;
        let v1::SubmitJobRequest {
            request_id,
            market_id,
            source,
            goal,
            settings,
            ..
        } = request;
        let spec = Spec {
            request_hash,
            goal,
            settings,
        };
        if let Some(job) = self.earlier_submission(&request_id, &spec).await? {
            return Ok(job);
        }
        self.check_room(0)?;
        self.check_space().await?;

        let (market_id, candidates, shared) = self.resolve(market_id, source).await?;
        let (checked, goal) = (candidates.clone(), spec.goal.clone());
        let search = blocking(move || {
            if let Some(goal) = goal {
                kmac_job::check_goal(&goal, checked.ids()).map_err(refused)?;
            }
            Ok(shared.map_or_else(|| NewSearch::Of((&*checked).into()), NewSearch::Shared))
        })
        .await?;

        let _turn = self.submitting.lock().await;
        if let Some(job) = self.earlier_submission(&request_id, &spec).await? {
            return Ok(job);
        }
        self.check_room(candidates.len())?;
        let job = message!(v1::Job {
            id: format!("{:016x}", rand::random::<u64>()),
            market_id,
            request_id,
            has_goal: spec.goal.is_some(),
            state: v1::JobState::Queued.into(),
            candidate_count: candidates.len() as u32,
            create_time: Some(SystemTime::now().into()),
        });
        let record = self
            .with_store(move |store| store.insert_job(job, spec, search))
            .await?;
        let job = record.job.clone();
        tracing::info!(
            job = job.id,
            market = job.market_id,
            candidates = job.candidate_count,
            "job submitted"
        );
        self.start(record, Some(candidates));
        Ok(job)
    }

    async fn earlier_submission(
        self: &Arc<Self>,
        request_id: &str,
        spec: &Spec,
    ) -> Result<Option<v1::Job>, Status> {
        let owned = request_id.to_owned();
        match if owned.is_empty() {
            None
        } else {
            self.with_store(move |store| store.job_by_request(&owned))
                .await?
        } {
            Some(earlier) if earlier.spec.request_hash == spec.request_hash => {
                Ok(Some(self.latest(earlier.job)))
            }
            Some(earlier) => Err(Status::already_exists(format!(
                "the request id {request_id:?} belongs to job {}, which asked for something else",
                earlier.job.id
            ))),
            None => Ok(None),
        }
    }

    fn check_room(&self, more: usize) -> Result<(), Status> {
        let (active, limits) = (lock(&self.active), &self.limits);
        if active.len() >= limits.active_jobs {
            return Err(exhausted(
                "--max-active-jobs",
                format!("{} jobs are under way; try again later", active.len()),
            ));
        }
        match active
            .values()
            .map(|job| job.status.borrow().candidate_count as usize)
            .sum::<usize>()
            + more
        {
            total if total <= limits.active_candidates => Ok(()),
            total => Err(exhausted(
                "--max-active-candidates",
                format!(
                    "the jobs under way would have {total} candidates, and the limit is {}",
                    limits.active_candidates
                ),
            )),
        }
    }

    /// The market's id, the candidates, and the search that has their sets already, if one does.
    async fn resolve(
        self: &Arc<Self>,
        market_id: String,
        source: Option<Source>,
    ) -> Result<(String, Arc<Table>, Option<i64>), Status> {
        let candidates = match source {
            Some(Source::SourceJobId(id)) => {
                let record = self.succeeded(&id).await?;
                if !market_id.is_empty() && market_id != record.job.market_id {
                    return Err(
                        FieldError::new("market_id", "it is not the source job's market").into(),
                    );
                }
                return Ok((
                    record.job.market_id.clone(),
                    decode_candidates(self, &record).await?,
                    Some(record.search),
                ));
            }
            Some(_) if market_id.is_empty() => {
                return Err(FieldError::new("market_id", "it is required").into());
            }
            Some(Source::Candidates(table)) => {
                self.check_room(table.row_count as usize)?;
                let id = market_id.clone();
                let market = self.with_store(move |store| store.market(&id)).await?;
                blocking(move || {
                    Ok(attribute_columns(&table, &market)
                        .map(Arc::new)
                        .map_err(|error| error.within("candidates"))?)
                })
                .await?
            }
            Some(Source::OwnProducts(own)) => {
                let mut job = Job::on_index(self.index(&market_id).await?);
                blocking(move || {
                    if !own.ids.is_empty() {
                        job = job.with_products(&own.ids).map_err(refused)?;
                    }
                    Ok(job.candidates().clone())
                })
                .await?
            }
            _ => {
                return Err(FieldError::new(
                    "source",
                    "set candidates, own_products or source_job_id",
                )
                .into());
            }
        };
        Ok((market_id, candidates, None))
    }
}

/// Just the market's attributes, in its order, so that spare columns cannot bend the Hilbert curve.
fn attribute_columns(wire: &v1::Table, market: &v1::Market) -> Result<Table, FieldError> {
    let mut table = Table::try_from(wire)?;
    let take = |v1::Attribute { name, .. }: &v1::Attribute| {
        let column = table.take_column(name).ok_or_else(|| {
            FieldError::new(
                "columns",
                format!("the market's attribute {name:?} is missing"),
            )
        })?;
        Ok((name.clone(), column))
    };
    let columns = market
        .attributes
        .iter()
        .map(take)
        .collect::<Result<_, FieldError>>()?;
    Table::new(table.ids().clone(), columns).map_err(|error| FieldError::new("columns", error))
}
