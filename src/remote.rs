//! Follows a command's jobs on a cluster, and lets signals stop them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Once, PoisonError};

use kmac_job::remote::{Event, Remote, is_proving};
use kmac_job::{Cancel, Run};

use crate::failure::Outcome;
use crate::progress::{ClusterBar, PROVING_HINT};
use crate::runtime;
use crate::stats::Stats;
use crate::terminal::say;

/// What a signal does now.
#[derive(Default)]
struct Signals {
    cancel: Cancel,
    interrupt: Cancel,
    is_waiting: AtomicBool,
    is_proving: AtomicBool,
}

/// Shows the jobs that `remote` takes to their end. A signal cancels one, or ends its exact search.
pub(crate) fn following(remote: Remote, run: &Run, stats: &Stats) -> Remote {
    let signals = Arc::new(Signals::default());
    let run = run
        .clone()
        .with_cancel(signals.cancel.clone())
        .with_interrupt(signals.interrupt.clone());
    let stats = stats.clone();
    let listening = Once::new();
    let bar = Mutex::new(None);
    remote.with_run(run).with_watcher(move |event| {
        let mut bar = bar.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Event::Submitted(job) => {
                signals.is_waiting.store(true, Ordering::Relaxed);
                // If signals cannot be caught, they keep their usual effect.
                listening.call_once(|| _ = signals.clone().listen());
                stats.follow(event);
                say(format!("job: {}", job.id));
            }
            Event::Changed(job) => {
                signals.is_proving.store(is_proving(job), Ordering::Relaxed);
                bar.get_or_insert_with(|| ClusterBar::new(PROVING_HINT))
                    .show(job);
            }
            Event::Ended(_) => {
                signals.is_waiting.store(false, Ordering::Relaxed);
                *bar = None;
                stats.follow(event);
            }
        }
    })
}

impl Signals {
    /// Listens from now on, within the caller's runtime.
    fn listen(self: Arc<Self>) -> Outcome {
        let mut stop = runtime::stop_signal()?;
        let mut hangup = Box::pin(runtime::hangup()?);
        tokio::spawn(async move {
            loop {
                tokio::select! {
                    () = stop => self.act(true),
                    // Nobody is left to read the best lineup.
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
        // The signals' default effect does not come back, so it is kept up by hand.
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
