//! Ctrl-C during an exact search, which ends the search and not the process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once};

use kmac_job::Cancel;

/// Catches one Ctrl-C while it is armed. Any other has its usual effect.
pub(crate) struct CtrlC {
    interrupt: Cancel,
    is_armed: Arc<AtomicBool>,
    on_catch: Arc<dyn Fn() + Send + Sync>,
    listening: Once,
}

impl CtrlC {
    /// When it catches a Ctrl-C, it calls `on_catch` and raises `interrupt`. It does not touch the
    /// signal until it is armed.
    pub(crate) fn new(interrupt: Cancel, on_catch: impl Fn() + Send + Sync + 'static) -> Self {
        Self {
            interrupt,
            is_armed: Arc::default(),
            on_catch: Arc::new(on_catch),
            listening: Once::new(),
        }
    }

    pub(crate) fn set_armed(&self, is_armed: bool) {
        self.is_armed.store(is_armed, Ordering::Relaxed);
        if is_armed {
            self.listening.call_once(|| self.listen());
        }
    }

    /// If the signal cannot be caught, it keeps its usual effect.
    #[cfg(unix)]
    fn listen(&self) {
        use signal_hook::consts::SIGINT;
        use signal_hook::iterator::Signals;
        use signal_hook::low_level::emulate_default_handler;

        let Ok(mut signals) = Signals::new([SIGINT]) else {
            return;
        };
        let interrupt = self.interrupt.clone();
        let is_armed = self.is_armed.clone();
        let on_catch = self.on_catch.clone();
        std::thread::spawn(move || {
            for signal in signals.forever() {
                if is_armed.load(Ordering::Relaxed) && !interrupt.is_cancelled() {
                    on_catch();
                    interrupt.cancel();
                } else {
                    _ = emulate_default_handler(signal);
                }
            }
        });
    }

    #[cfg(not(unix))]
    fn listen(&self) {}
}
