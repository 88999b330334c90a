//! Checks a submission, and makes it durable before it is acknowledged.

use std::sync::Arc;
use std::time::SystemTime;

use kmac_engine::{SearchError, SearchOptions};
use kmac_job::Job;
use kmac_node::level;
use kmac_proto::{FieldError, message, v1};
use tonic::Status;

use super::needs;
use super::registry::Registry;
use super::run::Runner;
use super::source::Resolved;
use super::stored::load_details;
use crate::admission::Admission;
use crate::markets::Markets;
use crate::spawn::blocking;
use crate::status::refused;
use crate::store::{NewSearch, Spec, Store};

/// Room for a UUID or a hash with a prefix. The id is stored and indexed.
const MAX_REQUEST_ID_BYTES: usize = 128;
/// Products, customers and candidates.
const MAX_INPUTS: usize = 3;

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
        mut request: v1::SubmitJobRequest,
    ) -> Result<v1::Job, Status> {
        if request.request_id.len() > MAX_REQUEST_ID_BYTES {
            return Err(FieldError::new(
                "request_id",
                format!("it has at most {MAX_REQUEST_ID_BYTES} bytes"),
            )
            .into());
        }
        check_warnings(&request.warnings)?;
        if request.scores_only && request.goal.is_some() {
            return Err(FieldError::new("scores_only", "it rules out a goal").into());
        }
        let options = SearchOptions::try_from(request.settings.unwrap_or_default())
            .map_err(|error| error.within("settings"))?;
        let (request_hash, request) = blocking(move || {
            let hash = blake3::hash(&request.encode_question());
            Ok((hash.as_bytes().to_vec(), request))
        })
        .await?;
        let v1::SubmitJobRequest {
            request_id,
            market_id,
            source,
            goal,
            settings,
            warnings,
            scores_only,
            details,
            ..
        } = request;
        let mut spec = Spec {
            request_hash,
            goal,
            settings,
            warnings,
        };
        if let Some(job) = self.earlier_submission(&request_id, &spec).await? {
            return Ok(job);
        }
        self.check_room(0)?;
        self.admission.check_space().await?;

        let Resolved {
            market,
            candidates,
            earlier,
        } = self.resolve(market_id, source).await?;
        if market.has_wishes && !options.algorithm.takes_wishes() {
            let why = SearchError::NeedsIdeals(options.algorithm);
            return Err(FieldError::new("settings.algorithm", why).into());
        }
        let shared = earlier.as_ref().map(|record| record.search);
        let mut details = details.unwrap_or_default();
        check_inputs(&details.inputs)?;
        if let Some(record) = &earlier {
            details.inherit(load_details(&self.store, record).await?);
        }
        let details = Arc::new(details);
        let has_details = !details.is_plain() || spec.goal.as_ref().is_some_and(|g| !g.is_plain());
        let mut full = None;
        if has_details {
            let job = Job::on_index(self.markets.index(&market.id).await?);
            full = Some(
                job.with_candidates(candidates.clone())
                    .with_details(details.clone()),
            );
        }
        if let Some(record) = earlier.filter(|_| spec.warnings.is_empty()) {
            spec.warnings = record.spec.warnings;
        }
        let market_id = market.id.clone();
        let checked = candidates.clone();
        let goal = spec.goal.clone();
        let search = blocking(move || {
            let verdict = match (full, goal) {
                // Details that only a later job will use must be sound too.
                (Some(job), goal) => job.check(&goal.unwrap_or_else(|| v1::Goal::top(1))),
                (None, Some(goal)) => kmac_job::check_goal(&goal, checked.ids()),
                (None, None) => Ok(()),
            };
            verdict.map_err(refused)?;
            Ok(match shared {
                Some(search) => NewSearch::Shared(search),
                None => NewSearch::Of {
                    candidates: (&*checked).into(),
                    classic: needs::level(&market, &checked) == level::CLASSIC,
                },
            })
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
            scores_only,
            has_details,
            state: v1::JobState::Queued.into(),
            candidate_count: candidates.len() as u32,
            create_time: Some(SystemTime::now().into()),
        });
        let record = self
            .store
            .call(move |store| store.insert_job(job, spec, search, &details))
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

    pub(super) fn check_room(&self, more: usize) -> Result<(), Status> {
        let (jobs, candidates) = self.registry.load();
        self.admission.check_queue(jobs, candidates + more)
    }
}

fn check_warnings(warnings: &[String]) -> Result<(), FieldError> {
    if warnings.len() > Job::MAX_WARNINGS {
        let message = format!("there may be at most {}", Job::MAX_WARNINGS);
        return Err(FieldError::new("warnings", message));
    }
    for (i, warning) in warnings.iter().enumerate() {
        if warning.chars().count() > Job::MAX_WARNING_CHARS {
            let message = format!("it has at most {} characters", Job::MAX_WARNING_CHARS);
            return Err(FieldError::new(format!("warnings[{i}]"), message));
        }
    }
    Ok(())
}

fn check_inputs(inputs: &[v1::InputTable]) -> Result<(), FieldError> {
    if inputs.len() > MAX_INPUTS {
        let message = format!("there may be at most {MAX_INPUTS}");
        return Err(FieldError::new("details.inputs", message));
    }
    Ok(())
}
