//! The progress of a job, here or on a cluster, as steps in words.

use std::sync::{Mutex, Once, PoisonError};

use kmac_engine::{SelectStep, Weights};
use kmac_present::cluster::{counted, selection};
use kmac_present::sales_words::rounded;
use kmac_present::words::{amount, gap};
use kmac_proto::v1;

use super::Session;
use super::notice::{Listener, Notice, Step};
use super::stats::Stats;
use crate::job::Job;
use crate::progress::{Phase, Progress};
use crate::remote::Event;
use crate::run::Run;

impl Session {
    /// The run, with its progress shown. `length` is that of the lineup, if it is known.
    pub(super) fn showing(&self, job: &Job, length: Option<usize>) -> Run {
        let listener = self.listener.clone();
        let stats = self.stats.clone();
        let market = job.market().clone();
        let first_proof = Once::new();
        self.settings.run.clone().with_progress(move |progress| {
            let doing = doing(progress, length, market.weights());
            listener(Notice::Progress(Step {
                doing: doing.clone(),
                waiting: None,
                counts: is_counting(progress).then_some((progress.searched, progress.candidates)),
                is_proving: progress.step.is_some_and(SelectStep::is_proving),
            }));
            if let Some(SelectStep::Proving { .. }) = progress.step {
                first_proof.call_once(|| stats.line("exact search from", doing));
            }
        })
    }
}

/// A watcher that turns the events of a cluster's job into notices and statistics.
pub(super) fn watcher(listener: Listener, stats: Stats) -> impl Fn(Event) + Send + Sync {
    let last_wait = Mutex::new(String::new());
    move |event| {
        stats.follow(event);
        match event {
            Event::Submitted(job) => listener(Notice::Submitted(job.id.clone())),
            Event::Changed(job) => {
                let mut last_wait = last_wait.lock().unwrap_or_else(PoisonError::into_inner);
                let step = job.selection.as_ref().map(v1::Selection::step);
                let is_proving = step == Some(v1::SelectionStep::Proving);
                show(&listener, job, is_proving, &mut last_wait);
            }
            Event::Ended(_) => listener(Notice::Begun("fetching")),
        }
    }
}

/// Reports the progress of a cluster's job. The reason for a wait is announced only if it differs
/// from `last_wait`.
pub(super) fn show(listener: &Listener, job: &v1::Job, is_proving: bool, last_wait: &mut String) {
    let (mut finished, all) = match job.round {
        Some(round) => (round.finished_count, round.candidate_count),
        None => (job.finished_count, job.candidate_count),
    };
    // A candidate counts as finished only when its last tile is in, and most rounds run all their
    // tiles at once. So until then, estimate progress from the share of finished tiles.
    if let Some(split) = job.split.filter(|_| finished == 0) {
        let done = u64::from(all) * u64::from(split.finished_tile_count);
        finished = (done / u64::from(split.tile_count.max(1))) as u32;
    }
    let cause = &job.waiting_for;
    let waiting = (!cause.is_empty()).then(|| format!("waiting for {cause}"));
    if let Some(words) = waiting.clone().filter(|_| cause != last_wait) {
        listener(Notice::Waiting(words));
    }
    last_wait.clone_from(&job.waiting_for);
    listener(Notice::Progress(Step {
        doing: selection(job).unwrap_or_else(|| job.state().word()),
        waiting,
        counts: (finished < all).then_some((finished as usize, all as usize)),
        is_proving,
    }));
}

/// Whether the progress bar should count the candidates of a pass.
fn is_counting(progress: Progress) -> bool {
    match (progress.phase, progress.step) {
        (Phase::Search, _) => true,
        (Phase::Index, _) => false,
        (_, Some(step)) if step.is_proving() => false,
        _ => progress.searched < progress.candidates,
    }
}

/// A job's step in words, given the length of its lineup if that is known.
fn doing(progress: Progress, length: Option<usize>, weights: &Weights) -> String {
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
        (_, Some(SelectStep::Validating { done, all })) => counted("resample", done, all),
        (_, Some(SelectStep::Comparing { done, all })) => counted("scenario", done, all),
        (Phase::Search, _) => "searching".into(),
        _ => "selecting".into(),
    }
}

/// Where an exact search stands, given in units of weight.
fn standing(best: u64, bound: u64, weights: &Weights) -> String {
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
