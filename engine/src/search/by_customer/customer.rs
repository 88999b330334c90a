//! The current customer, and the test of boxes against their rivals.
//!
//! A *rival* is a product that the customer accepts, stored as its distances from their ideals. Any
//! rival can rule a candidate out. Once the rivals include the whole skyline, a candidate that none
//! of them beats is beaten by no product.

use kmac_kernel::tree::{Node, Tree};
use kmac_kernel::vector::{Kernel, Lanes, Value, WIDTH, keep_lanes_together, lanes};

use crate::market::{MAX_ATTRIBUTES, Market, Want, Wants};

/// The test of a block of boxes checks for an early exit after this many rivals. The check costs
/// about as much as testing one rival.
const RIVALS_PER_LOOK: usize = 4;

/// An attribute in which the customer has an ideal.
#[derive(Clone, Copy)]
pub(super) struct Ideal {
    pub(super) attribute: usize,
    pub(super) value: i64,
}

/// Distance vectors, in blocks of one [`Lanes`] per ideal. Unused lanes hold anything.
#[derive(Default)]
pub(super) struct Distances<T> {
    lanes: Vec<Lanes<T>>,
    ideals: usize,
    /// Where each vector's product is in its tree.
    pub(super) positions: Vec<u32>,
}

impl<T: Value> Distances<T> {
    #[inline(always)]
    pub(super) fn clear(&mut self, ideals: usize) {
        self.ideals = ideals;
        self.positions.clear();
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.positions.len()
    }

    #[inline(always)]
    pub(super) fn block_count(&self) -> usize {
        self.len().div_ceil(WIDTH)
    }

    #[inline(always)]
    pub(super) fn block(&self, block: usize) -> &[Lanes<T>] {
        &self.lanes[block * self.ideals..][..self.ideals]
    }

    /// The block that the next vector goes into.
    #[inline(always)]
    fn open_block(&mut self) -> &mut [Lanes<T>] {
        let start = self.len() / WIDTH * self.ideals;
        if self.lanes.len() < start + self.ideals {
            self.lanes
                .resize(start + self.ideals, [T::default(); WIDTH]);
        }
        &mut self.lanes[start..start + self.ideals]
    }

    /// Adds one lane of a block.
    #[inline(always)]
    pub(super) fn push(&mut self, block: &[Lanes<T>], lane: usize, position: u32) {
        let slot = self.len() % WIDTH;
        for (to, from) in self.open_block().iter_mut().zip(block) {
            to[slot] = from[lane % WIDTH];
        }
        self.positions.push(position);
    }

    /// Adds a whole block. The last one must be full.
    #[inline(always)]
    pub(super) fn push_block(&mut self, block: &[Lanes<T>], first_position: u32) {
        self.open_block().copy_from_slice(block);
        self.positions
            .extend(first_position..first_position + WIDTH as u32);
    }
}

/// The distances from a customer's ideals to the near corners of 32 boxes.
pub(super) type Corners<T> = [Lanes<T>; MAX_ATTRIBUTES];

#[derive(Default)]
pub(super) struct Customer<'a, T> {
    pub(super) wants: Wants<'a>,
    pub(super) ideals: Vec<Ideal>,
    /// The attributes in which the customer refuses some value.
    pub(super) limited: Vec<usize>,
    /// The nearest rivals come first, since they rule out the most.
    pub(super) rivals: Distances<T>,
    /// Whether the rivals include the whole skyline.
    pub(super) complete: bool,
}

impl<'a, T: Value> Customer<'a, T> {
    /// Loads the customer in this row, with no rivals yet.
    #[inline(always)]
    pub(super) fn reset(&mut self, market: &'a Market, row: u32) {
        market.load_wants(row, &mut self.wants);
        self.ideals.clear();
        self.limited.clear();
        for (attribute, want) in self.wants.0.iter().enumerate() {
            if let Some(value) = want.ideal {
                self.ideals.push(Ideal { attribute, value });
            }
            if want.is_limited() {
                self.limited.push(attribute);
            }
        }
        self.rivals.clear(self.ideals.len());
    }

    /// Loads the plain customer at a position in the customer tree. Neighbours in the tree share
    /// cache lines, while their rows are scattered over the market. `self` must be new, or have
    /// been loaded only by this method.
    #[inline(always)]
    pub(super) fn reset_plain(&mut self, customers: &Tree<T>, position: u32) {
        if self.ideals.is_empty() {
            self.wants.0.resize(customers.dims, Want::ANY);
            let ideal = |attribute| Ideal {
                attribute,
                value: 0,
            };
            self.ideals.extend((0..customers.dims).map(ideal));
        }
        let places = self.ideals.iter_mut().zip(self.wants.0.as_mut_slice());
        for ((ideal, want), value) in places.zip(customers.point(position)) {
            ideal.value = value;
            want.ideal = Some(value);
        }
        self.rivals.clear(self.ideals.len());
    }

