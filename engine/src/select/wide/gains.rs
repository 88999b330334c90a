//! What each candidate would add to the picks so far, recounted lazily.
//!
//! Without the sets, updating gains takes a pass of the search, whose cost grows with the
//! candidates and the customers in it. Two things keep those passes small:
//!
//! - No gain exceeds the candidate's influence. So only the candidates whose influence is near the
//!   best gain are *awake*, which means that their gains are kept exact. The others are *asleep*,
//!   and are woken in batches as the best gain falls.
//! - After a pick, a pass counts only the newly covered customers, and subtracts them from the
//!   gains. If the uncovered customers are fewer, it counts those instead.
//!
//! **Invariant.** `at_most` is never below a candidate's gain. So the best awake candidate is the
//! greedy pick as soon as its gain exceeds the influence of every sleeping one.
//!
//! **Example.** A, B, C and D have influences of 100, 90, 80 and 40, and D is asleep. Picking A
//! lowers the gains of B and C to 30 and 50. Since 50 exceeds 40, C is picked without recounting D.
//! The best awake gain is then at most 30, so D must be woken before the third pick.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::loss::Loss;
use crate::data::{InfluenceSet, Weights};
use crate::select::goal::SelectError;
use crate::select::ranking::{Scored, top_rows};
use crate::select::source::SetSource;

/// Candidates are woken if their influence is at least this many quarters of the best gain. Waking
/// them early costs no more recounting than waking them late, and saves passes.
const WAKING_QUARTERS: u64 = 3;

/// At least this many candidates are woken together. A pass has a fixed cost for each customer, so
/// a smaller batch would take hardly less time.
const LEAST_WOKEN: usize = 8192;
/// The number of customers in one container of a Roaring bitmap.
const CUSTOMERS_PER_PART: usize = 1 << 16;
/// Only this many of the latest losses are kept, since each takes a byte for every candidate.
const KEPT_LOSSES: usize = 16;

pub(super) struct Gains<'a> {
    source: &'a dyn SetSource,
    weights: &'a Weights,
    /// By row: the gain of a candidate that is awake, and the influence of any other.
    pub(super) at_most: Vec<u64>,
    /// `awake` and `asleep` together hold the rows that may still be picked. Each is ascending.
    awake: Vec<u32>,
    asleep: Vec<u32>,
    /// The greatest influence of a sleeping candidate.
    sleeping_best: Option<u64>,
    pub(super) covered: InfluenceSet,
    /// The covered customers who have not yet been subtracted from the awake candidates' gains.
    uncounted: InfluenceSet,
    losses: VecDeque<Loss>,
}

impl<'a> Gains<'a> {
    pub(super) fn new(
        source: &'a dyn SetSource,
        weights: &'a Weights,
        influence: &[u64],
        rows: Vec<u32>,
    ) -> Self {
        Self {
            source,
            weights,
            at_most: influence.to_vec(),
            awake: Vec::new(),
            sleeping_best: rows.iter().map(|&row| influence[row as usize]).max(),
            asleep: rows,
            covered: InfluenceSet::new(),
            uncounted: InfluenceSet::new(),
            losses: VecDeque::new(),
        }
    }

    /// Wakes every candidate if `picks` sets of the largest size could hold every customer. Gains
    /// will then fall far below influences, so most candidates would soon be woken anyway. Call it
    /// before any pick, when each gain equals the influence and waking needs no recount.
    pub(super) fn expect(&mut self, picks: usize) {
        let most = self.sleeping_best.unwrap_or(0);
        if most.saturating_mul(picks as u64) >= self.weights.total() {
            self.awake = std::mem::take(&mut self.asleep);
            self.sleeping_best = None;
        }
    }

    /// Adds a pick and its set.
    pub(super) fn cover(&mut self, row: u32, set: &InfluenceSet) {
        if let Ok(index) = self.awake.binary_search(&row) {
            self.awake.remove(index);
        }
        self.at_most[row as usize] = 0;
        self.uncounted |= set - &self.covered;
        self.covered |= set;
    }

    /// Removes these ascending rows, which were picked although they add nothing.
    pub(super) fn drop_rows(&mut self, rows: &[u32]) {
        self.awake.retain(|row| rows.binary_search(row).is_err());
    }

