//! One candidate's search: seed the sieve, filter products, filter customers, join what is left.

use super::filter::{Filter, Part, Walk};
use super::join::{Join, Verdict, Window, threatened};
use super::orthants::{Orthant, Orthants};
use super::seeds::Beam;
use super::sieve::Sieve;
use crate::MAX_ATTRIBUTES;
use crate::dominance::beats;
use crate::tree::{Leaf, SAMPLE, Trees, is_beaten};
use crate::vector::{Code, Kernel, Unrolled, Value, WIDTH, lanes_of};
use crate::work::{Step, Work};

/// With at most this many customers, one window query each is faster than filling the sieve.
const FEW_CUSTOMERS: usize = 24;
/// A window query costs about as much as this many products that pass the sieve.
const QUERY_COST: usize = 64;
/// The most attributes that split space into orthants. An orthant's number must fit a 16-bit lane,
/// and all orthants must be quick to clear.
const MAX_SPLIT: usize = 14;
/// An orthant should have half a leaf's worth of points to compare.
const POINTS_PER_ORTHANT: usize = WIDTH / 2;
/// A product that ties with the candidate is stored on both sides of a split. So an attribute is
/// not split if more than this many of the 32 sampled products tie in it.
const MAX_TIES: usize = WIDTH / 4;
/// If fewer sampled products than this pass the sieve, the count is noise and is taken as 0.
const TELLING_SURVIVORS: usize = 2;

/// The memory that one thread reuses from candidate to candidate.
#[derive(Default)]
pub struct Scratch {
    /// The attributes that split space into orthants.
    split: Vec<usize>,
    beam: Beam,
    sieve: Sieve,
    filter: Filter,
    /// First the seeds, then the *rivals*: the products that pass the sieve.
    products: Orthants,
    /// The customers that pass the sieve.
    undecided: Orthants,
    join: Join,
    /// The positions of the reached customers.
    reached: Vec<u32>,
    /// The work counted since the caller last reset it.
    pub work: Work,
}

/// The positions of the customers that a candidate, in half steps, reaches.
#[inline(never)]
pub(crate) fn reached<'a, T: Value, K: Kernel>(
    kernel: K,
    trees: &Trees<T>,
    exact: &[i64],
    scratch: &'a mut Scratch,
) -> &'a [u32] {
    // The general copy is measurably slower than an unrolled one for each of 2 to 6 attributes.
    // Each copy takes seconds to compile, so only these commonest markets get one, and only for
    // 32-bit values and a kernel that asks for it.
    if const { K::UNROLLS && size_of::<T>() == size_of::<i32>() } {
        match exact.len() {
            2 => search(Unrolled::<K, 2>(kernel), trees, exact, scratch),
            3 => search(Unrolled::<K, 3>(kernel), trees, exact, scratch),
            4 => search(Unrolled::<K, 4>(kernel), trees, exact, scratch),
            5 => search(Unrolled::<K, 5>(kernel), trees, exact, scratch),
            6 => search(Unrolled::<K, 6>(kernel), trees, exact, scratch),
            _ => search(kernel, trees, exact, scratch),
        }
    } else {
        search(kernel, trees, exact, scratch);
    }
    &scratch.reached
}

/// Fills `scratch.reached`.
fn search<T: Value>(kernel: impl Kernel, trees: &Trees<T>, exact: &[i64], scratch: &mut Scratch) {
    let mut q = [T::default(); MAX_ATTRIBUTES];
    for (value, &half_steps) in q.iter_mut().zip(exact) {
        *value = T::from_half_steps(half_steps);
    }
    let query = Query {
        kernel,
        trees,
        exact,
        q: &q[..exact.len()],
    };
    query.run(scratch);
    scratch.work.absorb(&mut scratch.filter.work);
    scratch.work.add(Step::Reached, scratch.reached.len());
}

/// What every step of one candidate's search reads.
#[derive(Clone, Copy)]
struct Query<'a, T, K> {
    kernel: K,
    trees: &'a Trees<T>,
    /// The candidate in half steps. `q` is the same point in the trees' value type.
    exact: &'a [i64],
    q: &'a [T],
}

/// About how many products, and how many customers, would pass the sieve.
struct Survivors {
    products: usize,
    customers: usize,
}

/// An attribute in which every product lies on one side of the candidate. A window that ends before
/// the nearest product is empty, so its customer is reached.
#[derive(Clone, Copy)]
struct Margin {
    attribute: usize,
    /// The sign of that side.
    side: i16,
    /// The absolute value of the nearest product's code.
    nearest: Code,
}

