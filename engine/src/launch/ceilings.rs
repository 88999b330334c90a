//! The bound on buyers and profit: a Lagrangian relaxation with a multiplier for each cohort.
//!
//! A candidate's *ceiling* for a cohort is the most that it can add there, whatever the other picks
//! are. The cohort's *cap* is the most that all picks together can add. Cohorts act as the elements
//! of `select`'s relaxation, with their caps as weights. So each has a multiplier between 0 and its
//! cap, and a residual of `cap - multiplier`.
//!
//! **Invariant.** For any multiplier, a lineup adds to a cohort at most the residual plus its
//! picks' scores there. Ceilings are rounded up, negative ones count as 0, and sums are in
//! integers. So the bound holds under negative margins, ties and constraints.
//!
//! # Cohorts that make a first choice
//!
//! The cohort buys only the closest pick, so a lineup adds at most the largest of its picks'
//! ceilings. The cap is the largest ceiling of all, and a pick scores what its ceiling exceeds the
//! residual by. For example, two picks have ceilings of 10 and 6. A multiplier of 10 gives the
//! bound 0 + 10 + 6 = 16. A multiplier of 4 gives 6 + 4 + 0 = 10.
//!
//! This is the bound of facility location. It lets the cohort buy the pick that earns us most,
//! rather than the one that it prefers, and is usually within a few percent. The problem is known
//! as *first-choice product line design*. See Belloni, Freund, Selove and Simester (2008), and
//! Bertsimas and Mišić (2019).
//!
//! # Cohorts with several options
//!
//! The cohort's value is its weight times the mean worth of its `n` options. A pick that beats none
//! of them raises that mean by at most `(margin - mean) / (n + 1)`. A pick that beats some leaves
//! fewer options to divide by. But padding a mean with values that are at least as high never
//! lowers it. So each place that the pick empties is counted as an option at the highest margin,
//! and the divisor stays `n`. These ceilings add up, and no mean exceeds the highest margin, which
//! limits the cap. A pick scores `multiplier × ceiling / cap`.
//!
//! For example, a customer has two options, both of rivals and so worth 0. A pick with a margin of
//! 12 that beats neither has a ceiling of 12 / 3 = 4. Two such picks are bounded by 8, although as
//! two more options they earn 24 / 4 = 6. Because it ignores how picks dilute each other, this
//! bound is loose. `docs/performance.md` has the measured gaps.

use super::pairs::{Effect, Pair, Pairs, Position};
use crate::search::Outcome;
use crate::select::{Constraints, Instance, PLACES, step_work};

/// A share of a cap has this many binary places.
const SHARE_PLACES: u32 = 31;
/// A cap in ticks fits 32 bits, and the sum of all caps fits 50, as the relaxation requires.
const MAX_CAP: u128 = 1 << 31;
const MAX_CAPS: u128 = 1 << 49;

#[derive(Clone, Copy)]
struct Entry {
    cohort: u32,
    /// At first, the ceiling in ticks. `relate_to_caps` then turns it into `cap - ceiling` for a
    /// cohort that makes a first choice, and into the share `ceiling / cap` for any other.
    amount: u32,
}

/// One candidate's entries: `start..middle` for cohorts that make a first choice, and `middle..end`
/// for the others.
#[derive(Clone, Copy)]
struct Column {
    row: u32,
    start: usize,
    middle: usize,
    end: usize,
}

/// What some candidates can add to the picks so far. Amounts are rounded up to whole *ticks*.
pub(super) struct Ceilings {
    columns: Vec<Column>,
    entries: Vec<Entry>,
    /// By cohort, the most that all picks together can add.
    caps: Vec<u64>,
    constraints: Constraints,
    /// The size of a tick. It is a power of ten, so that round margins stay exact.
    tick: u128,
    /// All ceilings and caps are multiples of this many ticks, so a bound may be rounded down to a
    /// multiple too.
    grain: u64,
    /// The candidate that gains most by itself, and how much.
    pub(super) best_single: Option<(u32, i128)>,
}

