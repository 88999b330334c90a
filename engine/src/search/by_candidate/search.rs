//! One candidate's search: seed the sieve, sift products, sift customers, join what is left.

use super::filter::{Part, Sifter, Walk};
use super::join::{Join, Verdict, Window, threatened};
use super::orthants::Orthants;
use super::seeds::Beam;
use super::sieve::Sieve;

use crate::market::MAX_ATTRIBUTES;
use crate::search::definition::beats;
use crate::search::kernel::{Code, Kernel, Value, WIDTH, lanes_of};
use crate::search::tree::{SAMPLE, Trees, is_beaten};

/// Up to this many customers are quicker to probe one by one than to fill a sieve for.
const FEW_CUSTOMERS: usize = 24;
/// A probe costs about as much as this many products that pass the sieve.
const PROBE_COST: usize = 64;
/// The join tells orthants apart in at most this many attributes.
const MAX_SPLIT: usize = 14;

/// The memory that one thread reuses from candidate to candidate.
#[derive(Default)]
pub(super) struct Scratch {
    split: Vec<usize>,
    beam: Beam,
    sieve: Sieve,
    sifter: Sifter,
    undecided: Orthants,
    /// First the seeds, then the rivals.
    products: Orthants,
    join: Join,
    /// The positions of the reached customers.
    pub(super) reached: Vec<u32>,
}

impl<T: Value> Trees<T> {
    /// Fills `scratch.reached` for the candidate `exact`.
    pub(super) fn search(&self, kernel: impl Kernel, exact: &[i64], scratch: &mut Scratch) {
        let Self {
            products,
            customers,
            ..
        } = self;
        let unbeaten = |&position: &u32| !is_beaten(kernel, products, customers, position, exact);
        scratch.reached.clear();
        if products.len() == 0 {
            return scratch.reached.extend(0..customers.len() as u32);
        }
        if customers.len() <= FEW_CUSTOMERS {
            return scratch
                .reached
                .extend((0..customers.len() as u32).filter(unbeaten));
        }
        let mut q = [T::default(); MAX_ATTRIBUTES];
        q.iter_mut()
            .zip(exact)
            .for_each(|(to, &from)| *to = T::from_half_steps(from));
        let q = &q[..exact.len()];

        self.choose_split(q, &mut scratch.split);
        let [rivals, undecided] = kernel.run(
            #[inline(always)]
            || {
                self.seed(kernel, q, scratch);
                self.estimate_survivors(kernel, q, scratch)
            },
        );
        // With few customers left and many products, as for a candidate far outside the market, probing is quicker.
        let customers_first = undecided * PROBE_COST < rivals;
        if customers_first {
            self.sift_customers(kernel, q, scratch);
            let undecided = || {
                scratch
                    .undecided
                    .cells()
                    .iter()
                    .flat_map(|cell| cell.positions.iter().copied())
            };
            if undecided().count() * PROBE_COST < rivals {
                return scratch.reached.extend(undecided().filter(unbeaten));
            }
        }
        scratch.products.reset(&scratch.split);
        if products.height() > 1 {
            // The products around the candidate and along its axes are better witnesses than the seeds were.
            self.sift_products(kernel, q, |near| Part::Core(near), scratch);
            kernel.run(
                #[inline(always)]
                || scratch.sieve.fill(kernel, &scratch.products, q.len()),
            );
            self.sift_products(kernel, q, |near| Part::Planes(near), scratch);
        } else {
            self.sift_products(kernel, q, |_| Part::All, scratch);
        }
        if !customers_first {
            self.sift_customers(kernel, q, scratch);
        }
        kernel.run(
            #[inline(always)]
            || self.join(kernel, exact, scratch),
        );
    }

    /// About how many products, and how many customers, would pass the sieve as it is.
    #[inline(always)]
    fn estimate_survivors(
        &self,
        kernel: impl Kernel,
        q: &[T],
        scratch: &mut Scratch,
    ) -> [usize; 2] {
        let mut estimates = [0; 2];
        for (tree, doublings) in [(&self.products, 0), (&self.customers, 1)] {
            let walk = Walk {
                kernel,
                sieve: &scratch.sieve,
                tree,
                q,
                doublings,
                part: Part::All,
            };
            let mut passed = 0;
            for leaf in tree.sample.chunks(q.len()) {
                passed += scratch.sifter.test(&walk, leaf).count_ones() as usize;
            }
            // One survivor in the sample says little.
            estimates[doublings as usize] = if passed > 1 || doublings == 1 {
                passed * tree.len() / SAMPLE
            } else {
                0
            };
        }
        estimates
    }

    fn sift_products(
        &self,
        kernel: impl Kernel,
        q: &[T],
        part: fn(&[u32]) -> Part,
        scratch: &mut Scratch,
    ) {
        let Scratch {
            beam,
            sieve,
            sifter,
            products: rivals,
            ..
        } = scratch;
        let walk = Walk {
            kernel,
            sieve,
            tree: &self.products,
            q,
            doublings: 0,
            part: part(&beam.parents),
        };
        kernel.run(
            #[inline(always)]
            || {
                sifter.sift(
                    &walk,
                    #[inline(always)]
                    |block, mask, at| rivals.add_products(kernel, block, mask, at),
                )
            },
        );
    }

