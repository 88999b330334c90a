//! Section II: corners and dominance, seen from a candidate.
//!
//! The paper halves each product's offset to get its midpoint. Doubling each customer's offset
//! instead is the same test in whole numbers. Offsets keep their signs, because orthants are not
//! interchangeable.

use smallvec::SmallVec;

use super::index::PagedIndex;
use super::tree::PagedTree;
use crate::search::algorithm::Counters;

/// One distance per attribute. Up to six, which is most markets, need no allocation.
type Sizes = SmallVec<[i64; 6]>;

/// Which tree an entry is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Products,
    Customers,
}

/// An offset from the candidate.
#[derive(Clone, PartialEq)]
pub(super) struct Corner {
    /// Two bits per attribute, for positive and negative. They rule out other orthants without a
    /// comparison.
    signs: u64,
    sizes: Sizes,
}

impl Corner {
    fn new(offsets: impl Iterator<Item = i64>) -> Self {
        let mut signs = 0;
        let mut sizes = Sizes::new();
        for offset in offsets {
            signs = signs << 2 | u64::from(offset > 0) << 1 | u64::from(offset < 0);
            sizes.push(offset.abs());
        }
        Self { signs, sizes }
    }

    /// Whether this lies in the closed box between the candidate and `other`. For a product box's
    /// min-corner, that says a product in it *may* dominate `other`.
    ///
    /// This is the one place where the paged algorithms count a dominance check. A pair that the
    /// signs rule out is not counted.
    #[inline]
    pub(super) fn lies_within(&self, other: &Self, counters: &mut Counters) -> bool {
        if self.signs & !other.signs != 0 {
            return false;
        }
        counters.dominance_checks += 1;
        self.sizes.iter().zip(&other.sizes).all(|(a, b)| a <= b)
    }

    /// Whether a product here beats the candidate for every customer at or behind `other`, and so
    /// makes every product at or behind it redundant. The strict attribute must be one in which it
    /// differs from the candidate.
    #[inline]
    pub(super) fn dominates(&self, other: &Self, counters: &mut Counters) -> bool {
        self.lies_within(other, counters)
            && self
                .sizes
                .iter()
                .zip(&other.sizes)
                .any(|(&a, &b)| 0 < a && a < b)
    }
}

/// A tree entry as one candidate sees it.
#[derive(Clone)]
pub(super) struct Seen {
    pub(super) id: u32,
    pub(super) level: u8,
    /// The bits of the squared distance to the min-corner, which sort as it does.
    pub(super) mindist: u64,
    pub(super) min_corner: Corner,
}

impl Seen {
    pub(super) fn is_point(&self) -> bool {
        self.level == 0
    }
}

/// The trees from one candidate's point of view.
pub(super) struct View<'a> {
    index: &'a PagedIndex,
    q: Vec<i64>,
}

impl<'a> View<'a> {
    pub(super) fn new(index: &'a PagedIndex, q: &[i64]) -> Self {
        Self {
            index,
            q: q.to_vec(),
        }
    }

    pub(super) fn tree(&self, side: Side) -> &'a PagedTree {
        match side {
            Side::Products => &self.index.products,
            Side::Customers => &self.index.customers,
        }
    }

    pub(super) fn see(&self, side: Side, id: u32) -> Seen {
        let tree = self.tree(side);
        let stretch = if side == Side::Customers { 2 } else { 1 };
        let nearest = tree
            .bounds(id)
            .iter()
            .zip(&self.q)
            .map(|(&(low, high), &q)| stretch * (q.clamp(low, high) - q));
        let min_corner = Corner::new(nearest);
        let shares = min_corner
            .sizes
            .iter()
            .zip(&self.index.scales)
            .map(|(&size, scale)| size as f64 * scale);
        let mindist = shares.map(|share| share * share).sum::<f64>().to_bits();
        Seen {
            id,
            level: tree.entry(id).level,
            mindist,
            min_corner,
        }
    }

    pub(super) fn root(&self, side: Side) -> Option<Seen> {
        self.tree(side).root().map(|id| self.see(side, id))
    }

    /// A page's entries, nearest first. The caller counts the read.
    pub(super) fn children(&self, side: Side, page: u32) -> Vec<Seen> {
        let ids = self.tree(side).entry(page).children.clone();
        let mut children: Vec<_> = ids.map(|id| self.see(side, id)).collect();
        children.sort_unstable_by_key(|child| (child.mindist, child.id));
        children
    }

    /// The minmax-corners of a product entry: for each, the entry is sure to hold a product between
    /// the candidate and that corner. Every near face of a box touches a product, but that product
    /// is known to be in the corner's orthant only if the whole box is.
    pub(super) fn minmax_corners(&self, product: &Seen) -> SmallVec<[Corner; 1]> {
        let near = &product.min_corner;
        if product.is_point() {
            return [near.clone()].into();
        }
        let bounds = self.index.products.bounds(product.id).iter().zip(&self.q);
        let far: Sizes = bounds
            .map(|(&(low, high), q)| (high - q).max(q - low))
            .collect();
        let straddles = |(&near, &far): (&i64, &i64)| near == 0 && far > 0;
        if near.sizes.iter().zip(&far).any(straddles) {
            return SmallVec::new();
        }
        let mut corners = SmallVec::with_capacity(far.len());
        for face in 0..far.len() {
            let mut sizes = far.clone();
            sizes[face] = near.sizes[face];
            corners.push(Corner {
                signs: near.signs,
                sizes,
            });
        }
        corners
    }
}

/// Corners of which none dominates another.
#[derive(Default)]
pub(super) struct Skyline(Vec<Corner>);

impl Skyline {
    pub(super) fn dominates(&self, corner: &Corner, counters: &mut Counters) -> bool {
        self.0.iter().any(|own| own.dominates(corner, counters))
    }

    /// Returns whether the corner added anything.
    pub(super) fn insert(&mut self, corner: &Corner, counters: &mut Counters) -> bool {
        if self
            .0
            .iter()
            .any(|own| own.dominates(corner, counters) || own == corner)
        {
            return false;
        }
        self.0.retain(|own| !corner.dominates(own, counters));
        self.0.push(corner.clone());
        true
    }
}

impl Counters {
    pub(super) fn read(&mut self, side: Side) {
        match side {
            Side::Products => self.product_reads += 1,
            Side::Customers => self.customer_reads += 1,
        }
    }
}
