//! The entry points of selection, which choose between the `held` and `wide` strategies.
//!
//! The choice depends only on the sets and the goal, and never on how the sets were found. So the
//! bound, like the picks, is the same for any search method, thread count or cluster.

use super::goal::{Goal, SelectError};
use super::held::select_refining;
use super::lineup::Lineup;
use super::options::{SelectOptions, SelectStep};
use super::pipeline::Selection;
use super::sizes::{BYTES_PER_PAIR, HELD_PAIRS, Sizes, size_in_pairs};
use super::source::{SetSource, StoredSets};
use super::wide;
use crate::cancel::Cancel;
use crate::data::{InfluenceSet, Weights};

/// Chooses a lineup and bounds the best possible one. The sets may hold only customers that
/// `weights` has.
pub fn select(
    sets: &[InfluenceSet],
    weights: &Weights,
    goal: &Goal,
    cancel: &Cancel,
) -> Result<Lineup, SelectError> {
    let options = SelectOptions::default().with_cancel(cancel.clone());
    select_from(&StoredSets::new(sets, weights), weights, goal, &options)
}

/// Whether [`select_from`] would hold every set, given the number of candidates and the sum of
/// their sets' sizes. If so, having the sets [stored](SetSource::stored) saves a search.
pub fn holds_all_sets(candidates: usize, pairs: u64) -> bool {
    size_in_pairs(candidates, pairs) <= HELD_PAIRS
}

/// About how many of these pairs [`select_from`] holds at once for a bound of this effort. With
/// millions of customers, it holds about a dozen more pairs for each customer.
#[doc(hidden)]
pub fn held_pairs(candidates: usize, pairs: u64, effort: u32) -> u64 {
    if holds_all_sets(candidates, pairs) {
        return pairs;
    }
    wide::generations(effort.into()) * wide::growth(pairs, 0)
}

/// [`select`] for sets that need not fit in memory. It asks the source for every score, and then
/// for a few sets and recounts for each pick.
pub fn select_from(
    source: &dyn SetSource,
    weights: &Weights,
    goal: &Goal,
    options: &SelectOptions,
) -> Result<Lineup, SelectError> {
    let free = &goal.free_rows(source.candidates())?;
    let mut held_pairs = options.held_pairs.unwrap_or(HELD_PAIRS);
    if goal.exact {
        held_pairs = held_pairs.min(goal.memory_limit / BYTES_PER_PAIR);
    }
    let all = Vec::from_iter(0..source.candidates() as u32);
    if all.is_empty() {
        return select_refining(&mut [].as_slice(), weights, goal, free, options);
    }
    options.report(SelectStep::Scoring);
    let influence = source.scores(&all, None)?;
    let pairs = Sizes::new(&influence, weights).total();
    let holds_all = size_in_pairs(all.len(), pairs) <= held_pairs;
    if !holds_all || !goal.constraints.is_empty() {
        let selection = Selection {
            weights,
            goal,
            options,
            free,
        };
        return wide::select(selection, source, &influence, holds_all);
    }
    match source.stored() {
        Some(mut sets) => select_refining(&mut sets, weights, goal, free, options),
        None => select_refining(
            &mut source.sets(&all)?.as_slice(),
            weights,
            goal,
            free,
            options,
        ),
    }
}
