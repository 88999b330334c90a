//! Adds a customer's weight at the corners of their rectangles in a lattice.
//!
//! Within one plane, the attributes other than x and y are fixed. A cross with an arm that contains
//! one of those fixed ranks contains the whole plane, and is ignored there. The other crosses have
//! nested arms in x and in y, so their intersection is a staircase shape around the ideal.
//!
//! That shape is cut into disjoint strips. The crosses are taken in order of their width in x, and
//! a span of y, at first the whole accepted range, is narrowed to each one's y arm. The rows that a
//! cross removes from the span reach the customer only within that cross's x arm. The rows left at
//! the end reach the customer at any accepted x.
//!
//! For example, take the crosses P (x 2..3, y 1..4) and Q (x 1..4, y 2..3) in a plane of 5 by 5:
//!
//! ```text
//! y = 0    . . P . .      P: x 2..3, y 0..5 without 1..4
//! y = 1    . Q Q Q .      Q: x 1..4, y 1..4 without 2..3
//! y = 2    R R R R R      R, the rest: x 0..5, y 2..3
//! y = 3    . Q Q Q .
//! y = 4    . . P . .
//! ```
//!
//! Each strip is one rectangle added and a smaller one subtracted.

use super::crosses::LANES;
use super::lattice::{Lattice, Layout};
use super::ranked::Ranked;
use super::scale::{Rank, Span};

/// One bit for each of a customer's crosses.
type CrossSet = u64;
pub(super) const MAX_CROSSES: usize = CrossSet::BITS as usize;

/// A span of one of a plane's attributes, as the offsets of its two ends among the cells.
#[derive(Clone, Copy, Default)]
struct Ends {
    from: u32,
    to: u32,
}

/// A cross within a plane.
#[derive(Clone, Copy)]
struct Flat {
    x: Ends,
    y: Ends,
    /// Its number among the customer's crosses.
    cross: usize,
    /// The flat crosses that are narrower in y.
    narrower: CrossSet,
}

/// One thread's sums at the corners, which wrap, and its working memory.
pub(super) struct Tally<'a> {
    lattice: &'a Lattice,
    pub(super) corners: Vec<u64>,
    /// The customer's crosses, narrowest in x first. A `CrossSet`'s bits are indexes into this
    /// list.
    flats: Vec<Flat>,
    /// The planes that the customer accepts, each with the crosses that do not contain all of it.
    planes: Vec<(u32, CrossSet)>,
    /// For `list_planes`: the list before the current attribute was added.
    fewer_planes: Vec<(u32, CrossSet)>,
    /// For `list_planes`: per rank of the current attribute, the crosses whose arms start or end
    /// there.
    changes: Vec<CrossSet>,
}

impl<'a> Tally<'a> {
    pub(super) fn new(lattice: &'a Lattice) -> Self {
        Self {
            lattice,
            corners: vec![0; lattice.layout.cells],
            flats: Vec::new(),
            planes: Vec::new(),
            fewer_planes: Vec::new(),
            changes: Vec::new(),
        }
    }

    pub(super) fn join(&mut self, other: &Self) {
        for (sum, more) in self.corners.iter_mut().zip(&other.corners) {
            *sum = sum.wrapping_add(*more);
        }
    }

    /// Adds a customer's weight to the candidates that reach them. Returns false, and adds nothing,
    /// if the customer accepts a list of categories in x or y, or if they have too many crosses for
    /// a [`CrossSet`] and `go_slowly` is false.
    #[inline(always)]
    pub(super) fn add(&mut self, customer: &Ranked, weight: u64, go_slowly: bool) -> bool {
        let Layout { x, y, .. } = self.lattice.layout;
        let has_holes = |attribute| {
            customer
                .limit(attribute)
                .is_some_and(|l| !l.parts.is_empty())
        };
        let has_too_many = customer.crosses.len() > MAX_CROSSES;
        if (has_too_many && !go_slowly) || has_holes(x) || has_holes(y) {
            return false;
        }
        let [all_x, all_y] = [x, y].map(|attribute| self.hull(customer, attribute));
        self.flatten(customer, all_x, all_y);
        let all_x = self.ends(x, all_x);
        let all_y = self.ends(y, all_y);
        if has_too_many {
            self.add_cross_by_cross(customer, weight, all_x, all_y);
            return true;
        }
        self.find_narrower();
        self.list_planes(customer);
        for &(plane, mut crosses) in &self.planes {
            let corners = &mut self.corners[plane as usize..];
            // Only a cross that is narrower in y than all before it adds a strip.
            let mut y = all_y;
            while crosses != 0 {
                let flat = &self.flats[crosses.trailing_zeros() as usize];
                y = add_strip(corners, flat, y, weight);
                crosses &= flat.narrower;
            }
            add_rectangle(corners, all_x, y, weight);
        }
        true
    }

