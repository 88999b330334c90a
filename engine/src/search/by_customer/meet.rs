//! Tests one customer against a group of batches. The code calls this a *meeting*.
//!
//! 1. Crosses that are redundant within the whole group are dropped.
//! 2. The group's tree is tested, 32 boxes at a time. A batch is skipped if its box lies outside
//!    one of the customer's limits or crosses.
//! 3. For each remaining batch, the crosses are clipped to its box, and the redundant ones are
//!    dropped again.
//! 4. Each remaining cross is the OR of one range mask per ideal. The AND of those crosses, and of
//!    the masks for limits and categories, is the candidates that no rival beats.
//!
//! Steps 1 to 3 only skip work: they never change the result of step 4.

use kmac_kernel::vector::{Kernel, WIDTH, lanes, lanes_of};
use kmac_kernel::{Step, Work};

use super::batch::Batch;
use super::crosses::{Clipped, Crosses, LANES};
use super::group::{Boxes, Group};
use super::mask::Mask;
use super::ranked::Ranked;
use super::scale::Span;

/// With this few nodes, testing the root costs more than it saves.
const FEW_NODES: usize = 3;
/// Once this many pairs of masks are prefetched, they are read before more are fetched, so that
/// they are not evicted from the cache first.
const MANY_ENDS: usize = 512;

/// The candidates of one batch that reach the customer.
#[derive(Clone, Copy, Default)]
pub(super) struct Hit {
    pub(super) reached: Mask,
    pub(super) batch: usize,
}

/// One thread's working memory for a group.
pub(super) struct Meeting<'a> {
    group: &'a Group<'a>,
    pub(super) customer: Ranked,
    /// The customer's crosses, without those found redundant within the group.
    crosses: Crosses,
    clipped: Box<Clipped>,
    /// For each open batch of a node, each of its crosses and each ideal, the two masks whose XOR
    /// is the arm. They are listed first and read later, so that their cache misses overlap.
    ends: Vec<[&'a Mask; 2]>,
    hits: Vec<Hit>,
}

impl<'a> Meeting<'a> {
    pub(super) fn new(group: &'a Group<'a>) -> Self {
        Self {
            group,
            customer: Ranked::default(),
            crosses: Crosses::default(),
            clipped: Clipped::new(),
            ends: Vec::new(),
            hits: vec![Hit::default(); group.batches.len()],
        }
    }

    /// The candidates that are acceptable and lie in every cross.
    #[inline(never)]
    pub(super) fn meet(&mut self, kernel: impl Kernel, work: &mut Work) -> &mut [Hit] {
        let count = kernel.run(
            #[inline(always)]
            // A constant number of ideals lets the compiler unroll the loops over them.
            || match self.customer.ideals.len() {
                2 => self.find_hits(kernel, 2, work),
                3 => self.find_hits(kernel, 3, work),
                4 => self.find_hits(kernel, 4, work),
                ideals => self.find_hits(kernel, ideals, work),
            },
        );
        &mut self.hits[..count]
    }

    #[inline(always)]
    fn find_hits(&mut self, kernel: impl Kernel, ideals: usize, work: &mut Work) -> usize {
        let group = self.group;
        self.keep_crosses(kernel, ideals);
        let mut nodes = group.root.used;
        if group.nodes.len() > FEW_NODES {
            nodes = self.open(kernel, &group.root, ideals);
        }
        let mut count = 0;
        for node in lanes_of(nodes) {
            let mut open = self.open(kernel, &group.nodes[node], ideals);
            work.add(Step::Batch, open.count_ones() as usize);
            while open != 0 {
                let before = open;
                let mut listed = [0; WIDTH];
                self.ends.clear();
                while open != 0 && self.ends.len() < MANY_ENDS {
                    let lane = open.trailing_zeros() as usize % WIDTH;
                    open &= open - 1;
                    self.list_ends(kernel, &group.batches[node * WIDTH + lane], ideals);
                    listed[lane] = self.ends.len() as u32;
                }
                work.add(Step::MaskedCross, self.ends.len());
                let mut start = 0;
                for lane in lanes_of(before & !open) {
                    let batch = node * WIDTH + lane;
                    let end = listed[lane] as usize;
                    let reached =
                        self.reached(&group.batches[batch], &self.ends[start..end], ideals);
                    self.hits[count] = Hit { reached, batch };
                    count += usize::from(!reached.is_empty());
                    start = end;
                }
            }
        }
        count
    }

