//! Finds each pick's best replacement among all candidates, while recounting only a few.
//!
//! A pick's *own* customers are those whom no other pick reaches. In the pick's place, a candidate
//! adds its gain, plus what it reaches of those customers. The second term takes a recount, so two
//! upper bounds first rule out the candidates that cannot match the best replacement in the pool.
//! One is the candidate's influence. The other is its gain plus what it lost when the pick was made
//! (see `loss`). Neither can rule out the true best, so the result is exact. Under constraints,
//! every allowed candidate is recounted.
//!
//! For example, let the pool's best replacement add 42. A candidate with an influence of 40 is
//! ruled out. So is one with a gain of 10 that lost 25 to the pick, since it adds at most 35. One
//! with a gain of 10 that lost 45 is recounted on the pick's own customers.

use super::gains::factors_of;
use super::steps::Wide;
use crate::data::InfluenceSet;
use crate::select::goal::SelectError;
use crate::select::pipeline::{Selection, without};
use crate::select::ranking::Scored;
use crate::select::reasons::{self, Pick, Replacement};

impl Wide<'_> {
    /// Describes the latest lineup.
    pub(super) fn with_replacements(&mut self, lineup: &[u32]) -> Result<Vec<Pick>, SelectError> {
        let Selection {
            weights,
            goal,
            free,
            ..
        } = self.selection;
        let gains = &mut self.gains;
        let places = self.pool.fetch(lineup)?;
        let sets = &self.pool.sets;
        let unpicked = self.pool.places_among(&without(free, lineup));
        let mut picks = reasons::describe(sets, weights, &places, &unpicked);
        let reach: u64 = picks.iter().map(|pick| pick.gain).sum();
        let mut reached = InfluenceSet::new();
        let mut shared = InfluenceSet::new();
        for &place in &places {
            shared |= &sets[place as usize] & &reached;
            reached |= &sets[place as usize];
        }
        let greatest_gain = gains.best(1)?.pop();
        let constraints = &goal.constraints;
        for (pick, &row) in picks.iter_mut().zip(lineup) {
            let own = &sets[pick.candidate as usize] - &shared;
            let others = reach - pick.unique;
            let mut best = greatest_gain;
            let mut rows = Vec::new();
            if !constraints.is_empty() {
                let room = constraints.room_beside(&without(lineup, &[row]));
                rows = gains.at_least(0)?.to_vec();
                rows.retain(|&row| room.fits(row));
                let gain = |&row: &u32| Scored::new(gains.at_most[row as usize], row);
                best = rows.iter().map(gain).max();
            } else if let Some(best) = best.filter(|_| pick.unique > 0) {
                let offered = pick.replacement.map_or(0, |other| other.reach - others);
                let least = offered.max(best.score).max(1);
                rows = gains.at_least(least)?.to_vec();
                let loss = gains.loss_of(&own);
                rows.retain(|&row| {
                    let kept = loss.map_or(u64::MAX, |loss| loss.at_most(row));
                    let adds = gains.at_most[row as usize] + kept.min(pick.unique);
                    self.influence[row as usize].min(adds) >= least
                });
            }
            if pick.unique > 0 && !rows.is_empty() {
                let factors = factors_of(&own, weights.customers());
                for (&row, kept) in rows.iter().zip(self.source.scores(&rows, Some(&factors))?) {
                    best = best.max(Some(Scored::new(gains.at_most[row as usize] + kept, row)));
                }
            }
            pick.candidate = row;
            pick.replacement = best.map(|best| Replacement {
                candidate: best.row(),
                reach: others + best.score,
            });
        }
        Ok(picks)
    }
}
