//! Checks a submission, and makes it durable before it is acknowledged.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use kmac_engine::{Algorithm, SearchError, SearchOptions, Table};
use kmac_job::Job;
use kmac_node::level;
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{FieldError, message, v1};
use tonic::Status;

use super::needs;
use super::registry::Registry;
use super::run::Runner;
use super::source::{Resolved, Resolver};
use super::stored::load_details;
use crate::accounts::Account;
use crate::admission::Admission;
use crate::intake::RequestMemory;
use crate::markets::{Markets, Waiter};
use crate::memory::need;
use crate::spawn::blocking;
use crate::status::refused;
use crate::store::{NewSearch, Owner, Spec, Store};

/// Room for a UUID or a hash with a prefix. The id is stored and indexed.
const MAX_REQUEST_ID_BYTES: usize = 128;
/// Products, customers and candidates.
const MAX_INPUTS: usize = 3;
/// More than there are options, and room for a long list in each.
const MAX_SETTINGS: usize = 100;
const MAX_SETTING_BYTES: usize = 2000;
const UNUSED_METHOD: &str = "the method was not used, since only batch-rsa has one";
/// A hundred years, which keeps a deadline within what a timestamp can hold.
const LONGEST_DEADLINE: Duration = Duration::from_secs(100 * 365 * 24 * 3600);

pub(crate) struct Submitter {
    pub(crate) store: Arc<Store>,
    pub(crate) admission: Arc<Admission>,
    pub(crate) markets: Arc<Markets>,
    pub(crate) registry: Arc<Registry>,
    pub(crate) runner: Arc<Runner>,
}

/// What to do with a valid request while no worker is connected.
#[derive(PartialEq, Eq)]
pub(crate) enum NoWorkers {
    Wait,
    Refuse,
}

impl Submitter {
    /// The caller must not drop this half way: see [`detached`](crate::spawn::detached).
    pub(crate) async fn submit(
        self: Arc<Self>,
        caller: Arc<Account>,
        mut request: v1::SubmitJobRequest,
        _memory: RequestMemory,
        no_workers: NoWorkers,
    ) -> Result<v1::SubmitJobResponse, Status> {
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
        let deadline = request.deadline.map(deadline_after).transpose()?;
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
            ..Spec::default()
        };
        if let Some(same) = self.earlier_submission(&caller, &request_id, &spec).await? {
            return Ok(same);
        }
        self.check_room(&caller, 0)?;
        let quota = caller.storage.clone();
        self.store
            .call(move |store| store.check_room(&quota))
            .await?;
        // Too many candidates are refused before they are decoded.
        if let Some(Source::Candidates(table)) = &source
            && !market_id.is_empty()
        {
            self.check_room(&caller, table.row_count as usize)?;
        }

        let resolver = Resolver {
            store: &self.store,
            markets: &self.markets,
            registry: &self.registry,
            memory: &self.runner.memory,
        };
        let Resolved {
            market,
            candidates,
            earlier,
            memory: _loaded,
            mut warnings,
        } = resolver.resolve(&caller, market_id, source).await?;
        if market.has_wishes && !options.algorithm.takes_wishes() {
            let why = SearchError::NeedsIdeals(options.algorithm);
            return Err(FieldError::new("settings.algorithm", why).into());
        }
        let shared = earlier.as_ref().map(|record| record.search);
        let mut details = details.unwrap_or_default();
        let inherited = match &earlier {
            Some(record) => load_details(&self.store, record).await?,
            None => v1::Details::default(),
        };
        check_inputs(&details.inputs)?;
        let unused = details.check(&inherited);
        warnings.extend(unused.map_err(|error| error.within("details"))?);
        if options.method.is_some() && options.algorithm != Algorithm::BatchRsa {
            warnings.push(UNUSED_METHOD.to_owned());
        }
        if earlier.is_some() {
            details.inherit(inherited);
            details.inputs.truncate(MAX_INPUTS);
        }
        check_study(&details)?;
        spec.details_bytes = need::details(&details);
        spec.scenario_count = details.scenarios.len() as u32;
        let details = Arc::new(details);
        let has_details = !details.is_plain() || spec.goal.as_ref().is_some_and(|g| !g.is_plain());
        let mut full = None;
        if has_details {
            let job = Job::on_index(self.markets.index(&market, Waiter::Call).await?);
            full = Some(
                job.with_candidates(candidates.clone())
                    .with_details(details.clone()),
            );
        }
        if let Some(record) = earlier.filter(|_| spec.warnings.is_empty()) {
            spec.warnings = record.spec.warnings;
            spec.warnings.retain(|one| one != UNUSED_METHOD);
        }
        spec.warnings.extend(warnings);
        let market_id = market.id.clone();
        let checked = candidates.clone();
        let goal = spec.goal.clone();
        let (search, bytes) = blocking(move || {
            let verdict = match (full, goal) {
                // Details are checked even without a goal, since a later job may use them.
                (Some(job), goal) => job.check(&goal.unwrap_or_else(|| v1::Goal::top(1))),
                (None, Some(goal)) => kmac_job::check_goal(&goal, checked.ids()),
                (None, None) => Ok(()),
            };
            verdict.map_err(refused)?;
            let search = match shared {
                Some(search) => NewSearch::Shared(search),
                None => NewSearch::Of {
                    candidates: (&*checked).into(),
                    classic: needs::level(&market, &checked) == level::CLASSIC,
                },
            };
            Ok((search, candidate_bytes(&checked)))
        })
        .await?;
        self.runner
            .memory
            .candidates
            .check(bytes, "the candidates")?;
        spec.candidate_bytes = bytes;

