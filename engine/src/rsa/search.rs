//! One candidate's search: seed the sieve, sift customers, sift products, join what is left.

use super::join::{Join, Verdict, Window};
use super::kernel::{Kernel, Lanes, Value, WIDTH, lanes_of};
use super::orthants::Orthants;
use super::probe::is_beaten;
use super::seeds::Beam;
use super::sieve::Sieve;
use super::sift::{Sifter, Walk};
use super::tree::Tree;
use crate::cancel::Cancelled;
use crate::definition::beats;
use crate::market::Points;
use crate::{Cancel, MAX_ATTRIBUTES};

/// Up to this many customers are quicker to probe one by one than to sift the products for.
const FEW_CUSTOMERS: usize = 24;
/// Leaves of seeds per orthant of the sieve.
const SEED_LEAVES: usize = 3;
/// The join tells orthants apart in at most this many attributes.
const MAX_SPLIT: usize = 10;

pub(super) struct Trees<T> {
    pub(super) products: Tree<T>,
    pub(super) customers: Tree<T>,
    /// Evenly spaced products, by attribute.
    sample: Vec<Lanes<T>>,
}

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
    pub(super) fn new(products: &Points, customers: &Points, cancel: &Cancel) -> Result<Self, Cancelled> {
        let (products, customers) = rayon::join(|| Tree::<T>::new(products, cancel), || Tree::new(customers, cancel));
        let (products, customers) = (products?, customers?);
        let mut sample = vec![[T::default(); WIDTH]; products.dims];
        for lane in (0..WIDTH).filter(|_| products.len() > 0) {
            let point = products.point((lane * products.len() / WIDTH) as u32);
            sample.iter_mut().zip(point).for_each(|(lanes, value)| lanes[lane] = T::from_half_steps(value));
        }
        Ok(Self { products, customers, sample })
    }

    /// Fills `scratch.reached` for the candidate `exact`.
    pub(super) fn search(&self, kernel: impl Kernel, exact: &[i64], scratch: &mut Scratch) {
        let Self { products, customers, .. } = self;
        let unbeaten = |&position: &u32| !is_beaten(kernel, products, customers, position, exact);
        scratch.reached.clear();
        if products.len() == 0 {
            return scratch.reached.extend(0..customers.len() as u32);
        }
        if customers.len() <= FEW_CUSTOMERS {
            return scratch.reached.extend((0..customers.len() as u32).filter(unbeaten));
        }
        let mut q = [T::default(); MAX_ATTRIBUTES];
        q.iter_mut().zip(exact).for_each(|(to, &from)| *to = T::from_half_steps(from));
        let q = &q[..exact.len()];

        self.choose_split(q, &mut scratch.split);
        kernel.run(
            #[inline(always)]
            || self.seed(kernel, q, scratch),
        );

        let Scratch { split, sieve, sifter, undecided, products: rivals, reached, .. } = scratch;
        undecided.reset(split);
        let walk = Walk { kernel, sieve, tree: customers, q, doublings: 1 };
        kernel.run(
            #[inline(always)]
            || {
                sifter.sift(
                    &walk,
                    #[inline(always)]
                    |block, mask, at| undecided.add_customers(block, mask, at),
                )
            },
        );
        if undecided.cells().iter().map(|cell| cell.len()).sum::<usize>() <= FEW_CUSTOMERS {
            return reached
                .extend(undecided.cells().iter().flat_map(|cell| cell.positions.iter().copied()).filter(unbeaten));
        }

        rivals.reset(split);
        let walk = Walk { tree: products, doublings: 0, ..walk };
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
        kernel.run(
            #[inline(always)]
            || self.join(kernel, exact, scratch),
        );
    }

    /// Splits on attributes in which few products are level with the candidate, since those are filed on both sides.
    fn choose_split(&self, q: &[T], split: &mut Vec<usize>) {
        let level = |attribute: usize| self.sample[attribute].iter().filter(|&&value| value == q[attribute]).count();
        // An orthant should have a leaf's worth of points to compare.
        let most = (self.products.len().min(self.customers.len()) / WIDTH).max(1).ilog2() as usize;
        split.clear();
        split.extend((0..q.len()).filter(|&attribute| level(attribute) <= WIDTH / 4).take(most.min(MAX_SPLIT)));
    }

    #[inline(always)]
    fn seed(&self, kernel: impl Kernel, q: &[T], scratch: &mut Scratch) {
        let Scratch { split, beam, sieve, products: seeds, .. } = scratch;
        let split = &split[..split.len().min(Sieve::max_split(q.len()))];
        seeds.reset(split);
        let (mut block, mut furthest) = ([[0; WIDTH]; MAX_ATTRIBUTES], [[0; WIDTH]; MAX_ATTRIBUTES]);
        for &leaf in beam.leaves(kernel, &self.products, q, SEED_LEAVES << split.len()) {
            let (values, used) = self.products.leaf(leaf);
            for (i, (values, &origin)) in values.iter().zip(q).enumerate() {
                block[i] = kernel.codes(values, origin, 0);
                (0..WIDTH).for_each(|lane| furthest[i][lane] = block[i][lane].abs().max(furthest[i][lane]));
            }
            seeds.add_products(kernel, &block[..q.len()], used, &[0; WIDTH]);
        }
        let mut bounds = [0; MAX_ATTRIBUTES];
        bounds
            .iter_mut()
            .zip(&furthest[..q.len()])
            .for_each(|(bound, lanes)| *bound = lanes.iter().fold(0, |a, &b| b.max(a)));
        sieve.fill(seeds, &bounds[..q.len()]);
    }

    #[inline(always)]
    fn join(&self, kernel: impl Kernel, q: &[i64], scratch: &mut Scratch) {
        let Self { products, customers, .. } = self;
        let Scratch { undecided, products: rivals, join, reached, .. } = scratch;
        let mut window = Window::default();
        for (undecided, rivals) in undecided.cells().iter().zip(rivals.cells()).filter(|(cell, _)| cell.len() > 0) {
            join.prepare(rivals, q.len());
            for ((block, used), positions) in undecided.blocks(q.len()).zip(undecided.positions.chunks(WIDTH)) {
                for lane in lanes_of(used) {
                    let customer = positions[lane];
                    window.set(block, lane);
                    let wins = |product| beats(products.point(product), q, customers.point(customer));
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
