//! Section II-C: BRS.
//!
//! The paper describes rechecking every entry against both skylines in each iteration. To be a fair
//! opponent, this keeps the skylines incrementally, and checks an entry only against what has
//! changed. It reads the same pages.

use std::collections::BTreeMap;

use super::geometry::{Corner, Seen, Side, Skyline, View};
use super::index::PagedIndex;
use super::stepwise::Stepwise;
use crate::search::algorithm::Counters;

/// A product page on `SKY(L)`.
struct Lower {
    page: Seen,
    /// The pages that are not on `SKY(L)` because this page's min-corner is in front of theirs.
    hidden: Vec<Seen>,
    /// The entries of `E_C` that this page may dominate. They wait until it is read.
    waiting: Vec<Seen>,
}

impl Lower {
    /// Whether a product in the page may dominate something in `entry`.
    fn may_dominate(&self, entry: &Seen, counters: &mut Counters) -> bool {
        self.page
            .min_corner
            .lies_within(&entry.min_corner, counters)
    }
}

/// Pages sort by distance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    mindist: u64,
    id: u32,
}

fn key(page: &Seen) -> Key {
    Key {
        mindist: page.mindist,
        id: page.id,
    }
}

pub(super) struct Brs<'a> {
    view: View<'a>,
    /// `SKY(L)` by distance, and with it all of `E_P`. Products themselves need only be in `upper`.
    lower: BTreeMap<Key, Lower>,
    /// `SKY(U)`.
    upper: Skyline,
    /// The part of `E_C` that is due for a check.
    due: Vec<Seen>,
    found: Vec<u32>,
}

impl<'a> Brs<'a> {
    pub(super) fn new(index: &'a PagedIndex, q: &[i64]) -> Self {
        let view = View::new(index, q);
        let root = view.root(Side::Products);
        let due = view.root(Side::Customers).into_iter().collect();
        let mut brs = Self {
            view,
            lower: BTreeMap::new(),
            upper: Skyline::default(),
            due,
            found: Vec::new(),
        };
        if let Some(root) = root {
            brs.add_lower(root, &mut Counters::default());
        }
        brs
    }

    /// Prunes a customer entry outside `IR+`, and opens or reports one that meets `IR-`.
    fn check(&mut self, entry: Seen, counters: &mut Counters) {
        if self.upper.dominates(&entry.min_corner, counters) {
            return;
        }
        // The furthest such page is read last, so the entry is rechecked least.
        let mut furthest_first = self.lower.values_mut().rev();
        if let Some(lower) = furthest_first.find(|lower| lower.may_dominate(&entry, counters)) {
            lower.waiting.push(entry);
        } else if entry.is_point() {
            self.found
                .push(self.view.tree(Side::Customers).entry(entry.id).row);
        } else {
            counters.read(Side::Customers);
            self.due
                .extend(self.view.children(Side::Customers, entry.id));
        }
    }

    /// Reads the nearest product page, unless `SKY(U)` has come to dominate it, and updates both
    /// skylines.
    fn expand_nearest(&mut self, counters: &mut Counters) {
        let Some((_, nearest)) = self.lower.pop_first() else {
            return;
        };
        self.due = nearest.waiting;
        if self.upper.dominates(&nearest.page.min_corner, counters) {
            return;
        }
        counters.read(Side::Products);
        let mut hidden = nearest.hidden;
        let mut fresh = Vec::new();
        for child in self.view.children(Side::Products, nearest.page.id) {
            for corner in self.view.minmax_corners(&child) {
                if self.upper.insert(&corner, counters) {
                    fresh.push(corner);
                }
            }
            if !child.is_point() {
                hidden.push(child);
            }
        }
        self.prune_waiting(&fresh, counters);
        hidden.sort_unstable_by_key(key);
        for page in hidden {
            self.add_lower(page, counters);
        }
    }

    /// Drops the waiting customer entries that corners new to `SKY(U)` dominate.
    fn prune_waiting(&mut self, fresh: &[Corner], counters: &mut Counters) {
        if fresh.is_empty() {
            return;
        }
        for lower in self.lower.values_mut() {
            lower.waiting.retain(|entry| {
                let dominates = |corner: &Corner| corner.dominates(&entry.min_corner, counters);
                !fresh.iter().any(dominates)
            });
        }
    }

    /// Puts a page on `SKY(L)`, or behind a page that is on it.
    fn add_lower(&mut self, page: Seen, counters: &mut Counters) {
        let key = key(&page);
        let no_further = ..Key {
            id: u32::MAX,
            ..key
        };
        for (_, lower) in self.lower.range_mut(no_further).rev() {
            if lower.may_dominate(&page, counters) {
                lower.hidden.push(page);
                return;
            }
        }
        if self.upper.dominates(&page.min_corner, counters) {
            return;
        }
        let mut new = Lower {
            page,
            hidden: Vec::new(),
            waiting: Vec::new(),
        };
        let is_behind = |_: &Key, other: &mut Lower| {
            let corner = &new.page.min_corner;
            corner.lies_within(&other.page.min_corner, counters)
        };
        for (_, behind) in self.lower.extract_if(key.., is_behind) {
            new.hidden.extend(behind.hidden);
            new.hidden.push(behind.page);
            new.waiting.extend(behind.waiting);
        }
        self.lower.insert(key, new);
    }
}

impl Stepwise for Brs<'_> {
    fn step(&mut self, counters: &mut Counters) -> bool {
        match self.due.pop() {
            Some(entry) => self.check(entry, counters),
            None if self.lower.values().any(|lower| !lower.waiting.is_empty()) => {
                self.expand_nearest(counters)
            }
            None => return false,
        }
        true
    }

    fn found(&self) -> &[u32] {
        &self.found
    }
}
