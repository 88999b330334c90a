//! What a job tells its watchers.

use kmac_engine::{Counters, SelectStep, Weights};
use kmac_proto::v1;
use kmac_proto::v1::SelectionStep;

use crate::memory::need::SetSizes;
use crate::store::Batch;

/// What is stored of a pass over all candidates.
#[derive(Default)]
pub(super) struct Progress {
    pub(super) finished: u32,
    pub(super) bytes: u64,
    pub(super) pairs: u64,
    counters: Counters,
    method: v1::Method,
}

impl Progress {
    pub(super) fn add(&mut self, batch: &Batch) {
        self.finished += batch.rows.len() as u32;
        self.bytes += batch.sets.len() as u64;
        self.pairs += batch.pairs;
        self.counters += batch.counters.unwrap_or_default().into();
        // A pass reports "by customer" if any task used it, since its short last tasks may go by
        // candidate.
        self.method = self.method.max(batch.method());
    }

    pub(super) fn sizes(&self) -> SetSizes {
        SetSizes {
            pairs: self.pairs,
            bytes: self.bytes,
        }
    }

    pub(super) fn show(&self, job: &mut v1::Job) {
        job.finished_count = self.finished;
        job.counters = Some(self.counters.into());
        job.set_method(self.method);
    }
}

/// Shows that no tiles are under way.
pub(super) fn end_wave(split: &mut v1::Split) {
    split.tile_count = 0;
    split.finished_tile_count = 0;
}

pub(super) fn show_step(job: &mut v1::Job, step: SelectStep, weights: &Weights) {
    let amount = |units| weights.decimal(units).to_string();
    let selection = job.selection.get_or_insert_default();
    let shown = match step {
        SelectStep::Scoring => SelectionStep::Scoring,
        SelectStep::Picking { picks, reach, .. } => {
            selection.pick_count = picks as u32;
            selection.reach = amount(reach);
            SelectionStep::Picking
        }
        SelectStep::Bounding => SelectionStep::Bounding,
        SelectStep::Proving { best, bound, .. } => {
            selection.reach = amount(best);
            selection.upper_bound = amount(bound);
            SelectionStep::Proving
        }
        SelectStep::Describing => SelectionStep::Describing,
        SelectStep::Exchanging { picks, .. } => {
            selection.pick_count = picks as u32;
            SelectionStep::Exchanging
        }
        SelectStep::ProvingValue { best, bound, .. } => {
            selection.reach = best.to_string();
            selection.upper_bound = bound.map_or(String::new(), |bound| bound.to_string());
            SelectionStep::Proving
        }
        SelectStep::Validating { done, all } => {
            (selection.finished_count, selection.total_count) = (done as u32, all as u32);
            SelectionStep::Validating
        }
        SelectStep::Comparing { done, all } => {
            (selection.finished_count, selection.total_count) = (done as u32, all as u32);
            SelectionStep::Comparing
        }
        _ => return,
    };
    selection.set_step(shown);
    if shown != SelectionStep::Scoring {
        job.set_state(v1::JobState::Selecting);
    }
}
