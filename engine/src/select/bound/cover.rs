//! Maximum coverage in its smallest form: what bounds and exact search work on.

use super::partition::{Classes, Partition, Role};
use crate::select::constraints::Constraints;

/// What a pass over a cover spends on each element, on each set and on starting, in visits to a
/// set's member.
const WORK_PER_ELEMENT: usize = 4;
const WORK_PER_SET: usize = 8;
const WORK_PER_PASS: usize = 64;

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

/// Sets over *elements*: groups of customers that exactly the same sets cover, two or more of them.
pub(in crate::select) struct Cover {
    pub(in crate::select) sets: Vec<Set>,
    pub(in crate::select) weights: Vec<u64>,
    /// On the sets, each of which fits them by itself.
    pub(in crate::select) constraints: Constraints,
    members: Vec<u32>,
}

impl Cover {
    /// A cover of these elements, with no sets yet.
    pub(in crate::select) fn new(classes: &Classes) -> Self {
        Self {
            sets: Vec::new(),
            weights: classes.shared_weights.clone(),
            constraints: Constraints::default(),
            members: Vec::new(),
        }
    }

    /// Adds a set. Of its items, only the [`Classes::representatives`] matter.
    pub(in crate::select) fn push(
        &mut self,
        classes: &Classes,
        row: u32,
        mut private: u64,
        items: &[u32],
    ) {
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
        self
    }

    /// The problem left among the sets `keep` once the set `taken`, if any, is picked, and how its
    /// elements came about. Each of `keep` must fit beside it.
    pub(in crate::select) fn restrict(
        &self,
        keep: &[usize],
        taken: Option<usize>,
    ) -> (Self, Classes) {
        let mut weights = self.weights.clone();
        if let Some(set) = taken {
            for &element in self.members(set) {
                weights[element as usize] = 0;
            }
        }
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
        let spent = taken.map_or(0, |set| self.constraints.cost(set as u32));
        let kept = keep.iter().map(|&set| set as u32);
        cover.constraints = self.constraints.of_rows(kept).less(spent);
        (cover, classes)
    }

    #[inline]
    pub(in crate::select) fn members(&self, set: usize) -> &[u32] {
        &self.members[self.sets[set].start..self.sets[set].end]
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

    /// About how much memory it takes, with a relaxation's prices and scores.
    pub(in crate::select) fn bytes(&self) -> u64 {
        let elements = 2 * size_of_val(self.weights.as_slice());
        let sets = 2 * size_of_val(self.sets.as_slice());
        (size_of_val(self.members.as_slice()) + elements + sets) as u64
    }

    /// About the cost of one pass over it.
    pub(in crate::select) fn work(&self) -> u64 {
        let elements = WORK_PER_ELEMENT * self.weights.len();
        let sets = WORK_PER_SET * self.sets.len();
        (self.members.len() + elements + sets + WORK_PER_PASS) as u64
    }
}
