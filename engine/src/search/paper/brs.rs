//! Section II-C: BRS.
//!
//! The paper describes rechecking every entry against both skylines in each iteration. To be a fair opponent, this
//! keeps the skylines incrementally, and checks an entry only against what has changed. It reads the same pages.

use std::collections::BTreeMap;

use super::geometry::{Corner, Seen, Side, Skyline, View};
use super::index::PagedIndex;
use super::stepwise::Stepwise;
use crate::search::algorithm::Counters;

/// A product page on `SKY(L)`.
struct Lower {
    page: Seen,
    /// Pages whose min-corners it keeps off the skyline.
    hidden: Vec<Seen>,
    /// The part of `E_C` that it may dominate, which waits for it to be read.
    waiting: Vec<Seen>,
}

pub(super) struct Brs<'a> {
    view: View<'a>,
    /// `SKY(L)` by distance, and with it all of `E_P`. Products themselves need only be in `upper`.
    lower: BTreeMap<(u64, u32), Lower>,
    /// `SKY(U)`.
    upper: Skyline,
    /// The part of `E_C` that is due for a check.
    due: Vec<Seen>,
    found: Vec<u32>,
}

impl<'a> Brs<'a> {
    pub(super) fn new(index: &'a PagedIndex, q: &[i64]) -> Self {
        let view = View::new(index, q);
        let (root, due) = (
            view.root(Side::Products),
            view.root(Side::Customers).into_iter().collect(),
        );
        let mut brs = Self {
            view,
            lower: BTreeMap::new(),
            upper: Skyline::default(),
            due,
            found: Vec::new(),
        };
        root.into_iter()
            .for_each(|root| brs.add_lower(root, &mut Counters::default()));
        brs
    }

    /// Prunes a customer entry outside `IR+`, and opens or reports one that meets `IR-`.
    fn check(&mut self, entry: Seen, counters: &mut Counters) {
        if self.upper.dominates(&entry.min_corner, counters) {
            return;
        }
        // The furthest such page is read last, so the entry is rechecked least.
        if let Some(lower) = self.lower.values_mut().rev().find(|lower| {
            lower
                .page
                .min_corner
                .lies_within(&entry.min_corner, counters)
        }) {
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

    /// Reads the nearest product page, unless `SKY(U)` has come to dominate it, and updates both skylines.
    fn expand_nearest(&mut self, counters: &mut Counters) {
        let Some((
            _,
            Lower {
                page,
                mut hidden,
                waiting,
            },
        )) = self.lower.pop_first()
        else {
            return;
        };
        self.due = waiting;
        if self.upper.dominates(&page.min_corner, counters) {
            return;
        }
        counters.read(Side::Products);
        let mut fresh: Vec<Corner> = Vec::new();
        for child in self.view.children(Side::Products, page.id) {
            let corners = self.view.minmax_corners(&child);
            fresh.extend(
                corners
                    .into_iter()
                    .filter(|corner| self.upper.insert(corner, counters)),
            );
            hidden.extend((!child.is_point()).then_some(child));
        }
        for lower in self.lower.values_mut().filter(|_| !fresh.is_empty()) {
            lower.waiting.retain(|entry| {
                !fresh
                    .iter()
                    .any(|corner| corner.dominates(&entry.min_corner, counters))
            });
        }
        hidden.sort_unstable_by_key(|page| (page.mindist, page.id));
        hidden
            .into_iter()
            .for_each(|page| self.add_lower(page, counters));
    }

    fn add_lower(&mut self, page: Seen, counters: &mut Counters) {
        let key = (page.mindist, page.id);
        let mut nearer = self
            .lower
            .range_mut(..(page.mindist, u32::MAX))
            .map(|(_, lower)| lower)
            .rev();
        if let Some(lower) = nearer.find(|lower| {
            lower
                .page
                .min_corner
                .lies_within(&page.min_corner, counters)
        }) {
            return lower.hidden.push(page);
        }
        if self.upper.dominates(&page.min_corner, counters) {
            return;
        }
        let (mut hidden, mut waiting) = (Vec::new(), Vec::new());
        for (_, behind) in self.lower.extract_if(key.., |_, lower| {
            page.min_corner
                .lies_within(&lower.page.min_corner, counters)
        }) {
            hidden.extend(behind.hidden.into_iter().chain([behind.page]));
            waiting.extend(behind.waiting);
        }
        self.lower.insert(
            key,
            Lower {
                page,
                hidden,
                waiting,
            },
        );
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
