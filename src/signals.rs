//! Signal handling while a cluster runs the command's job. A signal cancels the job, or ends its
//! exact search.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use kmac_job::Cancel;
use kmac_job::failure::Outcome;

use crate::runtime;

/// The state that decides what a signal does.
#[derive(Default)]
pub(crate) struct Signals {
    pub(crate) cancel: Cancel,
    pub(crate) interrupt: Cancel,
    is_listening: AtomicBool,
    is_waiting: AtomicBool,
    is_proving: AtomicBool,
}

impl Signals {
    /// It must be called within a runtime.
    pub(crate) fn begin_wait(self: &Arc<Self>) {
        self.is_waiting.store(true, Ordering::Relaxed);
        if !self.is_listening.swap(true, Ordering::Relaxed) {
            // If signals cannot be caught, they keep their usual effect.
            _ = self.clone().listen();
        }
    }

    pub(crate) fn end_wait(&self) {
        self.is_waiting.store(false, Ordering::Relaxed);
    }

    pub(crate) fn set_proving(&self, is_proving: bool) {
        self.is_proving.store(is_proving, Ordering::Relaxed);
    }

    /// Listens from now on, within the caller's runtime.
    fn listen(self: Arc<Self>) -> Outcome {
        let mut stop = runtime::stop_signal()?;
        let mut hangup = Box::pin(runtime::hangup()?);
        tokio::spawn(async move {
            loop {
                tokio::select! {
                    () = stop => self.act(true),
                    // The terminal is gone, so cancel the job rather than keep its best lineup.
                    () = &mut hangup => return self.act(false),
                }
                let Ok(again) = runtime::stop_signal() else {
                    return;
                };
                stop = again;
            }
        });
        Ok(())
    }

    fn act(&self, may_keep_best: bool) {
        // A signal's default action is not restored once a handler is installed. So outside a wait,
        // imitate it by exiting.
        if !self.is_waiting.load(Ordering::Relaxed) {
            std::process::exit(1);
        }
        let is_proving = self.is_proving.load(Ordering::Relaxed);
        if may_keep_best && is_proving && !self.interrupt.is_cancelled() {
            self.interrupt.cancel();
        } else {
            self.cancel.cancel();
        }
    }
}