impl Ceilings {
    /// The ceilings for choosing up to `slots` of the rows `open`. `constraints` is indexed by row.
    /// Rows that no longer reach anybody are left out.
    pub(super) fn new(
        pairs: &Pairs,
        positions: &[Position],
        open: &[u32],
        slots: usize,
        constraints: &Constraints,
    ) -> Self {
        let tops = top_worths(pairs, positions, open);
        let mut most = Vec::new();
        for ((buyer, position), &top) in pairs.buyers.iter().zip(positions).zip(&tops) {
            most.push((buyer.cohort.weight_at(0) * i128::from(top) - position.value) as u128);
        }
        let mut all = Self {
            columns: Vec::new(),
            entries: Vec::new(),
            caps: vec![0; positions.len()],
            constraints: Constraints::default(),
            tick: tick_for(&most),
            grain: 0,
            best_single: None,
        };
        let mut others = Vec::new();
        for &row in open {
            let start = all.entries.len();
            let mut gain = None;
            for &pair in pairs.of(row) {
                let at = pair.cohort as usize;
                let Some((effect, ceiling)) =
                    ceiling(pairs, row, pair, &positions[at], tops[at], slots)
                else {
                    continue;
                };
                *gain.get_or_insert(0) += effect.gain;
                if ceiling > 0 && most[at] > 0 {
                    let entry = Entry {
                        cohort: pair.cohort,
                        amount: (ceiling as u128).min(most[at]).div_ceil(all.tick) as u32,
                    };
                    all.caps[at] = all.caps[at].max(entry.amount.into());
                    if pairs.buyers[at].makes_first_choice {
                        all.entries.push(entry);
                    } else {
                        others.push(entry);
                    }
                }
            }
            let Some(gain) = gain else { continue };
            if all.best_single.is_none_or(|(_, best)| gain > best) {
                all.best_single = Some((row, gain));
            }
            let middle = all.entries.len();
            all.entries.append(&mut others);
            all.columns.push(Column {
                row,
                start,
                middle,
                end: all.entries.len(),
            });
        }
        for ((cap, buyer), most) in all.caps.iter_mut().zip(&pairs.buyers).zip(most) {
            if !buyer.makes_first_choice {
                *cap = (*cap * slots as u64).min(most.div_ceil(all.tick) as u64);
            }
        }
        all.relate_to_caps();
        all.constraints = constraints.of_rows(all.columns.iter().map(|column| column.row));
        all
    }

    fn relate_to_caps(&mut self) {
        let amounts = self.entries.iter().map(|entry| entry.amount.into());
        self.grain = common_divisor(self.caps.iter().copied().chain(amounts));
        for column in &self.columns {
            for entry in &mut self.entries[column.start..column.middle] {
                entry.amount = self.caps[entry.cohort as usize] as u32 - entry.amount;
            }
            for entry in &mut self.entries[column.middle..column.end] {
                let scaled = u64::from(entry.amount) << SHARE_PLACES;
                entry.amount = scaled.div_ceil(self.caps[entry.cohort as usize]) as u32;
            }
        }
    }

    /// Drops all but these ascending sets, which are numbered anew.
    pub(super) fn keep(&mut self, sets: &[usize]) {
        self.columns = sets.iter().map(|&set| self.columns[set]).collect();
        self.constraints = self.constraints.of_rows(sets.iter().map(|&set| set as u32));
    }

    /// Whether most of its entries belong to sets that are dropped. Its caps are then loose.
    pub(super) fn is_stale(&self) -> bool {
        2 * self.members() < self.entries.len()
    }

    fn members(&self) -> usize {
        let lengths = self.columns.iter().map(|column| column.end - column.start);
        lengths.sum()
    }

    pub(super) fn row(&self, set: usize) -> u32 {
        self.columns[set].row
    }

    /// The largest bound in ticks which shows that no lineup adds more than `amount`.
    pub(super) fn target(&self, amount: i128) -> u64 {
        let ticks = (amount.max(0) as u128 / self.tick).min(4 * MAX_CAPS) as u64;
        ticks / self.grain * self.grain + self.grain - 1
    }

    /// The most that a lineup adds, given a bound in ticks.
    pub(super) fn amount(&self, bound: u64) -> i128 {
        (u128::from(bound / self.grain * self.grain) * self.tick) as i128
    }

    /// By cohort, its *level*: its present value plus its residual. A multiplier is relative to a
    /// cap, which changes with every pick. A level is absolute, so it can carry multipliers over to
    /// another node.
    pub(super) fn levels(&self, multipliers: &[u64], positions: &[Position]) -> Vec<i128> {
        let mut levels = Vec::new();
        for ((cap, multiplier), position) in self.caps.iter().zip(multipliers).zip(positions) {
            let residual = u128::from(cap - (multiplier >> PLACES)) * self.tick;
            levels.push(position.value + residual as i128);
        }
        levels
    }

    /// The multipliers that come nearest to these [levels](Self::levels).
    pub(super) fn multipliers(&self, levels: &[i128], positions: &[Position]) -> Vec<u64> {
        let mut multipliers = Vec::new();
        for ((&cap, level), position) in self.caps.iter().zip(levels).zip(positions) {
            let residual = (level - position.value).max(0) as u128 / self.tick;
            multipliers.push((cap - residual.min(cap.into()) as u64) << PLACES);
        }
        multipliers
    }

    /// About how much memory it takes, with a relaxation's multipliers and scores.
    pub(super) fn bytes(&self) -> u64 {
        let per_set = 2 * size_of_val(self.columns.as_slice());
        let per_cohort = 4 * size_of_val(self.caps.as_slice());
        (size_of_val(self.entries.as_slice()) + per_set + per_cohort) as u64
    }
}

