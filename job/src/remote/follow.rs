//! Submitting jobs, and following them to their end.

use std::future::pending;
use std::time::Duration;

use kmac_proto::v1;
use tonic::Status;

use super::stored::cancelling;
use super::{Remote, raised};
use crate::error::JobError;
use crate::failure::{Failure, Outcome};

/// How long a cancelled run waits to hear that its job is cancelled too.
const CANCEL_TIME: Duration = Duration::from_secs(3);

/// An event in the life of a job that is submitted and waited for.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    Submitted(&'a v1::Job),
    Changed(&'a v1::Job),
    /// The wait is over. This holds the job only if it has succeeded.
    Ended(Option<&'a v1::Job>),
}

impl Remote {
    /// Starts a job, with the run's settings.
    pub fn submit(&self, mut request: v1::SubmitJobRequest) -> Outcome<v1::Job> {
        request.settings = Some(self.run.search_options().try_into()?);
        request.deadline = self.deadline.and_then(|span| span.try_into().ok());
        if self.run.cancel().is_cancelled() {
            return Err(JobError::Cancelled.into());
        }
        // A request that was sent may start a job, and cancelling that job takes the id in the
        // response. So wait a little for the response even after the run is cancelled.
        let given_up = async {
            raised(self.run.cancel()).await;
            tokio::time::sleep(CANCEL_TIME).await;
        };
        let submit = async { Ok(self.client.submit(request).await?) };
        self.threads.block_unless(given_up, submit)
    }

    /// Submits and waits. Cancelling the run cancels the job, and interrupting it ends the job's
    /// exact search.
    pub(super) fn complete(&self, request: v1::SubmitJobRequest) -> Outcome<v1::Job> {
        let job = self.submit(request)?;
        self.threads.block_unless(pending(), async {
            (self.watcher)(Event::Submitted(&job));
            let end = self
                .client
                .wait(&job.id, |job| (self.watcher)(Event::Changed(job)));
            let ended = tokio::select! {
                ended = end => ended.map_err(Failure::from),
                refusal = self.keep_best(&job.id) => Err(refusal.into()),
                () = raised(self.run.cancel()) => Err(self.abandon(&job.id).await),
            };
            (self.watcher)(Event::Ended(ended.as_ref().ok()));
            ended
        })
    }

    /// Forwards an interrupt to the coordinator, and returns only if that fails.
    async fn keep_best(&self, job_id: &str) -> Status {
        raised(self.run.interrupt()).await;
        match self
            .client
            .jobs()
            .cancel_job(cancelling(job_id, true))
            .await
        {
            Ok(_) => pending().await,
            Err(status) => status,
        }
    }

    async fn abandon(&self, job_id: &str) -> Failure {
        let mut jobs = self.client.jobs();
        let answer = tokio::time::timeout(CANCEL_TIME, jobs.cancel_job(cancelling(job_id, false)));
        let fate = match answer.await {
            Ok(Ok(_)) => "is cancelled",
            _ => "may still be running",
        };
        Failure::Other(format!("interrupted; job {job_id} {fate}"))
    }

    /// Waits until a job has succeeded, and shows it to `watcher`. Cancelling the run leaves the
    /// job running.
    pub fn wait(&self, job_id: &str, watcher: impl FnMut(&v1::Job)) -> Outcome<v1::Job> {
        self.run(self.client.wait(job_id, watcher))
    }
}
