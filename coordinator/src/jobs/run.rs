//! The task that takes one job to its end.

use std::sync::Arc;
use std::time::SystemTime;

use kmac_engine::Table;
use kmac_proto::{message, v1};
use tonic::{Code, Status};

use super::registry::{Controls, End, Registry};
use super::select::Selector;
use super::stored::{load_candidates, persist};
use super::work::Work;
use crate::cluster::Cluster;
use crate::metrics::Metrics;
use crate::store::{JobRecord, Store};

pub(crate) struct Runner {
    pub(crate) store: Arc<Store>,
    pub(crate) registry: Arc<Registry>,
    pub(crate) cluster: Arc<Cluster>,
    /// The limit on one job's sets.
    pub(crate) result_bytes: u64,
    /// Held by a job that has gone back from rounds to sets, since another may share its search.
    pub(crate) fallback_turn: tokio::sync::Mutex<()>,
    pub(crate) selector: Selector,
    pub(crate) metrics: Metrics,
}

impl Runner {
    /// Picks up the jobs that were under way when the last coordinator stopped.
    pub(crate) async fn resume(self: &Arc<Self>) -> Result<(), Status> {
        for record in self.store.call(Store::unended_jobs).await? {
            tracing::info!(job = record.job.id, "job resumed");
            self.start(record, None);
        }
        Ok(())
    }

    /// A resumed job comes without its `candidates`.
    pub(super) fn start(self: &Arc<Self>, record: JobRecord, candidates: Option<Arc<Table>>) {
        let controls = self.registry.insert(&record.job);
        self.metrics.active_jobs.inc();
        tokio::spawn(self.clone().run(record, candidates, controls));
    }

    async fn run(
        self: Arc<Self>,
        record: JobRecord,
        candidates: Option<Arc<Table>>,
        controls: Controls,
    ) {
        let outcome = match record.job.error() {
            Some(damaged) => Some(Err(damaged)),
            None => {
                let work = self.work(&record, candidates, &controls);
                controls.cancel.run_until_cancelled(work).await
            }
        };
        let mut job = controls.status.borrow().clone();
        let (state, lineup) = match outcome {
            Some(Ok(lineup)) => (v1::JobState::Succeeded, lineup),
            // The runtime is going down. The job resumes with the next coordinator.
            Some(Err(status)) if status.code() == Code::Unavailable => return,
            Some(Err(status)) => {
                job.failure.get_or_insert(message!(v1::Failure {
                    code: status.code().into(),
                    message: status.message().to_owned()
                }));
                (v1::JobState::Failed, None)
            }
            None => (v1::JobState::Cancelled, None),
        };
        job.set_state(state);
        job.end_time = Some(SystemTime::now().into());
        job.waiting_for.clear();
        job.selection = None;
        self.record_end(&job, lineup, &controls).await;
        self.announce_end(job, &controls);
    }

    async fn work(
        &self,
        record: &JobRecord,
        candidates: Option<Arc<Table>>,
        controls: &Controls,
    ) -> Result<Option<v1::Lineup>, Status> {
        let candidates = match candidates {
            Some(candidates) => candidates,
            None => load_candidates(&self.store, record).await?,
        };
        let work = Work::new(self, record, candidates, &controls.status).await?;
        self.route(&work, &controls.interrupt).await
    }

    async fn record_end(&self, job: &v1::Job, lineup: Option<v1::Lineup>, controls: &Controls) {
        let ending = Arc::new((job.clone(), lineup));
        let write = move |store: &Store| {
            let (job, lineup) = &*ending;
            store.end_job(job, lineup.as_ref())
        };
        let on_trouble = |trouble: String| {
            let waiting_for = format!("its end to be recorded in {trouble}");
            controls
                .status
                .send_modify(|job| job.waiting_for.clone_from(&waiting_for));
            controls.end.send_replace(End::Blocked { waiting_for });
        };
        persist(&self.store, &job.id, write, on_trouble).await;
        controls.end.send_replace(End::Recorded);
    }

    fn announce_end(&self, job: v1::Job, controls: &Controls) {
        let state = job.state().word();
        let reason = job.failure.as_ref().map(|failure| failure.message.as_str());
        tracing::info!(job = job.id, state, reason, "job ended");
        self.metrics
            .ended_jobs
            .get_or_create(&[("state", state)])
            .inc();
        self.metrics.active_jobs.dec();
        self.registry.remove(&job.id);
        controls.status.send_replace(job);
    }
}
