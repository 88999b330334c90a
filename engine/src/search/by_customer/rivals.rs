//! Finds a customer's rivals in the product tree.
//!
//! 1. A beam search finds a few leaves near the ideal. Their acceptable products are the
//!    *contenders*.
//! 2. The contender with the least sum of distances, each as a share of its attribute's range,
//!    becomes a rival. Every contender that is nowhere closer than it is dropped. This repeats
//!    until none is left, as in the sort-filter skyline algorithm.
//! 3. A thorough search uses those first rivals to prune one walk of the whole tree. The products
//!    that they do not beat become the contenders, and step 2 runs again.
//!
//! For example, take contenders at the distances (2, 3), (5, 1), (4, 4) and (6, 1), in attributes
//! of equal range. (2, 3) is taken first and removes (4, 4). Then (5, 1) removes (6, 1).
//!
//! Of several products at equal distances, only one is kept, since they beat the same candidates.

use kmac_kernel::tree::{Node, Tree};
use kmac_kernel::vector::{
    Kernel, Lanes, Value, WIDTH, keep_lanes_together, lanes, lanes_of, used_lanes,
};
use kmac_kernel::{Step, Work};

use super::customer::{Corners, Customer, Distances};
use crate::market::{MAX_ATTRIBUTES, Market};

/// How many near leaves are read: `SEED_LEAVES` before a thorough walk, and `NEAR_LEAVES` if there
/// is no walk.
const SEED_LEAVES: usize = 2;
const NEAR_LEAVES: usize = 16;
/// A tree of this many leaves is quicker to read whole.
const WHOLE_LEAVES: usize = 4;
/// The most rivals that prune the walk. More would rule out too few products to pay for their
/// tests.
const MAX_SEEDS: usize = 8;
/// The key of a lane that holds no contender.
const OUT: i32 = i32::MAX;

/// How hard to look.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Whether to look beyond the near leaves.
    pub(super) thorough: bool,
    pub(super) max_rivals: usize,
}

/// One thread's search for rivals, and its working memory. Each step is a function of its own under
/// the kernel, since inlining them at every use would be slow to compile, and no quicker to run.
pub(super) struct Finder<'a, T> {
    products: &'a Tree<T>,
    effort: Effort,
    /// Per attribute, the factor that turns a distance into a share of the range.
    scales: Vec<f32>,
    /// The products that may be in the skyline, and per block the lanes that hold one.
    contenders: Distances<T>,
    occupied: Vec<u32>,
    /// Per contender, its sum of distances in the high bits and its index in the low bits.
    keys: Vec<Lanes<i32>>,
    corners: Box<Corners<T>>,
    nodes: Vec<u32>,
    children: Vec<u64>,
    pub(super) work: Work,
}

impl<'a, T: Value> Finder<'a, T> {
    pub(super) fn new(market: &Market, products: &'a Tree<T>, effort: Effort) -> Self {
        let scales = market.grids.iter().map(|grid| 1.0 / grid.width() as f32);
        Self {
            products,
            effort,
            scales: scales.collect(),
            contenders: Distances::default(),
            occupied: Vec::new(),
            keys: Vec::new(),
            corners: Box::new([[T::default(); WIDTH]; MAX_ATTRIBUTES]),
            nodes: Vec::new(),
            children: Vec::new(),
            work: Work::default(),
        }
    }

    /// Finds the rivals of a customer who has none yet, and sets `customer.complete`.
    #[inline(always)]
    pub(super) fn find(&mut self, kernel: impl Kernel, customer: &mut Customer<T>) {
        customer.complete = true;
        if customer.ideals.is_empty() || self.products.is_empty() {
            return;
        }
        let leaves = self.products.len().div_ceil(WIDTH);
        let mut has_read_all = leaves <= WHOLE_LEAVES;
        if has_read_all {
            self.nodes.clear();
            self.nodes.extend(0..leaves as u32);
            self.read_leaves(kernel, customer);
        } else if self.effort.thorough {
            self.choose_leaves(kernel, customer, SEED_LEAVES);
            self.read_leaves(kernel, customer);
            self.keep_skyline(kernel, customer, MAX_SEEDS);
            self.walk(kernel, customer);
            has_read_all = true;
        } else {
            has_read_all = self.choose_leaves(kernel, customer, NEAR_LEAVES);
            self.read_leaves(kernel, customer);
        }
        customer.complete =
            self.keep_skyline(kernel, customer, self.effort.max_rivals) && has_read_all;
    }