impl Instance for Ceilings {
    fn weights(&self) -> &[u64] {
        &self.caps
    }

    fn set_count(&self) -> usize {
        self.columns.len()
    }

    fn constraints(&self) -> &Constraints {
        &self.constraints
    }

    fn work(&self) -> u64 {
        step_work(self.members(), self.caps.len(), self.columns.len())
    }

    fn score(&self, multipliers: &[u64], set: usize) -> u64 {
        let column = self.columns[set];
        let mut score = 0;
        for entry in &self.entries[column.start..column.middle] {
            let shortfall = u64::from(entry.amount) << PLACES;
            score += multipliers[entry.cohort as usize].saturating_sub(shortfall);
        }
        let mut shares = 0;
        for entry in &self.entries[column.middle..column.end] {
            shares += u128::from(multipliers[entry.cohort as usize]) * u128::from(entry.amount);
        }
        score + shares.div_ceil(1 << SHARE_PLACES) as u64
    }

    fn lower_slopes(&self, multipliers: &[u64], set: usize, share: f32, slopes: &mut [f32]) {
        let column = self.columns[set];
        for entry in &self.entries[column.start..column.middle] {
            let counts = multipliers[entry.cohort as usize] >= u64::from(entry.amount) << PLACES;
            slopes[entry.cohort as usize] -= if counts { share } else { 0.0 };
        }
        let share = share / (1u32 << SHARE_PLACES) as f32;
        for entry in &self.entries[column.middle..column.end] {
            slopes[entry.cohort as usize] -= share * entry.amount as f32;
        }
    }
}

/// By cohort, a worth that no option exceeds after any of the rows `open` are launched.
fn top_worths(pairs: &Pairs, positions: &[Position], open: &[u32]) -> Vec<i64> {
    let top_today = |one: &Position| one.options.worths.iter().copied().fold(0, i64::max);
    let mut tops = Vec::from_iter(positions.iter().map(top_today));
    for &row in open {
        let margin = pairs.margins.units(row);
        for pair in pairs.of(row) {
            let top = &mut tops[pair.cohort as usize];
            *top = margin.max(*top);
        }
    }
    tops
}

/// What a candidate does to a cohort by itself, and its ceiling as one of so many picks.
#[inline]
fn ceiling(
    pairs: &Pairs,
    row: u32,
    pair: Pair,
    position: &Position,
    top: i64,
    slots: usize,
) -> Option<(Effect, i128)> {
    let options = &position.options;
    let margin = pairs.margins.units(row);
    let joined = |option: usize| options.holders[option].most_worth(margin, slots);
    if pairs.buyers[pair.cohort as usize].makes_first_choice {
        let effect = pairs.effect(row, pair, position, |_| {})?;
        let ceiling = match effect.outcome {
            Outcome::Beats { .. } => effect.gain,
            Outcome::Joins(option) => effect.weight * i128::from(joined(option)) - position.value,
        };
        return Some((effect, ceiling));
    }
    let mean = options.value();
    // The sum of `mean - worth` over the beaten options that are worth less than the mean. Removing
    // those options raises the mean.
    let mut relief = 0;
    let beaten = |option: usize| relief += i128::from((mean - options.worths[option]).max(0));
    let effect = pairs.effect(row, pair, position, beaten)?;
    let (excess, divisor) = match effect.outcome {
        Outcome::Joins(option) => {
            let rise = joined(option) - options.worths[option];
            (i128::from(rise), options.len())
        }
        Outcome::Beats { count: 0, .. } => (i128::from(margin - mean), options.len() + 1),
        Outcome::Beats { count, .. } => {
            let padding = i128::from(count - 1) * i128::from(top - mean);
            (i128::from(margin - mean) + relief + padding, options.len())
        }
    };
    // The mean was rounded, but `noise` allows for that. Adding nothing for it here keeps the
    // ceiling of a clone of our own product at exactly zero.
    let ceiling = (excess.max(0) as u128).div_ceil(divisor as u128) as i128;
    Some((effect, effect.weight * ceiling))
}

/// The smallest tick that keeps the caps within `MAX_CAP` and `MAX_CAPS`, given the most that can
/// be added to each cohort.
fn tick_for(most: &[u128]) -> u128 {
    let largest = most.iter().copied().max().unwrap_or(0);
    let least = (largest / MAX_CAP).max(most.iter().sum::<u128>() / MAX_CAPS);
    10u128.pow(least.checked_ilog10().map_or(0, |digits| digits + 1))
}

/// The greatest common divisor, or 1 if all amounts are zero.
fn common_divisor(amounts: impl Iterator<Item = u64>) -> u64 {
    let mut divisor = 0;
    for mut amount in amounts {
        while amount != 0 {
            (divisor, amount) = (amount, divisor % amount);
        }
        if divisor == 1 {
            break;
        }
    }
    divisor.max(1)
}
