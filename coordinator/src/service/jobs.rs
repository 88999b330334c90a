//! `JobService`.

use kmac_proto::v1::job_service_server::JobService;
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{FieldError, message, v1};
use tonic::{Request, Response, Status};

use super::guards::open;
use super::paging::Page;
use super::reply::{Reply, Stream, await_change, send, stream};
use super::upload::upload;
use super::{Service, report, sets};
use crate::intake::RequestMemory;
use crate::jobs::NoWorkers;
use crate::retention;
use crate::spawn::detached;
use crate::status::required;
use crate::store::{Owner, Store};

#[tonic::async_trait]
impl JobService for Service {
    async fn solve(&self, request: Request<v1::SolveRequest>) -> Reply<v1::SolveResponse> {
        let memory = memory_of(&request);
        let (caller, request) = open(request);
        let data = request.market.ok_or_else(|| required("market"))?;
        let goal = request.goal.ok_or_else(|| required("goal"))?;
        let candidates = request.candidates.ok_or_else(|| required("candidates"))?;
        let pieces = tokio_stream::once(Ok(data));
        let (market, warnings) = upload(self, &caller, pieces, "market").await?;
        let job = message!(v1::SubmitJobRequest {
            market_id: market.id,
            source: Some(Source::Candidates(candidates)),
            goal: Some(goal),
            details: request.details,
            warnings,
        });
        let submission =
            self.submitter
                .clone()
                .submit(caller.clone(), job, memory.clone(), NoWorkers::Refuse);
        let jobs = self.jobs.clone();
        let owner = caller.owner.clone();
        // Whenever the caller hangs up, the guard is dropped and cancels the job.
        let (id, _guard) = detached(async move {
            let id = submission.await?.job.unwrap_or_default().id;
            let guard = jobs.canceller(&owner, &id).drop_guard();
            Ok((id, guard))
        })
        .await?;
        memory.release();
        if let Some(error) = self.jobs.ended(&caller.owner, &id).await?.error() {
            return Err(error);
        }
        let v1::GetJobResultResponse {
            job,
            lineup,
            warnings,
            ..
        } = self.result(&caller.owner, &id).await?;
        Ok(Response::new(message!(v1::SolveResponse {
            lineup,
            job,
            warnings
        })))
    }

    async fn submit_job(
        &self,
        request: Request<v1::SubmitJobRequest>,
    ) -> Reply<v1::SubmitJobResponse> {
        let memory = memory_of(&request);
        let (caller, request) = open(request);
        let submission = self
            .submitter
            .clone()
            .submit(caller, request, memory, NoWorkers::Wait);
        Ok(Response::new(detached(submission).await?))
    }

    async fn get_job(&self, request: Request<v1::GetJobRequest>) -> Reply<v1::GetJobResponse> {
        let (caller, request) = open(request);
        let status = self.jobs.watch(&caller.owner, &request.job_id).await?;
        let job = Some(status.borrow().clone());
        Ok(Response::new(message!(v1::GetJobResponse { job })))
    }

    async fn list_jobs(
        &self,
        request: Request<v1::ListJobsRequest>,
    ) -> Reply<v1::ListJobsResponse> {
        let (caller, request) = open(request);
        let page = Page::new(request.page_size, &request.page_token)?;
        let list = move |store: &Store| store.jobs(&caller.owner, page.before, page.size + 1);
        let records = self.store.call(list).await?;
        let has_more = records.len() > page.size as usize;
        let records = records.into_iter().take(page.size as usize);
        let rows = records.map(|record| (record.number, self.jobs.latest(record.job)));
        let (jobs, next_page_token) = Page::finish(rows.collect(), has_more);
        Ok(Response::new(message!(v1::ListJobsResponse {
            jobs,
            next_page_token
        })))
    }

    type WatchJobStream = Stream<v1::WatchJobResponse>;

    async fn watch_job(
        &self,
        request: Request<v1::WatchJobRequest>,
    ) -> Reply<Self::WatchJobStream> {
        let (caller, request) = open(request);
        let mut status = self.jobs.watch(&caller.owner, &request.job_id).await?;
        stream(self.admission.stream(&caller)?, |outbox| async move {
            loop {
                let job = status.borrow_and_update().clone();
                let ended = job.state().has_ended();
                send(&outbox, message!(v1::WatchJobResponse { job: Some(job) })).await?;
                if ended {
                    return Ok(());
                }
                await_change(&mut status).await?;
            }
        })
    }

    type StreamInfluenceSetsStream = Stream<v1::StreamInfluenceSetsResponse>;

    async fn stream_influence_sets(
        &self,
        request: Request<v1::StreamInfluenceSetsRequest>,
    ) -> Reply<Self::StreamInfluenceSetsStream> {
        let (caller, request) = open(request);
        let encoding = v1::SetEncoding::try_from(request.encoding)
            .map_err(|error| FieldError::new("encoding", error))?;
        let record = self.jobs.record(&caller.owner, &request.job_id).await?;
        let sent = sets::Sent::resume(&self.store, &record, &request.resume_token).await?;
        stream(self.admission.stream(&caller)?, |outbox| {
            sets::send_sets(self.clone(), caller, record, encoding, sent, outbox)
        })
    }

    async fn get_job_result(
        &self,
        request: Request<v1::GetJobResultRequest>,
    ) -> Reply<v1::GetJobResultResponse> {
        let (caller, request) = open(request);
        self.result(&caller.owner, &request.job_id)
            .await
            .map(Response::new)
    }

    async fn render_report(
        &self,
        request: Request<v1::RenderReportRequest>,
    ) -> Reply<v1::RenderReportResponse> {
        let (caller, request) = open(request);
        let html = report::render(self, &caller, &request).await?;
        Ok(Response::new(message!(v1::RenderReportResponse { html })))
    }

    async fn cancel_job(
        &self,
        request: Request<v1::CancelJobRequest>,
    ) -> Reply<v1::CancelJobResponse> {
        let (caller, request) = open(request);
        let job = Some(if request.keep_best {
            self.jobs.keep_best(&caller.owner, &request.job_id).await?
        } else {
            self.jobs.cancel(&caller.owner, &request.job_id).await?
        });
        Ok(Response::new(message!(v1::CancelJobResponse { job })))
    }

    async fn delete_job(
        &self,
        request: Request<v1::DeleteJobRequest>,
    ) -> Reply<v1::DeleteJobResponse> {
        let (caller, request) = open(request);
        let delete = move |store: &Store| store.delete_job(&caller.owner, &request.job_id);
        self.store.call(delete).await?;
        self.reclaim().await;
        Ok(Response::new(Default::default()))
    }
}

impl Service {
    async fn result(&self, asker: &Owner, id: &str) -> Result<v1::GetJobResultResponse, Status> {
        let record = self.jobs.succeeded(asker, id).await?;
        let read = move |store: &Store| {
            Ok(message!(v1::GetJobResultResponse {
                lineup: store.lineup(&record)?,
                job: Some(record.job),
                warnings: record.spec.warnings,
            }))
        };
        self.store.call(read).await
    }

    /// Frees the space of deleted jobs now, as the caller expects. If that fails, the next sweep of
    /// retention tries again.
    pub(super) async fn reclaim(&self) {
        _ = retention::reclaim(&self.store, &self.metrics).await;
    }
}

fn memory_of<T>(request: &Request<T>) -> RequestMemory {
    request.extensions().get().cloned().unwrap_or_default()
}