    /// The acceptable products that no rival of a customer beats, as [`Customer::open`] tells.
    #[inline(always)]
    pub(super) fn unbeaten(
        &mut self,
        kernel: impl Kernel,
        customer: &Customer<T>,
    ) -> &Distances<T> {
        self.contenders.clear(customer.ideals.len());
        if !self.products.is_empty() {
            self.walk(kernel, customer);
        }
        &self.contenders
    }

    /// A beam search that puts the nearest acceptable leaves in `nodes`. Returns whether those are
    /// all of the acceptable leaves.
    #[inline(never)]
    fn choose_leaves(&mut self, kernel: impl Kernel, customer: &Customer<T>, beam: usize) -> bool {
        kernel.run(
            #[inline(always)]
            || {
                let mut kept_all = true;
                self.nodes.clear();
                self.nodes.push(0);
                for level in (0..self.products.height()).rev() {
                    self.children.clear();
                    let measured = self.nodes.len() * customer.ideals.len();
                    self.work.add(Step::MeasuredBlock, measured);
                    for &parent in &self.nodes {
                        let node = self.products.node(level, parent);
                        let accepted = customer.measure(kernel, &node, &mut self.corners);
                        let nearness = nearness(&self.scales, customer, self.corners.as_slice());
                        for lane in lanes_of(accepted) {
                            let child = u64::from(parent) * WIDTH as u64 + lane as u64;
                            self.children
                                .push((nearness[lane] as u64) << u32::BITS | child);
                        }
                    }
                    if self.children.len() > beam {
                        self.children.select_nth_unstable(beam);
                        self.children.truncate(beam);
                        kept_all = false;
                    }
                    self.nodes.clear();
                    self.nodes
                        .extend(self.children.iter().map(|&key| key as u32));
                }
                kept_all
            },
        )
    }

    /// Makes the acceptable products of the leaves in `nodes` the contenders.
    #[inline(never)]
    fn read_leaves(&mut self, kernel: impl Kernel, customer: &Customer<T>) {
        kernel.run(
            #[inline(always)]
            || {
                let ideals = customer.ideals.len();
                self.contenders.clear(ideals);
                self.occupied.clear();
                self.work
                    .add(Step::MeasuredBlock, self.nodes.len() * ideals);
                for &leaf in &self.nodes {
                    let points = self.products.leaf(leaf).as_boxes();
                    let inside = customer.measure(kernel, &points, &mut self.corners);
                    self.occupied.push(in_categories(customer, &points, inside));
                    self.contenders
                        .push_block(&self.corners[..ideals], leaf * WIDTH as u32);
                }
            },
        )
    }

    /// Makes the acceptable products that no rival beats the contenders.
    #[inline(never)]
    fn walk(&mut self, kernel: impl Kernel, customer: &Customer<T>) {
        kernel.run(
            #[inline(always)]
            || {
                self.nodes.clear();
                self.nodes.push(0);
                for level in (0..self.products.height()).rev() {
                    let parents = self.nodes.len();
                    self.count_opened(customer);
                    for index in 0..parents {
                        let parent = self.nodes[index];
                        let node = self.products.node(level, parent);
                        for lane in lanes_of(customer.open(kernel, &node, &mut self.corners)) {
                            self.nodes.push(parent * WIDTH as u32 + lane as u32);
                        }
                    }
                    self.nodes.drain(..parents);
                }
                self.contenders.clear(customer.ideals.len());
                self.count_opened(customer);
                for &leaf in &self.nodes {
                    let points = self.products.leaf(leaf).as_boxes();
                    let unbeaten = customer.open(kernel, &points, &mut self.corners);
                    for lane in lanes_of(in_categories(customer, &points, unbeaten)) {
                        let position = leaf * WIDTH as u32 + lane as u32;
                        self.contenders
                            .push(self.corners.as_slice(), lane, position);
                    }
                }
                self.occupied.clear();
                for block in 0..self.contenders.block_count() {
                    self.occupied.push(used_lanes(self.contenders.len(), block));
                }
            },
        )
    }

