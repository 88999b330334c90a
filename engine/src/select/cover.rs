//! Maximum coverage in its smallest form: what bounds and exact search work on.

/// One candidate.
#[derive(Clone, Copy)]
pub(super) struct Set {
    pub(super) row: u32,
    /// The weight that no other set here covers.
    pub(super) private: u64,
    start: usize,
    end: usize,
}

/// Sets over *elements*: groups of customers that exactly the same sets cover, two or more of them.
pub(super) struct Cover {
    pub(super) sets: Vec<Set>,
    pub(super) weights: Vec<u64>,
    members: Vec<u32>,
}

/// Items that the same sets cover so far.
#[derive(Clone, Copy, Default)]
struct Class {
    degree: u32,
    /// Set number `split_by - 1` moves its members to the class `split_into`.
    split_by: u32,
    split_into: u32,
}

pub(super) const NO_ELEMENT: u32 = u32::MAX;

impl Cover {
    /// Merges `items` into elements. Each source is a row, a private weight and distinct items; `weight` is 0 for an
    /// item to leave out. Also returns each item's element.
    pub(super) fn new(sources: &[(u32, u64, &[u32])], items: usize, weight: impl Fn(u32) -> u64) -> (Self, Vec<u32>) {
        let (mut class_of, classes) = refine(sources, items);
        let mut element_of_class = vec![NO_ELEMENT; classes.len()];
        let mut cover = Self { sets: Vec::with_capacity(sources.len()), weights: Vec::new(), members: Vec::new() };
        // An element is listed for its first item only. A private item is marked likewise, with no element.
        let mut listed = vec![false; items];
        for (item, slot) in class_of.iter_mut().enumerate() {
            let (class, degree) = (*slot as usize, classes[*slot as usize].degree);
            let weight = if degree > 0 { weight(item as u32) } else { 0 };
            if degree > 1 && weight > 0 {
                if element_of_class[class] == NO_ELEMENT {
                    element_of_class[class] = cover.weights.len() as u32;
                    cover.weights.push(0);
                    listed[item] = true;
                }
                *slot = element_of_class[class];
                cover.weights[*slot as usize] += weight;
            } else {
                (*slot, listed[item]) = (NO_ELEMENT, weight > 0);
            }
        }
        for &(row, mut private, items) in sources {
            let start = cover.members.len();
            for &item in items.iter().filter(|&&item| listed[item as usize]) {
                match class_of[item as usize] {
                    NO_ELEMENT => private += weight(item),
                    element => cover.members.push(element),
                }
            }
            cover.sets.push(Set { row, private, start, end: cover.members.len() });
        }
        (cover, class_of)
    }

    /// The problem left among the sets `keep` once the set `taken`, if any, is picked.
    pub(super) fn restrict(&self, keep: &[usize], taken: Option<usize>) -> (Self, Vec<u32>) {
        let mut weights = self.weights.clone();
        taken.iter().flat_map(|&set| self.members(set)).for_each(|&element| weights[element as usize] = 0);
        let sources: Vec<_> =
            keep.iter().map(|&set| (self.sets[set].row, self.sets[set].private, self.members(set))).collect();
        Self::new(&sources, weights.len(), |element| weights[element as usize])
    }

    #[inline]
    pub(super) fn members(&self, set: usize) -> &[u32] {
        &self.members[self.sets[set].start..self.sets[set].end]
    }

    /// The weight that these distinct sets cover together.
    pub(super) fn value(&self, sets: impl IntoIterator<Item = usize>) -> u64 {
        let mut seen = vec![false; self.weights.len()];
        let gain = |set: usize| {
            let fresh =
                self.members(set).iter().filter(|&&element| !std::mem::replace(&mut seen[element as usize], true));
            self.sets[set].private + fresh.map(|&element| self.weights[element as usize]).sum::<u64>()
        };
        sets.into_iter().map(gain).fold(0, u64::saturating_add)
    }

    /// About the cost of one pass over it.
    pub(super) fn work(&self) -> u64 {
        (self.members.len() + 4 * self.weights.len() + 8 * self.sets.len() + 64) as u64
    }
}

/// Partition refinement: each set in turn splits every class that it meets. Class 0 stays the uncovered items.
fn refine(sources: &[(u32, u64, &[u32])], items: usize) -> (Vec<u32>, Vec<Class>) {
    let (mut class_of, mut classes) = (vec![0u32; items], vec![Class::default()]);
    for (&(_, _, members), number) in sources.iter().zip(1..) {
        if classes.len() > 2 * items {
            drop_empty(&mut class_of, &mut classes);
        }
        for &item in members {
            let (slot, next) = (&mut class_of[item as usize], classes.len() as u32);
            let old = &mut classes[*slot as usize];
            if old.split_by == number {
                *slot = old.split_into;
            } else {
                (old.split_by, old.split_into, *slot) = (number, next, next);
                let degree = old.degree + 1;
                classes.push(Class { degree, ..Class::default() });
            }
        }
    }
    (class_of, classes)
}

fn drop_empty(class_of: &mut [u32], classes: &mut Vec<Class>) {
    let (mut kept, mut renumbered) = (vec![Class::default()], vec![0; classes.len()]);
    for class in class_of.iter_mut().filter(|class| **class != 0) {
        let new = &mut renumbered[*class as usize];
        if *new == 0 {
            *new = kept.len() as u32;
            kept.push(classes[*class as usize]);
        }
        *class = *new;
    }
    *classes = kept;
}
