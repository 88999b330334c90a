//! The progress bar. It draws only on a terminal.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use kmac_job::session::Step;
use kmac_present::printable;

use crate::terminal::say;

const COUNTING: &str = "{msg:<10} {wide_bar} {human_pos}/{human_len} candidates, {eta} left";
/// For work of unknown length.
const WAITING: &str = "{spinner} {elapsed} {msg}";
const PROVING_HINT: &str = "; Ctrl-C keeps the best";
/// Often enough for the spinner to show that the job lives.
const TICK: Duration = Duration::from_millis(125);

/// The progress bar, with the latest step. It is created when the first step is shown.
#[derive(Default)]
pub(crate) struct Bar(Mutex<Option<(ProgressBar, Step)>>);

impl Bar {
    fn shown(&self) -> MutexGuard<'_, Option<(ProgressBar, Step)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn show(&self, step: Step) {
        let mut shown = self.shown();
        let (bar, last) = shown.get_or_insert_with(|| (spinner(), Step::default()));
        if bar.is_hidden() {
            return;
        }
        if let Some((done, all)) = step.counts {
            bar.update(|state| {
                state.set_len(all as u64);
                state.set_pos(done as u64);
            });
            if done == 0 {
                bar.reset_eta();
            }
        }
        if last.counts.is_some() != step.counts.is_some() {
            bar.set_style(style(step.counts.map_or(WAITING, |_| COUNTING)));
        }
        if last.doing != step.doing {
            let hint = if step.is_proving { PROVING_HINT } else { "" };
            bar.set_message(format!("{}{hint}", printable(&step.doing)));
        }
        *last = step;
    }

    /// Takes the bar off the screen while something is written.
    pub(crate) fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        match &*self.shown() {
            Some((bar, _)) => bar.suspend(write),
            None => write(),
        }
    }

    pub(crate) fn say(&self, line: impl AsRef<str>) {
        self.suspend(|| say(line));
    }

    pub(crate) fn clear(&self) {
        if let Some((bar, _)) = self.shown().take() {
            bar.finish_and_clear();
        }
    }
}

fn spinner() -> ProgressBar {
    let bar = ProgressBar::new(0).with_style(style(WAITING));
    if !bar.is_hidden() {
        bar.enable_steady_tick(TICK);
    }
    bar
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the template is valid")
}
