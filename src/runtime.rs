//! The async runtime, and the signals that stop what runs on it.

use tokio::runtime::{Builder, Runtime};

use crate::failure::{Failure, Outcome};

/// A runtime of this many threads, or of one per CPU.
pub(crate) fn start(threads: Option<usize>) -> Outcome<Runtime> {
    let mut builder = Builder::new_multi_thread();
    if let Some(threads) = threads {
        builder.worker_threads(threads);
    }
    builder.enable_all().build().map_err(Failure::no_threads)
}

/// Completes on SIGTERM or Ctrl-C. It listens from the moment that it is called.
#[cfg(unix)]
pub(crate) fn stop_signal() -> Outcome<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let listen = |kind| {
        signal(kind).map_err(|error| Failure::Other(format!("cannot listen for signals: {error}")))
    };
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
