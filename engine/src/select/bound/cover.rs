//! A reduced instance of maximum coverage, on which the bound and the exact search work.
//!
//! Customers whom exactly the same sets cover become one weighted *element*. Customers whom only
//! one set covers become that set's *private* weight, and need no multiplier. For example,
//! `{a,b,c}` and `{a,b,d}` share one element of weight 2, and each has a private weight of 1.

use std::hint::select_unpredictable;

use super::lagrangian::{Instance, PLACES, Relaxation, step_work};
use super::partition::{Classes, Partition, Role};
use crate::select::constraints::Constraints;

/// `restrict` merges elements again once fewer than one in this many sets is left since the last
/// merge.
const SETS_PER_KEPT: usize = 3;
/// The new number of an element that a restriction drops.
const DROPPED: u32 = u32::MAX;

/// One candidate.
#[derive(Clone, Copy)]
pub(in crate::select) struct Set {
    pub(in crate::select) row: u32,
    /// The weight that no other set here covers.
    pub(in crate::select) private: u64,
    /// Where its elements are in the cover's `members`.
    start: usize,
    end: usize,
}

/// Sets over *elements*: groups of customers that the same sets cover, two or more of them.
pub(in crate::select) struct Cover {
    pub(in crate::select) sets: Vec<Set>,
    pub(in crate::select) weights: Vec<u64>,
    /// Indexed by set. Each set satisfies them when picked alone.
    pub(in crate::select) constraints: Constraints,
    members: Vec<u32>,
    /// How many sets it had when its elements were last merged.
    merged_at: usize,
}

impl Cover {
    /// A cover of these elements, with no sets yet.
    pub(in crate::select) fn new(classes: &Classes) -> Self {
        Self {
            sets: Vec::new(),
            weights: classes.shared_weights.clone(),
            constraints: Constraints::default(),
            members: Vec::new(),
            merged_at: 0,
        }
    }

    /// Adds a set. Only those of its items that are [`Classes::representatives`] are counted.
    pub(in crate::select) fn push(
        &mut self,
        classes: &Classes,
        row: u32,
        mut private: u64,
        items: &[u32],
    ) {
        self.merged_at += 1;
        let start = self.members.len();
        for &item in items {
            match classes.stands_for(item) {
                Some(Role::Element(element)) => self.members.push(element),
                Some(Role::Private(weight)) => private += weight,
                None => {}
            }
        }
        self.sets.push(Set {
            row,
            private,
            start,
            end: self.members.len(),
        });
    }

    /// Adds the sets of a cover of the same elements.
    pub(in crate::select) fn joined(mut self, other: Self) -> Self {
        let offset = self.members.len();
        self.sets.extend(other.sets.iter().map(|set| Set {
            start: set.start + offset,
            end: set.end + offset,
            ..*set
        }));
        self.members.extend(other.members);
        self.merged_at += other.merged_at;
        self
    }

    /// Returns the subproblem on the sets `keep` after picking the set `taken`, if any, and the
    /// multipliers mapped to its elements. The constraints must allow each of `keep` beside the
    /// pick.
    pub(in crate::select) fn restrict(
        &self,
        keep: &[usize],
        taken: Option<usize>,
        multipliers: &[u64],
    ) -> (Self, Vec<u64>) {
        let mut weights = self.weights.clone();
        for &element in taken.iter().flat_map(|&set| self.members(set)) {
            weights[element as usize] = 0;
        }
        let (mut cover, multipliers) = if keep.len() * SETS_PER_KEPT < self.merged_at {
            self.merged(keep, &weights, multipliers)
        } else {
            self.trimmed(keep, &weights, multipliers)
        };
        let spent = taken.map_or(0, |set| self.constraints.cost(set as u32));
        let kept = keep.iter().map(|&set| set as u32);
        cover.constraints = self.constraints.of_rows(kept).less(spent);
        (cover, multipliers)
    }

    /// The cover of the sets `keep` at new weights. Elements that the same kept sets cover are
    /// merged, and their multipliers are added up.
    fn merged(&self, keep: &[usize], weights: &[u64], multipliers: &[u64]) -> (Self, Vec<u64>) {
        let mut partition = Partition::new(weights.len());
        for &set in keep {
            partition.split(self.members(set));
        }
        let classes = partition.finish(|element| weights[element as usize]);
        let mut cover = Self::new(&classes);
        for &set in keep {
            let Set { row, private, .. } = self.sets[set];
            cover.push(&classes, row, private, self.members(set));
        }
        let mut merged_multipliers = vec![0; cover.weights.len()];
        for (old, multiplier) in multipliers.iter().enumerate() {
            if let Some(element) = classes.element(old) {
                merged_multipliers[element as usize] += multiplier;
            }
        }
        (cover, merged_multipliers)
    }

