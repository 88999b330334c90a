//! Improves a lineup by exchanging one pick at a time: a tabu search.

use std::cmp::Reverse;

use crate::select::bound::cover::Cover;

/// The search ends after this many exchanges, or this many score updates, without a better lineup.
const PATIENCE: u64 = 50_000;
const WORK: u64 = 200_000_000;

struct Swaps<'a> {
    cover: &'a Cover,
    /// The sets that hold each element.
    holders: Vec<Vec<u32>>,
    /// How many picks hold each element, and the sum of their numbers, which names a sole holder.
    held: Vec<(u32, usize)>,
    /// For a pick, the weight that only it covers. For another set, what it would add.
    scores: Vec<u64>,
    picked: Vec<bool>,
    value: u64,
    work: u64,
}

/// The best lineup met, of the same length, with its value. It stops on reaching `bound`.
pub(in crate::select) fn improve(
    cover: &Cover,
    lineup: &[usize],
    bound: u64,
    stop: impl Fn() -> bool,
) -> (Vec<usize>, u64) {
    let sets = cover.sets.len();
    let mut state = Swaps::new(cover);
    lineup.iter().for_each(|&set| state.toggle(set));
    let mut best = (lineup.to_vec(), state.value);
    // A set that has just moved stays put for a few exchanges, so that the search can leave a local optimum.
    let (mut frozen_until, mut last_gain) = (vec![0; sets], 0);
    for exchange in 1u64.. {
        if best.1 >= bound || exchange - last_gain > PATIENCE || state.work > WORK || stop() {
            break;
        }
        state.work += sets as u64;
        let movable = |set: &usize| frozen_until[*set] < exchange;
        let (inside, outside): (Vec<_>, Vec<_>) = (0..sets)
            .filter(movable)
            .partition(|&set| state.picked[set]);
        let jitter = exchange.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40;
        let Some(&newcomer) = outside
            .iter()
            .max_by_key(|&&set| (state.scores[set], Reverse(frozen_until[set])))
        else {
            continue;
        };
        if inside.is_empty() {
            continue;
        }
        state.toggle(newcomer);
        let leaver = inside
            .into_iter()
            .min_by_key(|&set| (state.scores[set], frozen_until[set]))
            .unwrap_or(newcomer);
        state.toggle(leaver);
        (frozen_until[newcomer], frozen_until[leaver]) =
            (exchange + jitter % 3, exchange + 1 + (jitter >> 8) % 7);
        if state.value > best.1 {
            best = (
                (0..sets).filter(|&set| state.picked[set]).collect(),
                state.value,
            );
            (last_gain, state.work) = (exchange, 0);
        }
    }
    best
}

impl<'a> Swaps<'a> {
    fn new(cover: &'a Cover) -> Self {
        let mut holders = vec![Vec::new(); cover.weights.len()];
        let mut scores = Vec::new();
        for (set, own) in cover.sets.iter().enumerate() {
            cover
                .members(set)
                .iter()
                .for_each(|&element| holders[element as usize].push(set as u32));
            scores.push(
                own.private
                    + cover
                        .members(set)
                        .iter()
                        .map(|&e| cover.weights[e as usize])
                        .sum::<u64>(),
            );
        }
        Self {
            cover,
            held: vec![(0, 0); holders.len()],
            holders,
            picked: vec![false; scores.len()],
            scores,
            value: 0,
            work: 0,
        }
    }

    /// Picks a set or drops it. Its own score stays: what it adds is what dropping it loses.
    fn toggle(&mut self, set: usize) {
        let joins = !self.picked[set];
        self.picked[set] = joins;
        self.value = if joins {
            self.value + self.scores[set]
        } else {
            self.value - self.scores[set]
        };
        for element in self
            .cover
            .members(set)
            .iter()
            .map(|&element| element as usize)
        {
            let before = self.held[element];
            let after = if joins {
                (before.0 + 1, before.1 + set)
            } else {
                (before.0 - 1, before.1 - set)
            };
            self.held[element] = after;
            let weight = self.cover.weights[element] as i64;
            let mut adjust = |other: usize| {
                self.scores[other] =
                    self.scores[other].wrapping_add_signed(if joins { -weight } else { weight });
                self.work += 1;
            };
            match if joins { before } else { after } {
                (0, _) => self.holders[element]
                    .iter()
                    .map(|&other| other as usize)
                    .filter(|&other| other != set)
                    .for_each(adjust),
                (1, sole) => adjust(sole),
                _ => {}
            }
        }
    }
}
