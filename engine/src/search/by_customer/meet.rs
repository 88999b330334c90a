//! One customer meets a group of batches.

use super::batch::{Batch, Span};
use super::census::Fingerprint;
use super::crosses::{Clipped, Crosses, LANES};
use super::customer::{Customer, Ideal};
use super::extent::Extent;
use super::group::{Boxes, Group};
use super::mask::Mask;
use crate::market::MAX_ATTRIBUTES;
use crate::search::kernel::{Kernel, Value, WIDTH, lanes, lanes_of, used_lanes};

/// With this few nodes, testing the root costs more than it saves.
const FEW_NODES: usize = 3;

/// The candidates of one batch that reach the customer.
#[derive(Clone, Copy, Default)]
pub(super) struct Hit {
    pub(super) reached: Mask,
    pub(super) batch: usize,
}

/// What a customer accepts of one attribute: one span, or several for categories.
#[derive(Default)]
struct Accepted {
    attribute: usize,
    /// From the first accepted rank to the last.
    hull: Span,
    parts: Vec<Span>,
}

/// One thread's view of the customer at hand, in the ranks of a group.
pub(super) struct Meeting {
    /// The attributes in which they have an ideal.
    ideals: Vec<usize>,
    limits: Vec<Accepted>,
    crosses: Crosses,
    /// The same, before those that cannot matter are dropped.
    all_crosses: Crosses,
    /// By ideal, the ranks that are closer than the rival at hand, and those that are as close.
    closer: [Span; MAX_ATTRIBUTES],
    as_close: [Span; MAX_ATTRIBUTES],
    clipped: Box<Clipped>,
    hits: Vec<Hit>,
}

impl Meeting {
    pub(super) fn new() -> Self {
        Self {
            ideals: Vec::new(),
            limits: Vec::new(),
            crosses: Crosses::default(),
            all_crosses: Crosses::default(),
            closer: Default::default(),
            as_close: Default::default(),
            clipped: Clipped::new(),
            hits: Vec::new(),
        }
    }

    /// Takes in a customer's limits and rivals. Returns false if it is plain that nothing in the
    /// group reaches them.
    #[inline(always)]
    pub(super) fn introduce<T: Value>(
        &mut self,
        kernel: impl Kernel,
        customer: &Customer<T>,
        group: &Group,
    ) -> bool {
        self.limits
            .resize_with(customer.limited.len(), Accepted::default);
        for (limit, &attribute) in self.limits.iter_mut().zip(&customer.limited) {
            let want = &customer.wants.0[attribute];
            limit.attribute = attribute;
            limit.hull = group.span(attribute, want.low, want.high);
            if limit.hull.from >= limit.hull.to {
                return false;
            }
            limit.parts.clear();
            for &category in want.among {
                limit.parts.push(group.span(attribute, category, category));
            }
        }
        self.ideals.clear();
        self.ideals
            .extend(customer.ideals.iter().map(|ideal| ideal.attribute));
        self.all_crosses.clear(self.ideals.len());
        let mut extent = Extent::new(customer, |attribute| group.scales[attribute].range());
        for block in 0..customer.rivals.block_count() {
            let rivals = customer.rivals.block(block);
            let used = used_lanes(customer.rivals.len(), block);
            let Some(threats) = extent.threats(kernel, rivals, used) else {
                return false;
            };
            for lane in lanes_of(threats) {
                self.add_rival(&customer.ideals, group, |i| rivals[i][lane].half_steps());
            }
        }
        true
    }

    /// Adds the crosses of the rival with these distances, by ideal.
    #[inline(always)]
    fn add_rival(&mut self, ideals: &[Ideal], group: &Group, distance: impl Fn(usize) -> i64) {
        let Self {
            closer, as_close, ..
        } = self;
        let mut may_tie = true;
        // The one point at which a candidate would tie, if there is just one.
        let mut tie = Fingerprint::default();
        let mut is_one_point = ideals.len() == group.scales.len();
        for (i, ideal) in ideals.iter().enumerate().take(MAX_ATTRIBUTES) {
            let scale = &group.scales[ideal.attribute];
            let low = scale.place(ideal.value - distance(i));
            let high = scale.place(ideal.value + distance(i));
            closer[i] = Span {
                from: low.up_to,
                to: high.below,
            };
            as_close[i] = Span {
                from: low.below,
                to: high.up_to,
            };
            let at_low = low.below < low.up_to;
            let at_high = high.below < high.up_to;
            may_tie &= at_low | at_high;
            is_one_point &= !(at_low & at_high & (low.below != high.below));
            tie = tie.and(if at_low { low.below } else { high.below });
        }
        if !may_tie || (is_one_point && !group.census.may_have(tie)) {
            return self.all_crosses.push(|i| closer[i % MAX_ATTRIBUTES]);
        }
        // A rival beats only what is further away in some attribute. So it does the work of one
        // cross for each, with the tie allowed there.
        for further in 0..ideals.len() {
            self.all_crosses
                .push(|i| if i == further { as_close[i] } else { closer[i] });
        }
    }

