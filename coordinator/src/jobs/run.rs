//! The task that takes one job to its end.

use std::sync::Arc;
use std::time::SystemTime;

use kmac_engine::Table;
use kmac_proto::{message, v1};
use tokio::sync::{OnceCell, watch};
use tonic::{Code, Status};

use super::deadline::by_deadline;
use super::needs;
use super::progress::end_wave;
use super::registry::{Controls, End, Registry};
use super::route::Router;
use super::stored::{load_candidates, persist};
use super::work::Work;
use crate::accounts::Accounts;
use crate::cluster::Cluster;
use crate::memory::{Memory, Reservation, need};
use crate::metrics::Metrics;
use crate::spawn::spawn;
use crate::status::{brief, waiting_for};
use crate::store::{JobRecord, Store};

/// Optional data, which a job could recompute, may take the owner's free space at the job's start
/// divided by this.
const SPARE_PARTS: u64 = 4;

pub(crate) struct Runner {
    pub(crate) store: Arc<Store>,
    pub(crate) registry: Arc<Registry>,
    pub(crate) cluster: Arc<Cluster>,
    pub(crate) accounts: Arc<Accounts>,
    pub(crate) memory: Arc<Memory>,
    /// The limit on one job's sets.
    pub(crate) result_bytes: u64,
    pub(crate) router: Router,
    pub(crate) metrics: Metrics,
}

/// A job's candidates, and their memory.
type Loaded = (Arc<Table>, Reservation);

impl Runner {
    /// Picks up the jobs that were under way when the last coordinator stopped.
    pub(crate) async fn resume(self: &Arc<Self>) -> Result<(), Status> {
        if let Err(status) = self.store.call(|store| store.stop_runs(true)).await {
            tracing::warn!(reason = status.message(), "could not count the crash");
        }
        for record in self.store.call(Store::unended_jobs).await? {
            tracing::info!(job = record.job.id, "job resumed");
            let number = record.number;
            // The job's end measures it again.
            _ = self
                .store
                .call(move |store| store.measure_job(number))
                .await;
            self.start(record, None);
        }
        Ok(())
    }

    /// Starts a job's task. A resumed job has no `candidates`, and loads them from the store. A new
    /// job does the same later, if there is no memory to keep them now.
    pub(super) fn start(self: &Arc<Self>, record: JobRecord, candidates: Option<Arc<Table>>) {
        let controls = self.registry.insert(&record.owner, &record.job);
        self.metrics.active_jobs.inc();
        let loaded = candidates.and_then(|candidates| {
            let mut memory = self.memory.candidates.nothing();
            let fits = memory.try_resize(need::stored_candidates(&record));
            fits.then_some((candidates, memory))
        });
        spawn(self.clone().run(record, loaded, controls));
    }

    async fn run(self: Arc<Self>, record: JobRecord, loaded: Option<Loaded>, controls: Controls) {
        let outcome = match record.job.error() {
            Some(damaged) => Some(Err(damaged)),
            None => {
                let work = by_deadline(self.work(&record, loaded, &controls), &record, &controls);
                controls.cancel.run_until_cancelled(work).await
            }
        };
        let mut job = controls.status.borrow().clone();
        let (state, lineup) = match outcome {
            Some(Ok(lineup)) => (v1::JobState::Succeeded, lineup),
            // The runtime is going down. The job resumes with the next coordinator.
            Some(Err(status)) if status.code() == Code::Unavailable => return,
            Some(Err(status)) => {
                if status.code() == Code::ResourceExhausted {
                    self.discard_unfinished(&record, &mut job).await;
                }
                job.failure.get_or_insert(message!(v1::Failure {
                    code: status.code().into(),
                    message: brief(status.message())
                }));
                (v1::JobState::Failed, None)
            }
            None => (v1::JobState::Cancelled, None),
        };
        job.set_state(state);
        job.end_time = Some(SystemTime::now().into());
        job.waiting_for.clear();
        job.selection = None;
        job.split.iter_mut().for_each(end_wave);
        self.record_end(record, &job, lineup, &controls).await;
        self.announce_end(job, &controls);
    }

    /// Deletes the partial results of a job that has hit a limit, so that they do not block other
    /// jobs too.
    async fn discard_unfinished(&self, record: &JobRecord, job: &mut v1::Job) {
        if job.finished_count < job.candidate_count
            && let Ok(true) = self.store.discard_results(record.search).await
        {
            job.finished_count = 0;
        }
    }

    async fn work(
        &self,
        record: &JobRecord,
        loaded: Option<Loaded>,
        controls: &Controls,
    ) -> Result<Option<v1::Lineup>, Status> {
        let (candidates, _memory) = match loaded {
            Some(loaded) => loaded,
            None => self.load(record, &controls.status).await?,
        };
        let work = self.work_on(record, candidates, &controls.status).await?;
        self.router.route(&work, &controls.interrupt).await
    }

    async fn work_on<'a>(
        &'a self,
        record: &'a JobRecord,
        candidates: Arc<Table>,
        status: &'a watch::Sender<v1::Job>,
    ) -> Result<Work<'a>, Status> {
        let market_id = record.job.market_id.clone();
        let table = candidates.clone();
        let account = self.accounts.of(&record.owner);
        let quota = account.storage.clone();
        let read = self.store.call(move |store| {
            let market = store.market(&market_id)?;
            Ok((needs::level(&market, &table), market, store.room(&quota)?))
        });
        let (level, market, room) = read.await?;
        Ok(Work {
            store: &self.store,
            cluster: &self.cluster,
            markets: &self.router.selector.markets,
            memory: &self.memory,
            result_bytes: self.result_bytes,
            record,
            account,
            status,
            market,
            candidates,
            options: record.spec.settings.unwrap_or_default().try_into()?,
            level,
            method: OnceCell::new(),
            curve: OnceCell::new(),
            spare_bytes: room / SPARE_PARTS,
            stored_bytes: Default::default(),
            chosen: Default::default(),
            helpers: Default::default(),
        })
    }

    async fn load(
        &self,
        record: &JobRecord,
        status: &watch::Sender<v1::Job>,
    ) -> Result<Loaded, Status> {
        let bytes = need::stored_candidates(record);
        let memory = self.memory.candidates.take(bytes, "the candidates");
        let memory = waiting_for(status, "memory for its candidates", memory).await?;
        let crashes = &self.router.selector.crashes;
        let _alone = crashes.admit(record, status).await?;
        crashes.set_running(record, true).await;
        let candidates = load_candidates(&self.store, record).await?;
        crashes.set_running(record, false).await;
        Ok((candidates, memory))
    }

    async fn record_end(
        &self,
        record: JobRecord,
        job: &v1::Job,
        lineup: Option<v1::Lineup>,
        controls: &Controls,
    ) {
        let ending = Arc::new((record, job.clone(), lineup));
        let write = move |store: &Store| {
            let (record, job, lineup) = &*ending;
            store.end_job(record, job, lineup.as_ref())
        };
        let on_trouble = |trouble: String| {
            let waiting_for = format!("its end to be recorded in {trouble}");
            controls
                .status
                .send_modify(|job| job.waiting_for.clone_from(&waiting_for));
            controls.end.send_replace(End::Blocked { waiting_for });
        };
        // No quota applies to a job's end.
        _ = persist(&self.store, &job.id, write, on_trouble).await;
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
