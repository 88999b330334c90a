//! Algorithms 1 and 2: RSA. Line numbers are the paper's.

use std::collections::{BTreeMap, BTreeSet};

use super::geometry::{Corner, Seen, Side, Skyline, View};
use super::index::PagedIndex;
use super::stepwise::Stepwise;
use crate::search::algorithm::Counters;

/// Queues sort by tree level, points first, then by distance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    level: u8,
    mindist: u64,
    id: u32,
}

fn key(entry: &Seen) -> Key {
    Key {
        level: entry.level,
        mindist: entry.mindist,
        id: entry.id,
    }
}

/// Whether a product entry dominates the customer, if it is a point, or may hold a product that
/// does.
fn threatens(product: &Seen, customer: &Corner, counters: &mut Counters) -> bool {
    if product.is_point() {
        product.min_corner.dominates(customer, counters)
    } else {
        product.min_corner.lies_within(customer, counters)
    }
}

pub(super) struct Rsa<'a> {
    view: View<'a>,
    /// `E_P`.
    products: BTreeMap<Key, Seen>,
    /// `E_C`.
    customers: BTreeMap<Key, Seen>,
    /// `SKY(q)`.
    skyline: Skyline,
    /// `RSKY(q)`.
    found: Vec<u32>,
    /// The weight of the customers in `E_C`.
    pub(super) pending: u64,
    /// The pages that the last step read, for a batch to share.
    pub(super) pages_read: Vec<(Side, u32)>,
}

impl<'a> Rsa<'a> {
    pub(super) fn new(index: &'a PagedIndex, q: &[i64]) -> Self {
        let view = View::new(index, q);
        let queue = |side| {
            view.root(side)
                .map(|root| (key(&root), root))
                .into_iter()
                .collect()
        };
        let products = queue(Side::Products);
        let customers = queue(Side::Customers);
        let root = index.customers.root();
        let pending = root.map_or(0, |root| index.customers.entry(root).weight);
        Self {
            view,
            products,
            customers,
            skyline: Skyline::default(),
            found: Vec::new(),
            pending,
            pages_read: Vec::new(),
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.customers.is_empty()
    }

    /// Algorithm 7 for one other candidate: takes the entries of a page that is in memory, if the
    /// page is queued.
    pub(super) fn share(&mut self, side: Side, page: u32, counters: &mut Counters) {
        let key = key(&self.view.see(side, page));
        if let Some(entry) = self.take(side, key)
            && !self.skyline.dominates(&entry.min_corner, counters)
        {
            self.expand(side, page, counters);
        }
    }

    /// Lines 12 to 22: whether a product dominates the customer. Only pages that may hold one are
    /// read.
    fn is_dominated(&mut self, customer: &Corner, counters: &mut Counters) -> bool {
        let mut suspects = BTreeSet::new();
        for (&key, entry) in &self.products {
            if threatens(entry, customer, counters) {
                suspects.insert(key);
                // The first point found settles it.
                if entry.is_point() {
                    break;
                }
            }
        }
        while let Some(key) = suspects.pop_first()
            && let Some(entry) = self.take(Side::Products, key)
        {
            if entry.is_point() {
                self.skyline.insert(&entry.min_corner, counters);
                return true;
            }
            for child in self.read(Side::Products, entry.id, counters) {
                if threatens(&self.products[&child], customer, counters) {
                    suspects.insert(child);
                }
            }
        }
        false
    }

    fn read(&mut self, side: Side, page: u32, counters: &mut Counters) -> Vec<Key> {
        counters.read(side);
        self.pages_read.push((side, page));
        self.expand(side, page, counters)
    }

    /// Algorithm 2, EntryExpand. Returns what it queued.
    fn expand(&mut self, side: Side, page: u32, counters: &mut Counters) -> Vec<Key> {
        let mut kept: Vec<Seen> = Vec::new();
        for child in self.view.children(side, page) {
            // Line 5 holds for sibling points only: a box's min-corner need not be a product.
            let by_sibling = side == Side::Products
                && child.is_point()
                && kept
                    .iter()
                    .any(|sibling| sibling.min_corner.dominates(&child.min_corner, counters));
            if !by_sibling && !self.skyline.dominates(&child.min_corner, counters) {
                kept.push(child);
            }
        }
        let keys = kept.iter().map(key).collect();
        for child in kept {
            if side == Side::Products {
                self.products.insert(key(&child), child);
            } else {
                self.pending += self.view.tree(side).entry(child.id).weight;
                self.customers.insert(key(&child), child);
            }
        }
        keys
    }

    fn take(&mut self, side: Side, key: Key) -> Option<Seen> {
        if side == Side::Products {
            return self.products.remove(&key);
        }
        let entry = self.customers.remove(&key)?;
        self.pending -= self.view.tree(side).entry(entry.id).weight;
        Some(entry)
    }
}

impl Stepwise for Rsa<'_> {
    /// Lines 4 to 24.
    fn step(&mut self, counters: &mut Counters) -> bool {
        self.pages_read.clear();
        let first = self.customers.keys().next().copied();
        let Some(entry) = first.and_then(|key| self.take(Side::Customers, key)) else {
            return false;
        };
        if self.skyline.dominates(&entry.min_corner, counters) {
            return true;
        }
        if !entry.is_point() {
            self.read(Side::Customers, entry.id, counters);
        } else if !self.is_dominated(&entry.min_corner, counters) {
            self.found
                .push(self.view.tree(Side::Customers).entry(entry.id).row);
        }
        true
    }

    fn found(&self) -> &[u32] {
        &self.found
    }
}
