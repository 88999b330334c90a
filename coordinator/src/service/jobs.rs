//! `JobService`.

use kmac_engine::Cancel;
use kmac_job::{Job, Run, Solution};
use kmac_node::CancelOnDrop;
use kmac_proto::v1::job_service_server::JobService;
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{FieldError, message, v1};
use tonic::{Request, Response, Status};

use super::paging::{Page, parse_token};
use super::{Reply, Service, Stream, markets, send, sets, stream};
use crate::jobs::{decode_candidates, load_sets};
use crate::status::{blocking, detached, refused};

#[tonic::async_trait]
impl JobService for Service {
    async fn solve(&self, request: Request<v1::SolveRequest>) -> Reply<v1::SolveResponse> {
        let v1::SolveRequest {
            market,
            candidates,
            goal,
            ..
        } = request.into_inner();
        let required = |field| FieldError::new(field, "it is required");
        let (data, goal) = (
            market.ok_or(required("market"))?,
            Some(goal.ok_or(required("goal"))?),
        );
        let source = Some(Source::Candidates(
            candidates.ok_or(required("candidates"))?,
        ));
        let market_id = markets::upload(&self.0, tokio_stream::once(Ok(data)), "market")
            .await?
            .id;
        let hub = self.0.clone();
        // Whenever the caller hangs up, the guard is dropped and cancels the job.
        let (id, _guard) = detached(async move {
            let job = hub
                .clone()
                .submit(message!(v1::SubmitJobRequest {
                    market_id,
                    source,
                    goal
                }))
                .await?;
            Ok((job.id.clone(), hub.canceller(&job.id).drop_guard()))
        })
        .await?;
        if self.0.cluster.workers().is_empty() {
            return Err(Status::unavailable(
                "no worker is connected; start one, or use SubmitJob, which waits",
            ));
        }
        if let Some(error) = self.0.ended(&id).await?.error() {
            return Err(error);
        }
        let result = self
            .get_job_result(Request::new(message!(v1::GetJobResultRequest {
                job_id: id
            })))
            .await?
            .into_inner();
        Ok(Response::new(message!(v1::SolveResponse {
            lineup: result.lineup,
            job: result.job
        })))
    }

    async fn submit_job(
        &self,
        request: Request<v1::SubmitJobRequest>,
    ) -> Reply<v1::SubmitJobResponse> {
        let job = detached(self.0.clone().submit(request.into_inner())).await?;
        Ok(Response::new(message!(v1::SubmitJobResponse {
            job: Some(job)
        })))
    }

    async fn get_job(&self, request: Request<v1::GetJobRequest>) -> Reply<v1::GetJobResponse> {
        let job = self
            .0
            .watch(&request.get_ref().job_id)
            .await?
            .borrow()
            .clone();
        Ok(Response::new(message!(v1::GetJobResponse {
            job: Some(job)
        })))
    }

    async fn list_jobs(
        &self,
        request: Request<v1::ListJobsRequest>,
    ) -> Reply<v1::ListJobsResponse> {
        let page = Page::new(request.get_ref().page_size, &request.get_ref().page_token)?;
        let records = self
            .0
            .with_store(move |store| store.jobs(page.before, page.fetch))
            .await?;
        let (jobs, next_page_token) = page.cut(
            records
                .into_iter()
                .map(|record| (record.number, self.0.latest(record.job)))
                .collect(),
        );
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
        let mut status = self.0.watch(&request.get_ref().job_id).await?;
        stream(self.0.admit_stream()?, |outbox| async move {
            loop {
                let job = status.borrow_and_update().clone();
                let ended = job.state().has_ended();
                send(&outbox, message!(v1::WatchJobResponse { job: Some(job) })).await?;
                if ended {
                    return Ok(());
                }
                status
                    .changed()
                    .await
                    .map_err(|_| Status::unavailable("the coordinator is shutting down"))?;
            }
        })
    }

    type StreamInfluenceSetsStream = Stream<v1::StreamInfluenceSetsResponse>;

    async fn stream_influence_sets(
        &self,
        request: Request<v1::StreamInfluenceSetsRequest>,
    ) -> Reply<Self::StreamInfluenceSetsStream> {
        let request = request.into_inner();
        let encoding = v1::SetEncoding::try_from(request.encoding)
            .map_err(|error| FieldError::new("encoding", error))?;
        let after = parse_token(&request.resume_token, "resume_token")?.unwrap_or(0);
        let record = self.0.record(&request.job_id).await?;
        stream(self.0.admit_stream()?, |outbox| {
            sets::send_sets(self.0.clone(), record, encoding, after, outbox)
        })
    }

    async fn get_job_result(
        &self,
        request: Request<v1::GetJobResultRequest>,
    ) -> Reply<v1::GetJobResultResponse> {
        let record = self.0.succeeded(&request.get_ref().job_id).await?;
        let (lineup, job) = self
            .0
            .with_store(move |store| Ok((store.lineup(&record)?, Some(record.job))))
            .await?;
        Ok(Response::new(message!(v1::GetJobResultResponse {
            job,
            lineup
        })))
    }

    async fn render_report(
        &self,
        request: Request<v1::RenderReportRequest>,
    ) -> Reply<v1::RenderReportResponse> {
        let record = self.0.succeeded(&request.get_ref().job_id).await?;
        let goal =
            record.spec.goal.clone().ok_or_else(|| {
                Status::failed_precondition("the job chose no lineup to report on")
            })?;
        let turn = self.0.admit_analysis().await?;
        let (index, candidates) = (
            self.0.index(&record.job.market_id).await?,
            decode_candidates(&self.0, &record).await?,
        );
        let (hub, cancel) = (self.0.clone(), Cancel::default());
        let _stop = CancelOnDrop(cancel.clone());
        let html = blocking(move || {
            let (_turn, market) = (turn, index.market());
            let sets = load_sets(&hub.store, &record, market.customer_ids().len() as u32)?;
            let lineup = hub.store.lineup(&record)?.unwrap_or_default();
            let job = Job::on_index(index).with_candidates(candidates);
            job.report(
                &Solution::new(goal, lineup, sets),
                &Run::default().with_cancel(cancel),
            )
            .map_err(refused)
        });
        Ok(Response::new(message!(v1::RenderReportResponse {
            html: html.await?
        })))
    }

    async fn cancel_job(
        &self,
        request: Request<v1::CancelJobRequest>,
    ) -> Reply<v1::CancelJobResponse> {
        let id = &request.get_ref().job_id;
        let mut status = self.0.watch(id).await?;
        self.0.canceller(id).cancel();
        // The work has stopped by now, but the answer promises that a restart will not resume it.
        let settled = status
            .wait_for(|job| {
                job.state().has_ended() || job.waiting_for.starts_with(crate::jobs::UNRECORDED)
            })
            .await
            .map(|job| job.clone());
        match settled.map_err(|_| Status::unavailable("the coordinator is shutting down"))? {
            job if job.state().has_ended() => Ok(Response::new(message!(v1::CancelJobResponse {
                job: Some(job)
            }))),
            job => Err(crate::status::exhausted(
                "disk",
                format!("the job has stopped, and waits for {}", job.waiting_for),
            )),
        }
    }

    async fn delete_job(
        &self,
        request: Request<v1::DeleteJobRequest>,
    ) -> Reply<v1::DeleteJobResponse> {
        self.0
            .with_store(move |store| store.delete_job(&request.get_ref().job_id))
            .await?;
        Ok(Response::new(Default::default()))
    }
}