    /// Computes the rivals' distances from their positions in the product tree.
    #[inline(always)]
    pub(super) fn measure_rivals(&mut self, products: &Tree<T>) {
        let Distances {
            lanes: blocks,
            positions,
            ideals,
        } = &mut self.rivals;
        let needed = positions.len().div_ceil(WIDTH) * *ideals;
        if blocks.len() < needed {
            blocks.resize(needed, [T::default(); WIDTH]);
        }
        for (positions, block) in positions
            .chunks(WIDTH)
            .zip(blocks.chunks_mut((*ideals).max(1)))
        {
            for (lane, &position) in positions.iter().enumerate() {
                let values = products.leaf(position / WIDTH as u32).values;
                for (distances, ideal) in block.iter_mut().zip(&self.ideals) {
                    distances[lane % WIDTH] = values[ideal.attribute][position as usize % WIDTH];
                }
            }
            for (distances, ideal) in block.iter_mut().zip(&self.ideals) {
                let ideal = T::from_half_steps(ideal.value);
                *distances = lanes(|lane| distances[lane].distance(ideal));
            }
        }
    }

    /// The boxes that meet the customer's limits. Their near corners are left in `corners`.
    #[inline(always)]
    pub(super) fn measure(
        &self,
        kernel: impl Kernel,
        boxes: &Node<T>,
        corners: &mut Corners<T>,
    ) -> u32 {
        for (near, ideal) in corners.iter_mut().zip(&self.ideals) {
            let low = &boxes.low[ideal.attribute];
            let high = &boxes.high[ideal.attribute];
            let ideal = T::from_half_steps(ideal.value);
            for lane in 0..WIDTH {
                let outside = (low[lane] - ideal).greater(ideal - high[lane]);
                near[lane] = outside.greater(T::default());
            }
        }
        if self.limited.is_empty() {
            return boxes.used;
        }
        let mut refused = [0i32; WIDTH];
        for &attribute in &self.limited {
            let low = &boxes.low[attribute];
            let high = &boxes.high[attribute];
            let from = T::clamped(self.wants.0[attribute].low);
            let to = T::clamped(self.wants.0[attribute].high);
            for lane in 0..WIDTH {
                refused[lane] |= -i32::from((high[lane] < from) | (low[lane] > to));
            }
        }
        boxes.used & !kernel.negative_wide(&refused)
    }

    /// The boxes that meet the customer's limits, and whose near corner no rival beats. Those
    /// corners are left in `corners`.
    #[inline(always)]
    pub(super) fn open(
        &self,
        kernel: impl Kernel,
        boxes: &Node<T>,
        corners: &mut Corners<T>,
    ) -> u32 {
        let accepted = self.measure(kernel, boxes, corners);
        let corners = &corners[..self.ideals.len()];
        // A rival that is nowhere further away than a corner beats it, unless the two are equal.
        // Comparing their sums is a cheap test for that. If unequal vectors round to the same sum,
        // the box merely stays open, which is safe.
        let sums = sums(corners);
        let mut unbeaten = [-1i32; WIDTH];
        for block in 0..self.rivals.block_count() {
            let rivals = self.rivals.block(block);
            let rival_sums = self::sums(rivals);
            for rival in 0..(self.rivals.len() - block * WIDTH).min(WIDTH) {
                if rival % RIVALS_PER_LOOK == 0 && kernel.negative_wide(&unbeaten) & accepted == 0 {
                    return 0;
                }
                let mut escapes = lanes(|lane| -i32::from(sums[lane] == rival_sums[rival]));
                for (near, distances) in corners.iter().zip(rivals) {
                    keep_lanes_together();
                    let distance = distances[rival];
                    escapes = lanes(|lane| escapes[lane] | -i32::from(near[lane] < distance));
                }
                unbeaten = lanes(|lane| unbeaten[lane] & escapes[lane]);
            }
        }
        kernel.negative_wide(&unbeaten) & accepted
    }
}

#[inline(always)]
pub(super) fn sums<T: Value>(block: &[Lanes<T>]) -> Lanes<f32> {
    let mut sums = [0.0; WIDTH];
    for distances in block {
        sums = lanes(|lane| sums[lane] + distances[lane].to_f32());
    }
    sums
}
