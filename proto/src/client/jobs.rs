//! Submitting a job, following it, and fetching its lineup and report.

use kmac_engine::Spelling;
use prost::Message;
use tonic::Status;

use super::Client;
use crate::{MAX_JOB_BYTES, v1};

impl Client {
    /// Starts a job exactly once, however often the call is retried. For that, a request without a
    /// `request_id` gets a random one.
    ///
    /// If the coordinator is too old for `scores_only`, details, a study or a deadline, this
    /// cancels the job and fails with `FAILED_PRECONDITION`. If the request is too large, the
    /// candidates' columns that the job does not use are left out.
    pub async fn submit(&self, mut request: v1::SubmitJobRequest) -> Result<v1::Job, Status> {
        if request.request_id.is_empty() {
            request.request_id = format!("{:032x}", rand::random::<u128>());
        }
        if request.encoded_len() > MAX_JOB_BYTES {
            request.drop_spare_columns();
        }
        let submit = || async { self.jobs().submit_job(request.clone()).await };
        let job = self.retry(submit).await?.job.unwrap_or_default();
        let lack = if request.scores_only && !job.scores_only {
            "cannot find scores alone; upgrade it, or ask for the influence sets"
        } else if request.goal.as_ref().is_some_and(v1::Goal::has_study) && !job.has_study {
            "knows no scenarios, validation or market size; upgrade it"
        } else if !request.is_plain() && !job.has_details {
            "knows no own products, margins, objectives, constraints, labels or segments; \
             upgrade it"
        } else if request.deadline.is_some() && job.deadline.is_none() {
            "knows no deadlines; upgrade it"
        } else {
            return Ok(job);
        };
        // The coordinator ignored part of the request, so the job answers the wrong question.
        let cancel = v1::CancelJobRequest {
            job_id: job.id,
            keep_best: false,
        };
        _ = self.jobs().cancel_job(cancel).await;
        Err(Status::failed_precondition(format!(
            "the coordinator is of an older release, which {lack}"
        )))
    }

    /// Shows a job to `watcher` as it changes, and returns it once it has succeeded.
    pub async fn wait(
        &self,
        job_id: &str,
        mut watcher: impl FnMut(&v1::Job),
    ) -> Result<v1::Job, Status> {
        let mut backoff = self.backoff();
        loop {
            let watch = async {
                let request = v1::WatchJobRequest {
                    job_id: job_id.to_owned(),
                };
                let mut states = self.jobs().watch_job(request).await?.into_inner();
                while let Some(job) = states.message().await?.and_then(|state| state.job) {
                    backoff.reset();
                    watcher(&job);
                    if job.state().has_ended() {
                        return Ok(job);
                    }
                }
                Err(Status::unavailable("the coordinator ended the stream"))
            };
            match watch.await {
                Ok(job) => return job.error().map_or(Ok(job), Err),
                Err(status) => backoff.wait(status).await?,
            }
        }
    }

    /// The lineup of a job that has succeeded.
    pub async fn lineup(&self, job_id: &str) -> Result<v1::Lineup, Status> {
        let fetch = || async {
            self.jobs()
                .get_job_result(v1::GetJobResultRequest {
                    job_id: job_id.to_owned(),
                })
                .await
        };
        self.retry(fetch).await?.lineup.ok_or_else(|| {
            Status::failed_precondition(format!("job {job_id} only found influence sets"))
        })
    }

    /// The HTML report of a job that has succeeded.
    pub async fn report(&self, job_id: &str) -> Result<String, Status> {
        self.spelled_report(job_id, Spelling::Flags).await
    }

    /// Like `report`, with options named in the caller's spelling.
    #[doc(hidden)]
    pub async fn spelled_report(&self, job_id: &str, spelling: Spelling) -> Result<String, Status> {
        let request = v1::RenderReportRequest {
            job_id: job_id.to_owned(),
            spelling: v1::Spelling::from(spelling).into(),
        };
        let render = || async { self.jobs().render_report(request.clone()).await };
        Ok(self.retry(render).await?.html)
    }
}