        if no_workers == NoWorkers::Refuse && self.runner.cluster.workers().is_empty() {
            return Err(Status::unavailable(
                "no worker is connected; start one, or use SubmitJob, which waits",
            ));
        }
        let _turn = self.registry.submitting.lock().await;
        if let Some(same) = self.earlier_submission(&caller, &request_id, &spec).await? {
            return Ok(same);
        }
        self.check_room(&caller, candidates.len())?;
        let job = message!(v1::Job {
            id: format!("{:016x}", rand::random::<u64>()),
            market_id,
            request_id,
            has_goal: spec.goal.is_some(),
            scores_only,
            has_details,
            has_study: spec.goal.as_ref().is_some_and(v1::Goal::has_study),
            team: caller.owner.name().to_owned(),
            deadline: deadline.map(Into::into),
            state: v1::JobState::Queued.into(),
            candidate_count: candidates.len() as u32,
            create_time: Some(SystemTime::now().into()),
        });
        let record = self
            .store
            .call(move |store| store.insert_job(&caller.storage, job, spec, search, &details))
            .await?;
        let (job, warnings) = (record.job.clone(), record.spec.warnings.clone());
        tracing::info!(
            job = job.id,
            team = Some(&job.team).filter(|name| !name.is_empty()),
            market = job.market_id,
            candidates = job.candidate_count,
            "job submitted"
        );
        self.runner.start(record, Some(candidates));
        let job = Some(job);
        Ok(message!(v1::SubmitJobResponse { job, warnings }))
    }

    async fn earlier_submission(
        &self,
        caller: &Account,
        request_id: &str,
        spec: &Spec,
    ) -> Result<Option<v1::SubmitJobResponse>, Status> {
        if request_id.is_empty() {
            return Ok(None);
        }
        let owned = request_id.to_owned();
        let owner = caller.owner.clone();
        let earlier = self
            .store
            .call(move |store| store.job_by_request(&owner, &owned));
        match earlier.await? {
            Some(earlier) if earlier.spec.request_hash == spec.request_hash => {
                Ok(Some(message!(v1::SubmitJobResponse {
                    job: Some(self.registry.latest(earlier.job)),
                    warnings: earlier.spec.warnings,
                })))
            }
            Some(earlier) => Err(Status::already_exists(format!(
                "the request id {request_id:?} belongs to job {}, which asked for something else",
                earlier.job.id
            ))),
            None => Ok(None),
        }
    }

    fn check_room(&self, caller: &Account, more: usize) -> Result<(), Status> {
        let own = self.registry.load(&caller.owner);
        let all = self.registry.load(&Owner::default());
        self.admission.check_queue(caller, own, all, more)
    }
}

fn deadline_after(span: prost_types::Duration) -> Result<SystemTime, FieldError> {
    match Duration::try_from(span) {
        Ok(span) if !span.is_zero() => Ok(SystemTime::now() + span.min(LONGEST_DEADLINE)),
        _ => Err(FieldError::new(
            "deadline",
            "the deadline must be more than 0 seconds away",
        )),
    }
}

fn candidate_bytes(table: &Table) -> u64 {
    let ids = table.ids();
    let id_bytes = if ids.is_numbered() {
        0
    } else {
        ids.iter().map(|id| id.len()).sum()
    };
    need::candidates(table.len(), table.all_cells().count(), id_bytes)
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

/// Bounds what a report would show, whether or not the goal uses it.
fn check_study(details: &v1::Details) -> Result<(), FieldError> {
    let is_long =
        |setting: &v1::Setting| setting.key.len() + setting.value.len() > MAX_SETTING_BYTES;
    if details.settings.len() > MAX_SETTINGS || details.settings.iter().any(is_long) {
        let message =
            format!("there may be at most {MAX_SETTINGS}, of up to {MAX_SETTING_BYTES} bytes each");
        return Err(FieldError::new("details.settings", message));
    }
    Job::check_scenario_count(details)
}
