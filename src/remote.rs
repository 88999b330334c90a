//! A job run on a cluster, behind blocking calls.

use std::sync::Arc;
use std::time::Duration;

use kmac_engine::{Ids, Market, SearchOptions, Weights};
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{Client, Connection, message, v1};
use tokio::runtime::Runtime;
use tonic::{Response, Status};

use crate::args::Loaded;
use crate::failure::{Failure, Outcome};
use crate::output::{self, Format, say};
use crate::stats::Stats;
use crate::{progress, service};

/// How long an interrupted command waits for its job's cancellation to be confirmed.
const CANCEL_TIME: Duration = Duration::from_secs(3);

pub(crate) struct Remote {
    runtime: Runtime,
    pub(crate) client: Client,
}

/// What an interrupt does to the job that is being waited for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnInterrupt {
    Cancel,
    Leave,
}

impl Remote {
    pub(crate) fn connect(connection: &Connection) -> Outcome<Self> {
        // A thread of its own keeps the connection answering pings while this one reads files.
        let runtime = service::runtime(Some(1))?;
        Ok(Self {
            client: runtime.block_on(Client::connect(connection))?,
            runtime,
        })
    }

    pub(crate) fn run<T>(&self, call: impl Future<Output = Result<T, Status>>) -> Outcome<T> {
        Ok(self.runtime.block_on(call)?)
    }

    pub(crate) fn call<T>(
        &self,
        call: impl Future<Output = Result<Response<T>, Status>>,
    ) -> Outcome<T> {
        self.run(call).map(Response::into_inner)
    }

    pub(crate) fn upload(&self, market: &Arc<Market>) -> Outcome<String> {
        Ok(self.run(self.client.upload_market(market.clone()))?.id)
    }

    pub(crate) fn market(&self, market_id: &str) -> Outcome<v1::Market> {
        let request = message!(v1::GetMarketRequest {
            market_id: market_id.to_owned()
        });
        Ok(self
            .call(self.client.markets().get_market(request))?
            .market
            .unwrap_or_default())
    }

    pub(crate) fn job(&self, job_id: &str) -> Outcome<v1::Job> {
        let request = message!(v1::GetJobRequest {
            job_id: job_id.to_owned()
        });
        Ok(self
            .call(self.client.jobs().get_job(request))?
            .job
            .unwrap_or_default())
    }

    /// Uploads, submits and waits.
    pub(crate) fn search(
        &self,
        job: &Loaded,
        goal: Option<v1::Goal>,
        options: &SearchOptions,
        stats: &mut Stats,
    ) -> Outcome<v1::Job> {
        let (settings, source) = (
            Some(options.try_into()?),
            Some(Source::Candidates((&job.candidates).into())),
        );
        let market_id = self.upload(&job.market)?;
        stats.phase("upload");
        let submitted = self.run(self.client.submit(message!(v1::SubmitJobRequest {
            market_id,
            source,
            goal,
            settings
        })))?;
        say(format!("job: {}", submitted.id));
        let ended = self.wait(&submitted.id, OnInterrupt::Cancel, |_| {})?;
        stats.phase("job");
        stats.counters(ended.counters.unwrap_or_default().into());
        Ok(ended)
    }

    /// Shows a job's progress, and what it waits for, until it has succeeded.
    pub(crate) fn wait(
        &self,
        job_id: &str,
        on_interrupt: OnInterrupt,
        mut watcher: impl FnMut(&v1::Job),
    ) -> Outcome<v1::Job> {
        let (bar, mut waiting_for) = (progress::bar(0), String::new());
        let show = |job: &v1::Job| {
            bar.set_length(job.candidate_count.into());
            bar.set_position(job.finished_count.into());
            bar.set_message(job.state().word());
            if std::mem::replace(&mut waiting_for, job.waiting_for.clone()) != job.waiting_for
                && !job.waiting_for.is_empty()
            {
                bar.suspend(|| say(format!("waiting for {}", job.waiting_for)));
            }
            bar.suspend(|| watcher(job));
        };
        self.runtime.block_on(async {
            if on_interrupt == OnInterrupt::Leave {
                return Ok(self.client.wait(job_id, show).await?);
            }
            let mut interrupt = Box::pin(service::stop_signal()?);
            tokio::select! {
                ended = self.client.wait(job_id, show) => {
                    // The signals' default effect does not come back, so it is kept up by hand.
                    tokio::spawn(async {
                        interrupt.await;
                        std::process::exit(1)
                    });
                    Ok(ended?)
                }
                () = &mut interrupt => {
                    let request = message!(v1::CancelJobRequest { job_id: job_id.to_owned() });
                    let confirmed = tokio::time::timeout(CANCEL_TIME, self.client.jobs().cancel_job(request)).await.is_ok_and(|reply| reply.is_ok());
                    Err(Failure::Other(format!("interrupted; job {job_id} {}", if confirmed { "is cancelled" } else { "may still be running" })))
                }
            }
        })
    }

    /// Prints a succeeded job's result as the embedded run would.
    pub(crate) fn print_result(&self, job: &v1::Job, format: Format) -> Outcome {
        if job.has_goal {
            output::lineup::print(&self.run(self.client.lineup(&job.id))?, format)
        } else {
            self.print_sets(job, None, format)
        }
    }

    /// Prints a job's influence sets. The `market` is fetched only if it is not at hand and has ids or weights.
    pub(crate) fn print_sets(
        &self,
        job: &v1::Job,
        market: Option<&Market>,
        format: Format,
    ) -> Outcome {
        let found = self.run(self.client.influence_sets(job))?;
        let print = |customers: &Ids, weights: &Weights| {
            output::influence::print(
                &found.candidate_ids,
                &found.sets,
                customers,
                weights,
                format,
            )
        };
        if let Some(market) = market {
            return print(market.customer_ids(), market.weights());
        }
        let stored = self.market(&job.market_id)?;
        if stored.customers_numbered && !stored.weighted {
            return print(
                &Ids::numbered(stored.customer_count as usize),
                &Weights::equal(stored.customer_count as usize),
            );
        }
        let market = self.run(self.client.download_market(&job.market_id))?;
        print(market.customer_ids(), market.weights())
    }
}