    /// Candidates with large gains, at most `count`. The first has the largest of all, and is the
    /// earliest such row.
    pub(super) fn best(&mut self, count: usize) -> Result<Vec<Scored>, SelectError> {
        loop {
            self.at_least(u64::MAX)?;
            let best = top_rows(&self.awake, &self.at_most, count);
            let gain = best.first().map(|first| first.score);
            let Some(sleeping) = self.sleeping_best.filter(|&most| Some(most) >= gain) else {
                return Ok(best);
            };
            // The awake candidates may all overlap the picks, so that their gains are far below
            // those of the sleeping ones. So go no lower at once than half of the top sleeping
            // influence.
            let near = gain.unwrap_or(sleeping) / 4 * WAKING_QUARTERS;
            self.at_least(near.max(sleeping / 2))?;
        }
    }

    /// Makes exact the gains of all candidates with at least this much influence, and of some more.
    /// Returns their rows.
    pub(super) fn at_least(&mut self, influence: u64) -> Result<&[u32], SelectError> {
        self.count_latest_picks()?;
        if self.sleeping_best >= Some(influence) {
            let first = top_rows(&self.asleep, &self.at_most, LEAST_WOKEN);
            let influence = first.last().map_or(0, |last| last.score.min(influence));
            let influence_of = |row: &u32| self.at_most[*row as usize];
            let wakes = |row: &mut u32| influence_of(row) >= influence;
            let woken = Vec::from_iter(self.asleep.extract_if(.., wakes));
            self.sleeping_best = self.asleep.iter().map(influence_of).max();
            self.recount(&woken, &self.covered.clone(), |_, _| {})?;
            self.awake.extend(woken);
            self.awake.sort();
        }
        Ok(&self.awake)
    }

    /// A recorded loss whose customers include all of these, if one is still kept.
    pub(super) fn loss_of(&self, customers: &InfluenceSet) -> Option<&Loss> {
        self.losses.iter().find(|loss| loss.covers(customers))
    }

    fn count_latest_picks(&mut self) -> Result<(), SelectError> {
        let lost = std::mem::take(&mut self.uncounted);
        if lost.is_empty() || self.awake.is_empty() {
            return Ok(());
        }
        let mut loss = Loss::new(lost.clone(), self.weights.sum(&lost), self.at_most.len());
        let awake = std::mem::take(&mut self.awake);
        self.recount(&awake, &lost, |row, amount| loss.record(row, amount))?;
        self.awake = awake;
        if self.losses.len() == KEPT_LOSSES {
            self.losses.pop_front();
        }
        self.losses.push_back(loss);
        Ok(())
    }

    /// Subtracts the customers `lost` from these rows' gains, which must already exclude all other
    /// covered customers. Calls `on_loss` with each row and the amount that it lost. If the
    /// uncovered customers are fewer than `lost`, it counts the gains afresh over those instead.
    fn recount(
        &mut self,
        rows: &[u32],
        lost: &InfluenceSet,
        mut on_loss: impl FnMut(u32, u64),
    ) -> Result<(), SelectError> {
        if lost.is_empty() {
            return Ok(());
        }
        let mut rows = rows.to_vec();
        rows.retain(|&row| self.at_most[row as usize] > 0);
        if rows.is_empty() {
            return Ok(());
        }
        let customers = self.weights.customers();
        let subtracts = lost.len() <= customers as u64 - self.covered.len();
        let mut factors = factors_of(if subtracts { lost } else { &self.covered }, customers);
        if !subtracts {
            for factor in &mut factors {
                *factor ^= 1;
            }
        }
        for (&row, score) in rows.iter().zip(self.source.scores(&rows, Some(&factors))?) {
            let gain = &mut self.at_most[row as usize];
            let before = *gain;
            *gain = if subtracts {
                before.saturating_sub(score)
            } else {
                score
            };
            on_loss(row, before.saturating_sub(*gain));
        }
        Ok(())
    }
}

/// A factor of 1 for the customers in a set, and of 0 for the others.
pub(super) fn factors_of(set: &InfluenceSet, customers: usize) -> Vec<u8> {
    let mut factors = vec![0; customers];
    let parts = factors.par_chunks_mut(CUSTOMERS_PER_PART).enumerate();
    parts.for_each(|(part, factors)| {
        let first = (part * CUSTOMERS_PER_PART) as u32;
        let rows = set.range(first..first + factors.len() as u32);
        // Unlike a `for` loop, this walks each of the set's containers without a check per member.
        rows.for_each(|row| factors[(row - first) as usize] = 1);
    });
    factors
}