    /// Counts the work of testing all of `nodes` against the rivals.
    #[inline(always)]
    fn count_opened(&mut self, customer: &Customer<T>) {
        let blocks = self.nodes.len() * customer.ideals.len();
        self.work.add(Step::MeasuredBlock, blocks);
        self.work
            .add(Step::RivalTest, blocks * customer.rivals.len());
    }

    /// Repeatedly takes the nearest contender as a rival, and drops the contenders that are nowhere
    /// closer than it. Returns whether the contenders ran out within `most` rivals.
    ///
    /// The keys are rounded, so a rival is sometimes beaten by a later one. The extra rival is
    /// redundant, and changes no result.
    #[inline(never)]
    fn keep_skyline(
        &mut self,
        kernel: impl Kernel,
        customer: &mut Customer<T>,
        most: usize,
    ) -> bool {
        kernel.run(
            #[inline(always)]
            || {
                let places = self.contenders.len().next_power_of_two().max(WIDTH) as i32 - 1;
                let mut least = self.make_keys(customer, places);
                customer.rivals.clear(customer.ideals.len());
                while least != OUT && customer.rivals.len() < most {
                    let place = (least & places) as usize;
                    let lane = place % WIDTH;
                    let nearest = self.contenders.block(place / WIDTH);
                    let position = self.contenders.positions[place];
                    customer.rivals.push(nearest, lane, position);
                    let mut leasts = [OUT; WIDTH];
                    for (block, keys) in self.keys.iter_mut().enumerate() {
                        let mut stays = [0i32; WIDTH];
                        for (distances, own) in self.contenders.block(block).iter().zip(nearest) {
                            keep_lanes_together();
                            let distance = own[lane];
                            stays =
                                lanes(|lane| stays[lane] | -i32::from(distances[lane] < distance));
                        }
                        *keys = lanes(|lane| keys[lane] | (OUT & !stays[lane]));
                        leasts = lanes(|lane| leasts[lane].min(keys[lane]));
                    }
                    least = leasts.into_iter().fold(OUT, i32::min);
                }
                let tests = self.keys.len() * customer.rivals.len();
                self.work
                    .add(Step::RivalTest, tests * customer.ideals.len());
                least == OUT
            },
        )
    }

    /// Fills `keys` and returns the least. `places` masks the bits that hold a contender's index.
    #[inline(always)]
    fn make_keys(&mut self, customer: &Customer<T>, places: i32) -> i32 {
        let mut leasts = [OUT; WIDTH];
        self.keys.clear();
        for (block, &occupied) in self.occupied.iter().enumerate() {
            let nearness = nearness(&self.scales, customer, self.contenders.block(block));
            let keys = lanes(|lane| {
                let key = nearness[lane] & !places | (block * WIDTH + lane) as i32;
                if occupied & 1 << lane == 0 { OUT } else { key }
            });
            leasts = lanes(|lane| leasts[lane].min(keys[lane]));
            self.keys.push(keys);
        }
        leasts.into_iter().fold(OUT, i32::min)
    }
}

/// Each lane's sum of distances, as shares of the attributes' ranges. It is returned as the bits of
/// a non-negative float, which sort in the same order as the float.
#[inline(always)]
fn nearness<T: Value>(scales: &[f32], customer: &Customer<T>, block: &[Lanes<T>]) -> Lanes<i32> {
    let mut sums = [0.0; WIDTH];
    for (ideal, distances) in customer.ideals.iter().zip(block) {
        let scale = scales[ideal.attribute];
        sums = lanes(|lane| sums[lane] + distances[lane].to_f32() * scale);
    }
    lanes(|lane| sums[lane].to_bits() as i32)
}

/// Drops the points whose category is not accepted. The test on intervals lets through any category
/// that lies between two accepted ones.
#[inline(always)]
fn in_categories<T: Value>(customer: &Customer<T>, points: &Node<T>, mut mask: u32) -> u32 {
    for &attribute in &customer.limited {
        let want = &customer.wants.0[attribute];
        if !want.among.is_empty() {
            for lane in lanes_of(mask) {
                let accepted = want.accepts(points.low[attribute][lane].half_steps());
                mask ^= u32::from(!accepted) << lane;
            }
        }
    }
    mask
}
