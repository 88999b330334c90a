//! Local search for a valuable lineup: greedy picks, and then adds, drops and swaps.
//!
//! After the greedy picks, the search takes out each pick in turn. If the best candidate for the
//! free slot raises the value, it takes that slot. Otherwise the pick returns, unless the lineup is
//! as good without it. The search ends when a whole round of the picks changes nothing.
//!
//! **Invariant.** A `Standing` has the exact gain of every candidate for its lineup. Only the first
//! gains take a full pass. Adding or removing a pick recounts just the customers whom that pick
//! reaches.
//!
//! **Example.** Let k = 2. A earns 10 alone. B and C earn 7 each from different customers, but
//! either adds only 1 beside A. Greedy picks A and B, for 11. With A taken out, C gains 7, so it
//! replaces A, for 14.

use super::gains::{GainSource, Since};
use super::margins::Margins;
use crate::search::SearchError;
use crate::select::{Constraints, SelectOptions, SelectStep};

/// What makes a candidate the next pick.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Merit {
    Gain,
    GainPerCost,
}

/// A lineup, and what each candidate would add to it.
#[derive(Clone)]
struct Standing {
    /// The forced picks come first.
    lineup: Vec<u32>,
    /// What it has gained since the start.
    value: i128,
    gains: Vec<i128>,
}

/// The lineups to choose among, and the source of their gains.
pub(super) struct Exchange<'a> {
    pub(super) source: &'a dyn GainSource,
    pub(super) margins: &'a Margins,
    pub(super) constraints: &'a Constraints,
    pub(super) forced: &'a [u32],
    /// The rows that may join the forced ones, ascending.
    pub(super) choices: &'a [u32],
    /// The most picks, the forced ones included.
    pub(super) most: usize,
    /// Values that differ by no more than this count as equal.
    pub(super) noise: i128,
    pub(super) options: &'a SelectOptions,
}

impl Exchange<'_> {
    /// Returns the best lineup found, with the forced rows first.
    ///
    /// Greedy picking starts with the strongest candidate, which two others together may outdo. So
    /// a second start bans that candidate from the greedy picks. Under a budget, a third start
    /// picks by gain per cost.
    pub(super) fn run(&self) -> Result<Vec<u32>, SearchError> {
        let is_full = self.forced.len() >= self.most || self.choices.is_empty();
        if is_full || self.options.skips_exchanges {
            return Ok(self.forced.to_vec());
        }
        let start = Standing {
            lineup: self.forced.to_vec(),
            value: 0,
            gains: self.source.gains(self.margins, self.forced, Since::Zero)?,
        };
        let strongest = self.best_addition(&start, Merit::Gain, None);
        let mut best = self.descend(start.clone(), Merit::Gain, None)?;
        let mut starts = Vec::new();
        if self.constraints.has_budget() {
            starts.push((Merit::GainPerCost, None));
        }
        if self.most > self.forced.len() + 1 {
            starts.push((Merit::Gain, strongest));
        }
        for (merit, banned) in starts {
            let other = self.descend(start.clone(), merit, banned)?;
            if other.value > best.value + self.noise {
                best = other;
            }
        }
        Ok(best.lineup)
    }

    /// Runs the local search from these picks. Returns the lineup, with the forced rows first.
    pub(super) fn improve(&self, picks: &[u32]) -> Result<Vec<u32>, SearchError> {
        let lineup = [self.forced, picks].concat();
        let start = Standing {
            gains: self.source.gains(self.margins, &lineup, Since::Zero)?,
            lineup,
            value: 0,
        };
        Ok(self.descend(start, Merit::Gain, None)?.lineup)
    }

    /// Picks greedily, without the row `banned`. Then tries each pick in turn, until none is worth
    /// dropping or swapping.
    fn descend(
        &self,
        mut standing: Standing,
        merit: Merit,
        banned: Option<u32>,
    ) -> Result<Standing, SearchError> {
        while let Some(row) = self.best_addition(&standing, merit, banned) {
            self.add(&mut standing, row)?;
        }
        let first = self.forced.len();
        let mut settled = 0;
        loop {
            if let Some(row) = self.best_addition(&standing, Merit::Gain, None) {
                self.add(&mut standing, row)?;
                settled = 0;
                continue;
            }
            if first + settled >= standing.lineup.len() {
                return Ok(standing);
            }
            // Move the oldest pick to the end, since a source can only undo the last pick.
            // `settled` counts the picks in a row that were tried and kept.
            standing.lineup[first..].rotate_left(1);
            let mut without = self.without_last(&standing)?;
            let offer = self.best_addition(&without, Merit::Gain, None);
            let adds = |row: &u32| without.value + without.gains[*row as usize] - standing.value;
            if let Some(row) = offer.filter(|row| adds(row) > self.least_gain()) {
                self.add(&mut without, row)?;
            } else if without.value + self.noise < standing.value {
                settled += 1;
                continue;
            }
            standing = without;
            settled = 0;
        }
    }

    /// An addition or a swap must gain more than this. A drop loses at most `noise`, so the search
    /// cannot cycle.
    fn least_gain(&self) -> i128 {
        2 * self.noise
    }

    /// The allowed row of most merit, if any gains. Ties go to the earliest.
    fn best_addition(&self, standing: &Standing, merit: Merit, banned: Option<u32>) -> Option<u32> {
        if standing.lineup.len() >= self.most {
            return None;
        }
        let room = self.constraints.room_beside(&standing.lineup);
        let mut best = None;
        let mut to_beat = 0;
        for &row in self.choices {
            let gain = standing.gains[row as usize];
            let (score, tolerance) = match merit {
                Merit::Gain => (gain, self.noise),
                Merit::GainPerCost => (per_cost(gain, self.constraints.cost(row)), 0),
            };
            let is_better = best.is_none() || score > to_beat;
            if gain > self.least_gain() && is_better && Some(row) != banned && room.fits(row) {
                best = Some(row);
                to_beat = score + tolerance;
            }
        }
        best
    }

    fn add(&self, standing: &mut Standing, row: u32) -> Result<(), SearchError> {
        standing.value += standing.gains[row as usize];
        standing.lineup.push(row);
        let changes = self.effect_of_last(&standing.lineup)?;
        for (gain, change) in standing.gains.iter_mut().zip(changes) {
            *gain += change;
        }
        Ok(())
    }

    fn without_last(&self, standing: &Standing) -> Result<Standing, SearchError> {
        let mut without = standing.clone();
        let changes = self.effect_of_last(&standing.lineup)?;
        for (gain, change) in without.gains.iter_mut().zip(changes) {
            *gain -= change;
        }
        if let Some(row) = without.lineup.pop() {
            without.value -= without.gains[row as usize];
        }
        Ok(without)
    }

    fn effect_of_last(&self, lineup: &[u32]) -> Result<Vec<i128>, SearchError> {
        self.options.cancel.check()?;
        let picks = lineup.len();
        self.options.report(SelectStep::Exchanging { picks });
        self.source.gains(self.margins, lineup, Since::LastPick)
    }
}

/// An integer that sorts like `gain / cost`: the bits of that ratio as a positive double.
fn per_cost(gain: i128, cost: u64) -> i128 {
    (gain.max(1) as f64 / cost.max(1) as f64).to_bits().into()
}