    /// Like `merged`, but several times as quick, because it merges nothing. It only drops the
    /// elements that have no weight, or that fewer than two of the kept sets share.
    fn trimmed(&self, keep: &[usize], weights: &[u64], multipliers: &[u64]) -> (Self, Vec<u64>) {
        let mut degrees = vec![0u32; weights.len()];
        let mut most_members = 0;
        for &set in keep {
            most_members += self.members(set).len();
            for &element in self.members(set) {
                degrees[element as usize] += 1;
            }
        }
        // Whether an element stays is hard to predict, so both loops are branchless: they write
        // every element, and advance the output position only if it stays.
        let mut kept_weights = vec![0; weights.len()];
        let mut kept_multipliers = vec![0; weights.len()];
        let mut numbers = degrees;
        let mut count = 0;
        for ((number, &weight), &multiplier) in numbers.iter_mut().zip(weights).zip(multipliers) {
            let stays = (*number > 1) & (weight > 0);
            kept_weights[count] = weight;
            kept_multipliers[count] = multiplier;
            *number = select_unpredictable(stays, count as u32, DROPPED);
            count += usize::from(stays);
        }
        kept_weights.truncate(count);
        kept_multipliers.truncate(count);

        let mut sets = Vec::new();
        let mut members = vec![0; most_members];
        let mut end = 0;
        for &set in keep {
            let Set {
                row, mut private, ..
            } = self.sets[set];
            let start = end;
            for &element in self.members(set) {
                let number = numbers[element as usize];
                members[end] = number;
                end += usize::from(number != DROPPED);
                private += weights[element as usize] * u64::from(number == DROPPED);
            }
            sets.push(Set {
                row,
                private,
                start,
                end,
            });
        }
        members.truncate(end);
        let cover = Self {
            sets,
            weights: kept_weights,
            constraints: Constraints::default(),
            members,
            merged_at: self.merged_at,
        };
        (cover, kept_multipliers)
    }

    #[inline]
    pub(in crate::select) fn members(&self, set: usize) -> &[u32] {
        &self.members[self.sets[set].start..self.sets[set].end]
    }

    /// The weight that a set covers by itself.
    pub(in crate::select) fn size(&self, set: usize) -> u64 {
        let shared = self
            .members(set)
            .iter()
            .map(|&element| self.weights[element as usize]);
        self.sets[set].private + shared.sum::<u64>()
    }

    /// The weight that these distinct sets cover together.
    pub(in crate::select) fn value(&self, sets: impl IntoIterator<Item = usize>) -> u64 {
        let mut seen = vec![false; self.weights.len()];
        let mut value = 0u64;
        for set in sets {
            let mut gain = self.sets[set].private;
            for &element in self.members(set) {
                if !seen[element as usize] {
                    seen[element as usize] = true;
                    gain += self.weights[element as usize];
                }
            }
            value = value.saturating_add(gain);
        }
        value
    }

    /// About how much memory it takes, with a relaxation's multipliers and scores.
    pub(in crate::select) fn bytes(&self) -> u64 {
        let elements = 2 * size_of_val(self.weights.as_slice());
        let sets = 2 * size_of_val(self.sets.as_slice());
        (size_of_val(self.members.as_slice()) + elements + sets) as u64
    }

    /// A relaxation that starts from the best of three choices of multipliers: 0 for the elements
    /// that `lineup` covers more than once and the full weight for the rest, 0 for all, or the full
    /// weight for all.
    pub(in crate::select) fn relax(&self, slots: usize, lineup: &[usize]) -> Relaxation {
        let full = Vec::from_iter(self.weights.iter().map(|weight| weight << PLACES));
        let mut overlaps_free = full.clone();
        let mut seen = vec![false; full.len()];
        for &element in lineup.iter().flat_map(|&set| self.members(set)) {
            if seen[element as usize] {
                overlaps_free[element as usize] = 0;
            }
            seen[element as usize] = true;
        }
        let mut best = Relaxation::new(self, slots, overlaps_free);
        for multipliers in [vec![0; full.len()], full] {
            let other = Relaxation::new(self, slots, multipliers);
            if other.bound() < best.bound() {
                best = other;
            }
        }
        best
    }
}

impl Instance for Cover {
    fn weights(&self) -> &[u64] {
        &self.weights
    }

    fn set_count(&self) -> usize {
        self.sets.len()
    }

    fn constraints(&self) -> &Constraints {
        &self.constraints
    }

    fn work(&self) -> u64 {
        step_work(self.members.len(), self.weights.len(), self.sets.len())
    }

    /// What only this set covers, at its full weight, plus the multipliers of its elements.
    fn score(&self, multipliers: &[u64], set: usize) -> u64 {
        let mut score = self.sets[set].private << PLACES;
        for &element in self.members(set) {
            score += multipliers[element as usize];
        }
        score
    }

    fn lower_slopes(&self, _multipliers: &[u64], set: usize, share: f32, slopes: &mut [f32]) {
        for &element in self.members(set) {
            slopes[element as usize] -= share;
        }
    }
}
