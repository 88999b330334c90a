//! One customer meets a group of batches.
//!
//! A candidate escapes a rival if it is closer in some attribute, or ties in all. It reaches the
//! customer if it is acceptable and escapes every rival.

use super::batch::Batch;
use super::customer::{Corners, Customer};
use super::group::Group;
use super::mask::Mask;
use crate::market::MAX_ATTRIBUTES;
use crate::search::kernel::{Kernel, Lanes, Value, WIDTH, lanes, lanes_of, used_lanes};
use crate::search::tree::{Tree, winner};

/// With this few nodes, testing the root costs more than it saves.
const FEW_NODES: u32 = 4;

/// What one thread needs to bring customers and batches together.
pub(super) struct Meeting<'a, T, K> {
    kernel: K,
    products: &'a Tree<T>,
    pub(super) customer: Customer<'a, T>,
    corners: Box<Corners<T>>,
}

impl<'a, T: Value, K: Kernel> Meeting<'a, T, K> {
    pub(super) fn new(kernel: K, products: &'a Tree<T>) -> Self {
        Self {
            kernel,
            products,
            customer: Customer::default(),
            corners: Box::new([[T::default(); WIDTH]; MAX_ATTRIBUTES]),
        }
    }

    /// Tells `found` the number of each batch that may reach the customer, and the candidates in it
    /// that do. It runs under the kernel, so it must be `#[inline(always)]`.
    #[inline(always)]
    pub(super) fn meet(&mut self, group: &Group<T>, mut found: impl FnMut(usize, Mask)) {
        let root = group.root();
        let mut nodes = root.used;
        if nodes.count_ones() > FEW_NODES {
            nodes = self.customer.open(self.kernel, &root, &mut self.corners);
        }
        for node in lanes_of(nodes) {
            let boxes = group.node(node);
            for lane in lanes_of(self.customer.open(self.kernel, &boxes, &mut self.corners)) {
                let number = node * WIDTH + lane;
                found(number, self.reached(&group.batches[number], lane));
            }
        }
    }

    /// The candidates that reach the customer, in the batch whose near corner is in `lane`.
    #[inline(always)]
    fn reached(&self, batch: &Batch, lane: usize) -> Mask {
        let customer = &self.customer;
        let mut reached = batch.used;
        for &attribute in &customer.limited {
            reached = reached & batch.axes[attribute].accepted(&customer.wants.0[attribute]);
        }
        for block in 0..customer.rivals.block_count() {
            let rivals = customer.rivals.block(block);
            let bearing = self.bearing(rivals, batch, lane);
            for rival in lanes_of(bearing.threats & used_lanes(customer.rivals.len(), block)) {
                let distance = |ideal: usize| rivals[ideal][rival].half_steps();
                let mut escaping = Mask::EMPTY;
                for i in lanes_of(bearing.escapes[rival] as u32) {
                    let ideal = customer.ideals[i];
                    escaping =
                        escaping | batch.axes[ideal.attribute].closer(ideal.value, distance(i));
                }
                if bearing.may_tie >> rival & 1 == 1 {
                    escaping = escaping | self.tied(batch, distance);
                }
                reached = reached & escaping;
            }
        }
        if !customer.complete {
            reached = self.verified(batch, reached);
        }
        reached
    }

    /// Compares a block of rivals with a batch's box.
    #[inline(always)]
    fn bearing(&self, rivals: &[Lanes<T>], batch: &Batch, lane: usize) -> Bearing {
        let mut escapes = [0i32; WIDTH];
        let mut beyond = [0i32; WIDTH];
        let mut nearer = [0i32; WIDTH];
        let ideals = self.customer.ideals.iter().zip(self.corners.iter());
        for (i, (distances, (ideal, corners))) in rivals.iter().zip(ideals).enumerate() {
            let axis = &batch.axes[ideal.attribute];
            let near = corners[lane];
            let far = T::from_half_steps((ideal.value - axis.low).max(axis.high - ideal.value));
            escapes = lanes(|lane| escapes[lane] | -i32::from(distances[lane] > near) & 1 << i);
            beyond = lanes(|lane| beyond[lane] | -i32::from(distances[lane] > far));
            nearer = lanes(|lane| nearer[lane] | -i32::from(distances[lane] < near));
        }
        Bearing {
            threats: !self.kernel.negative_wide(&beyond),
            may_tie: !self.kernel.negative_wide(&nearer),
            escapes,
        }
    }

    /// The candidates that are exactly as far away as a rival, in every attribute.
    #[inline(always)]
    fn tied(&self, batch: &Batch, distance: impl Fn(usize) -> i64) -> Mask {
        let ideals = self.customer.ideals.iter().enumerate();
        // Later attributes are often the finer ones, such as the price.
        for (i, ideal) in ideals.clone().rev() {
            if !batch.axes[ideal.attribute].has_at(ideal.value, distance(i)) {
                return Mask::EMPTY;
            }
        }
        let mut tied = Mask::FULL;
        for (i, ideal) in ideals {
            tied = tied & batch.axes[ideal.attribute].at(ideal.value, distance(i));
        }
        tied
    }

    /// Settles by window queries the candidates that escape an incomplete set of rivals. Each
    /// product that wins is tried on the rest of the batch.
    #[inline(never)]
    fn verified(&self, batch: &Batch, mut doubtful: Mask) -> Mask {
        let customer = &self.customer;
        let mut reached = Mask::EMPTY;
        while let Some(slot) = doubtful.first() {
            let point = batch.point(slot);
            let Some(product) = winner(self.kernel, self.products, &customer.wants, point) else {
                let own =
                    |i: usize| customer.ideals[i].distance(point[customer.ideals[i].attribute]);
                let equal = doubtful & self.tied(batch, own);
                reached = reached | equal;
                doubtful = doubtful ^ equal;
                continue;
            };
            let distance = |i: usize| {
                let ideal = customer.ideals[i];
                ideal.distance(self.products.value(product, ideal.attribute).half_steps())
            };
            let mut escaping = self.tied(batch, distance);
            for (i, ideal) in customer.ideals.iter().enumerate() {
                if distance(i) > 0 {
                    escaping =
                        escaping | batch.axes[ideal.attribute].closer(ideal.value, distance(i));
                }
            }
            doubtful = doubtful & escaping;
        }
        reached
    }
}

/// How a block of rivals bears on a batch.
struct Bearing {
    /// The rivals that are nowhere beyond its far corner. The others beat none of it.
    threats: u32,
    /// The rivals that are nowhere nearer than its near corner.
    may_tie: u32,
    /// Per rival, a bit for each ideal to which some candidate may be closer.
    escapes: Lanes<i32>,
}
