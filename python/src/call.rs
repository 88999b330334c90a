//! Runs a session as a task.

use kmac_job::Spelling;
use kmac_job::failure::Failure;
use kmac_job::request::Settings;
use kmac_job::session::Session;

use crate::cluster::Cluster;
use crate::error::Outcome;
use crate::task::{Reporter, Task};

/// Starts a task with a rayon pool of its own. A shared pool would have no threads after a fork.
pub(crate) fn start(
    settings: Settings,
    cluster: Option<&Cluster>,
    work: impl FnOnce(&Session, &Reporter) -> Outcome + Send + 'static,
) -> Outcome<Task> {
    let threads = settings.threads.map_or(0, usize::from);
    start_without_pool(settings, cluster, move |session, reporter| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(Failure::no_threads)?
            .install(|| work(session, reporter))
    })
}

/// Starts a task for a call that computes nothing in this process.
pub(crate) fn start_without_pool(
    mut settings: Settings,
    cluster: Option<&Cluster>,
    work: impl FnOnce(&Session, &Reporter) -> Outcome + Send + 'static,
) -> Outcome<Task> {
    let remote = cluster.map(Cluster::remote).transpose()?;
    Task::start(move |reporter| {
        settings.spelling = Spelling::Keywords;
        settings.run = settings
            .run
            .with_cancel(reporter.cancel.clone())
            .with_interrupt(reporter.interrupt.clone());
        let listener = reporter.clone();
        let session = Session::new(settings, remote, move |notice| listener.hear(notice));
        work(&session, reporter)?;
        session.finish();
        Ok(())
    })
}
