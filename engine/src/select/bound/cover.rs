//! Maximum coverage in its smallest form: what bounds and exact search work on.

use super::partition::{Classes, Partition, Role};

/// One candidate.
#[derive(Clone, Copy)]
pub(in crate::select) struct Set {
    pub(in crate::select) row: u32,
    /// The weight that no other set here covers.
    pub(in crate::select) private: u64,
    start: usize,
    end: usize,
}

/// Sets over *elements*: groups of customers that exactly the same sets cover, two or more of them.
pub(in crate::select) struct Cover {
    pub(in crate::select) sets: Vec<Set>,
    pub(in crate::select) weights: Vec<u64>,
    members: Vec<u32>,
}

impl Cover {
    /// A cover of these elements, with no sets yet.
    pub(in crate::select) fn new(classes: &Classes) -> Self {
        Self {
            sets: Vec::new(),
            weights: classes.shared_weights.clone(),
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

    /// The problem left among the sets `keep` once the set `taken`, if any, is picked, and how its elements came about.
    pub(in crate::select) fn restrict(
        &self,
        keep: &[usize],
        taken: Option<usize>,
    ) -> (Self, Classes) {
        let (mut weights, mut partition) =
            (self.weights.clone(), Partition::new(self.weights.len()));
        taken
            .iter()
            .flat_map(|&set| self.members(set))
            .for_each(|&element| weights[element as usize] = 0);
        keep.iter()
            .for_each(|&set| partition.split(self.members(set)));
        let classes = partition.finish(|element| weights[element as usize]);
        let mut cover = Self::new(&classes);
        keep.iter().for_each(|&set| {
            cover.push(
                &classes,
                self.sets[set].row,
                self.sets[set].private,
                self.members(set),
            )
        });
        (cover, classes)
    }

    #[inline]
    pub(in crate::select) fn members(&self, set: usize) -> &[u32] {
        &self.members[self.sets[set].start..self.sets[set].end]
    }

    /// The weight that these distinct sets cover together.
    pub(in crate::select) fn value(&self, sets: impl IntoIterator<Item = usize>) -> u64 {
        let mut seen = vec![false; self.weights.len()];
        let gain = |set: usize| {
            let fresh = self
                .members(set)
                .iter()
                .filter(|&&element| !std::mem::replace(&mut seen[element as usize], true));
            self.sets[set].private
                + fresh
                    .map(|&element| self.weights[element as usize])
                    .sum::<u64>()
        };
        sets.into_iter().map(gain).fold(0, u64::saturating_add)
    }

    /// About the cost of one pass over it.
    pub(in crate::select) fn work(&self) -> u64 {
        (self.members.len() + 4 * self.weights.len() + 8 * self.sets.len() + 64) as u64
    }
}
