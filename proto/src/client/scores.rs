//! Fetching a job's scores.

use kmac_engine::Ids;
use tonic::Status;

use super::Client;
use super::backoff::Backoff;
use crate::v1;
use crate::v1::score_service_client::ScoreServiceClient;

/// A job's scores, in input order. Amounts count customers or, in a weighted market, sum their
/// weights.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scores {
    /// The candidates' ids.
    pub candidate_ids: Ids,
    /// What each reaches by itself.
    pub scores: Vec<f64>,
    /// The number of customers or, in a weighted market, the sum of their weights.
    pub total_weight: f64,
}

impl Client {
    /// The scores of a job that has succeeded.
    pub async fn scores(&self, job: &v1::Job) -> Result<Scores, Status> {
        let mut found = Scores::default();
        let mut backoff = self.backoff();
        while let Err(status) = self.receive_scores(job, &mut found, &mut backoff).await {
            backoff.wait(status).await?;
        }
        Ok(found)
    }

    /// Receives the scores that follow those already `found`.
    async fn receive_scores(
        &self,
        job: &v1::Job,
        found: &mut Scores,
        backoff: &mut Backoff,
    ) -> Result<(), Status> {
        let damaged = || Status::data_loss("the coordinator sent malformed or incomplete scores");
        let request = v1::StreamScoresRequest {
            job_id: job.id.clone(),
            first_row: found.scores.len() as u32,
        };
        let mut service = ScoreServiceClient::new(self.channel.clone());
        let mut messages = service.stream_scores(request).await?.into_inner();
        while let Some(message) = messages.message().await? {
            backoff.reset();
            if message.first_row as usize != found.scores.len()
                || message.candidate_ids.len() != message.scores.len()
            {
                return Err(damaged());
            }
            for id in &message.candidate_ids {
                found.candidate_ids.push(id);
            }
            found.scores.extend(message.scores);
            found.total_weight = message.total_weight;
        }
        if found.scores.len() == job.candidate_count as usize {
            Ok(())
        } else {
            Err(damaged())
        }
    }
}