    /// The candidates that are acceptable and lie in every cross.
    #[inline(never)]
    pub(super) fn meet(&mut self, kernel: impl Kernel, group: &Group) -> &mut [Hit] {
        let count = kernel.run(
            #[inline(always)]
            // With a constant in their place, the loops over the ideals are unrolled.
            || match self.ideals.len() {
                2 => self.find_hits(kernel, group, 2),
                3 => self.find_hits(kernel, group, 3),
                4 => self.find_hits(kernel, group, 4),
                ideals => self.find_hits(kernel, group, ideals),
            },
        );
        &mut self.hits[..count]
    }

    #[inline(always)]
    fn find_hits(&mut self, kernel: impl Kernel, group: &Group, ideals: usize) -> usize {
        self.hits.resize(group.batches.len(), Hit::default());
        self.drop_crosses(group, ideals);
        let mut nodes = group.root.used;
        if group.nodes.len() > FEW_NODES {
            nodes = self.open(kernel, &group.root, ideals);
        }
        let mut count = 0;
        for node in lanes_of(nodes) {
            for lane in lanes_of(self.open(kernel, &group.nodes[node], ideals)) {
                let batch = node * WIDTH + lane;
                let reached = self.reached(&group.batches[batch], ideals);
                self.hits[count] = Hit { reached, batch };
                count += usize::from(!reached.is_empty());
            }
        }
        count
    }

    /// Keeps the crosses that matter somewhere in the group. Ranks are coarser than values, so
    /// many do not.
    #[inline(always)]
    fn drop_crosses(&mut self, group: &Group, ideals: usize) {
        let attributes = &self.ideals[..ideals];
        let whole = |i: usize| Span {
            from: 0,
            to: group.scales[attributes[i]].len(),
        };
        self.crosses.clear(ideals);
        for block in 0..self.all_crosses.block_count() {
            let block = &self.all_crosses.block(block)[..ideals];
            let mut keys = self.clipped.cut(block, whole);
            while let Some(lane) = self.clipped.take(&mut keys, ideals) {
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
        for limit in &self.limits {
            let meets = meets(limit.attribute, limit.hull);
            open = lanes(|lane| open[lane] & meets[lane]);
        }
        for cross in 0..self.crosses.len() {
            let block = &self.crosses.block(cross / LANES)[..ideals];
            let mut meets_any = [0; WIDTH];
            for (arms, &attribute) in block.iter().zip(&self.ideals[..ideals]) {
                let meets = meets(attribute, arms.span(cross));
                meets_any = lanes(|lane| meets_any[lane] | meets[lane]);
            }
            open = lanes(|lane| open[lane] & meets_any[lane]);
        }
        kernel.negative(&open) & boxes.used
    }

    #[inline(always)]
    fn reached(&mut self, batch: &Batch, ideals: usize) -> Mask {
        let mut reached = batch.used;
        for limit in &self.limits {
            let axis = &batch.axes[limit.attribute];
            let mut accepted = Mask::EMPTY;
            if limit.parts.is_empty() {
                accepted = axis.within(limit.hull);
            }
            for &part in &limit.parts {
                accepted = accepted | axis.within(part);
            }
            reached = reached & accepted;
        }
        let attributes = &self.ideals[..ideals];
        let axis = |i: usize| &batch.axes[attributes[i]];
        for block in 0..self.crosses.block_count() {
            let block = &self.crosses.block(block)[..ideals];
            let mut keys = self.clipped.cut(block, |i| axis(i).span);
            while let Some(lane) = self.clipped.take(&mut keys, ideals) {
                let mut inside = Mask::EMPTY;
                for i in 0..ideals {
                    let span = self.clipped.span(i, lane);
                    inside = inside | axis(i).between(span.from, span.to);
                }
                reached = reached & inside;
            }
        }
        reached
    }
}
