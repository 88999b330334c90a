//! Merges the items that exactly the same sets cover, by partition refinement.
//!
//! All items start in one class. Each set then splits every class into the items that it has and
//! the others, in time proportional to the set's size. Items are customers, or the elements of a
//! cover that is being merged again.

/// Empty classes are dropped once the classes number over twice the items, or over twice this
/// limit. The limit keeps class numbers within 32 bits.
const MAX_LIVE_CLASSES: usize = 1 << 30;

/// Items that the same sets cover so far.
#[derive(Clone, Copy, Default)]
struct Class {
    /// How many sets cover them.
    degree: u32,
    /// The set numbered `split_by` moves its members to the class `split_into`.
    split_by: u32,
    split_into: u32,
}

/// Class 0 always holds the items that no set covers.
#[derive(Clone)]
pub(in crate::select) struct Partition {
    class_of: Vec<u32>,
    classes: Vec<Class>,
    sets: u32,
}

/// What a class becomes in a cover.
#[derive(Clone, Copy)]
pub(in crate::select) enum Role {
    /// Several sets cover it.
    Element(u32),
    /// One set covers this much weight.
    Private(u64),
}

/// The classes that have weight and are covered.
pub(in crate::select) struct Classes {
    /// Per item, 0 or twice its class's 1-based number, plus one if it represents the class.
    tags: Vec<u32>,
    roles: Vec<Role>,
    /// The weight of each element.
    pub(in crate::select) shared_weights: Vec<u64>,
}

impl Partition {
    pub(in crate::select) fn new(items: usize) -> Self {
        Self {
            class_of: vec![0; items],
            classes: vec![Class::default()],
            sets: 0,
        }
    }

    /// Splits every class that a set of distinct items meets.
    pub(in crate::select) fn split(&mut self, set: &[u32]) {
        if self.classes.len() > 2 * self.class_of.len().min(MAX_LIVE_CLASSES) {
            self.drop_empty();
        }
        self.sets += 1;
        let number = self.sets;
        let class_of = self.class_of.as_mut_slice();
        for &item in set {
            let slot = &mut class_of[item as usize];
            let next = self.classes.len() as u32;
            let old = &mut self.classes[*slot as usize];
            if old.split_by == number {
                *slot = old.split_into;
            } else {
                old.split_by = number;
                old.split_into = next;
                *slot = next;
                let degree = old.degree + 1;
                self.classes.push(Class {
                    degree,
                    ..Class::default()
                });
            }
        }
    }

    /// Treats these items as if no set covered them.
    pub(in crate::select) fn leave_out(&mut self, items: &[u32]) {
        for &item in items {
            self.class_of[item as usize] = 0;
        }
    }

    fn drop_empty(&mut self) {
        let mut kept = vec![Class::default()];
        let mut renumbered = vec![0; self.classes.len()];
        for class in self.class_of.iter_mut().filter(|class| **class != 0) {
            let new = &mut renumbered[*class as usize];
            if *new == 0 {
                *new = kept.len() as u32;
                kept.push(self.classes[*class as usize]);
            }
            *class = *new;
        }
        self.classes = kept;
    }

    /// Numbers the classes and sums their weights. An item of weight 0 is left out.
    pub(in crate::select) fn finish(self, weight: impl Fn(u32) -> u64) -> Classes {
        // Each item's class turns into its tag, in place.
        let mut tags = self.class_of;
        let mut numbers = vec![0; self.classes.len()];
        let mut roles = Vec::new();
        let mut shared_weights = Vec::new();
        for (item, tag) in tags.iter_mut().enumerate() {
            let class = *tag as usize;
            if class == 0 {
                continue;
            }
            let weight = weight(item as u32);
            if weight == 0 {
                *tag = 0;
                continue;
            }
            let is_first = numbers[class] == 0;
            if is_first {
                if self.classes[class].degree > 1 {
                    roles.push(Role::Element(shared_weights.len() as u32));
                    shared_weights.push(0);
                } else {
                    roles.push(Role::Private(0));
                }
                numbers[class] = roles.len() as u32;
            }
            *tag = 2 * numbers[class] + u32::from(is_first);
            match &mut roles[numbers[class] as usize - 1] {
                Role::Element(element) => shared_weights[*element as usize] += weight,
                Role::Private(sum) => *sum += weight,
            }
        }
        Classes {
            tags,
            roles,
            shared_weights,
        }
    }
}

impl Classes {
    /// The first item of each class, ascending.
    pub(in crate::select) fn representatives(&self) -> impl Iterator<Item = u32> {
        (0..)
            .zip(&self.tags)
            .filter_map(|(item, tag)| (tag % 2 == 1).then_some(item))
    }

    /// The role of the class that an item represents, if it represents one.
    #[inline]
    pub(in crate::select) fn stands_for(&self, item: u32) -> Option<Role> {
        let tag = self.tags[item as usize];
        (tag % 2 == 1).then(|| self.roles[tag as usize / 2 - 1])
    }

    /// The element that an item has become part of.
    #[inline]
    pub(in crate::select) fn element(&self, item: usize) -> Option<u32> {
        let class = (self.tags[item] as usize / 2).checked_sub(1)?;
        match self.roles[class] {
            Role::Element(element) => Some(element),
            Role::Private(_) => None,
        }
    }
}
