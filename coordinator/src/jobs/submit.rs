//! Checks a submission, and makes it durable before it is acknowledged.

use std::sync::Arc;
use std::time::SystemTime;

use kmac_engine::{SearchOptions, Table};
use kmac_job::Job;

use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{FieldError, message, v1};
use prost::Message;
use tonic::Status;

use super::registry::Registry;
use super::run::Runner;
use super::stored::load_candidates;
use crate::admission::Admission;
use crate::markets::Markets;
use crate::spawn::blocking;
use crate::status::{refused, required};
use crate::store::{NewSearch, Spec, Store};

/// Room for a UUID or a hash with a prefix. The id is stored and indexed.
const MAX_REQUEST_ID_BYTES: usize = 128;

pub(crate) struct Submitter {
    pub(crate) store: Arc<Store>,
    pub(crate) admission: Arc<Admission>,
    pub(crate) markets: Arc<Markets>,
    pub(crate) registry: Arc<Registry>,
    pub(crate) runner: Arc<Runner>,
}

impl Submitter {
    /// The caller must not drop this half way: see [`detached`](crate::spawn::detached).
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
            let hash = blake3::hash(&request.encode_to_vec());
            Ok((hash.as_bytes().to_vec(), request))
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
        self.admission.check_space().await?;

        let (market_id, candidates, shared) = self.resolve(market_id, source).await?;
        let checked = candidates.clone();
        let goal = spec.goal.clone();
        let search = blocking(move || {
            if let Some(goal) = goal {
                kmac_job::check_goal(&goal, checked.ids()).map_err(refused)?;
            }
            Ok(shared.map_or_else(|| NewSearch::Of((&*checked).into()), NewSearch::Shared))
        })
        .await?;

        let _turn = self.registry.submitting.lock().await;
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
            .store
            .call(move |store| store.insert_job(job, spec, search))
            .await?;
        let job = record.job.clone();
        tracing::info!(
            job = job.id,
            market = job.market_id,
            candidates = job.candidate_count,
            "job submitted"
        );
        self.runner.start(record, Some(candidates));
        Ok(job)
    }

    async fn earlier_submission(
        &self,
        request_id: &str,
        spec: &Spec,
    ) -> Result<Option<v1::Job>, Status> {
        if request_id.is_empty() {
            return Ok(None);
        }
        let owned = request_id.to_owned();
        let earlier = self.store.call(move |store| store.job_by_request(&owned));
        match earlier.await? {
            Some(earlier) if earlier.spec.request_hash == spec.request_hash => {
                Ok(Some(self.registry.latest(earlier.job)))
            }
            Some(earlier) => Err(Status::already_exists(format!(
                "the request id {request_id:?} belongs to job {}, which asked for something else",
                earlier.job.id
            ))),
            None => Ok(None),
        }
    }

    fn check_room(&self, more: usize) -> Result<(), Status> {
        let (jobs, candidates) = self.registry.load();
        self.admission.check_queue(jobs, candidates + more)
    }

    /// The market's id, the candidates, and the search that has their sets already, if one does.
    async fn resolve(
        &self,
        market_id: String,
        source: Option<Source>,
    ) -> Result<(String, Arc<Table>, Option<i64>), Status> {
        let candidates = match source {
            Some(Source::SourceJobId(id)) => {
                let record = self.registry.succeeded(&id).await?;
                if !market_id.is_empty() && market_id != record.job.market_id {
                    return Err(
                        FieldError::new("market_id", "it is not the source job's market").into(),
                    );
                }
                return Ok((
                    record.job.market_id.clone(),
                    load_candidates(&self.store, &record).await?,
                    Some(record.search),
                ));
            }
            Some(_) if market_id.is_empty() => {
                return Err(required("market_id"));
            }
            Some(Source::Candidates(table)) => {
                self.check_room(table.row_count as usize)?;
                let id = market_id.clone();
                let market = self.store.call(move |store| store.market(&id)).await?;
                blocking(move || {
                    Ok(attribute_columns(&table, &market)
                        .map(Arc::new)
                        .map_err(|error| error.within("candidates"))?)
                })
                .await?
            }
            Some(Source::OwnProducts(own)) => {
                let mut job = Job::on_index(self.markets.index(&market_id).await?);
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
    let mut columns = Vec::new();
    for v1::Attribute { name, .. } in &market.attributes {
        let Some(column) = table.take_column(name) else {
            let message = format!("the market's attribute {name:?} is missing");
            return Err(FieldError::new("columns", message));
        };
        columns.push((name.clone(), column));
    }
    Table::new(table.ids().clone(), columns).map_err(|error| FieldError::new("columns", error))
}