    /// The slow path of `add`, for any number of crosses: it tries every cross in every plane.
    #[inline(never)]
    fn add_cross_by_cross(&mut self, customer: &Ranked, weight: u64, all_x: Ends, all_y: Ends) {
        let Lattice {
            ranking, layout, ..
        } = self.lattice;
        let mut ranks = Vec::new();
        for plane in 0..layout.planes {
            ranks.clear();
            let mut is_accepted = true;
            for &attribute in &layout.others {
                let count = ranking.scales[attribute].span().to as usize;
                let rank = (plane / layout.strides[attribute] % count) as Rank;
                is_accepted &= customer
                    .limit(attribute)
                    .is_none_or(|limit| limit.has(rank));
                ranks.push((customer.ideal(attribute), rank));
            }
            if !is_accepted {
                continue;
            }
            let corners = &mut self.corners[plane..];
            let mut y = all_y;
            for flat in &self.flats {
                let escapes = |&(ideal, rank): &(Option<usize>, Rank)| {
                    let span = arm(customer, flat.cross, ideal);
                    (span.from..span.to).contains(&rank)
                };
                if flat.y.width() < y.width() && !ranks.iter().any(escapes) {
                    y = add_strip(corners, flat, y, weight);
                }
            }
            add_rectangle(corners, all_x, y, weight);
        }
    }

    /// From the first rank that the customer accepts to the last.
    #[inline(always)]
    fn hull(&self, customer: &Ranked, attribute: usize) -> Span {
        match customer.limit(attribute) {
            Some(limit) => limit.hull,
            None => self.lattice.ranking.scales[attribute].span(),
        }
    }

    #[inline(always)]
    fn ends(&self, attribute: usize, span: Span) -> Ends {
        let stride = self.lattice.layout.strides[attribute] as u32;
        Ends {
            from: span.from as u32 * stride,
            to: span.to as u32 * stride,
        }
    }

    /// Fills `flats` with the crosses, cut to the accepted rectangle.
    #[inline(always)]
    fn flatten(&mut self, customer: &Ranked, all_x: Span, all_y: Span) {
        let Layout { x, y, .. } = self.lattice.layout;
        let [ideal_x, ideal_y] = [x, y].map(|attribute| customer.ideal(attribute));
        self.flats.clear();
        for cross in 0..customer.crosses.len() {
            self.flats.push(Flat {
                x: self.ends(x, arm(customer, cross, ideal_x).cut_to(all_x)),
                y: self.ends(y, arm(customer, cross, ideal_y).cut_to(all_y)),
                cross,
                narrower: 0,
            });
        }
        self.flats
            .sort_unstable_by_key(|flat| (flat.x.width(), flat.y.width()));
    }

    #[inline(always)]
    fn find_narrower(&mut self) {
        for index in 0..self.flats.len() {
            let own = self.flats[index].y.width();
            let mut narrower = 0;
            for (place, other) in self.flats.iter().enumerate() {
                narrower |= CrossSet::from(other.y.width() < own) << place;
            }
            self.flats[index].narrower = narrower;
        }
    }

    /// Fills `planes`, one attribute after another.
    #[inline(always)]
    fn list_planes(&mut self, customer: &Ranked) {
        let Lattice {
            ranking, layout, ..
        } = self.lattice;
        let every_cross = CrossSet::MAX.unbounded_shr(CrossSet::BITS - self.flats.len() as u32);
        self.planes.clear();
        self.planes.push((0, every_cross));
        for &attribute in layout.others.iter().rev() {
            let ranks = ranking.scales[attribute].span().to;
            let ideal = customer.ideal(attribute);
            self.changes.clear();
            self.changes.resize(ranks as usize + 1, 0);
            for (place, flat) in self.flats.iter().enumerate() {
                let span = arm(customer, flat.cross, ideal);
                self.changes[span.from as usize] ^= 1 << place;
                self.changes[span.to as usize] ^= 1 << place;
            }
            std::mem::swap(&mut self.planes, &mut self.fewer_planes);
            self.planes.clear();
            let limit = customer.limit(attribute);
            let mut escaped = 0;
            for rank in 0..ranks {
                escaped ^= self.changes[rank as usize];
                if limit.is_none_or(|limit| limit.has(rank)) {
                    let offset = rank as u32 * layout.strides[attribute] as u32;
                    let fewer = self.fewer_planes.iter();
                    self.planes
                        .extend(fewer.map(|&(plane, left)| (plane + offset, left & !escaped)));
                }
            }
        }
    }
}

impl Ends {
    #[inline(always)]
    fn width(self) -> u32 {
        self.to - self.from
    }
}

/// A cross's arm for one of the customer's ideals. Without an ideal, no value is closer, so the arm
/// is empty.
#[inline(always)]
fn arm(customer: &Ranked, cross: usize, ideal: Option<usize>) -> Span {
    let block = customer.crosses.block(cross / LANES);
    ideal.map_or(Span::default(), |ideal| block[ideal].span(cross))
}

/// Adds the strip of the rows that are in `y` but outside the cross's y arm, and returns that arm
/// as the new span.
#[inline(always)]
fn add_strip(corners: &mut [u64], flat: &Flat, y: Ends, weight: u64) -> Ends {
    add_rectangle(corners, flat.x, y, weight);
    add_rectangle(corners, flat.x, flat.y, weight.wrapping_neg());
    flat.y
}

#[inline(always)]
fn add_rectangle(corners: &mut [u64], x: Ends, y: Ends, weight: u64) {
    let mut add = |offset: u32, weight: u64| {
        let sum = &mut corners[offset as usize];
        *sum = sum.wrapping_add(weight);
    };
    add(x.from + y.from, weight);
    add(x.from + y.to, weight.wrapping_neg());
    add(x.to + y.from, weight.wrapping_neg());
    add(x.to + y.to, weight);
}
