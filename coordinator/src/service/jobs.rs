//! `JobService`.

use kmac_engine::Cancel;
use kmac_job::{Job, Run, Solution};
use kmac_node::CancelOnDrop;
use kmac_proto::v1::job_service_server::JobService;
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{FieldError, message, v1};
use tonic::{Request, Response, Status};

use super::paging::Page;
use super::reply::{Reply, Stream, send, stream};
use super::{Service, markets, sets};
use crate::jobs::{load_candidates, load_details, load_sets};
use crate::spawn::{blocking, detached};
use crate::status::{refused, required, shutting_down};

#[tonic::async_trait]
impl JobService for Service {
    async fn solve(&self, request: Request<v1::SolveRequest>) -> Reply<v1::SolveResponse> {
        let v1::SolveRequest {
            market,
            candidates,
            goal,
            details,
            ..
        } = request.into_inner();
        let data = market.ok_or_else(|| required("market"))?;
        let goal = goal.ok_or_else(|| required("goal"))?;
        let candidates = candidates.ok_or_else(|| required("candidates"))?;
        let market = markets::upload(self, tokio_stream::once(Ok(data)), "market").await?;
        let submission = self
            .submitter
            .clone()
            .submit(message!(v1::SubmitJobRequest {
                market_id: market.id,
                source: Some(Source::Candidates(candidates)),
                goal: Some(goal),
                details,
            }));
        let jobs = self.jobs.clone();
        // Whenever the caller hangs up, the guard is dropped and cancels the job.
        let (id, _guard) = detached(async move {
            let id = submission.await?.id;
            let guard = jobs.canceller(&id).drop_guard();
            Ok((id, guard))
        })
        .await?;
        if self.cluster.workers().is_empty() {
            return Err(Status::unavailable(
                "no worker is connected; start one, or use SubmitJob, which waits",
            ));
        }
        if let Some(error) = self.jobs.ended(&id).await?.error() {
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
        let job = detached(self.submitter.clone().submit(request.into_inner())).await?;
        Ok(Response::new(message!(v1::SubmitJobResponse {
            job: Some(job)
        })))
    }

    async fn get_job(&self, request: Request<v1::GetJobRequest>) -> Reply<v1::GetJobResponse> {
        let job = self
            .jobs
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
            .store
            .call(move |store| store.jobs(page.before, page.fetch))
            .await?;
        let (jobs, next_page_token) = page.cut(
            records
                .into_iter()
                .map(|record| (record.number, self.jobs.latest(record.job)))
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
        let mut status = self.jobs.watch(&request.get_ref().job_id).await?;
        stream(self.admission.stream()?, |outbox| async move {
            loop {
                let job = status.borrow_and_update().clone();
                let ended = job.state().has_ended();
                send(&outbox, message!(v1::WatchJobResponse { job: Some(job) })).await?;
                if ended {
                    return Ok(());
                }
                status.changed().await.map_err(|_| shutting_down())?;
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
        let sent = sets::Sent::parse(&request.resume_token)?;
        let record = self.jobs.record(&request.job_id).await?;
        stream(self.admission.stream()?, |outbox| {
            sets::send_sets(self.clone(), record, encoding, sent, outbox)
        })
    }

    async fn get_job_result(
        &self,
        request: Request<v1::GetJobResultRequest>,
    ) -> Reply<v1::GetJobResultResponse> {
        let record = self.jobs.succeeded(&request.get_ref().job_id).await?;
        let (lineup, job) = self
            .store
            .call(move |store| Ok((store.lineup(&record)?, Some(record.job))))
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
        let record = self.jobs.succeeded(&request.get_ref().job_id).await?;
        let goal =
            record.spec.goal.clone().ok_or_else(|| {
                Status::failed_precondition("the job chose no lineup to report on")
            })?;
        let turn = self.cpu.analysis_turn().await?;
        let index = self.markets.index(&record.job.market_id).await?;
        let candidates = load_candidates(&self.store, &record).await?;
        let details = load_details(&self.store, &record).await?;
        let store = self.store.clone();
        let stop = CancelOnDrop(Cancel::default());
        let run = Run::default().with_cancel(stop.0.clone());
        let html = blocking(move || {
            let _turn = turn;
            let customers = index.market().customer_ids().len() as u32;
            let lineup = store.lineup(&record)?.unwrap_or_default();
            // A lineup that was chosen without all the sets is also presented without them.
            let reads_sets = !record.job.sets_on_demand && lineup.bounds_by_length.is_empty();
            let sets = reads_sets.then(|| load_sets(&store, &record, customers));
            let solution = Solution::new(goal, lineup, sets.transpose()?);
            let job = Job::on_index(index)
                .with_candidates(candidates)
                .with_details(details)
                .with_warnings(record.spec.warnings);
            job.report(&solution, &run).map_err(refused)
        });
        Ok(Response::new(message!(v1::RenderReportResponse {
            html: html.await?
        })))
    }

    async fn cancel_job(
        &self,
        request: Request<v1::CancelJobRequest>,
    ) -> Reply<v1::CancelJobResponse> {
        let request = request.into_inner();
        let job = if request.keep_best {
            self.jobs.keep_best(&request.job_id).await?
        } else {
            self.jobs.cancel(&request.job_id).await?
        };
        Ok(Response::new(message!(v1::CancelJobResponse {
            job: Some(job)
        })))
    }

    async fn delete_job(
        &self,
        request: Request<v1::DeleteJobRequest>,
    ) -> Reply<v1::DeleteJobResponse> {
        self.store
            .call(move |store| store.delete_job(&request.get_ref().job_id))
            .await?;
        Ok(Response::new(Default::default()))
    }
}
