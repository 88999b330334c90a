//! The questions of a [`Job`], as requests.

use kmac_proto::v1::submit_job_request::Source as Candidates;
use kmac_proto::{message, v1};

use super::Remote;
use crate::explain::Question;
use crate::failure::{Failure, Outcome};
use crate::job::Job;

impl Remote {
    /// Chooses a lineup, and gives it with the id of the job that has its report.
    pub fn solve(&self, job: &Job, goal: &v1::Goal) -> Outcome<(String, v1::Lineup)> {
        job.check(goal)?;
        let mut request = self.request(job)?;
        request.goal = Some(goal.clone());
        let id = self.complete(request)?.id;
        let lineup = self.run(self.client.lineup(&id))?;
        Ok((id, lineup))
    }

    /// What each candidate reaches by itself, in input order.
    pub fn scores(&self, job: &Job) -> Outcome<Vec<f64>> {
        let mut request = self.request(job)?;
        request.scores_only = true;
        let ended = self.complete(request)?;
        Ok(self.run(self.client.scores(&ended))?.scores)
    }

    pub fn explain(&self, job: &Job, question: Question) -> Outcome<v1::ExplainResponse> {
        // Both ids are checked before a long upload.
        let row = job.candidate_row(&question.candidate)?;
        if let Some(customer) = &question.customer {
            job.customer_row(customer)?;
        }
        let request = message!(v1::ExplainRequest {
            market_id: self.upload(job.market())?,
            candidate: Some((&job.candidates().select(&[row])).into()),
            customer_id: question.customer,
            limit: question.limit,
        });
        let response = call!(self, analysis.explain(request))?;
        if response.answer.is_none() {
            return Err(Failure::other(
                "the coordinator's answer is of a kind that this release does not know",
            ));
        }
        Ok(response)
    }

    pub fn skyline(&self, job: &Job, customer: &str) -> Outcome<v1::GetSkylineResponse> {
        // Checked before a long upload.
        job.customer_row(customer)?;
        let request = message!(v1::GetSkylineRequest {
            market_id: self.upload(job.market())?,
            customer_id: customer.to_owned(),
        });
        call!(self, analysis.get_skyline(request))
    }

    /// Uploads a job's market, and gives the request that searches its candidates.
    pub fn request(&self, job: &Job) -> Outcome<v1::SubmitJobRequest> {
        // Checked before a long upload.
        v1::SearchSettings::try_from(self.run.search_options())?;
        Ok(message!(v1::SubmitJobRequest {
            market_id: self.upload(job.market())?,
            source: Some(Candidates::Candidates(job.candidates().as_ref().into())),
            warnings: job.warnings().to_vec(),
            details: Some(job.details().clone()),
        }))
    }
}
