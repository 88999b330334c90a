//! The progress bar. It draws only on a terminal.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use kmac_engine::{Market, Weights};
use kmac_job::remote::is_proving;
use kmac_job::{Job, Phase, Progress, Run, SelectStep};
use kmac_proto::v1;
use kmac_report::sales_words::rounded;
use kmac_report::words::{amount, gap};

use crate::output::cluster;
use crate::terminal::say;

const COUNTING: &str = "{msg:<10} {wide_bar} {human_pos}/{human_len} candidates, {eta} left";
/// For work of unknown length.
const WAITING: &str = "{spinner} {elapsed} {msg}";
pub(crate) const PROVING_HINT: &str = "; Ctrl-C keeps the best";
/// Often enough for the spinner to show that the job lives.
const TICK: Duration = Duration::from_millis(125);

/// A bar over candidates, which clears itself when dropped.
fn bar() -> ProgressBar {
    ProgressBar::new(0)
        .with_style(style(COUNTING))
        .with_finish(ProgressFinish::AndClear)
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the template is valid")
}

/// Shows a job that runs in this process, for as long as it or a clone lives.
#[derive(Clone)]
pub(crate) struct JobBar {
    bar: ProgressBar,
    market: Arc<Market>,
    /// The length of the lineup, if that is known.
    picks: Option<usize>,
    last: Arc<Mutex<Option<Progress>>>,
}

impl JobBar {
    pub(crate) fn new(job: &Job, picks: Option<usize>) -> Self {
        let bar = bar().with_style(style(WAITING));
        if !bar.is_hidden() {
            bar.enable_steady_tick(TICK);
        }
        Self {
            bar,
            market: job.market().clone(),
            picks,
            last: Arc::default(),
        }
    }

    /// The run, shown on this bar.
    pub(crate) fn showing(&self, run: &Run) -> Run {
        let bar = self.clone();
        run.clone()
            .with_progress(move |progress| bar.show(progress))
    }

    pub(crate) fn show(&self, progress: Progress) {
        if self.bar.is_hidden() {
            return;
        }
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let last = last.replace(progress);
        let is_new_pass = progress.searched == 0;
        self.bar.update(|state| {
            state.set_len(progress.candidates as u64);
            state.set_pos(progress.searched as u64);
        });
        if is_new_pass {
            self.bar.reset_eta();
        }
        let counts = is_counting(progress);
        if last.is_some_and(is_counting) != counts {
            self.bar
                .set_style(style(if counts { COUNTING } else { WAITING }));
        }
        if last.is_none_or(|last| (last.phase, last.step) != (progress.phase, progress.step)) {
            let doing = doing(progress, self.picks, self.market.weights());
            let is_proving = progress.step.is_some_and(SelectStep::is_proving);
            self.bar
                .set_message(doing + if is_proving { PROVING_HINT } else { "" });
        }
    }

    /// Takes the bar off the screen while standard error is written to.
    pub(crate) fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        self.bar.suspend(write)
    }

    /// The same for standard output, unless that goes elsewhere.
    pub(crate) fn suspend_for_output<T>(&self, write: impl FnOnce() -> T) -> T {
        if io::stdout().is_terminal() {
            self.suspend(write)
        } else {
            write()
        }
    }

    pub(crate) fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

/// Shows a cluster's job, and says what it waits for.
pub(crate) struct ClusterBar {
    bar: ProgressBar,
    proving_hint: &'static str,
    waiting_for: String,
}

impl ClusterBar {
    pub(crate) fn new(proving_hint: &'static str) -> Self {
        Self {
            bar: bar(),
            proving_hint,
            waiting_for: String::new(),
        }
    }

    pub(crate) fn show(&mut self, job: &v1::Job) {
        let (finished, all) = cluster_counts(job);
        self.bar.set_length(all.into());
        self.bar.set_position(finished.into());
        if finished == 0 {
            self.bar.reset_eta();
        }
        let hint = if is_proving(job) {
            self.proving_hint
        } else {
            ""
        };
        self.bar.set_message(cluster_doing(job) + hint);
        if job.waiting_for != self.waiting_for && !job.waiting_for.is_empty() {
            self.bar
                .suspend(|| say(format!("waiting for {}", job.waiting_for)));
        }
        self.waiting_for.clone_from(&job.waiting_for);
    }
}

/// The candidates that a cluster's job has finished in its current pass, and all in that pass.
pub fn cluster_counts(job: &v1::Job) -> (u32, u32) {
    match job.round {
        Some(round) => (round.finished_count, round.candidate_count),
        None => (job.finished_count, job.candidate_count),
    }
}

/// A cluster's job's step in words.
pub fn cluster_doing(job: &v1::Job) -> String {
    cluster::selection(job).unwrap_or_else(|| job.state().word())
}

/// Whether a pass over candidates is what there is to show.
pub fn is_counting(progress: Progress) -> bool {
    match (progress.phase, progress.step) {
        (Phase::Search, _) => true,
        (Phase::Index, _) => false,
        (_, Some(step)) if step.is_proving() => false,
        _ => progress.searched < progress.candidates,
    }
}

/// A job's step in words, given the length of its lineup if that is known.
pub fn doing(progress: Progress, length: Option<usize>, weights: &Weights) -> String {
    match (progress.phase, progress.step) {
        (Phase::Index, _) => "indexing".into(),
        (_, Some(SelectStep::Scoring)) => "scoring".into(),
        (_, Some(SelectStep::Picking { picks, .. })) => match length {
            Some(length) => format!("pick {} of {length}", length.min(picks + 1)),
            None => format!("pick {}", picks + 1),
        },
        (_, Some(SelectStep::Bounding)) => "bounding".into(),
        (_, Some(SelectStep::Proving { best, bound, .. })) => standing(best, bound, weights),
        (_, Some(SelectStep::Describing)) => "replacements".into(),
        (_, Some(SelectStep::Exchanging { picks, .. })) => format!("trying {picks} picks"),
        (_, Some(SelectStep::ProvingValue { best, bound, .. })) => {
            let bound = bound.map(|bound| format!(", bound {}", rounded(bound.to_f64())));
            let best = rounded(best.to_f64());
            format!("best {best}{}", bound.unwrap_or_default())
        }
        (Phase::Search, _) => "searching".into(),
        _ => "selecting".into(),
    }
}

/// Where an exact search stands, given in units of weight.
pub(crate) fn standing(best: u64, bound: u64, weights: &Weights) -> String {
    let weight = |units: u64| weights.decimal(units).to_f64();
    format!(
        "best {}, bound {}, gap {} ({}%)",
        amount(weight(best)),
        amount(weight(bound)),
        amount(weight(bound.saturating_sub(best))),
        gap(weight(best), weight(bound))
    )
}

#[cfg(test)]
mod tests {
    use kmac_engine::Decimal;

    use super::*;

    #[test]
    fn an_exact_search_is_shown_in_amounts() {
        let weights = ["0.25", "1999.75"].map(|text| text.parse::<Decimal>().unwrap());
        let weights = Weights::new(weights.into_iter().collect()).unwrap();
        assert_eq!(
            standing(150_025, 200_000, &weights),
            "best 1,500.25, bound 2,000, gap 499.75 (25%)"
        );
        assert!(standing(200, 200, &weights).ends_with("gap 0 (0%)"));
    }
}
