//! The async runtime, and the signals that stop what runs on it.

use std::time::Duration;

use kmac_job::failure::{Failure, Outcome};
use tokio::runtime::{Builder, Runtime};
#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

/// Blocking threads that use the store mostly wait for each other, so more would only take memory.
const MOST_BLOCKING_THREADS: usize = 32;
/// An idle blocking thread exits after this long, since only its exit frees the pages that it has
/// allocated from.
const BLOCKING_THREAD_LIFE: Duration = Duration::from_secs(2);

/// A runtime of this many threads, or of one per CPU.
pub(crate) fn start(threads: Option<usize>) -> Outcome<Runtime> {
    let mut builder = Builder::new_multi_thread();
    builder.max_blocking_threads(MOST_BLOCKING_THREADS);
    builder.thread_keep_alive(BLOCKING_THREAD_LIFE);
    if let Some(threads) = threads {
        builder.worker_threads(threads);
    }
    builder.enable_all().build().map_err(Failure::no_threads)
}

/// Completes on SIGTERM or Ctrl-C. It listens from the moment that it is called.
#[cfg(unix)]
pub(crate) fn stop_signal() -> Outcome<impl Future<Output = ()>> {
    let mut terminate = listen(SignalKind::terminate())?;
    let mut interrupt = listen(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

/// Completes on Ctrl-C.
#[cfg(not(unix))]
pub(crate) fn stop_signal() -> Outcome<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}

/// Completes when the terminal goes away, unless the process is meant to outlive it.
#[cfg(unix)]
pub(crate) fn hangup() -> Outcome<impl Future<Output = ()>> {
    let heeded = !kmac_node::machine::ignores_hangup();
    let signal = heeded.then(|| listen(SignalKind::hangup())).transpose()?;
    Ok(async move {
        match signal {
            Some(mut signal) => _ = signal.recv().await,
            None => std::future::pending().await,
        }
    })
}

#[cfg(not(unix))]
pub(crate) fn hangup() -> Outcome<impl Future<Output = ()>> {
    Ok(std::future::pending())
}

#[cfg(unix)]
fn listen(kind: SignalKind) -> Outcome<Signal> {
    signal(kind).map_err(|error| Failure::Other(format!("cannot listen for signals: {error}")))
}