    fn sift_customers(&self, kernel: impl Kernel, q: &[T], scratch: &mut Scratch) {
        let Scratch {
            split,
            sieve,
            sifter,
            undecided,
            reached,
            ..
        } = scratch;
        undecided.reset(split);
        let walk = Walk {
            kernel,
            sieve,
            tree: &self.customers,
            q,
            doublings: 1,
            part: Part::All,
        };
        let margins = self.margins(kernel, q);
        kernel.run(
            #[inline(always)]
            || {
                sifter.sift(
                    &walk,
                    #[inline(always)]
                    |block, mask, positions| {
                        let mut clear = 0;
                        for &(attribute, side, nearest) in &margins {
                            clear |=
                                kernel.mask(|lane| side * block[attribute][lane] < nearest) & mask;
                        }
                        lanes_of(clear).for_each(|lane| reached.push(positions[lane]));
                        undecided.add_customers(block, mask & !clear, positions);
                    },
                )
            },
        );
    }

    /// The attributes in which every product lies on one side of the candidate, with that side's sign and the size of
    /// the nearest product's code. A window that ends short of it holds no product.
    fn margins(&self, kernel: impl Kernel, q: &[T]) -> Vec<(usize, i16, Code)> {
        let root = self.products.node(self.products.height() - 1, 0);
        let margin = |attribute: usize| {
            let low = kernel
                .codes(&root.low[attribute], q[attribute], 0)
                .into_iter()
                .min()?;
            let high = kernel
                .codes(&root.high[attribute], q[attribute], 0)
                .into_iter()
                .max()?;
            (low > 0)
                .then_some((attribute, 1, low))
                .or((high < 0).then_some((attribute, -1, -high)))
        };
        (0..q.len()).filter_map(margin).collect()
    }

    /// Splits on attributes in which few products are level with the candidate, since those are filed on both sides.
    fn choose_split(&self, q: &[T], split: &mut Vec<usize>) {
        let level = |attribute: usize| {
            self.products.sample[attribute]
                .iter()
                .filter(|&&value| value == q[attribute])
                .count()
        };
        // An orthant should have half a leaf's worth of points to compare.
        let most = (self.products.len().min(self.customers.len()) / (WIDTH / 2))
            .max(1)
            .ilog2() as usize;
        let below = |attribute: usize| {
            self.products.sample[attribute]
                .iter()
                .filter(|&&value| value < q[attribute])
                .count()
        };
        split.clear();
        split.extend((0..q.len()).filter(|&attribute| level(attribute) <= WIDTH / 4));
        // If not all fit, those that halve the products best.
        split.sort_by_key(|&attribute| below(attribute).abs_diff(WIDTH / 2));
        split.truncate(most.min(MAX_SPLIT));
    }

    #[inline(always)]
    fn seed(&self, kernel: impl Kernel, q: &[T], scratch: &mut Scratch) {
        let Scratch {
            split,
            beam,
            sieve,
            products: seeds,
            ..
        } = scratch;
        let split = &split[..split.len().min(Sieve::max_split(q.len()))];
        seeds.reset(split);
        let mut block = [[0; WIDTH]; MAX_ATTRIBUTES];
        for &leaf in beam.leaves(kernel, &self.products, q, split) {
            let (values, used) = self.products.leaf(leaf);
            block
                .iter_mut()
                .zip(values)
                .zip(q)
                .for_each(|((codes, values), &origin)| *codes = kernel.codes(values, origin, 0));
            seeds.add_products(kernel, &block[..q.len()], used, &[0; WIDTH]);
        }
        sieve.fill(kernel, seeds, q.len());
    }

    #[inline(always)]
    fn join(&self, kernel: impl Kernel, q: &[i64], scratch: &mut Scratch) {
        let Self {
            products,
            customers,
            ..
        } = self;
        let Scratch {
            undecided,
            products: rivals,
            join,
            reached,
            ..
        } = scratch;
        let mut window = Window::default();
        for (undecided, rivals) in undecided
            .cells()
            .iter()
            .zip(rivals.cells())
            .filter(|(cell, _)| cell.len() > 0)
        {
            join.prepare(rivals, q.len());
            for ((block, used), positions) in undecided
                .blocks(q.len())
                .zip(undecided.positions.chunks(WIDTH))
            {
                let doubtful = if rivals.len() <= WIDTH {
                    threatened(kernel, rivals, block) & used
                } else {
                    used
                };
                lanes_of(used & !doubtful).for_each(|lane| reached.push(positions[lane]));
                for lane in lanes_of(doubtful) {
                    let customer = positions[lane];
                    window.set(block, lane);
                    let wins =
                        |product| beats(products.point(product), q, customers.point(customer));
                    let beaten = match join.settle(kernel, rivals, &window, wins) {
                        Verdict::Beaten => true,
                        Verdict::Reached => false,
                        Verdict::Unknown => is_beaten(kernel, products, customers, customer, q),
                    };
                    if !beaten {
                        reached.push(customer);
                    }
                }
            }
        }
    }
}