    /// Fills `crosses`. Ranks are coarser than values, so even among the crosses of a skyline, many
    /// contain another and are redundant.
    #[inline(always)]
    fn keep_crosses(&mut self, kernel: impl Kernel, ideals: usize) {
        let attributes = &self.customer.ideals[..ideals];
        let whole = |i: usize| self.group.ranking.scales[attributes[i]].span();
        self.crosses.clear(ideals);
        for block in 0..self.customer.crosses.block_count() {
            let block = &self.customer.crosses.block(block)[..ideals];
            let mut keys = self.clipped.cut(kernel, block, whole, self.group.shrink);
            while let Some(lane) = self.clipped.take(kernel, &mut keys, ideals) {
                self.crosses.push(|i| block[i].span(lane));
            }
        }
    }

    /// The boxes that meet the limits and every cross.
    #[inline(always)]
    fn open(&self, kernel: impl Kernel, boxes: &Boxes, ideals: usize) -> u32 {
        // Negative in the lanes whose box meets the span.
        let meets = |attribute: usize, span: Span| {
            let from = &boxes.from[attribute];
            let to = &boxes.to[attribute];
            lanes(|lane| (from[lane] - span.to) & (span.from - to[lane]))
        };
        let mut open = [-1; WIDTH];
        for limit in &self.customer.limits {
            let meets = meets(limit.attribute, limit.hull);
            open = lanes(|lane| open[lane] & meets[lane]);
        }
        for cross in 0..self.crosses.len() {
            let block = &self.crosses.block(cross / LANES)[..ideals];
            let mut meets_any = [0; WIDTH];
            for (arms, &attribute) in block.iter().zip(&self.customer.ideals[..ideals]) {
                let meets = meets(attribute, arms.span(cross));
                meets_any = lanes(|lane| meets_any[lane] | meets[lane]);
            }
            open = lanes(|lane| open[lane] & meets_any[lane]);
        }
        kernel.negative(&open) & boxes.used
    }

    /// Appends to `ends` the masks of the crosses that matter in a batch, and prefetches them.
    #[inline(always)]
    fn list_ends(&mut self, kernel: impl Kernel, batch: &'a Batch, ideals: usize) {
        let attributes = &self.customer.ideals[..ideals];
        let axis = |i: usize| &batch.axes[attributes[i]];
        let clipped = &mut *self.clipped;
        for block in 0..self.crosses.block_count() {
            let block = &self.crosses.block(block)[..ideals];
            let mut keys = clipped.cut(kernel, block, |i| axis(i).span, batch.shrink);
            while let Some(lane) = clipped.take(kernel, &mut keys, ideals) {
                let start = self.ends.len();
                self.ends.resize(start + ideals, [&batch.used; 2]);
                for (i, ends) in self.ends[start..start + ideals].iter_mut().enumerate() {
                    let span = clipped.span(i, lane);
                    *ends = [axis(i).below(span.from), axis(i).below(span.to)];
                    kernel.prefetch(ends[0]);
                    kernel.prefetch(ends[1]);
                }
            }
        }
    }

    #[inline(always)]
    fn reached(&self, batch: &Batch, ends: &[[&Mask; 2]], ideals: usize) -> Mask {
        let mut reached = batch.used;
        for limit in &self.customer.limits {
            reached = reached & limit.candidates(batch);
        }
        for cross in ends.chunks_exact(ideals.max(1)) {
            let mut inside = Mask::EMPTY;
            for &[from, to] in cross {
                inside = inside | (*from ^ *to);
            }
            reached = reached & inside;
        }
        reached
    }
}
