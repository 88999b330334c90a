//! What a coordinator holds: jobs, markets and workers.

use std::sync::Arc;

use kmac_engine::{Market, Spelling};
use kmac_proto::{message, v1};

use super::Remote;
use crate::failure::Outcome;

impl Remote {
    /// Stores a market, unless it is there, and gives its id.
    pub fn upload(&self, market: &Arc<Market>) -> Outcome<String> {
        Ok(self.run(self.client.upload_market(market.clone()))?.id)
    }

    pub fn market(&self, market_id: &str) -> Outcome<v1::Market> {
        let request = message!(v1::GetMarketRequest {
            market_id: market_id.to_owned()
        });
        Ok(call!(self, markets.get_market(request))?
            .market
            .unwrap_or_default())
    }

    pub fn job(&self, job_id: &str) -> Outcome<v1::Job> {
        let request = message!(v1::GetJobRequest {
            job_id: job_id.to_owned()
        });
        Ok(call!(self, jobs.get_job(request))?.job.unwrap_or_default())
    }

    /// The lineup, if there is one, and the warnings of a job that has succeeded.
    pub fn result(&self, job_id: &str) -> Outcome<v1::GetJobResultResponse> {
        let request = message!(v1::GetJobResultRequest {
            job_id: job_id.to_owned()
        });
        call!(self, jobs.get_job_result(request))
    }

    /// All the caller's jobs, newest first.
    pub fn jobs(&self) -> Outcome<Vec<v1::Job>> {
        all_pages(|page_token| {
            let request = message!(v1::ListJobsRequest { page_token });
            let page = call!(self, jobs.list_jobs(request))?;
            Ok((page.jobs, page.next_page_token))
        })
    }

    /// All the caller's markets, newest first.
    pub fn markets(&self) -> Outcome<Vec<v1::Market>> {
        all_pages(|page_token| {
            let request = message!(v1::ListMarketsRequest { page_token });
            let page = call!(self, markets.list_markets(request))?;
            Ok((page.markets, page.next_page_token))
        })
    }

    /// The report on a job's lineup.
    pub fn report(&self, job_id: &str, spelling: Spelling) -> Outcome<String> {
        self.run(self.client.spelled_report(job_id, spelling))
    }

    pub fn workers(&self) -> Outcome<Vec<v1::Worker>> {
        let request = v1::ListWorkersRequest::default();
        Ok(call!(self, cluster.list_workers(request))?.workers)
    }

    /// Stops a job, or with `keep_best` just its exact search.
    pub fn cancel(&self, job_id: &str, keep_best: bool) -> Outcome<v1::Job> {
        let request = cancelling(job_id, keep_best);
        Ok(call!(self, jobs.cancel_job(request))?
            .job
            .unwrap_or_default())
    }

    pub fn delete(&self, job_id: &str) -> Outcome<()> {
        let request = message!(v1::DeleteJobRequest {
            job_id: job_id.to_owned()
        });
        call!(self, jobs.delete_job(request)).map(drop)
    }

    pub fn delete_market(&self, market_id: String, delete_jobs: bool) -> Outcome {
        let request = message!(v1::DeleteMarketRequest {
            market_id,
            delete_jobs
        });
        call!(self, markets.delete_market(request)).map(drop)
    }
}

pub(super) fn cancelling(job_id: &str, keep_best: bool) -> v1::CancelJobRequest {
    message!(v1::CancelJobRequest {
        job_id: job_id.to_owned(),
        keep_best
    })
}

/// Follows `fetch`'s page tokens to the end.
fn all_pages<T>(mut fetch: impl FnMut(String) -> Outcome<(Vec<T>, String)>) -> Outcome<Vec<T>> {
    let mut all = Vec::new();
    let mut token = String::new();
    loop {
        let (page, next_token) = fetch(token)?;
        all.extend(page);
        if next_token.is_empty() {
            return Ok(all);
        }
        token = next_token;
    }
}
