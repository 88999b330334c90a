//! Each pick's best replacement among all candidates.
//!
//! In a pick's place, a candidate adds its gain and what it reaches of the pick's own customers.
//! The pool shows a good offer, and only candidates with that much influence can match it.

use super::gains::{Gains, factors_of};
use super::pool::Pool;
use super::ranking::Scored;
use crate::data::{InfluenceSet, Weights};
use crate::select::goal::SelectError;
use crate::select::reasons::{self, Pick, Replacement};
use crate::select::source::SetSource;

/// Describes a lineup. `gains` has its picks, and `unpicked` the rows that may replace them.
pub(super) fn describe(
    source: &dyn SetSource,
    weights: &Weights,
    influence: &[u64],
    pool: &mut Pool,
    gains: &mut Gains,
    lineup: &[u32],
    unpicked: &[u32],
) -> Result<Vec<Pick>, SelectError> {
    let places = pool.fetch(lineup)?;
    let mut picks = reasons::describe(&pool.sets, weights, &places, &pool.places_among(unpicked));
    let reach: u64 = picks.iter().map(|pick| pick.gain).sum();
    let mut reached = InfluenceSet::new();
    let mut shared = InfluenceSet::new();
    for &place in &places {
        shared |= &pool.sets[place as usize] & &reached;
        reached |= &pool.sets[place as usize];
    }
    let greatest_gain = gains.best(1)?.pop();
    for (pick, &row) in picks.iter_mut().zip(lineup) {
        let own = &pool.sets[pick.candidate as usize] - &shared;
        let without = reach - pick.unique;
        pick.candidate = row;
        let Some(mut best) = greatest_gain else {
            continue;
        };
        if pick.unique > 0 {
            let offered = pick.replacement.map_or(0, |other| other.reach - without);
            let least = offered.max(best.score).max(1);
            let mut rows = gains.at_least(least)?.to_vec();
            rows.retain(|&row| {
                influence[row as usize].min(gains.at_most[row as usize] + pick.unique) >= least
            });
            if !rows.is_empty() {
                let factors = factors_of(&own, weights.customers());
                for (&row, kept) in rows.iter().zip(source.scores(&rows, Some(&factors))?) {
                    best = best.max(Scored::new(gains.at_most[row as usize] + kept, row));
                }
            }
        }
        pick.replacement = Some(Replacement {
            candidate: best.row(),
            reach: without + best.score,
        });
    }
    Ok(picks)
}
