//! A client that keeps working through restarts of the coordinator.

mod backoff;
mod jobs;
mod markets;
mod scores;
mod sets;

use std::time::Duration;

use tonic::{Response, Status};

use self::backoff::Backoff;
pub use self::scores::Scores;
pub use self::sets::{FinishedSet, Sets};
use crate::connection::{Authorized, ConnectError, Connection};
use crate::v1::analysis_service_client::AnalysisServiceClient;
use crate::v1::backup_service_client::BackupServiceClient;
use crate::v1::cluster_service_client::ClusterServiceClient;
use crate::v1::job_service_client::JobServiceClient;
use crate::v1::market_service_client::MarketServiceClient;

/// A client of a coordinator's services. Its own methods for jobs and markets retry while the
/// coordinator is unreachable. The generated clients that it hands out do not, unless a call is
/// wrapped in [`retry`](Self::retry).
#[derive(Clone, Debug)]
pub struct Client {
    channel: Authorized,
    patience: Duration,
    silence: Duration,
}

impl Client {
    /// Dials once, so that a wrong address fails at once.
    pub async fn connect(connection: &Connection) -> Result<Self, ConnectError> {
        Ok(Self {
            channel: connection.open().await?,
            patience: connection.patience,
            silence: connection.silence(),
        })
    }

    /// Sets how long it keeps retrying, in place of [`Connection::patience`].
    #[must_use]
    pub fn with_patience(mut self, patience: Duration) -> Self {
        self.patience = patience;
        self
    }

    /// The generated client of `MarketService`.
    pub fn markets(&self) -> MarketServiceClient<Authorized> {
        MarketServiceClient::new(self.channel.clone()).max_decoding_message_size(usize::MAX)
    }

    /// The generated client of `JobService`.
    pub fn jobs(&self) -> JobServiceClient<Authorized> {
        JobServiceClient::new(self.channel.clone()).max_decoding_message_size(usize::MAX)
    }

    /// The generated client of `AnalysisService`.
    pub fn analysis(&self) -> AnalysisServiceClient<Authorized> {
        AnalysisServiceClient::new(self.channel.clone()).max_decoding_message_size(usize::MAX)
    }

    /// The generated client of `ClusterService`.
    pub fn cluster(&self) -> ClusterServiceClient<Authorized> {
        ClusterServiceClient::new(self.channel.clone())
    }

    /// The generated client of `BackupService`.
    pub fn backups(&self) -> BackupServiceClient<Authorized> {
        BackupServiceClient::new(self.channel.clone())
    }

    fn backoff(&self) -> Backoff {
        Backoff::new(self.patience, self.silence)
    }

    /// Makes a call, and retries while the coordinator is unreachable or busy, until the patience
    /// runs out.
    pub async fn retry<T, F: Future<Output = Result<Response<T>, Status>>>(
        &self,
        call: impl Fn() -> F,
    ) -> Result<T, Status> {
        let mut backoff = self.backoff();
        loop {
            match call().await {
                Ok(response) => return Ok(response.into_inner()),
                Err(status) => backoff.wait(status).await?,
            }
        }
    }
}
