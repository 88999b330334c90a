//! The most that sets' scores can add up to under constraints.
//!
//! The budget is relaxed with a Lagrange multiplier. Each set's score is reduced by the multiplier
//! times the set's share of the budget. An allowed lineup's shares sum to at most 1, so its score
//! is at most the multiplier plus the highest reduced scores, taking one from each group. That
//! holds for any multiplier, and bisection finds one that makes the bound low.
//!
//! For example, three sets score 10, 8 and 6, and each costs half the budget. A multiplier of 12
//! reduces them to 4, 2 and 0. The bound is 12 + 4 + 2 = 18, which the first two sets attain.

use std::cmp::Reverse;

use crate::select::constraints::Constraints;

/// Costs become shares of the budget with this many binary places, rounded down.
const PLACES: u32 = 32;
const WHOLE_BUDGET: u128 = 1 << PLACES;
/// The bound is then within a few parts in 100,000 of the best multiplier's.
const BISECTIONS: u32 = 16;

#[derive(Clone)]
pub(in crate::select) struct Packing {
    /// No allowed lineup's scores add up to more.
    pub(in crate::select) value: u128,
    /// Per set, its reduced cost: a lineup with this set scores at most `value` less this amount.
    pub(in crate::select) shortfalls: Vec<u64>,
    /// An allowed lineup with high scores, best first.
    pub(super) lineup: Vec<usize>,
    /// A fractional solution that spends exactly the budget, if the budget binds: sets, each with
    /// its share of a slot. A set may be listed twice.
    pub(super) mix: Vec<(usize, f32)>,
}

/// The sets that count at one multiplier.
#[derive(Clone)]
struct Relaxed {
    multiplier: u128,
    /// Best first.
    sets: Vec<usize>,
    value: u128,
    /// Their shares of the budget.
    spent: u128,
}

struct Packer<'a> {
    scores: &'a [u64],
    constraints: &'a Constraints,
    slots: usize,
    shares: Vec<u64>,
}

impl Packing {
    /// Every set must fit the budget by itself.
    pub(in crate::select) fn new(scores: &[u64], constraints: &Constraints, slots: usize) -> Self {
        let budget = u128::from(constraints.budget().max(1));
        let share = |set| ((u128::from(constraints.cost(set)) << PLACES) / budget) as u64;
        let packer = Packer {
            scores,
            constraints,
            slots,
            shares: (0..scores.len() as u32).map(share).collect(),
        };
        let [over, under] = packer.bracket();
        let best = if over.value < under.value {
            &over
        } else {
            &under
        };
        let mut room = constraints.room_beside(&[]);
        let mut lineup = Vec::new();
        for &set in under.sets.iter().chain(&over.sets) {
            if lineup.len() < slots && room.fits(set as u32) {
                room.take(set as u32);
                lineup.push(set);
            }
        }
        Self {
            value: best.value,
            shortfalls: packer.shortfalls(best),
            lineup,
            mix: mix(&over, &under),
        }
    }
}

fn mix(over: &Relaxed, under: &Relaxed) -> Vec<(usize, f32)> {
    let spare = WHOLE_BUDGET.saturating_sub(under.spent) as f32;
    let of_over = (spare / over.spent.saturating_sub(under.spent).max(1) as f32).min(1.0);
    let mut mix = Vec::from_iter(over.sets.iter().map(|&set| (set, of_over)));
    mix.extend(under.sets.iter().map(|&set| (set, 1.0 - of_over)));
    mix
}

impl Packer<'_> {
    /// Brackets the best multiplier by bisection. Returns the solution just below it, which
    /// overspends, and the one just above it, which does not. If the budget does not bind, both are
    /// the solution at 0.
    fn bracket(&self) -> [Relaxed; 2] {
        let mut over = self.at(0);
        if over.spent <= WHOLE_BUDGET {
            return [over.clone(), over];
        }
        // A higher multiplier would by itself exceed this bound.
        let mut under = self.at(over.value);
        for _ in 0..BISECTIONS {
            let middle = self.at(over.multiplier.midpoint(under.multiplier));
            if middle.spent > WHOLE_BUDGET {
                over = middle;
            } else {
                under = middle;
            }
        }
        [over, under]
    }

    #[inline]
    fn net(&self, set: usize, multiplier: u128) -> i128 {
        let charge = (multiplier * u128::from(self.shares[set])) >> PLACES;
        i128::from(self.scores[set]) - charge as i128
    }

    fn at(&self, multiplier: u128) -> Relaxed {
        // Per group, the set with the highest reduced score, if that is positive. `Reverse` makes
        // the best set sort first.
        let mut leaders = vec![None; self.scores.len()];
        for set in 0..self.scores.len() {
            if let Ok(net @ 1..) = u64::try_from(self.net(set, multiplier)) {
                let leader = &mut leaders[self.constraints.group(set as u32) as usize];
                let own = (Reverse(net), set);
                *leader = Some(leader.map_or(own, |other| own.min(other)));
            }
        }
        let mut top = Vec::from_iter(leaders.into_iter().flatten());
        if self.slots < top.len() {
            top.select_nth_unstable(self.slots);
            top.truncate(self.slots);
        }
        top.sort_unstable();
        let mut relaxed = Relaxed {
            multiplier,
            sets: Vec::new(),
            value: multiplier,
            spent: 0,
        };
        for (Reverse(net), set) in top {
            relaxed.sets.push(set);
            relaxed.value += u128::from(net);
            relaxed.spent += u128::from(self.shares[set]);
        }
        relaxed
    }

    /// Each set's reduced cost. Forcing a set in displaces the chosen set of its group. If its
    /// group has none, it displaces the weakest chosen set, unless a slot is free.
    fn shortfalls(&self, relaxed: &Relaxed) -> Vec<u64> {
        let net = |set| self.net(set, relaxed.multiplier);
        let group = |set: usize| self.constraints.group(set as u32) as usize;
        let is_full = relaxed.sets.len() == self.slots;
        let weakest = relaxed.sets.last().filter(|_| is_full);
        let mut displaced = vec![weakest.map_or(0, |&set| net(set)); self.scores.len()];
        for &set in &relaxed.sets {
            displaced[group(set)] = net(set);
        }
        let shortfall = |set| (displaced[group(set)] - net(set)).clamp(0, u64::MAX.into()) as u64;
        (0..self.scores.len()).map(shortfall).collect()
    }
}
