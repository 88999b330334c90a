//! Improves a lineup by exchanging one pick at a time: a tabu search.
//!
//! Each exchange adds the set that gains most, and then drops the earlier pick that loses least. It
//! does so even if the lineup gets worse, which lets the search leave a local optimum. Both sets
//! are then *tabu*: they may not move for a few exchanges, so the move is not simply undone.
//!
//! **Invariant.** `scores` always holds what each unpicked set would add, and what dropping each
//! pick would lose. A move updates it incrementally, through the elements of the set that moved.
//!
//! **Example.** Let k = 2, with `A = {1,2,3,4}`, `B = {1,2,5}` and `C = {3,4,6}`. Greedy picks A
//! and B, which cover 5. The exchange adds C, which gains 1. Dropping B would now lose 1, and
//! dropping A nothing. So A leaves and becomes tabu, and B and C cover all 6.

use std::cmp::Reverse;

use crate::sample::GOLDEN;
use crate::select::bound::{Best, Cover};
use crate::select::watch::Watch;

/// The search ends after this many exchanges, or this many score updates, without a better lineup.
const PATIENCE: u64 = 50_000;
const WORK: u64 = 200_000_000;
/// A set that has just moved is tabu for a number of exchanges, its *tenure*. The tenure varies
/// among this many lengths, which breaks cycles. It is short for a set that joined, since there are
/// few picks to choose from, and longer for a set that left.
const JOINED_TENURES: u64 = 3;
const LEFT_TENURES: u64 = 7;

/// The picks that hold one element.
#[derive(Clone, Copy, Default)]
struct Held {
    count: u32,
    /// The sum of their set numbers. If `count` is 1, this identifies the pick.
    sum: usize,
}

struct Swaps<'a> {
    cover: &'a Cover,
    /// The sets that hold each element.
    holders: Vec<Vec<u32>>,
    held: Vec<Held>,
    /// For a pick, the weight that only it covers. For another set, what it would add.
    scores: Vec<u64>,
    picked: Vec<bool>,
    /// The last exchange in which each set may not move.
    frozen_until: Vec<u64>,
    value: u64,
    work: u64,
}

/// Starts from the sets `lineup`, and puts any better lineup that it meets in `best`. It stops on
/// reaching the bound.
pub(super) fn improve(cover: &Cover, lineup: &[usize], best: &mut Best, watch: &Watch) {
    let mut state = Swaps::new(cover);
    for &set in lineup {
        state.toggle(set);
    }
    let mut record = state.value;
    let mut last_gain = 0;
    for turn in 1u64.. {
        watch.show(best.value, best.bound);
        let is_stuck = turn - last_gain > PATIENCE || state.work > WORK;
        if record >= best.bound || is_stuck || watch.must_stop() {
            break;
        }
        state.exchange(turn);
        if state.value > record {
            record = state.value;
            last_gain = turn;
            state.work = 0;
        }
        if state.value > best.value {
            best.rows = state.rows();
            best.value = state.value;
        }
    }
}

impl<'a> Swaps<'a> {
    fn new(cover: &'a Cover) -> Self {
        let sets = cover.sets.len();
        let mut holders = vec![Vec::new(); cover.weights.len()];
        let mut scores = Vec::with_capacity(sets);
        for set in 0..sets {
            let mut score = cover.sets[set].private;
            for &element in cover.members(set) {
                holders[element as usize].push(set as u32);
                score += cover.weights[element as usize];
            }
            scores.push(score);
        }
        Self {
            cover,
            held: vec![Held::default(); holders.len()],
            holders,
            scores,
            picked: vec![false; sets],
            frozen_until: vec![0; sets],
            value: 0,
            work: 0,
        }
    }

    fn rows(&self) -> Vec<u32> {
        let picked = (0..self.picked.len()).filter(|&set| self.picked[set]);
        picked.map(|set| self.cover.sets[set].row).collect()
    }

    /// Among the sets that may move, picks the one that adds most, then drops the one that loses
    /// least. Ties go to the set that has waited longest.
    fn exchange(&mut self, turn: u64) {
        let sets = self.picked.len();
        self.work += sets as u64;
        let (inside, outside): (Vec<_>, Vec<_>) = (0..sets)
            .filter(|&set| self.frozen_until[set] < turn)
            .partition(|&set| self.picked[set]);
        if inside.is_empty() {
            return;
        }
        let adds = |&set: &usize| (self.scores[set], Reverse(self.frozen_until[set]));
        let Some(newcomer) = outside.into_iter().max_by_key(adds) else {
            return;
        };
        self.toggle(newcomer);
        let loses = |&set: &usize| (self.scores[set], self.frozen_until[set]);
        let leaver = inside.into_iter().min_by_key(loses).unwrap_or(newcomer);
        self.toggle(leaver);

        // The top three bytes of the product are the well mixed ones.
        let jitter = turn.wrapping_mul(GOLDEN) >> (u64::BITS - 3 * u8::BITS);
        self.frozen_until[newcomer] = turn + jitter % JOINED_TENURES;
        self.frozen_until[leaver] = turn + 1 + (jitter >> u8::BITS) % LEFT_TENURES;
    }

    /// Picks a set or drops it. Its own score does not change, since dropping it loses exactly what
    /// picking it added.
    fn toggle(&mut self, set: usize) {
        let joins = !self.picked[set];
        self.picked[set] = joins;
        if joins {
            self.value += self.scores[set];
        } else {
            self.value -= self.scores[set];
        }
        for &element in self.cover.members(set) {
            let element = element as usize;
            let weight = self.cover.weights[element] as i64;
            let Held { count, sum } = self.held[element];
            if joins {
                self.rescore_others(element, set, -weight);
                self.held[element] = Held {
                    count: count + 1,
                    sum: sum + set,
                };
            } else {
                self.held[element] = Held {
                    count: count - 1,
                    sum: sum - set,
                };
                self.rescore_others(element, set, weight);
            }
        }
    }

    /// Adds `change` to the other scores that depend on whether `set` covers `element`. If no other
    /// pick has the element, those are the gains of all other sets that have it. If exactly one
    /// other pick has it, that is the pick's loss. `held` must not include `set`.
    #[inline]
    fn rescore_others(&mut self, element: usize, set: usize, change: i64) {
        let mut rescore = |other: usize| {
            self.scores[other] = self.scores[other].wrapping_add_signed(change);
            self.work += 1;
        };
        let held = self.held[element];
        if held.count == 1 {
            rescore(held.sum);
        } else if held.count == 0 {
            for &other in &self.holders[element] {
                if other as usize != set {
                    rescore(other as usize);
                }
            }
        }
    }
}