impl<T: Value, K: Kernel> Query<'_, T, K> {
    #[inline(always)]
    fn dims(self) -> usize {
        self.kernel.dims(self.q.len())
    }

    /// Fills `scratch.reached`.
    fn run(self, scratch: &mut Scratch) {
        let customers = 0..self.trees.customers.len() as u32;
        scratch.reached.clear();
        if self.trees.products.is_empty() {
            return scratch.reached.extend(customers);
        }
        if customers.len() <= FEW_CUSTOMERS {
            return self.query_each(customers, &mut scratch.reached, &mut scratch.work);
        }
        self.choose_split(&mut scratch.split);
        let survivors = self.kernel.run(
            #[inline(always)]
            || {
                self.seed(scratch);
                self.estimate_survivors(scratch)
            },
        );
        // With few customers left and many products, as for a candidate far outside the market,
        // window queries are quicker.
        let queries_pay = |customers: usize| customers * QUERY_COST < survivors.products;
        if queries_pay(survivors.customers) {
            self.filter_customers(scratch);
            if queries_pay(scratch.undecided.positions().count()) {
                let undecided = scratch.undecided.positions();
                return self.query_each(undecided, &mut scratch.reached, &mut scratch.work);
            }
            self.filter_products(scratch);
        } else {
            self.filter_products(scratch);
            self.filter_customers(scratch);
        }
        self.kernel.run(
            #[inline(always)]
            || self.join(scratch),
        );
    }

    /// Settles customers by a window query each.
    fn query_each(
        self,
        positions: impl Iterator<Item = u32>,
        reached: &mut Vec<u32>,
        work: &mut Work,
    ) {
        reached.extend(positions.filter(|&customer| !self.is_beaten(customer, work)));
    }

    #[inline(always)]
    fn is_beaten(self, customer: u32, work: &mut Work) -> bool {
        let Trees {
            products,
            customers,
        } = self.trees;
        is_beaten(self.kernel, products, customers, customer, self.exact, work)
    }

    /// Chooses the attributes that split space into orthants, among those in which few products tie
    /// with the candidate. If there are too many, it prefers those that divide the products most
    /// evenly.
    fn choose_split(self, split: &mut Vec<usize>) {
        let Trees {
            products,
            customers,
        } = self.trees;
        let sampled = |attribute: usize| products.sample[attribute].iter();
        let ties = |i: usize| sampled(i).filter(|&&value| value == self.q[i]).count();
        let below = |i: usize| sampled(i).filter(|&&value| value < self.q[i]).count();
        let orthants = products.len().min(customers.len()) / POINTS_PER_ORTHANT;
        let most = orthants.max(1).ilog2() as usize;
        split.clear();
        split.extend((0..self.q.len()).filter(|&attribute| ties(attribute) <= MAX_TIES));
        split.sort_by_key(|&attribute| below(attribute).abs_diff(WIDTH / 2));
        split.truncate(most.min(MAX_SPLIT));
    }

    /// Fills the sieve from a few leaves near the candidate.
    #[inline(always)]
    fn seed(self, scratch: &mut Scratch) {
        let kernel = self.kernel;
        let q = &self.q[..self.dims()];
        let tree = &self.trees.products;
        let split = &scratch.split[..scratch.split.len().min(Sieve::max_split(q.len()))];
        let seeds = &mut scratch.products;
        seeds.reset(split);
        let mut block = [[0; WIDTH]; MAX_ATTRIBUTES];
        for &leaf in scratch.beam.leaves(kernel, tree, q, split) {
            let Leaf { values, used } = tree.leaf(leaf);
            for ((codes, values), &origin) in block.iter_mut().zip(values).zip(q) {
                *codes = kernel.codes(values, origin, 0);
            }
            // The sieve reads only codes, so seeds need no positions.
            seeds.add_products(kernel, &block[..q.len()], used, &[0; WIDTH]);
        }
        scratch.sieve.fill(kernel, seeds, q.len());
        scratch.work.add(Step::Orthant, q.len() << split.len());
    }

    #[inline(always)]
    fn estimate_survivors(self, scratch: &mut Scratch) -> Survivors {
        let Self {
            kernel, trees, q, ..
        } = self;
        let walk = Walk::products(kernel, &scratch.sieve, trees, q, Part::All);
        let mut products = scratch.filter.sample_survivors(&walk);
        if products < TELLING_SURVIVORS {
            products = 0;
        }
        let walk = Walk::customers(kernel, &scratch.sieve, trees, q);
        let customers = scratch.filter.sample_survivors(&walk);
        Survivors {
            products: products * trees.products.len() / SAMPLE,
            customers: customers * trees.customers.len() / SAMPLE,
        }
    }

    /// Replaces the seeds by the rivals.
    fn filter_products(self, scratch: &mut Scratch) {
        let Self {
            kernel, trees, q, ..
        } = self;
        let rivals = &mut scratch.products;
        rivals.reset(&scratch.split);
        let mut add_rivals = |sieve: &Sieve, part: Part, rivals: &mut Orthants| {
            scratch.filter.run(
                &Walk::products(kernel, sieve, trees, q, part),
                #[inline(always)]
                |block, mask, positions| rivals.add_products(kernel, block, mask, positions),
            );
        };
        if trees.products.height() == 1 {
            return add_rivals(&scratch.sieve, Part::All, rivals);
        }
        // The products around the candidate and along its axes are better witnesses than the seeds.
        // So they are collected first, and the sieve is refilled from them before the many nodes
        // along the planes are read.
        add_rivals(&scratch.sieve, Part::Core(&scratch.beam.parents), rivals);
        kernel.run(
            #[inline(always)]
            || scratch.sieve.fill(kernel, rivals, self.dims()),
        );
        add_rivals(&scratch.sieve, Part::Planes(&scratch.beam.parents), rivals);
    }

    /// Drops the customers for whom a witness beats the candidate. A customer whose window ends
    /// within a `Margin` is reached, and the others are left undecided.
    fn filter_customers(self, scratch: &mut Scratch) {
        let kernel = self.kernel;
        let margins = self.margins();
        let undecided = &mut scratch.undecided;
        let reached = &mut scratch.reached;
        undecided.reset(&scratch.split);
        scratch.filter.run(
            &Walk::customers(kernel, &scratch.sieve, self.trees, self.q),
            #[inline(always)]
            |block, mask, positions| {
                let mut clear = 0;
                for &margin in &margins {
                    let codes = &block[margin.attribute];
                    clear |= kernel.mask(|lane| margin.side * codes[lane] < margin.nearest);
                }
                for lane in lanes_of(mask & clear) {
                    reached.push(positions[lane]);
                }
                undecided.add_customers(block, mask & !clear, positions);
            },
        );
    }

    fn margins(self) -> Vec<Margin> {
        let mut margins = Vec::new();
        self.kernel.run(
            #[inline(always)]
            || {
                for attribute in 0..self.dims() {
                    margins.extend(self.margin(attribute));
                }
            },
        );
        margins
    }

    #[inline(always)]
    fn margin(self, attribute: usize) -> Option<Margin> {
        let products = &self.trees.products;
        let root = products.node(products.height() - 1, 0);
        let origin = self.q[attribute];
        let lows = self.kernel.codes(&root.low[attribute], origin, 0);
        let highs = self.kernel.codes(&root.high[attribute], origin, 0);
        let low = *lows.iter().min()?;
        let high = *highs.iter().max()?;
        // The code nearest to 0 between the two, which is 0 if products lie on both sides.
        let nearest = low.max(0) + high.min(0);
        (nearest != 0).then_some(Margin {
            attribute,
            side: nearest.signum(),
            nearest: nearest.abs(),
        })
    }

    /// Settles the undecided customers against the rivals of their orthants.
    #[inline(always)]
    fn join(self, scratch: &mut Scratch) {
        let kernel = self.kernel;
        let dims = self.dims();
        let mut window = Window::default();
        let orthants = scratch.undecided.in_use().iter();
        for (undecided, rivals) in orthants.zip(scratch.products.in_use()) {
            let survivors = undecided.len() + rivals.len();
            scratch.work.add(Step::Survivor, dims * survivors);
            if undecided.len() == 0 {
                continue;
            }
            scratch.join.prepare(rivals, dims);
            let positions = undecided.positions.chunks(WIDTH);
            for ((block, used), positions) in undecided.blocks(dims).zip(positions) {
                let mut doubtful = used;
                if rivals.len() <= WIDTH {
                    doubtful &= threatened(kernel, rivals, block);
                }
                for lane in lanes_of(used & !doubtful) {
                    scratch.reached.push(positions[lane]);
                }
                for lane in lanes_of(doubtful) {
                    window.set(block, lane);
                    let Scratch { join, work, .. } = scratch;
                    if !self.is_lost(positions[lane], &window, rivals, join, work) {
                        scratch.reached.push(positions[lane]);
                    }
                }
            }
        }
    }

    /// Whether a rival beats the candidate for this customer. `window` is the customer's window.
    #[inline(always)]
    fn is_lost(
        self,
        customer: u32,
        window: &Window,
        rivals: &Orthant,
        join: &mut Join,
        work: &mut Work,
    ) -> bool {
        let Trees {
            products,
            customers,
        } = self.trees;
        let exact = &self.exact[..self.dims()];
        let wins = |rival| beats(products.point(rival), exact, customers.point(customer));
        match join.settle(self.kernel, rivals, window, work, wins) {
            Verdict::Beaten => true,
            Verdict::Reached => false,
            Verdict::Unknown => self.is_beaten(customer, work),
        }
    }
}
