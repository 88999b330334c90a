//! A client that rides out restarts of the coordinator.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use kmac_engine::{Ids, InfluenceSet, Market};
use tokio::time::Instant;
use tonic::{Code, Response, Status};

use crate::convert::market::{MarketBuilder, market_pieces};
use crate::v1::analysis_service_client::AnalysisServiceClient;
use crate::v1::cluster_service_client::ClusterServiceClient;
use crate::v1::job_service_client::JobServiceClient;
use crate::v1::market_service_client::MarketServiceClient;
use crate::{Authorized, ConnectError, Connection, market_id, v1};

/// A coordinator's services. The methods that take a job or a market through several steps retry while the
/// coordinator is away; the generated clients, for everything else, do not.
#[derive(Clone)]
pub struct Client {
    channel: Authorized,
    patience: Duration,
}

/// A job's influence sets, in input order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sets {
    /// The candidates' ids.
    pub candidate_ids: Ids,
    /// Their sets.
    pub sets: Vec<InfluenceSet>,
}

impl Client {
    /// Dials once, so that a wrong address fails at once.
    pub async fn connect(connection: &Connection) -> Result<Self, ConnectError> {
        Ok(Self {
            channel: connection.open().await?,
            patience: connection.patience,
        })
    }

    /// The generated client of `MarketService`.
    pub fn markets(&self) -> MarketServiceClient<Authorized> {
        MarketServiceClient::new(self.channel.clone())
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

    /// Stores a market. If the coordinator has it, nothing is sent.
    pub async fn upload_market(&self, market: Arc<Market>) -> Result<v1::Market, Status> {
        let hashed = market.clone();
        let market_id = tokio::task::spawn_blocking(move || market_id(&hashed))
            .await
            .map_err(|error| Status::internal(error.to_string()))?;
        // Not retried: this is usually the first call, and a peer that cannot answer it is no coordinator.
        match self
            .markets()
            .get_market(v1::GetMarketRequest { market_id })
            .await
        {
            Err(status) if status.code() == Code::NotFound => {}
            stored => return Ok(stored?.into_inner().market.unwrap_or_default()),
        }
        let upload = || {
            let pieces = market_pieces(market.clone())
                .map(|data| v1::UploadMarketRequest { data: Some(data) });
            let (mut markets, pieces): (
                _,
                Box<dyn Iterator<Item = v1::UploadMarketRequest> + Send>,
            ) = (self.markets(), Box::new(pieces));
            async move { markets.upload_market(tokio_stream::iter(pieces)).await }
        };
        Ok(self.retry(upload).await?.market.unwrap_or_default())
    }

    /// Fetches a stored market.
    pub async fn download_market(&self, market_id: &str) -> Result<Market, Status> {
        let download = || async {
            let request = v1::DownloadMarketRequest {
                market_id: market_id.to_owned(),
            };
            let (mut pieces, mut builder) = (
                self.markets().download_market(request).await?.into_inner(),
                MarketBuilder::default(),
            );
            while let Some(piece) = pieces.message().await? {
                builder.add(&piece.data.unwrap_or_default())?;
            }
            Ok(Response::new(builder.finish()?))
        };
        self.retry(download).await
    }

    /// Starts a job, once however often it has to ask: a request without an id gets a random one.
    pub async fn submit(&self, mut request: v1::SubmitJobRequest) -> Result<v1::Job, Status> {
        if request.request_id.is_empty() {
            request.request_id = format!("{:032x}", rand::random::<u128>());
        }
        Ok(self
            .retry(|| async { self.jobs().submit_job(request.clone()).await })
            .await?
            .job
            .unwrap_or_default())
    }

    /// Shows a job to `watcher` as it changes, and returns it once it has succeeded.
    pub async fn wait(
        &self,
        job_id: &str,
        mut watcher: impl FnMut(&v1::Job),
    ) -> Result<v1::Job, Status> {
        let mut backoff = Backoff::new(self.patience);
        loop {
            let watch = async {
                let mut states = self
                    .jobs()
                    .watch_job(v1::WatchJobRequest {
                        job_id: job_id.to_owned(),
                    })
                    .await?
                    .into_inner();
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
        Ok(self
            .retry(|| async {
                self.jobs()
                    .render_report(v1::RenderReportRequest {
                        job_id: job_id.to_owned(),
                    })
                    .await
            })
            .await?
            .html)
    }

    /// All of a job's influence sets, waiting for those that are not finished.
    pub async fn influence_sets(&self, job: &v1::Job) -> Result<Sets, Status> {
        let mut found = vec![(None, InfluenceSet::new()); job.candidate_count as usize];
        let mut request = v1::StreamInfluenceSetsRequest {
            job_id: job.id.clone(),
            encoding: v1::SetEncoding::Roaring.into(),
            resume_token: String::new(),
        };
        let mut backoff = Backoff::new(self.patience);
        let damaged = || Status::data_loss("the coordinator sent malformed or incomplete sets");
        loop {
            let receive = async {
                let mut messages = self
                    .jobs()
                    .stream_influence_sets(request.clone())
                    .await?
                    .into_inner();
                while let Some(message) = messages.message().await? {
                    backoff.reset();
                    for part in message.sets {
                        let (id, set) = found
                            .get_mut(part.candidate_row as usize)
                            .ok_or_else(damaged)?;
                        *set |= InfluenceSet::deserialize_from(part.roaring.as_slice())
                            .map_err(|_| damaged())?;
                        *id = (set.len() == u64::from(part.size)).then_some(part.candidate_id);
                    }
                    if !message.resume_token.is_empty() {
                        request.resume_token = message.resume_token;
                    }
                }
                Ok(())
            };
            match receive.await {
                Ok(()) => break,
                Err(status) => backoff.wait(status).await?,
            }
        }
        let (ids, sets): (Vec<_>, _) = found.into_iter().unzip();
        Ok(Sets {
            candidate_ids: ids.into_iter().collect::<Option<_>>().ok_or_else(damaged)?,
            sets,
        })
    }

    async fn retry<T, F: Future<Output = Result<Response<T>, Status>>>(
        &self,
        call: impl Fn() -> F,
    ) -> Result<T, Status> {
        let mut backoff = Backoff::new(self.patience);
        loop {
            match call().await {
                Ok(response) => return Ok(response.into_inner()),
                Err(status) => backoff.wait(status).await?,
            }
        }
    }
}

/// Paces the retries of one outage.
struct Backoff {
    patience: Duration,
    lost_at: Option<Instant>,
}

impl Backoff {
    fn new(patience: Duration) -> Self {
        Self {
            patience,
            lost_at: None,
        }
    }

    fn reset(&mut self) {
        self.lost_at = None;
    }

    /// Sleeps if the call is worth trying again, and otherwise gives its error back.
    async fn wait(&mut self, status: Status) -> Result<(), Status> {
        // tonic gives transport faults several codes, but only they have a source.
        if status.code() != Code::Unavailable && status.source().is_none() {
            return Err(status);
        }
        let away = self.lost_at.get_or_insert_with(Instant::now).elapsed();
        if away >= self.patience {
            return Err(Status::unavailable(format!(
                "the coordinator has been away for {} s: {}",
                away.as_secs(),
                crate::describe(&status)
            )));
        }
        tokio::time::sleep((away / 2).clamp(Duration::from_millis(50), Duration::from_secs(2)))
            .await;
        Ok(())
    }
}
