//! What each candidate would add to the picks so far, recounted as lazily as kGSA allows.
//!
//! No gain exceeds the candidate's influence. So only those with much influence are *awake*, with
//! exact gains, and others are woken as the best gain falls towards their influence.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::loss::Loss;
use crate::data::{InfluenceSet, Weights};
use crate::select::goal::SelectError;
use crate::select::ranking::{Scored, top_rows};
use crate::select::source::SetSource;

/// Candidates are woken down to this many quarters of the best gain. Waking them early costs no
/// more recounting than waking them late, and saves rounds.
const WAKING_QUARTERS: u64 = 3;

/// At least this many are woken together. A recount costs so much for each customer that fewer
/// would take hardly less time.
const LEAST_WOKEN: usize = 8192;
/// The rows of one container of a set.
const CUSTOMERS_PER_PART: usize = 1 << 16;
/// So many of the latest losses are kept, since each takes a byte for every candidate.
const KEPT_LOSSES: usize = 16;

pub(super) struct Gains<'a> {
    source: &'a dyn SetSource,
    weights: &'a Weights,
    /// By row: the gain of a candidate that is awake, and the influence of any other.
    pub(super) at_most: Vec<u64>,
    /// The rows that may still be picked, ascending.
    awake: Vec<u32>,
    asleep: Vec<u32>,
    /// The greatest influence of one that is asleep.
    sleeping_best: Option<u64>,
    pub(super) covered: InfluenceSet,
    /// Those of `covered` that the gains have yet to lose.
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

    /// Wakes every candidate if so many picks as large as the first would reach everybody. Gains
    /// must then fall far below influences, so that most would soon be woken anyway, and it is free
    /// only while nobody is covered.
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

    /// Takes out picks that add nothing, ascending.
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
            // The few that are awake may all be alike, and then their gains say little of others'.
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

    /// A loss of all these customers and perhaps others, if one is kept.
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

    /// Takes some covered customers off these rows' gains, which lack all the others already, and
    /// tells `on_loss` how much each lost. If fewer customers are uncovered, it counts those instead.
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
